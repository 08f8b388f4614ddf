"""Decoders, and whole coded links."""

import commpy
import numpy as np

from benchmarks.conftest import Side
from benchmarks.test_engine import engine
from links import Convolutional
from tests.helpers import tables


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
