"""The amplitude probability distribution, gathered block by block."""

import numpy as np
from numpy.typing import NDArray

from sigsim.noise._maths import kernel

_SHIFT = 17  # of a float32's bits: 64 bins to each doubling of power, at most 0.07 dB wide
_BINS = 1 << (31 - _SHIFT)


@kernel
def _tally(flat: NDArray, counts: NDArray) -> None:
    for n in range(flat.size // 2):
        power = np.float32(flat[2 * n] * flat[2 * n] + flat[2 * n + 1] * flat[2 * n + 1])
        counts[(power.view(np.int32) >> _SHIFT) & (_BINS - 1)] += 1


class Apd:
    """A histogram of |x|² over the whole range of float32, in constant memory."""

    def __init__(self) -> None:
        self.counts = np.zeros(_BINS, np.int64)

    def add(self, samples: NDArray) -> None:
        _tally(np.ascontiguousarray(samples, np.complex64).view(np.float32), self.counts)

    def curve(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Levels in dB, and the share of the samples at or above each."""
        used = np.flatnonzero(self.counts[1:]) + 1
        edges = (used.astype(np.int32) << _SHIFT).view(np.float32).astype(float)
        return 10 * np.log10(edges), np.cumsum(self.counts[::-1])[::-1][used] / max(self.counts.sum(), 1)
