"""The probability law of a received power."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aggregation.losses import Loss

_STEPS = 8192


@dataclass(frozen=True, eq=False)
class Law:
    """The law of a power in dB, relative to one lossless emitter at the protection distance.

    With the probability `empty`, no emitter is on. `cdf` and `percentile` count that as no power at all,
    so as below every level. The dB mean and deviation cannot, and leave those placements out.
    """

    levels_db: NDArray[np.float64]
    """Rising."""
    shares: NDArray[np.float64]
    """Of the placements that are not empty, the share at or below each level."""
    empty: float = 0.0

    @classmethod
    def from_samples(cls, levels_db: ArrayLike) -> "Law":
        """The law of simulated levels, among which minus infinity is an empty placement."""
        given = np.asarray(levels_db, float)
        kept = np.sort(given[np.isfinite(given)])
        if not kept.size:
            raise ValueError("every placement was empty; raise the number of trials")
        levels = np.repeat(kept, 2)
        return cls(levels, (np.arange(levels.size) + 1) // 2 / kept.size, 1 - kept.size / given.size)

    def cdf(self, level_db: ArrayLike) -> NDArray[np.float64]:
        """Probability that the power is at or below a level."""
        return self.empty + (1 - self.empty) * np.interp(
            np.asarray(level_db, float), self.levels_db, self.shares, 0, 1
        )

    def pdf(self, level_db: ArrayLike) -> NDArray[np.float64]:
        """Probability per dB, averaged over a fiftieth of the deviation."""
        half = max(self.std_db, 1e-9) / 100
        return (self.cdf(np.add(level_db, half)) - self.cdf(np.subtract(level_db, half))) / (2 * half)

    def percentile(self, probability: float) -> float:
        """The level (dB) that the power stays at or below with a probability between 0 and 1.

        Where empty placements alone reach the probability, any level would do. The answer then stays
        at the level that 99.9 % of the others exceed.
        """
        if not 0 < probability < 1:
            raise ValueError("a probability must lie between 0 and 1")
        share = (probability - self.empty) / (1 - self.empty) if self.empty < probability else 0.0
        return float(np.interp(max(share, min(probability, 1e-3)), self.shares, self.levels_db))

    @property
    def mean_db(self) -> float:
        """The mean of the level in dB."""
        return float(np.diff(self.shares) @ (self.levels_db[1:] + self.levels_db[:-1]) / 2)

    @property
    def std_db(self) -> float:
        """The deviation of the level in dB."""
        offsets = (self.levels_db[1:] + self.levels_db[:-1]) / 2 - self.mean_db
        return math.sqrt(np.diff(self.shares) @ (offsets**2 + np.diff(self.levels_db) ** 2 / 12))

    def less(self, loss: Loss) -> "Law":
        """The law after an independent loss, taken while it is on."""
        if not loss.span_db:
            return Law(self.levels_db - loss.moments[0], self.shares, self.empty)
        low = self.levels_db[max(int(np.searchsorted(self.shares, 1e-13)) - 1, 0)]
        step = (self.levels_db[-1] - low + loss.span_db) / _STEPS
        edges = low + step * np.arange(math.ceil((self.levels_db[-1] - low) / step) + 2)
        least, weights = loss.lattice(step)
        masses = np.convolve(np.diff(np.interp(edges, self.levels_db, self.shares)), weights[::-1])
        levels = low - least + step * (np.arange(masses.size + 1) - weights.size + 1)
        return Law(levels, np.r_[0.0, np.cumsum(masses)] / masses.sum(), self.empty)


def from_cdf(levels_db: NDArray, cdf: NDArray, empty: float = 0.0) -> Law:
    """A law from values in proportion to its CDF among the placements that are not empty."""
    shares = np.maximum.accumulate(np.maximum(cdf, 0))
    return Law(np.r_[levels_db[0], levels_db], np.r_[0.0, shares / shares[-1]], empty)
