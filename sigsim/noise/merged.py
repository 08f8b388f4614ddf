"""Gaussian noise that stands in for many weak emitters, with their spectrum and their mains rhythm."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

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
        centres = first + self.frame // 2 * (1 + np.arange(count))
        return (centres / self._cycle % 1 * self._frames.size).astype(int) % self._frames.size

    def learn(self, samples: NDArray[np.complex64], start: float) -> None:
        frames = sliding_window_view(samples, self.frame)[:: self.frame // 2]
        powers = np.abs(fft.fft(frames * self._window)) ** 2
        slots = self._slots(start, len(frames))
        runs = np.flatnonzero(np.r_[True, np.diff(slots) != 0])
        np.add.at(self._powers, slots[runs], np.add.reduceat(powers, runs, dtype=float))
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
            spectra.ravel(), key, first * self.frame, self._powers[self._slots(first * hop, count)].ravel()
        )
        frames = fft.ifft(spectra, norm="ortho", overwrite_x=True)
        frames *= self._window * np.float32(math.sqrt(power))
        out += (frames[1:, :hop] + frames[:-1, hop:]).ravel()[skip : skip + out.size]
