"""Spectra of sampled noise, gathered block by block."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from links.kernels.fourier import Transform

_PIECE = 1 << 15  # samples, whose frames fit the cache


class Spectrogram:
    """Mean power by time and frequency, for `count` samples that arrive in order.

    Frames overlap by three quarters under a Kaiser window, whose sidelobes are 90 dB down. White noise reads
    its total power in every cell.
    """

    def __init__(self, count: int, bins: int, columns: int = 200) -> None:
        self.bins = bins = max(4, min(bins, count) // 4 * 4)
        self._frames, self._done = max(count // (bins // 4) - 3, 1), 0
        window = np.kaiser(bins + 1, 12)[:-1]
        self._window = (window / np.linalg.norm(window)).astype(np.float32)
        self._sums = np.zeros((min(columns, self._frames), bins))
        self._counts, self._transform = np.zeros(len(self._sums)), Transform(bins)
        self._left: NDArray = np.empty(0, np.float32)

    def add(self, samples: NDArray) -> None:
        step = max(_PIECE, 4 * self.bins)
        for first in range(0, samples.size, step):
            self._add(samples[first : first + step])

    def _add(self, samples: NDArray) -> None:
        self._left = np.concatenate([self._left, samples])
        if self._left.size < self.bins:
            return
        frames = sliding_window_view(self._left, self.bins)[:: self.bins // 4]
        powers = np.abs(self._transform(frames * self._window)) ** 2
        columns = (self._done + np.arange(len(frames))) * len(self._sums) // self._frames
        for column in range(columns[0], columns[-1] + 1):
            begin, end = np.searchsorted(columns, [column, column + 1])
            self._sums[column] += powers[begin:end].sum(axis=0)
            self._counts[column] += end - begin
        self._done, self._left = self._done + len(frames), self._left[len(frames) * self.bins // 4 :]

    @property
    def cells(self) -> NDArray[np.float64]:
        """Shape (columns, bins), lowest frequency first."""
        return fft.fftshift(self._sums / np.maximum(self._counts, 1)[:, None], 1)
