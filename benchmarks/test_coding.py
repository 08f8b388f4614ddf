"""Decoders, and whole coded links."""

import commpy
import numpy as np
import pytest

from benchmarks.conftest import Side
from benchmarks.test_engine import PEER_BITS, commpy_loop, engine
from links import Convolutional, wifi_ldpc
from tests.helpers import tables
from tests.links.test_ldpc import noisy


def decoder(rate, frames=400):
    rng, code = np.random.default_rng(1), Convolutional(8000, rate)
    bits = rng.integers(0, 2, (frames, 8000), np.uint8)
    soft = (1 - 2.0 * code.encode(bits) + 0.8 * rng.standard_normal((frames, code.coded_bits))).astype(
        np.float32
    )
    return Side("sigsim's Viterbi alone", lambda: np.mean(code.decode(soft) != bits, axis=1), bits.size)


def test_soft_viterbi(race):
    rng, trellis = np.random.default_rng(2), commpy.Trellis(7, [0o133, 0o171])
    bits = rng.integers(0, 2, (8, 8000))
    coded = np.array([commpy.ConvolutionalEncoder(trellis).encode(row)[0] for row in bits])
    soft = 1 - 2.0 * coded + 0.8 * rng.standard_normal(coded.shape)

    def theirs():
        return np.mean([commpy.viterbi_decode(trellis, row, "soft") for row in soft] != bits)

    ours, ber = race("Soft Viterbi, K = 7", decoder("1/2"), Side("commpy", theirs, bits.size), "bit", 400)
    assert abs(ours.mean() - ber) < 4 * ours.std() / np.sqrt(len(bits)) < ours.mean()


def test_the_54_mbit_chain_beside_its_decoder(race):
    scenario = tables({"preset": "802.11a", "data_rate": "54 Mbit/s"}, 12, 4e7)
    point, _ = race("802.11a at 54 Mbit/s, bits to PER", engine(scenario), decoder("3/4"), "bit", 0.333)
    assert 0 < point.per < 0.5


@pytest.mark.parametrize(("rate", "ebn0", "target"), [("1/2", 2, 1), ("5/6", 4, 5)])
def test_ldpc(race, rate, ebn0, target):
    code = wifi_ldpc(1944, rate)
    bits, soft = noisy(code, ebn0, 4000)
    ours, peer = (
        Side("sigsim", lambda: code.decode(soft), bits.size),
        Side("commpy, 16-QAM", commpy_loop, PEER_BITS),
    )
    found, _ = race(f"LDPC, 1944 bits at rate {rate}, Eb/N0 {ebn0} dB", ours, peer, "bit", target)
    assert np.mean((found != bits).any(axis=1)) < 0.003


@pytest.mark.parametrize(
    ("title", "link", "target"),
    [
        ("802.11ax, MCS 7", {"preset": "802.11ax", "mcs": 7}, 2.5),
        ("NR, MCS 7, 51 resource blocks", {"preset": "nr", "mcs": 7, "resource_blocks": 51}, None),
        ("NR, MCS 24, 51 resource blocks", {"preset": "nr", "mcs": 24, "resource_blocks": 51}, None),
    ],
)
def test_a_whole_ldpc_chain(race, title, link, target):
    chain, peer = (
        engine(tables(link, None, 4e7) | {"signal": {"esn0": 20}}),
        Side("commpy, 16-QAM", commpy_loop, PEER_BITS),
    )
    point, _ = race(f"{title}, Es/N0 20 dB", chain, peer, "bit", target, rounds=3)
    assert point.per < 0.003
