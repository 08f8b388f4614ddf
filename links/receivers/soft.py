"""Soft demapping: ln(P(0)/P(1)) of each bit, from the nearest point with either value (max-log)."""

import numpy as np
from numpy import float32 as f32
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_samples, numbers
from links.kernels import inline, kernel
from links.modems.constellation import Constellation

_LEAST_NOISE = 1e-12
_FARTHEST = f32(1e8)  # received values are limited to this, so that every soft value is finite
_CHUNK = 512


def soft_bits(
    constellation: Constellation, received: ArrayLike, noise_power: ArrayLike
) -> NDArray[np.float32]:
    """In Gaussian noise of one power, or of one for each value. Shape (n,) to (n·bits_per_symbol,).

    Formula: (|y − s₁|² − |y − s₀|²)/N, with the nearest points s₁ and s₀ whose bit is 1 and 0, and the noise
    power N.

    Source: the textbook definition of the max-log likelihood ratio.

    >>> soft_bits(Constellation("bpsk"), [0.5, -1.0], 2.0).tolist()
    [1.0, -2.0]
    """
    values = as_samples(received, "received").ravel()
    powers = numbers(noise_power, "noise_power", real=True).ravel()
    if not powers.min(initial=0) >= 0:
        raise ValueError("noise_power must be 0 or more")
    weights = (1 / np.maximum(powers, f32(_LEAST_NOISE))).astype(f32)
    if weights.size not in (1, values.size):
        raise ValueError("noise_power must be one number, or one for each received value")
    soft = np.empty((values.size, constellation.bits_per_symbol), f32)
    if constellation.name == "bpsk":
        np.multiply(np.clip(values.real, -_FARTHEST, _FARTHEST), 4 * weights, out=soft[:, 0])
    elif constellation.is_square:
        _square(values.view(f32), constellation.half_distance, weights, soft)
    else:
        _search(values.view(f32), constellation.points.astype(np.complex64).view(f32), weights, soft)
    return soft.ravel()


def mixture_soft_bits(
    constellation: Constellation,
    received: ArrayLike,
    powers: ArrayLike,
    chances: ArrayLike,
    gains: ArrayLike = 1.0,
) -> NDArray[np.float32]:
    """In noise that is Gaussian with one of several `powers`, as Class A noise is.

    A value far from every point is then most likely an impulse, and says little. `gains` are the
    channel's power gains, by which an equaliser has divided the noise.

    Formula: ln(p(y | 0)/p(y | 1)), for the nearest point s with either value, and p = max cₘ·exp(−|y −
    s|²/Pₘ)/Pₘ with the `chances` c and the `powers` P.

    Source: the max-log ratio, for a density like that of Matsumoto and Ishigami, knowledge base S4-1, chapter
    2, equation 2.7.

    >>> near, far = mixture_soft_bits(Constellation("bpsk"), [1.0, 9.0], [0.1, 100.0], [0.99, 0.01])
    >>> bool(near > 10 * far > 0)
    True
    """
    values = as_samples(received, "received").ravel()
    gain = np.broadcast_to(np.ravel(gains), values.shape).astype(f32)
    gaps = soft_bits(constellation, values, 1 / np.maximum(gain, 1e-30)).reshape(values.size, -1)
    nearest = (
        np.minimum(np.abs(values - constellation.points[constellation.decide(values)]), _FARTHEST) ** 2 * gain
    )
    floored = np.maximum(np.asarray(powers, float), _LEAST_NOISE)
    _mix(gaps, nearest, 1 / floored, np.log(floored / np.asarray(chances, float)))
    return gaps.ravel()


@inline
def _limited(value: np.float32) -> np.float32:
    return min(max(value, -_FARTHEST), _FARTHEST)


@kernel
def _square(flat: NDArray, half_distance: float, weights: NDArray, soft: NDArray) -> None:
    """Each axis is folded about its middle, again and again, which leaves the next bit as the sign."""
    bits = soft.shape[1] // 2
    folded, scales, planes = (
        np.empty(2 * _CHUNK, f32),
        np.empty(2 * _CHUNK, f32),
        np.empty((bits, 2 * _CHUNK), f32),
    )
    scales[:] = weights[0] * f32(4 * half_distance**2)
    for first in range(0, soft.shape[0], _CHUNK):
        part, out = flat[2 * first : 2 * (first + _CHUNK)], soft[first:].ravel()
        count = part.size
        for n in range(count):
            folded[n] = _limited(part[n]) * f32(1 / half_distance)
        if weights.size > 1:
            for n in range(count // 2):
                scales[2 * n] = scales[2 * n + 1] = weights[first + n] * f32(4 * half_distance**2)
        for bit in range(bits):
            plane, half = planes[bit], f32(1 << (bits - bit - 1))
            for n in range(count):
                size = abs(folded[n])
                passed = min(np.floor(size * f32(0.5)), half - f32(1))
                value = (passed + f32(1)) * (size - passed) * scales[n]
                plane[n] = -value if folded[n] > 0 else value
                folded[n] = half - size
        for bit in range(bits):
            plane, column = planes[bit], out[bit:]
            for n in range(count):
                column[np.uint64(n * bits)] = plane[n]


@kernel
def _search(flat: NDArray, points: NDArray, weights: NDArray, soft: NDArray) -> None:
    bits = soft.shape[1]
    least, distances = np.empty((2 * bits, _CHUNK), f32), np.empty(_CHUNK, f32)
    for first in range(0, soft.shape[0], _CHUNK):
        part = flat[2 * first : 2 * (first + _CHUNK)]
        least[:] = f32(1e30)
        for label in range(points.size // 2):
            x, y = points[2 * label], points[2 * label + 1]
            for n in range(part.size // 2):  # without |received|², which is the same for every point
                distances[n] = (
                    x * x + y * y - f32(2) * (x * _limited(part[2 * n]) + y * _limited(part[2 * n + 1]))
                )
            for bit in range(bits):
                row = least[2 * bit + (label >> (bits - 1 - bit) & 1)]
                for n in range(part.size // 2):
                    row[n] = min(row[n], distances[n])
        for bit in range(bits):
            for n in range(part.size // 2):
                soft[first + n, bit] = (least[2 * bit + 1, n] - least[2 * bit, n]) * weights[
                    min(first + n, weights.size - 1)
                ]


@kernel
def _mix(gaps: NDArray, nearest: NDArray, slopes: NDArray, offsets: NDArray) -> None:
    """Turn differences of squared distance into differences of the likeliest state's −ln(density)."""
    for n in range(nearest.size):
        own = 1e300
        for state in range(slopes.size):
            own = min(own, offsets[state] + slopes[state] * nearest[n])
        for bit in range(gaps.shape[1]):
            other = 1e300
            for state in range(slopes.size):
                other = min(
                    other,
                    offsets[state] + slopes[state] * nearest[n] - own + slopes[state] * abs(gaps[n, bit]),
                )
            gaps[n, bit] = np.copysign(other, gaps[n, bit])
