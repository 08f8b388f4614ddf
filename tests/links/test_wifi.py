import csv
import dataclasses
import pickle

import numba
import numpy as np
import pytest
from scipy import special, stats

from links.receivers.soft import soft_bits
from links.standards.wifi.fields import SIGNAL, interleaver
from links.wifi import OFDM_RATES, receive_packets, wifi_dsss, wifi_ofdm
from tests.twins import gaussian, shared_file


def lines(name):
    return [line for line in shared_file(name).read_text().splitlines() if not line.startswith("#")]


def table(number):
    folder = "reference/ieee80211a-annex-g"
    name = next(shared_file(folder).glob(f"G{number:02}_*")).name
    rows = lines(f"{folder}/{name}")
    if name.endswith(".csv"):
        return np.loadtxt(rows[1:], delimiter=",") @ [0, 1, 1j]
    if number == 1:
        return np.unpackbits(np.frombuffer(bytes.fromhex(rows[0]), np.uint8), bitorder="little")
    return np.array(list(rows[0]), np.uint8)


def send(link, frames, rng):
    bits = rng.integers(0, 2, (frames, link.code.data_bits), np.uint8)
    return bits, link.modem.constellation.points.astype(np.complex64)[link.labels(bits)]


def noisy(values, snr_db, rng):
    noise = rng.standard_normal(2 * values.size, np.float32).view(np.complex64)
    return values + noise * (0.5 * 10 ** (-snr_db / 10)) ** 0.5


def windowed(*parts):
    """Each part runs one sample on and overlaps the next by half, on the annex's scale."""
    extended = [np.r_[part[0] / 2, part[1:], part[-64] / 2] for part in parts]
    out = extended[0]
    for part in extended[1:]:
        out = np.r_[out[:-1], out[-1] + part[0], part[1:]]
    return out / 8


def test_transmitter_reproduces_annex_g():
    link, bits = wifi_ofdm(36e6, 100), table(1)[None]
    code, scrambled, coded = link.code, link.code.scrambled(bits)[0], link.code.encode(bits)[0]
    plain = scrambled ^ code.scrambled(0 * bits)[0]
    signal = SIGNAL.encode(code.signal_bits)[0]
    for number, ours in {
        7: code.signal_bits,
        8: signal[np.argsort(interleaver(1))],
        9: signal,
        13: plain[:144],
        14: plain[-144:],
        16: scrambled[:144],
        17: scrambled[-144:],
        18: coded[np.argsort(interleaver(4))],
        21: coded[:192],
    }.items():
        assert ours.tolist() == table(number).tolist(), number
    wave = link.modem.modulate(link.modem.constellation.points[link.labels(bits)])
    parts = [wave[:160], wave[160:320], *wave[320:].reshape(-1, 80)]
    expected = {n: np.fft.fftshift(np.fft.fft(parts[k][-64:])) / 8 for n, k in {5: 1, 11: 2, 22: 3}.items()}
    expected |= {2: np.fft.fftshift(np.fft.fft(wave[:64])) / 8, 3: wave[:64] / 8, 24: windowed(*parts)}
    expected |= {4: windowed(parts[0]), 6: windowed(parts[1]), 12: windowed(parts[2])}
    for number, ours in expected.items():
        assert np.abs((ours - table(number)).view(float)).max() <= 0.001, number


def test_receiver_decodes_the_captures():
    for row in csv.DictReader(lines("recordings/wifi_80211/first_frames.tsv"), delimiter="\t"):
        capture = np.fromfile(shared_file(f"recordings/wifi_80211/{row['file']}"), "<i2")
        packets = receive_packets(capture.astype(np.float32).view(np.complex64))
        packet = min(packets, key=lambda packet: abs(packet.start - int(row["approx_start_sample"])))
        assert abs(packet.start - int(row["approx_start_sample"])) <= 16
        assert packet[1:4] == (float(row["rate_mbps"]) * 1e6, bytes.fromhex(row["psdu_hex"]), True)


def tenth_db(mbps):
    """The Es/N0 at which ns-3's table has a PER of 10 %."""
    rows = csv.DictReader(lines("reference/ieee80211-per-1458-bytes.csv"))
    curve = [(float(r["per"]), float(r["snr_db"])) for r in rows if r["mbps_11a"] == str(mbps)]
    per, snr = np.array(sorted(point for point in curve if point[0] > 0)).T
    return float(np.interp(np.log(0.1), np.log(per), snr))


