from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scipy import special, stats

from sigsim import Band, Gaussian
from sigsim.kernels.maths import cycles
from sigsim.kernels.random import add_gaussian, paired_gaussian, polar, words


@njit
def from_words(bits):
    out = np.empty(bits.size, np.complex128)
    for n in range(bits.size):
        power, cosine, sine = polar(bits[n])
        out[n] = np.sqrt(power) * complex(cosine, sine)
    return out


def test_words_are_splitmix64():
    state, expected = 1234567, []
    for _ in range(100):
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        expected.append(z ^ z >> 31)
    assert words(1234567, 100).tolist() == expected


def test_gaussians_match_box_muller_in_float64():
    bits = words(1, 100_000) >> np.random.default_rng(1).integers(0, 64, 100_000).astype(np.uint64)
    turn = (bits.astype(np.uint32) * np.uint32(0x9E3779B9)) / 2**32
    expected = np.sqrt(-np.log((bits + 0.5) / 2**64)) * np.exp(2j * np.pi * turn)
    assert np.abs(from_words(bits) - expected).max() < 2e-5


@pytest.mark.parametrize("sigmas", [4, 5, 6, 7, 8])
def test_gaussian_tail(sigmas):
    """Only words below a bound can reach so far. Drawing among those shows the tail without waiting for it."""
    share, count = 1.5 * np.exp(-(sigmas**2) / 2), 1_000_000
    bits = np.random.default_rng(sigmas).integers(0, int(share * 2**64), count, np.uint64)
    values = from_words(bits) * np.sqrt(2)
    assert abs(from_words(np.array([share * 2**64], np.uint64))[0]) * np.sqrt(2) < sigmas
    expected = special.ndtr(-sigmas) / share * count
    for part in (values.real, -values.real, values.imag, -values.imag):
        assert abs(np.sum(part > sigmas) - expected) < 4 * np.sqrt(expected)


def test_gaussian_source_is_normal_white_and_circular():
    x = Gaussian().samples(Band(0, 2.0), -500_000, 1_000_000, seed=3).astype(complex)
    assert stats.kstest(x.real, "norm").pvalue > 1e-3
    assert stats.kstest(x.imag, "norm").pvalue > 1e-3
    limit = 4 * 2 / np.sqrt(x.size)
    assert abs(np.mean(x * x)) < limit * np.sqrt(2)
    for lag in (1, 2, 3, 16, 4096):
        assert abs(np.mean(x[lag:] * x[:-lag].conj())) < limit
        assert abs(np.corrcoef(abs(x[lag:]) ** 2, abs(x[:-lag]) ** 2)[0, 1]) < 4 / np.sqrt(x.size)


@given(st.floats(-1e10, 1e10), st.integers(-(10**13), 10**13), st.floats(1e6, 1e10))
def test_phase_is_exact_at_any_time(frequency, index, rate):
    index //= 16  # keeps the whole turns within a float's integers
    whole, fraction = cycles(frequency, float(index), rate)
    exact = Fraction(frequency) * index / Fraction(rate)
    assert abs(float((exact - Fraction(fraction) + Fraction(1, 2)) % 1) - 0.5) < 1e-14
    assert abs(whole + Fraction(fraction) - exact) < 1e-14 or abs(exact) > 2**50


@pytest.mark.parametrize("count", [1, 2, 200_001])
def test_paired_gaussians_are_the_plain_ones_and_their_turned_copies(count):
    plain = np.zeros(-(-count // 2), np.complex64)
    add_gaussian(plain, 5, 0, 3.0)
    np.testing.assert_allclose(paired_gaussian(count, 5, 3.0), np.r_[plain, -1j * plain][:count], atol=1e-5)
