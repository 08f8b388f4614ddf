"""Band-limiting: draw a waveform on a fine time grid, filter it, and keep the receiver's samples.

A short low-pass kernel serves wherever a waveform is put on a grid or taken to a coarser one. It is
flat to `PASSBAND` of the grid's rate and closed from 1 − `PASSBAND`, both within about 1e-4, so nothing
folds into a band that lies inside its passband. The receiver's own filter follows, by FFT.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray
from scipy import special

from links.kernels.convolution import Fir
from links.modems.filters import Filter, FlatFilter, taps
from sigsim.kernels.maths import kernel
from sigsim.noise.source import Band, require

HALF = 8
"""The kernel's half length, in grid samples."""
PASSBAND = 0.32
STEPS = 256
"""Fractions of a sample at which the kernel is tabulated."""
PAD = 64
"""Spare samples after a grid, so that vector loops may run past its end."""

_PIECE = 1 << 17  # grid samples drawn at once, to stay in the cache
_MOST_OVERSAMPLING = 1 << 17

Draw = Callable[[NDArray[np.complex64], float, float], None]
"""Adds a waveform to a padded grid, given the grid's first sample number and its rate."""


def lowpass(time: NDArray) -> NDArray[np.float64]:
    """The kernel, a Kaiser-windowed sinc, at times in grid samples."""
    return np.sinc(time) * special.i0(9 * np.sqrt(np.clip(1 - (time / HALF) ** 2, 0, 1))) / special.i0(9)


# Row r holds the weights of 2·HALF neighbouring samples for a point r/STEPS after sample HALF − 1.
WEIGHTS = lowpass(np.arange(1 - HALF, HALF + 1) - np.arange(STEPS + 1)[:, None] / STEPS).astype(f32)


def least_factor(band: Band) -> int:
    """The samples of the coarsest grid, for each of the band's."""
    return math.ceil(band.response.edge / PASSBAND / band.sample_rate)


def add_filtered(out: NDArray[np.complex64], band: Band, start: float, least_rate: float, draw: Draw) -> None:
    """Add what the band's receiver makes of a waveform that is drawn at `least_rate` or faster."""
    coarse = least_factor(band)
    needed = math.ceil(least_rate / band.sample_rate)
    require(
        needed <= _MOST_OVERSAMPLING,
        f"a sample rate of {band.sample_rate:g} Hz is too low for this source; "
        f"use at least {least_rate / _MOST_OVERSAMPLING:.3g} Hz",
    )
    if needed <= 2 * coarse:
        _add_decimated(out, band, start, max(coarse, needed), draw)
    else:
        _add_decimated(out, band, start, coarse, _through_finer_grid(draw, math.ceil(needed / coarse)))


def flat_to(band: Band) -> float:
    """The offset (Hz) up to which the band's filter changes nothing, and its samples hold no alias."""
    return min(band.response.passband, band.sample_rate / 2) if isinstance(band.response, FlatFilter) else 0.0


def add_direct(out: NDArray[np.complex64], band: Band, start: float, draw: Draw) -> None:
    """Add a waveform that lies within `flat_to`, and so needs neither a finer grid nor the filter."""
    for begin in range(0, out.size, _PIECE // 4):
        part = out[begin : begin + _PIECE // 4]
        grid = np.zeros(part.size + PAD, np.complex64)
        draw(grid, start + begin, band.sample_rate)
        part += grid[:-PAD]


def _through_finer_grid(draw: Draw, factor: int) -> Draw:
    weights = _decimator(factor)

    def draw_coarse(grid: NDArray[np.complex64], first: float, rate: float) -> None:
        step = max(_PIECE // factor, 8 * HALF)
        for begin in range(0, grid.size - PAD, step):
            part = grid[begin : min(begin + step, grid.size - PAD)]
            fine = np.zeros((part.size + 2 * HALF) * factor + PAD, np.complex64)
            draw(fine, (first + begin - HALF) * factor, rate * factor)
            _decimate(fine.view(f32), weights, factor, part)

    return draw_coarse


@lru_cache(maxsize=16)
def _decimator(factor: int) -> NDArray[np.float32]:
    return (lowpass(np.arange(-HALF * factor, HALF * factor) / factor) / factor).astype(f32)


@kernel
def _decimate(fine: NDArray, weights: NDArray, factor: int, out: NDArray) -> None:
    for n in range(out.size):
        window = fine[2 * n * factor :]
        real = imag = f32(0)
        for k in range(weights.size):
            real += weights[k] * window[2 * k]
            imag += weights[k] * window[2 * k + 1]
        out[n] = complex(real, imag)


@lru_cache(maxsize=32)
def _fir(response: Filter, sample_rate: float, factor: int) -> Fir:
    return Fir(taps(response, sample_rate * factor), down=factor)


def _add_decimated(out: NDArray[np.complex64], band: Band, start: float, factor: int, draw: Draw) -> None:
    fir = _fir(band.response, band.sample_rate, factor)
    step = fir.span(_PIECE)
    for begin in range(0, out.size, step):
        part = out[begin : begin + step]
        grid, drawn = np.zeros(fir.room(part.size) + PAD, np.complex64), (part.size + 2 * fir.margin) * factor
        draw(grid[: drawn + PAD], (start + begin - fir.margin) * factor, band.sample_rate * factor)
        grid[drawn : drawn + PAD] = 0
        part += fir(grid, part.size)
