"""Gaussian processes with the Jakes spectrum, which can be read at any time.

White noise on a grid goes through a filter whose response is the root of the spectrum, and is interpolated. The
noise is drawn in numbered pieces, so a value depends on the seed and the time alone, and never on the span asked for.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from links.kernels import kernel

_STEPS = 8  # of the grid, in one cycle of the greatest Doppler shift
_MEMORY = (
    32.0  # cycles: the autocorrelation is J₀ under a Gaussian of this deviation, so that the filter ends
)
_REACH = 1024  # steps of the filter, either way
_PIECE = 1024


class Jakes:
    """So many independent processes of power 1, from `first` to `last`. Time is counted in Doppler cycles."""

    def __init__(self, count: int, seed: int, first: float, last: float) -> None:
        self._origin = math.floor(first * _STEPS) - 3
        size = math.floor(last * _STEPS) + 5 - self._origin
        white = _white(count, seed, self._origin - _REACH, size + 2 * _REACH)
        length = fft.next_fast_len(white.shape[1])
        filtered = fft.ifft(fft.fft(white, length) * fft.fft(_filter(), length))
        self._grid = filtered[:, 2 * _REACH : 2 * _REACH + size]

    def at(self, cycles: NDArray, which: NDArray | slice = slice(None)) -> NDArray[np.complex64]:
        """Shape (n,) to (n, processes)."""
        places = np.asarray(cycles, float) * _STEPS - self._origin
        if places.size and not 2 <= places.min() <= places.max() < self._grid.shape[1] - 3:
            raise ValueError("times must lie within the span that was drawn")
        grid = np.ascontiguousarray(self._grid[which].T).view(np.float32)
        return _interpolated(grid, places).view(np.complex64)


def _white(count: int, seed: int, first: int, size: int) -> NDArray[np.complex64]:
    pieces = [
        np.random.default_rng([seed, piece % 2**64]).standard_normal((count, 2 * _PIECE), np.float32)
        for piece in range(first // _PIECE, (first + size - 1) // _PIECE + 1)
    ]
    return np.concatenate(pieces, axis=1).view(np.complex64)[:, first % _PIECE :][:, :size]


@cache
def _filter() -> NDArray[np.float32]:
    """It halves the power, as the white noise has 1 on each of I and Q."""
    lags = fft.fftfreq(8 * _REACH, 1 / (8 * _REACH)) / _STEPS
    spectrum = fft.fft(special.j0(2 * np.pi * lags) * np.exp(-((lags / _MEMORY) ** 2) / 2)).real
    taps = np.roll(fft.ifft(np.sqrt(np.maximum(spectrum, 0))).real, _REACH)[: 2 * _REACH + 1]
    return (taps / math.sqrt(2 * taps @ taps)).astype(np.float32)


@kernel
def _interpolated(grid: NDArray, places: NDArray) -> NDArray:
    """Lagrange's polynomial through the six nearest rows. Its error is 60 dB down at the greatest shift."""
    out = np.empty((places.size, grid.shape[1]), np.float32)
    for n in range(places.size):
        row = int(places[n])
        x = places[n] - row
        a, b, c, d, e, f = x + 2, x + 1, x, x - 1, x - 2, x - 3
        for column in range(grid.shape[1]):
            out[n, column] = (
                b * c * d * e * (a * grid[row + 3, column] - f * grid[row - 2, column]) * (1 / 120)
                + a * c * d * f * (e * grid[row - 1, column] - b * grid[row + 2, column]) * (1 / 24)
                + a * b * e * f * (c * grid[row + 1, column] - d * grid[row, column]) * (1 / 12)
            )
    return out
