"""Modems, the waveform path, demappers and decoders, beside commpy, komm and NumPy."""

import commpy
import numpy as np
import pytest
from numpy import float32 as f32
from scipy import signal

from benchmarks.conftest import Side
from benchmarks.test_coding import decoder
from benchmarks.test_engine import QAM, engine
from benchmarks.test_sources import BLOCK, gaussian, generator
from links import Constellation, Convolutional, ReedSolomon, RootRaisedCosine, soft_bits
from links.modems.filters import taps
from tests.helpers import tables
from tests.twins import db, peer_modem

EBN0 = 10
NOISE_POWER = 10 ** (-EBN0 / 10) / 4  # beside 16-QAM of unit energy
HALF_DISTANCE = 0.1**0.5


def assert_bers_agree(point, ber, bits):
    """Within four standard errors of the difference."""
    assert point.ber == pytest.approx(ber, abs=4 * np.sqrt(ber * (1 / bits + 1 / point.bits)))


def race_qam(race, peer, title="16-QAM, Gaussian noise", bits=2e8, **run):
    point, ber = race(title, engine(tables(QAM, EBN0, bits, run=run)), peer, "bit", rounds=3)
    assert_bers_agree(point, ber, peer.work)


@pytest.mark.parametrize(
    ("title", "ebn0", "symbols"),
    [("BPSK", 6, 1 << 20), ("8-PSK", 9, 1 << 20), ("64-QAM", 13, 1 << 18), ("1024-QAM", 21, 1 << 15)],
)
def test_modems_beside_commpy(race, title, ebn0, symbols):
    name = title.replace("-", "").lower()
    modem = peer_modem(name)
    width = modem.bits_per_symbol
    block = min(8192, (1 << 17) >> width)  # its table of distances then fits the cache

    def theirs():
        rng, errors = generator(), 0
        for _ in range(symbols // block):
            bits = rng.integers(0, 2, block * width)
            received = commpy.Channels.awgn(modem.modulate(bits), ebn0 + db(width), rng)
            errors += np.count_nonzero(modem.demodulate(received) != bits)
        return errors / (symbols * width)

    ours, peer = (
        engine(tables({"modulation": name}, ebn0, 4e7 * width)),
        Side("commpy", theirs, symbols * width),
    )
    assert_bers_agree(*race(f"{title}, Gaussian noise", ours, peer, "bit", rounds=3), peer.work)


def test_qam_beside_komm(race):
    komm, blocks = pytest.importorskip("komm"), 16
    qam, labels = komm.QAMConstellation(16, 2 * HALF_DISTANCE), komm.ReflectedRectangularLabeling(4)

    def theirs():
        rng, errors = generator(), 0
        channel = komm.GaussianChannel(NOISE_POWER, rng)
        for _ in range(blocks):
            bits = rng.integers(0, 2, BLOCK)
            received = channel.transmit(qam.indices_to_symbols(labels.bits_to_indices(bits)))
            errors += np.count_nonzero(labels.indices_to_bits(qam.closest_indices(received)) != bits)
        return errors / (blocks * BLOCK)

    race_qam(race, Side("komm", theirs, blocks * BLOCK))


def random_levels(rng):
    """For I and Q of a block of 16-QAM symbols, from 0 to 3."""
    return rng.bit_generator.random_raw(BLOCK // 4).view(np.uint8) & 3


def wrong_bits(sent, received):
    """By arithmetic, on axes whose levels are 0 to 3. The Gray code of a XOR is the XOR of the codes."""
    wrong = np.clip(received + f32(0.5), 0, 3).astype(np.uint8) ^ sent
    return np.count_nonzero(wrong >> 1) + np.count_nonzero((wrong ^ wrong >> 1) & 1)


def test_qam_beside_numpy(race):
    blocks, deviation = 128, f32(np.sqrt(NOISE_POWER / 2) / (2 * HALF_DISTANCE))

    def theirs():
        rng, errors = generator(), 0
        for _ in range(blocks):
            sent = random_levels(rng)
            errors += wrong_bits(sent, sent + deviation * rng.standard_normal(sent.size, f32))
        return errors / (4 * BLOCK * blocks)

    race_qam(race, Side("tuned NumPy", theirs, 4 * BLOCK * blocks))


def test_the_waveform_path(race):
    """Pulse shaping at four samples a symbol, noise at that rate, and the matched filter."""
    blocks, fir = 16, taps(RootRaisedCosine(1, 0.25), 4).real.astype(f32)

    def theirs():
        rng, errors = generator(), 0
        for _ in range(blocks):
            sent, impulses = random_levels(rng), np.zeros(4 * BLOCK, np.complex64)
            impulses[::4] = (sent - f32(1.5)).view(np.complex64)
            waveform = signal.oaconvolve(impulses, 4 * fir)
            waveform += gaussian(rng, waveform.size, NOISE_POWER / HALF_DISTANCE**2)
            received = signal.oaconvolve(waveform, fir, "valid")[::4].copy()
            errors += wrong_bits(sent, received.view(f32) + f32(1.5))
        return errors / (4 * BLOCK * blocks)

    peer = Side("NumPy and oaconvolve", theirs, 4 * BLOCK * blocks)
    race_qam(race, peer, "16-QAM, waveform path", 4e6, waveform=True)


@pytest.mark.parametrize("title", ["8-PSK", "64-QAM"])
def test_soft_demapping(race, title):
    name, rng = title.replace("-", "").lower(), generator()
    own, modem = Constellation(name), peer_modem(name)
    received = own.points[rng.integers(0, own.points.size, (64, 2048))] + gaussian(
        rng, 1 << 17, 0.02
    ).reshape(64, -1)
    single, bits = received.astype(np.complex64), received.size * own.bits_per_symbol
    ours = Side("sigsim", lambda: soft_bits(own, single, 0.02), bits)
    peer = Side(
        "commpy", lambda: np.concatenate([modem.soft_demodulate(row, 0.02) for row in received]), bits
    )
    found = race(f"Soft demapping, {title}", ours, peer, "bit", rounds=3)
    # Two Gray labellings may differ in the order and the sense of their bits.
    sizes = [np.sort(np.abs(soft).reshape(received.size, -1)) for soft in found]
    np.testing.assert_allclose(*sizes, rtol=1e-3, atol=1e-3)


def test_viterbi_beside_komm(race):
    komm, rng, code = pytest.importorskip("komm"), generator(), Convolutional(1000, "1/2")
    bits = rng.integers(0, 2, (2000, 1000), np.uint8)
    soft = (1 - 2.0 * code.encode(bits) + 0.8 * rng.standard_normal((len(bits), code.coded_bits))).astype(f32)
    mirrored = komm.ConvolutionalCode([[0o155, 0o117]])  # 133 and 171, as komm puts the newest bit lowest
    viterbi = komm.ViterbiDecoder(komm.TerminatedConvolutionalCode(mirrored, 1000), "soft")
    ours = Side("sigsim", lambda: code.decode(soft), bits.size)
    peer = Side("komm", lambda: viterbi.decode(soft[:32]), bits[:32].size)
    found = race("Soft Viterbi, K = 7", ours, peer, "bit", rounds=2)
    own, other = (np.mean(decoded[:32] != bits[:32], axis=1) for decoded in found)
    assert abs(own.mean() - other.mean()) <= 4 * np.std(own - other) / np.sqrt(32) < own.mean()


def test_reed_solomon(race):
    """commpy has no shortened codes, so it takes (255,239). Both repair eight bytes in every word."""
    rng, own, other = generator(), ReedSolomon(188, 16), commpy.ReedSolomonCode(8, 239)

    def damaged(words):
        for word in words:
            word[rng.choice(word.size, 8, replace=False)] ^= rng.integers(1, 256, 8, np.uint8)
        return words

    data, messages = rng.integers(0, 256, (5000, 188), np.uint8), rng.integers(0, 256, (8, 239))
    words, others = damaged(own.encode_bytes(data)), damaged([other.encode(row) for row in messages])
    ours = Side("sigsim", lambda: own.decode_bytes(words)[0], 8 * data.size)
    peer = Side("commpy, (255,239)", lambda: [other.decode(word)[0] for word in others], 8 * messages.size)
    repaired, theirs = race("Reed–Solomon (204,188), 8 errors", ours, peer, "bit", rounds=3)
    np.testing.assert_array_equal(repaired, data)
    np.testing.assert_array_equal(theirs, messages)


@pytest.mark.parametrize("preset", ["DVB-T", "ISDB-T"])
def test_television_beside_its_decoder(race, preset):
    """The decoder alone is a floor, with noise of its own. The link runs just below its threshold."""
    link = {"preset": preset, "modulation": "64qam", "code_rate": "3/4"}
    chain = engine(tables(link, None, 3e7) | {"signal": {"cnr": 17.5}})
    ours = Side(chain.name, chain.call, chain.call().bits)  # whole frames, so more than was asked for
    point, _ = race(f"{preset}, 64-QAM at rate 3/4", ours, decoder("3/4"), "bit", rounds=2)
    assert 1e-4 < point.ber < 1e-2


@pytest.mark.parametrize(
    ("title", "mode", "rate", "cnr"),
    [
        ("64-QAM", "8k", "2/3", 16.2),
        ("64-QAM", "2k", "2/3", 16.2),
        ("16-QAM", "8k", "2/3", 11),
        ("QPSK", "8k", "1/2", 3),
    ],
)
def test_the_real_television_receiver_beside_the_ideal_one(race, title, mode, rate, cnr):
    sides = []
    for receiver in ("real", "ideal"):
        link = {"preset": "dvb-t", "mode": mode, "modulation": title, "code_rate": rate, "receiver": receiver}
        chain = engine(tables(link, None, 1e7) | {"signal": {"cnr": cnr}})
        sides.append(Side(f"the {receiver} receiver", chain.call, chain.call().bits))
    real, ideal = race(f"DVB-T {mode}, {title} {rate}, real receiver", *sides, "bit", 0.25, rounds=3)
    assert 1e-4 < ideal.ber < real.ber < 1e-2