@pytest.mark.parametrize("mbps", [6, 12, 18, 24, 36, 48, 54])
def test_the_ideal_chain_needs_up_to_0_6_db_less_than_a_table_made_with_a_short_traceback(mbps):
    link, rng = wifi_ofdm(mbps * 1e6, 1458), np.random.default_rng(mbps)
    bits, symbols = send(link, 400, rng)
    soft = (
        soft_bits(link.modem.constellation, noisy(symbols, tenth_db(mbps) + d, rng), 1) for d in (-0.6, 0.1)
    )
    below, above = ((link.decode(values) != bits).any(axis=1).mean() for values in soft)
    assert above < 0.1 < below


@numba.njit
def with_traceback(soft, signs, depth):
    """A plain Viterbi decoder that gives out each bit after `depth` steps, from the best state."""
    bits = np.zeros(soft.size // 2, np.uint8)
    metrics, paths = np.where(np.arange(64) == 0, 0.0, -1e9), np.zeros(64, np.int64)
    new_metrics, new_paths = metrics.copy(), paths.copy()
    for step in range(bits.size):
        for state in range(64):
            low = (
                metrics[state >> 1] + soft[2 * step] * signs[0, state] + soft[2 * step + 1] * signs[1, state]
            )
            high = (
                metrics[32 + (state >> 1)]
                - soft[2 * step] * signs[0, state]
                - soft[2 * step + 1] * signs[1, state]
            )
            new_metrics[state] = max(low, high)
            new_paths[state] = 2 * paths[(state >> 1) + 32 * (high > low)] + (state & 1)
        metrics, new_metrics, paths, new_paths = new_metrics, metrics, new_paths, paths
        if step >= depth:
            bits[step - depth] = paths[metrics.argmax()] >> depth & 1
    return bits


@pytest.mark.slow
def test_a_traceback_of_30_steps_explains_the_gap_at_24_mbit_s():
    link, rng, count = wifi_ofdm(24e6, 1458), np.random.default_rng(1), 800
    bits, symbols = send(link, count, rng)
    soft = soft_bits(link.modem.constellation, noisy(symbols, tenth_db(24), rng), 1).reshape(count, -1)
    mother = soft.reshape(count, -1, 192)[..., np.argsort(interleaver(4))].reshape(count, -1).astype(float)
    taps = np.array([[1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]])
    signs = 1.0 - 2 * (taps @ (np.arange(64) >> np.arange(7)[:, None] & 1) % 2)
    decoded = np.array([with_traceback(row, signs, 30) for row in mother])
    short = (decoded != link.code.scrambled(bits))[:, : 16 + 8 * 1458 - 30].any(axis=1).mean()
    assert short == pytest.approx(0.1, abs=4 * np.sqrt(0.09 / count))
    assert (link.decode(soft) != bits).any(axis=1).mean() < 0.1 - 4 * np.sqrt(0.09 / count)


@pytest.mark.parametrize("rate", OFDM_RATES)
@pytest.mark.parametrize("size", [1, 4095])
def test_both_receivers_without_noise(rate, size):
    ideal, real = wifi_ofdm(rate, size), pickle.loads(pickle.dumps(wifi_ofdm(rate, size, receiver="real")))
    bits, symbols = send(ideal, 3, np.random.default_rng(0))
    received = ideal.modem.demodulate(ideal.modem.modulate(symbols))
    assert (ideal.decode(soft_bits(ideal.modem.constellation, received, 0)) == bits).all()
    assert not hasattr(ideal.modem, "acquire")
    got = real.modem.acquire(real.modem.modulate(symbols))
    assert (got.bits == bits).all() and got[1:] == (0, 0)


def test_real_receiver_with_an_offset_and_multipath():
    link, rng = wifi_ofdm(24e6, 300, receiver="real", frequency_offset=-230e3), np.random.default_rng(1)
    bits, symbols = send(link, 50, rng)
    wave = link.modem.modulate(symbols)
    got = link.modem.acquire(noisy(np.convolve(wave, [0.5, 0, 0.7j, 0, 0, 0, -0.4])[: wave.size], 22, rng))
    assert (got.bits == bits).all() and got[1:] == (0, 0)


@pytest.mark.parametrize(("rate", "tenth_db"), [(6e6, 0.9), (24e6, 9.6), (54e6, 18.3)])
def test_real_receiver_loses_less_than_2_db(rate, tenth_db):
    link, rng = wifi_ofdm(rate, 1458, receiver="real", frequency_offset=1e5), np.random.default_rng(2)
    bits, symbols = send(link, 200, rng)
    got = link.modem.acquire(noisy(link.modem.modulate(symbols), tenth_db + 2, rng))
    assert (got.bits != bits).any(axis=1).mean() < 0.1


def test_missed_and_false_detections():
    link, rng = wifi_ofdm(12e6, 100, receiver="real"), np.random.default_rng(3)
    wave = link.modem.modulate(send(link, 5, rng)[1])
    assert link.modem.acquire(0 * wave)[1:] == (5, 0)
    assert link.modem.acquire(noisy(0 * wave, 0, rng))[1:] == (5, 0)
    assert link.modem.acquire(np.roll(wave, -70))[1:] == (5, 5)
    assert receive_packets([]) == receive_packets(wave[:700]) == []
    for place in range(0, link.modem.frame_samples, 37):
        assert link.modem.acquire(wave + 1e6 * (np.arange(wave.size) == place)).missed <= 1


@pytest.mark.parametrize("width", [1, 2])
def test_differential_detection_matches_theory(width):
    link, rng, ebn0 = wifi_dsss(width * 1e6), np.random.default_rng(4), 6.0
    bits, symbols = send(link, 100, rng)
    assert (link.decode(soft_bits(link.modem.constellation, symbols, 1)) == bits).all()
    received = noisy(symbols, 10 * np.log10(ebn0 * width), rng).reshape(100, -1)
    errors = link.code.decode_symbols(received) ^ bits
    for n in range(4, errors.shape[1]):  # undo the descrambler's spreading of errors
        errors[:, n] ^= errors[:, n - 4] ^ (errors[:, n - 7] if n >= 7 else 0)
    a2, b2 = ebn0 * (2 - 2**0.5), ebn0 * (2 + 2**0.5)
    dqpsk = stats.ncx2.sf(b2, 2, a2) - special.i0((a2 * b2) ** 0.5) * np.exp(-(a2 + b2) / 2) / 2
    expected = errors.size * (np.exp(-ebn0) / 2 if width == 1 else dqpsk)
    assert abs(errors.sum() - expected) < 4 * (2 * expected) ** 0.5  # errors may come in pairs


@pytest.mark.parametrize("width", [1, 2])
def test_spreading_matches_a_plain_twin(width):
    link = wifi_dsss(width * 1e6, 20)
    bits, symbols = send(link, 1, np.random.default_rng(5))
    sent = link.code.head.tolist()
    for bit in bits[0].tolist():
        sent.append(bit ^ sent[-4] ^ sent[-7])
    turns = {(0,): 1, (1,): -1, (0, 0): 1, (0, 1): 1j, (1, 1): -1, (1, 0): -1j}
    groups = [sent[n : n + 1] for n in range(192)] + np.reshape(sent[192:], (-1, width)).tolist()
    twin = np.kron(np.cumprod([turns[tuple(g)] for g in groups]), [1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1])
    wave = link.modem.modulate(symbols)
    assert np.allclose(wave / wave[0], twin / twin[0], atol=1e-5)
    assert np.allclose(np.abs(wave) ** 2, 1 / 11) and np.allclose(link.modem.demodulate(wave), symbols)


@pytest.mark.parametrize(
    "bad", [{"data_rate": 11e6}, {"packet_bytes": 4096}, {"receiver": "best"}, {"frequency_offset": np.nan}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        wifi_ofdm(**{"data_rate": 6e6} | bad)


def test_a_capture_of_many_unlike_packets_at_any_scale():
    """More than are read together, and the last one is cut off."""
    rng, parts, sent = np.random.default_rng(4), [], []
    for number in range(150):
        rate, size, offset = OFDM_RATES[number % 8], 20 + number % 3, rng.uniform(-2e5, 2e5)
        link, psdu = wifi_ofdm(rate, size), rng.bytes(size)
        code = dataclasses.replace(link.code, seed=1 + number % 127)
        bits = np.unpackbits(np.frombuffer(psdu, np.uint8), bitorder="little")[None]
        packet = link.modem.modulate(
            link.modem.constellation.points[dataclasses.replace(link, code=code).labels(bits)]
        )
        parts.append(np.zeros(rng.integers(100, 300)))
        sent.append((sum(part.size for part in parts), rate, psdu, offset))
        parts.append(packet * np.exp(2j * np.pi * offset / 20e6 * np.arange(packet.size)))
    capture = np.concatenate(parts)[:-40]
    capture += 0.01 * gaussian(rng, capture.size)
    for scale in (1e-18, 1, 1e15):
        found = receive_packets(scale * capture)
        assert [(own.start, own.data_rate, own.psdu) for own in found] == [own[:3] for own in sent[:-1]]
        assert [own.frequency_offset for own in found] == pytest.approx(
            [own[3] for own in sent[:-1]], abs=1e3
        )
