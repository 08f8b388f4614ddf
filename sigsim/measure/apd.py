"""The amplitude probability distribution: gathered block by block, and what it says of a link."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from links import Constellation
from sigsim.kernels.maths import bare_kernel

_SHIFT = 17  # of a float32's bits: 64 bins to each doubling of power, at most 0.07 dB wide
_BINS = 1 << (31 - _SHIFT)


@dataclass(frozen=True, eq=False)
class Apd:
    """The share of the time for which the envelope exceeds each of some rising levels."""

    levels_db: NDArray[np.float64]
    shares: NDArray[np.float64]
    samples: int | None = None
    """How many samples it rests on, where that is known."""

    def share(self, level_db: float) -> float:
        """Beyond the highest level this is the last share, which is thus an upper limit."""
        above = int(np.searchsorted(self.levels_db, level_db))
        if above == 0 or above == self.shares.size:
            return (
                float(self.shares[-1])
                if above
                else float(self.shares[0])
                if level_db == self.levels_db[0]
                else 1.0
            )
        low, high = self.levels_db[above - 1 : above + 1]
        before, after = self.shares[above - 1 : above + 1]
        step = (level_db - low) / (high - low)
        return float(before * (after / before) ** step if after else before * (1 - step))

    def level_db(self, share: float) -> float | None:
        """The level that is exceeded so often; None if that is rarer than the APD resolves."""
        seen = self.shares > 0
        if not seen.any() or share < self.shares[seen][-1]:
            ends = seen.any() and not seen[-1] and share * (self.samples or 0) >= 1  # a steady envelope's top
            return float(self.levels_db[seen.sum()]) if ends else None
        return float(np.interp(-math.log(share), -np.log(self.shares[seen]), self.levels_db[seen]))

    def thinned(self) -> "Apd":
        """Few enough points to store and draw, even in level and in the share's logarithm."""
        steps = (20 * np.log10(np.maximum(self.shares, 1e-12)), 2 * self.levels_db)
        kept = np.union1d(*(np.unique(np.round(step), return_index=True)[1] for step in steps))
        kept = kept[self.shares[kept] > 0]
        return Apd(np.round(self.levels_db[kept], 3), self.shares[kept], self.samples)

    def ber(self, modulation: str, signal_db: float) -> tuple[float, float]:
        """The bound APD(h) and the estimate APD(h)/k for a signal's mean power, in the levels' unit."""
        constellation = Constellation(modulation)
        bound = self.share(signal_db + 20 * math.log10(constellation.half_distance))
        return bound, bound / constellation.bits_per_symbol

    def signal_needed_db(self, modulation: str, ber: float) -> tuple[float | None, float | None]:
        """The least signal at which the bound, and the estimate, fall to a BER."""
        constellation = Constellation(modulation)
        over_h = -20 * math.log10(constellation.half_distance)
        bound, estimate = (self.level_db(min(ber * k, 1.0)) for k in (1, constellation.bits_per_symbol))
        return (None if bound is None else bound + over_h), (None if estimate is None else estimate + over_h)


@bare_kernel
def _tally(flat: NDArray, counts: NDArray) -> None:
    for n in range(flat.size // 2):
        power = np.float32(flat[2 * n] * flat[2 * n] + flat[2 * n + 1] * flat[2 * n + 1])
        counts[(power.view(np.int32) >> _SHIFT) & (_BINS - 1)] += 1


class ApdCounter:
    """A histogram of |x|² over the whole range of float32, in constant memory."""

    def __init__(self) -> None:
        self._counts = np.zeros(_BINS, np.int64)

    def add(self, samples: NDArray) -> None:
        _tally(np.ascontiguousarray(samples, np.complex64).view(np.float32), self._counts)

    def apd(self, gain_db: float = 0.0) -> Apd:
        used = np.flatnonzero(self._counts[1:]) + 1
        bins = np.arange(used[0] - 1 or 1, min(used[-1] + 2, 0x3FC0)) if used.size else np.arange(1, 3)
        edges = (bins.astype(np.int32) << _SHIFT).view(np.float32).astype(float)
        total = int(self._counts.sum())
        return Apd(
            10 * np.log10(edges) + gain_db, np.cumsum(self._counts[::-1])[::-1][bins] / max(total, 1), total
        )
