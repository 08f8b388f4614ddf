"""Spectra of sampled noise."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft


def spectrogram(samples: NDArray, bins: int, columns: int) -> NDArray[np.float64]:
    """Power by time and frequency, lowest frequency first. Shape (at most `columns`, `bins`).

    Frames under a Hann window overlap by three quarters, so every sample weighs the same. White noise
    reads its total power in every cell.
    """
    window = np.sin(np.pi * (np.arange(bins) + 0.5) / bins) ** 2
    window = (window / np.sqrt(window @ window)).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(samples, bins)[:: max(bins // 4, 1)]
    parts = np.array_split(frames, min(columns, len(frames)))
    return fft.fftshift(
        [np.mean(np.abs(fft.fft(part * window)) ** 2, axis=0, dtype=float) for part in parts], 1
    )
