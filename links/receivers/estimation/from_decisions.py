"""The data cells equalised, each with the noise that pilots and decisions suggest for it."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from links.kernels import kernel
from links.modems.constellation import Constellation
from links.receivers.estimation.from_pilots import Estimate, significant
from links.receivers.order import ranked

_OUTLIER = 6.0  # a cell that misses its point by more than so many times its noise is taken to have more


class Weighed(NamedTuple):
    symbols: NDArray[np.complex64]
    noise: NDArray[np.float32]
    """After the equaliser."""


def weigh(
    cells: NDArray,
    found: Estimate,
    data_carriers: NDArray,
    constellation: Constellation,
    finds_rows: bool = False,
) -> Weighed:
    """`data_carriers` has a row for each row of the pilots' period. The constellation is BPSK or a square one.

    With `finds_rows`, the decisions must also show which rows a burst has hit.
    """
    levels, half = 1 << (constellation.bits_per_symbol + 1) // 2, constellation.half_distance
    shape = len(cells), data_carriers.shape[1]
    symbols, powers, misses = np.empty(shape, np.complex64), np.empty(shape, f32), np.empty(shape, f32)
    halves = f32(half), f32(half * constellation.is_square)
    _decide(cells, found.gains, data_carriers, halves, f32(levels / 2), symbols, powers, misses)
    if finds_rows:
        noise = float(found.row_noise[0])
        trust = (noise / (noise + found.carrier_noise[data_carriers[0]])).astype(f32)
        by_row = (misses @ trust**2).astype(float) / float(trust @ trust)
        if (
            hit := np.flatnonzero(significant(by_row / min(noise, ranked(by_row, 0.25) + 1e-30), shape[1]))
        ).size:
            gains = powers[hit].mean(axis=1, dtype=float)
            found.row_noise[hit] = np.maximum(gains * _noise_behind(by_row[hit] / gains, levels, half), noise)

    # A tone on a data carrier leaves no trace in the pilots.
    carriers, period = cells.shape[1], len(data_carriers)

    def by_carrier(values: NDArray) -> NDArray:
        sums = values.reshape(-1, period * shape[1]).sum(axis=0)
        return np.bincount(data_carriers.ravel(), sums, carriers)

    counts = np.maximum(np.bincount(data_carriers.ravel(), minlength=carriers) * (len(cells) // period), 1)
    weights, usual = (1 / found.row_noise).astype(f32)[:, None], 1 / np.mean(1 / found.row_noise)
    excess = usual * significant(by_carrier(misses * weights) / counts, counts)
    if (hit := np.flatnonzero(excess)).size:
        gains = np.maximum(by_carrier(powers)[hit] / counts[hit], 1e-30)
        excess[hit] = gains * _noise_behind((usual + excess[hit]) / gains, levels, half) - usual
    carrier_noise = np.maximum(found.carrier_noise, excess).astype(f32)
    _noise(found.row_noise.astype(f32), carrier_noise, data_carriers, powers, misses)
    return Weighed(symbols, misses)


def _noise_behind(misses: NDArray, levels: int, half: float) -> NDArray[np.float64]:
    """The Gaussian noise that leaves these mean squared distances to the nearest point, which is often a wrong one."""
    noises, distances = _saturation(levels)
    return misses * np.interp(np.log(misses / half**2), np.log(distances), noises / distances)


@cache
def _saturation(levels: int) -> tuple[NDArray, NDArray]:
    """Noise powers and their distances, both over the square of half the minimum distance."""
    noises, points = np.geomspace(0.01, 1e7, 64), np.arange(1, levels, 2)
    normal = np.linspace(-5, 5, 2001)
    values = points[:, None] + np.sqrt(noises / 2)[:, None, None] * normal
    gaps = values - np.clip(2 * np.floor(values / 2) + 1, 1 - levels, levels - 1)
    return noises, 2 * np.average(np.mean(gaps**2, axis=1), axis=1, weights=np.exp(-(normal**2) / 2))


@kernel
def _decide(
    cells: NDArray,
    gains: NDArray,
    data_carriers: NDArray,
    halves: tuple[np.float32, np.float32],
    side: np.float32,
    symbols: NDArray,
    powers: NDArray,
    misses: NDArray,
) -> None:
    """Fills in the equalised cells, the channel's power gains, and the squared distances before the equaliser."""
    half, half_q = halves
    for row in range(symbols.shape[0]):
        carriers = data_carriers[row % data_carriers.shape[0]]
        for n in range(carriers.size):
            gain, cell = gains[row, carriers[n]], cells[row, carriers[n]]
            powers[row, n] = max(gain.real * gain.real + gain.imag * gain.imag, f32(1e-20))
            symbols[row, n] = cell * gain.conjugate()
        rails = symbols[row].view(f32)
        for n in range(carriers.size):
            x, y = rails[2 * n] / powers[row, n], rails[2 * n + 1] / powers[row, n]
            rails[2 * n], rails[2 * n + 1] = x, y
            dx = abs(x) - half * (f32(2) * min(np.floor(abs(x) / (half + half)), side - f32(1)) + f32(1))
            dy = abs(y) - half_q * (f32(2) * min(np.floor(abs(y) / (half + half)), side - f32(1)) + f32(1))
            misses[row, n] = (dx * dx + dy * dy) * powers[row, n]


@kernel
def _noise(
    rows: NDArray, carriers: NDArray, data_carriers: NDArray, powers: NDArray, misses: NDArray
) -> None:
    """Turns `misses` into each cell's noise after the equaliser."""
    for row in range(misses.shape[0]):
        own = data_carriers[row % data_carriers.shape[0]]
        for n in range(own.size):
            noise = max(rows[row] + carriers[own[n]], misses[row, n] * f32(1 / _OUTLIER))
            misses[row, n] = min(noise / powers[row, n], f32(1e20))
