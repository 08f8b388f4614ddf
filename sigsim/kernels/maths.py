"""Compiled elementary functions that vectorise, and phases that stay exact at any time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit
from numpy import float32 as f32
from numpy import int32 as i32
from numpy.typing import NDArray

from links.kernels import compiler
from sigsim.kernels.compiling import announce_compiling

announce_compiling()
kernel = compiler(fastmath=True)
bare_kernel = compiler(fastmath=True, _nrt=False)
inline = njit(
    fastmath=True,
    error_model="numpy",
    forceinline=True,
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)
"""Only kernels can call these."""


def fit(function: Callable[[NDArray], NDArray], top: float, degree: int) -> tuple[np.float32, ...]:
    """Power-series coefficients, lowest first, of a near-minimax fit on [0, top]."""
    series = np.polynomial.Chebyshev.interpolate(function, degree, [0, top])
    return tuple(f32(c) for c in series.convert(kind=np.polynomial.Polynomial).coef)


_SINE = fit(lambda z: np.sin(2 * np.pi * np.sqrt(z)) / np.sqrt(z), 0.25, 5)
_COSINE = fit(lambda z: np.cos(2 * np.pi * np.sqrt(z)), 0.25, 6)
_ARTANH = fit(lambda z: 2 * np.arctanh(np.sqrt(z)) / np.sqrt(z), 0.03, 3)
_SQRT_HALF_BITS = int(f32(math.sqrt(0.5)).view(i32))


@inline
def cos_sin(turn: Any) -> tuple[Any, Any]:
    """Cosine and sine of a float32 angle within half a turn of 0, to 1e-6."""
    z, s, c = turn * turn, _SINE, _COSINE
    cosine = c[0] + z * (c[1] + z * (c[2] + z * (c[3] + z * (c[4] + z * (c[5] + z * c[6])))))
    return cosine, turn * (s[0] + z * (s[1] + z * (s[2] + z * (s[3] + z * (s[4] + z * s[5])))))


@inline
def phasor(turn: float) -> tuple[Any, Any]:
    """Cosine and sine of any float64 number of turns."""
    return cos_sin(f32(turn - np.rint(turn)))


@inline
def log(value: Any) -> Any:
    """Natural logarithm of a positive float32."""
    bits = f32(value).view(i32)
    exponent = i32(i32(bits - _SQRT_HALF_BITS) >> 23)
    mantissa = i32(bits - (exponent << 23)).view(f32)
    ratio = (mantissa - f32(1)) / (mantissa + f32(1))
    z, a = ratio * ratio, _ARTANH
    return f32(exponent) * f32(math.log(2)) + ratio * (a[0] + z * (a[1] + z * (a[2] + z * a[3])))


@compiler(fastmath=False, _nrt=False)
def cycles(frequency: float, index: float, rate: float) -> tuple[int, float]:
    """The whole and fractional turns of frequency·index/rate, the fraction exact however large the rest.

    Dekker's product keeps the bits that a float64 drops, and fmod loses none. The fraction may stray
    just outside [0, 1).
    """
    split_f, split_i = frequency * 134217729.0, index * 134217729.0
    high_f, high_i = split_f - (split_f - frequency), split_i - (split_i - index)
    low_f, low_i = frequency - high_f, index - high_i
    product = frequency * index
    dropped = ((high_f * high_i - product) + high_f * low_i + low_f * high_i) + low_f * low_i
    fraction = (product % rate + dropped) / rate
    return round(product / rate - fraction), fraction


@bare_kernel
def power_sums(flat: NDArray, window: int) -> tuple[float, float, float]:
    """Over samples whose I and Q alternate, the sums of the power, of its square, and of its window's mean squared."""
    total = squares = by_window = 0.0
    for first in range(0, flat.size, 2 * window):
        part, own = flat[first : first + 2 * window], 0.0
        for n in range(part.size // 2):
            x, y = np.float64(part[2 * n]), np.float64(part[2 * n + 1])
            own += x * x + y * y
            squares += (x * x + y * y) * (x * x + y * y)
        total, by_window = total + own, by_window + own * own / (part.size // 2)
    return total, squares, by_window
