"""How many emitters of a field arrive at each power.

Independent losses map a Poisson field of positions to a Poisson process of received powers. This one
table therefore holds all that the exact laws and the sampler need, and it orders emitters by strength,
not by distance. Its steps are about 0.01 dB.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aggregation.field import Field

NEPER_DB = 10 / math.log(10)
_BINS = 16384


class Intensity:
    """The table, from the strongest power down. Within a bin, emitters lie evenly in dB."""

    def __init__(self, field: Field) -> None:
        self.field = field
        depth = -float(field.gain_db(field.outer_radius))
        ring_bins = math.ceil(_BINS * depth / (depth + field.loss.span_db))
        self.step_db = max(depth / ring_bins, field.loss.span_db / _BINS)
        drops = np.minimum(np.arange(ring_bins + 1) * self.step_db, depth)
        areas = np.expm1(drops / (NEPER_DB * field.propagation_coefficient))
        self._radii = field.protection_distance * np.sqrt(1 + areas)
        self._ring_counts = np.diff(areas) * (field.mean_count / areas[-1])
        least_loss, self._loss_weights = field.loss.lattice(self.step_db)

        self.counts = np.convolve(self._ring_counts, self._loss_weights)
        self.edges_db = -least_loss - self.step_db * np.arange(self.counts.size + 1)
        self.powers = 10 ** ((self.edges_db[:-1] - self.step_db / 2) / 10)
        self.above = np.r_[0.0, np.cumsum(self.counts)]
        self._means = np.r_[np.cumsum((self.counts * self.powers)[::-1])[::-1], 0.0]
        self._variances = np.r_[np.cumsum((self.counts * self.powers**2)[::-1])[::-1], 0.0]

    def count_above(self, level_db: ArrayLike) -> NDArray[np.float64]:
        """Mean number of emitters stronger than a level."""
        return np.interp(np.negative(level_db), -self.edges_db, self.above)

    def level_db(self, rank: ArrayLike) -> NDArray[np.float64]:
        """The level that a mean number `rank` of emitters exceed."""
        return np.interp(np.asarray(rank, float), self.above, self.edges_db)

    def weaker(self, rank: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Mean and variance of the summed power of all emitters below that level."""
        ranks = np.asarray(rank, float)
        return np.interp(ranks, self.above, self._means), np.interp(ranks, self.above, self._variances)

    def distances(self, levels_db: NDArray, rng: np.random.Generator) -> NDArray[np.float64]:
        """Draw a distance (m) for each emitter, given the power that it delivers."""
        bins = np.clip((self.edges_db[0] - levels_db) // self.step_db, 0, self.counts.size - 1).astype(int)
        distances = np.empty(bins.size)
        for row, level in enumerate(bins):
            rings = np.arange(
                max(0, level - self._loss_weights.size + 1), min(level + 1, self._ring_counts.size)
            )
            weights = np.cumsum(self._ring_counts[rings] * self._loss_weights[level - rings])
            ring = rings[np.searchsorted(weights, rng.random() * weights[-1])]
            distances[row] = rng.uniform(self._radii[ring], self._radii[ring + 1])
        return distances


@lru_cache(maxsize=32)
def intensity(field: Field) -> Intensity:
    return Intensity(field)
