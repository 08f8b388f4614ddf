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


def least_cost(soft):
    """Of all paths from state 0 to state 0: the least summed size of the soft values that one contradicts."""
    registers = np.arange(128)
    signs = 1 - 2 * (TAPS @ (registers >> np.arange(7)[:, None] & 1) % 2)
    costs = np.r_[0.0, np.full(63, np.inf)]
    for pair in soft.reshape(-1, 2, 1):
        costs = (costs[registers >> 1] + np.maximum(-pair * signs, 0).sum(axis=0)).reshape(2, 64).min(axis=0)
    return costs[0]


def shortfall(code, soft):
    """By how much the decoded path's correlation lies below the greatest, counted without its large terms."""
    sent, mother = puncturing(code.code_rate, code.data_bits + 6), np.zeros(2 * code.data_bits + 12)
    mother[sent] = soft
    decoded = 1 - 2 * plain_encode(code.decode(soft)[0])
    return np.abs(mother)[decoded * mother < 0].sum() - least_cost(mother)


@given(st.integers(1, 300), st.sampled_from(RATES), st.sampled_from([0, 30, 60, 120]), st.integers(0, 999))
def test_viterbi_finds_the_likeliest_path_through_weak_stretches(count, rate, depth_db, seed):
    rng, code = np.random.default_rng(seed), Convolutional(count, rate)
    bits, sent = rng.integers(0, 2, (1, count), np.uint8), puncturing(rate, count + 6)
    np.testing.assert_array_equal(code.encode(bits)[0], plain_encode(bits[0])[sent])
    gains = np.repeat(10 ** (-depth_db / 10 * rng.integers(0, 2, sent.size)), 40)[
        : sent.size
    ] * 10.0 ** rng.uniform(-15, 15)
    signs = 1 - 2.0 * code.encode(bits)[0]
    assert (code.decode((signs * gains * rng.uniform(0.01, 1, sent.size)).astype("f4")) == bits).all()
    # The strong stretches are right, so the weak ones alone decide. Rounding may swap paths that nearly tie.
    soft = (
        gains * np.where(gains > 1.5 * gains.min(), signs, signs + 0.7 * rng.standard_normal(sent.size))
    ).astype("f4")
    assert shortfall(code, soft) <= 0.05 * gains.min()


@pytest.mark.parametrize("weak", [1, 1e-4, 1e-12], ids=["16 bits", "32 bits", "64 bits"])
def test_the_largest_soft_values_do_not_overflow(weak):
    soft = np.random.default_rng(1).choice([-1.0, 1.0], 4012) * np.where(np.arange(4012) < 200, weak, 1)
    assert shortfall(Convolutional(2000), soft.astype("f4")) < 1e-5


@pytest.mark.parametrize("weak", [1, 1e-4, 1e-12], ids=["16 bits", "32 bits", "64 bits"])
def test_the_largest_soft_values_do_not_overflow_in_a_circle(weak):
    """The metrics spread most along a path that every value agrees with."""
    rng, circle = np.random.default_rng(2), Trellis(4000, puncturing("1/2", 4000), tail_biting=True)
    bits = rng.integers(0, 2, (3, 4000), np.uint8) * np.array([[1], [0], [1]], np.uint8)
    sizes = np.where(np.arange(8000) < 200, weak, 1) * np.array([[1], [1], [3e37]])
    assert (circle.decode((1 - 2.0 * circle.encode(bits)) * sizes) == bits).all()


def test_an_infinite_soft_value_is_a_certain_one():
    rng, code = np.random.default_rng(5), Convolutional(500)
    bits = rng.integers(0, 2, (1, 500), np.uint8)
    assert (code.decode((1 - 2.0 * code.encode(bits)) * rng.choice([1, np.inf], 1012)) == bits).all()


def test_a_tail_biting_frame_decodes_like_a_closed_one():
    rng, steps = np.random.default_rng(2), 70_000
    bits = np.r_[rng.integers(0, 2, steps - 6), np.zeros(6)].astype(np.uint8)
    circle, closed = (
        Trellis(steps, puncturing("7/8", steps), tail_biting=biting) for biting in (True, False)
    )
    soft = 1 - 2.0 * closed.encode(bits) + 0.43 * rng.standard_normal(80_000)
    assert np.sum(closed.decode(soft) != bits) > 20
    np.testing.assert_array_equal(circle.decode(soft)[0, 99:-99], closed.decode(soft)[0, 99:-99])


@pytest.mark.slow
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
