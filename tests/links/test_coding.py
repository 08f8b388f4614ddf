"""The K = 7 code, interleavers and soft values."""

import csv

import commpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import links
import sigsim
from links import MODULATIONS, Constellation, Convolutional, CustomConstellation, mixture_soft_bits, soft_bits
from links.coding.convolutional import RATES, Trellis, puncturing
from tests import twins
from tests.helpers import simulate, tables

TAPS = np.array([[1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]])


def plain_encode(bits):
    return np.column_stack([np.convolve(bits, taps) % 2 for taps in TAPS]).ravel()


def best_metric(soft):
    """The greatest correlation of any path from state 0 to state 0."""
    registers = np.arange(128)
    signs = 1 - 2 * (TAPS @ (registers >> np.arange(7)[:, None] & 1) % 2)
    metrics = np.r_[0.0, np.full(63, -np.inf)]
    for pair in soft.reshape(-1, 2):
        metrics = (metrics[registers >> 1] + pair @ signs).reshape(2, 64).max(axis=0)
    return metrics[0]


@given(st.integers(1, 300), st.sampled_from(RATES), st.integers(0, 999))
def test_viterbi_finds_the_likeliest_path(count, rate, seed):
    rng, code = np.random.default_rng(seed), Convolutional(count, rate)
    bits, sent = rng.integers(0, 2, (1, count), np.uint8), puncturing(rate, count + 6)
    np.testing.assert_array_equal(code.encode(bits)[0], plain_encode(bits[0])[sent])
    soft = np.zeros(2 * count + 12)
    soft[sent] = rng.choice([-1, 1], sent.size) * rng.choice([24] * 20 + [0, 3, 100, 511], sent.size)
    assert (1 - 2 * plain_encode(code.decode(soft[sent])[0])) @ soft == best_metric(soft)


def test_the_largest_soft_values_do_not_overflow():
    soft = np.random.default_rng(1).choice([-511, 511], 40_012)
    soft[Convolutional(20_000)._trellis._probes] = 24
    assert (1 - 2 * plain_encode(Convolutional(20_000).decode(soft)[0])) @ soft == best_metric(soft)


def test_a_tail_biting_frame_decodes_like_a_closed_one():
    rng, steps = np.random.default_rng(2), 70_000
    bits = np.r_[rng.integers(0, 2, steps - 6), np.zeros(6)].astype(np.uint8)
    circle, closed = (
        Trellis(steps, puncturing("7/8", steps), tail_biting=biting) for biting in (True, False)
    )
    soft = 1 - 2.0 * closed.encode(bits) + 0.43 * rng.standard_normal(80_000)
    assert np.sum(closed.decode(soft) != bits) > 20
    np.testing.assert_array_equal(circle.decode(soft)[0, 99:-99], closed.decode(soft)[0, 99:-99])


@pytest.mark.parametrize(("rate", "ebn0"), [("1/2", 3.8), ("2/3", 4.3), ("3/4", 4.9), ("5/6", 5.4)])
def test_soft_decoding_meets_the_union_bound(rate, ebn0):
    lines = twins.shared_file("reference/k7-distance-spectrum.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(line for line in lines if line[0] != "#") if row["rate"] == rate]
    snr = 2 * int(rate[0]) / int(rate[2]) * 10 ** (ebn0 / 10)
    terms = [int(row["c_d"]) / int(row["b"]) * special.ndtr(-np.sqrt(int(row["d"]) * snr)) for row in rows]
    point = simulate({"modulation": "qpsk", "code_rate": rate}, ebn0, 4e7)
    assert point.ber_low < sum(terms) < 1.6 * point.ber_high  # the bound is that tight below 1e-4


def test_hard_decisions_cost_about_two_decibels():
    def ber(ebn0, metric):
        scenario = tables({"modulation": "bpsk", "code": "convolutional"}, ebn0, 4e6) | {
            "receiver": {"metric": metric}
        }
        return sigsim.run(scenario, view=False).points[0].ber

    assert ber(5.6, "hard") < ber(3, "gaussian") < ber(4.6, "hard")


@pytest.mark.parametrize("name", MODULATIONS)
def test_soft_values_match_commpy_and_stay_finite(name):
    rng, ours = np.random.default_rng(3), Constellation(name)
    received, powers = 1.5 * twins.gaussian(rng, 700), rng.uniform(0.1, 1, 700)
    expected = twins.peer_modem(name).soft_demodulate(received, 1.0).reshape(700, -1) / powers[:, None]
    for constellation in (ours, CustomConstellation.of(3 * ours.points)):
        np.testing.assert_allclose(soft_bits(constellation, received, powers), expected.ravel(), atol=1e-3)
    extremes = [0, ours.points[0], 1e6 + 1e6j, 1e30]
    assert np.isfinite(soft_bits(ours, extremes, 0.0)).all()
    assert np.isfinite(mixture_soft_bits(ours, extremes, [0, 10], [0.9, 0.1])).all()


def test_the_mixture_metric_is_the_likeliest_state_and_point():
    rng, qam = np.random.default_rng(4), Constellation("16qam")
    received, gains = 3 * twins.gaussian(rng, 200), rng.uniform(0.5, 2, 200)
    powers, chances = np.array([0.02, 5, 10]), np.array([0.9, 0.09, 0.01])
    squares = np.abs(received[:, None] - qam.points) ** 2 * gains[:, None]
    costs = (squares[..., None] / powers + np.log(powers / chances)).min(axis=-1)
    ones = np.arange(16) >> np.arange(4)[::-1, None] & 1 == 1
    expected = np.column_stack([costs[:, row].min(1) - costs[:, ~row].min(1) for row in ones])
    np.testing.assert_allclose(
        mixture_soft_bits(qam, received, powers, chances, gains), expected.ravel(), atol=1e-3
    )


def test_interleavers_match_commpy():
    items = np.arange(1, 601)
    np.testing.assert_array_equal(
        items[links.block_order(600, 20)], commpy.BlockInterleaver(20, 30).interleave(items)
    )
    streamed = commpy.ConvolutionalInterleaver(4, 3).process(np.r_[items, items])
    np.testing.assert_array_equal(items[links.convolutional_order(600, 4, 3)], streamed[600:1200])
