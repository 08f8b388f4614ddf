"""Gaussian noise that stands in for many weak emitters, with their spectrum and their mains rhythm."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from links.kernels.fourier import Transform, windows
from sigsim.kernels.maths import bare_kernel
from sigsim.kernels.random import add_varying_gaussian

_SLOTS = 1020  # in a mains cycle; a multiple of 6, for every number of mains phases


class Profile:
    """The mean power of a source by frequency and, where emitters keep step, by time in the mains cycle.

    It is measured on half-overlapping frames under a sine window. Noise is made from it in the same
    frames, whose squared windows sum to 1.
    """

    def __init__(self, frame: int, cycle: float | None) -> None:
        """`cycle` is the mains period in samples; `frame` the length wanted where there is none."""
        if cycle is not None:
            frame = 1 << min(max(round(math.log2(2 * cycle / _SLOTS)), 1), 12)
        self.frame = frame
        self._cycle = cycle or 1.0
        slots = 6 * max(1, min(_SLOTS, int(2 * cycle / frame)) // 6) if cycle else 1
        self._window = np.sin(np.pi * (np.arange(frame) + 0.5) / frame).astype(np.float32)
        self._powers = np.zeros((slots, frame))
        self._frames = np.zeros(slots)

    def _slots(self, first: float, count: int) -> NDArray[np.int64]:
        if self._frames.size == 1:
            return np.zeros(count, np.int64)
        turns = (first + self.frame // 2 * np.arange(1, count + 1)) / self._cycle
        return ((turns - np.floor(turns)) * self._frames.size).astype(np.int64) % self._frames.size

    def learn(self, samples: NDArray[np.complex64], start: float) -> None:
        frames = windows(samples, np.arange(0, samples.size - self.frame + 1, self.frame // 2), self.frame)
        frames.view(np.float32)[:] *= self._window.repeat(2)
        slots = self._slots(start, len(frames))
        _add_powers(self._powers, slots, _transforms(self.frame)[0](frames).view(np.float32))
        self._frames += np.bincount(slots, minlength=self._frames.size)

    def finish(self, mean_power: float, mains_phases: int) -> None:
        """Average over the mains phases that emitters are on, and scale to the source's mean power."""
        mean = self._powers / np.maximum(self._frames, 1)[:, None]
        mean = np.sum([np.roll(mean, n * len(mean) // mains_phases, axis=0) for n in range(mains_phases)], 0)
        self._powers = (mean * (mean_power / mean.mean() if mean.any() else 0)).astype(np.float32)

    def add(self, out: NDArray[np.complex64], start: float, power: float, key: int) -> None:
        """Add noise like that of emitters whose powers sum to `power`."""
        hop = self.frame // 2
        first, skip = divmod(math.floor(start) - hop, hop)
        count = (skip + out.size - 1) // hop + 2
        spectra = np.zeros((count, self.frame), np.complex64)
        add_varying_gaussian(
            spectra.ravel(),
            key,
            first * self.frame,
            self._powers.take(self._slots(first * hop, count), 0).ravel(),
        )
        frames = _transforms(self.frame)[1](spectra).view(np.float32)
        _overlap(
            out.view(np.float32), frames, 2 * skip, self._window.repeat(2) * np.float32(math.sqrt(power))
        )


@lru_cache(maxsize=8)
def _transforms(size: int) -> tuple[Transform, Transform]:
    """To the spectrum, and from one with the same power."""
    return Transform(size), Transform(size, None, -np.arange(size), size**-0.5)


@bare_kernel
def _add_powers(powers: NDArray, slots: NDArray, spectra: NDArray) -> None:
    for frame in range(slots.size):
        total, own = powers[slots[frame]], spectra[frame]
        for n in range(total.size):
            total[n] += own[2 * n] * own[2 * n] + own[2 * n + 1] * own[2 * n + 1]


@bare_kernel
def _overlap(flat: NDArray, frames: NDArray, skip: int, window: NDArray) -> None:
    """Add the frames under the window, from `skip` after the middle of the first."""
    hop, done = window.size // 2, 0
    for frame in range(frames.shape[0] - 1):
        part = flat[done : done + hop - skip]
        early, late, falling, rising = (
            frames[frame, hop + skip :],
            frames[frame + 1, skip:],
            window[hop + skip :],
            window[skip:],
        )
        for n in range(part.size):
            part[n] += early[n] * falling[n] + late[n] * rising[n]
        done, skip = done + part.size, 0
