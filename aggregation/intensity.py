"""How many emitters of a field arrive at each power.

Independent losses map a Poisson field of positions to a Poisson process of received powers. This one
table therefore holds all that the exact laws and the sampler need, and it orders emitters by strength,
not by distance. Its steps are about 0.01 dB. It leaves out the common loss.
"""

import math
from collections import Counter
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aggregation.field import Field

NEPER_DB = 10 / math.log(10)
_BINS = 16384


class Intensity:
    """The table, from the strongest power down. Within a bin, emitters lie evenly in dB.

    It may be limited to the emitters `beyond` a distance (m) along the ground.
    """

    def __init__(self, field: Field, beyond: float = 0.0) -> None:
        self._radii, counts, weak, strong = _rings(field, beyond)
        top = float(strong.max())
        self.step_db = max(top - float(weak.min()) + field.loss.span_db, 1e-6) / _BINS
        begins = (top - strong) / self.step_db
        ends = np.maximum((top - weak) / self.step_db, begins + 0.01)
        self._ring_counts, self._ring_bins = counts, ((begins + ends) / 2).astype(int)
        self.path_counts = _spread(counts, begins, ends)
        """Counts by the path alone, from `top_db` down."""
        self.top_db = top
        least_loss, self._loss_weights = field.loss.lattice(self.step_db)

        self.counts = np.convolve(self.path_counts, self._loss_weights)
        self.edges_db = top - least_loss - self.step_db * np.arange(self.counts.size + 1)
        self.powers = 10 ** ((self.edges_db[:-1] - self.step_db / 2) / 10)
        self.above = np.r_[0.0, np.cumsum(self.counts)]
        self.cumulants = [
            np.r_[np.cumsum((self.counts * self.powers**n)[::-1])[::-1], 0.0] for n in (1, 2, 3)
        ]
        """Mean, variance and third cumulant of the summed power of the emitters below each edge."""
        self.path_squares = float(
            self.path_counts @ 10 ** ((top - self.step_db * np.arange(self.path_counts.size)) / 5)
        )

    def level_db(self, rank: ArrayLike) -> NDArray[np.float64]:
        """The level that a mean number `rank` of emitters exceed."""
        return np.interp(np.asarray(rank, float), self.above, self.edges_db)

    def weaker(self, rank: ArrayLike) -> list[NDArray[np.float64]]:
        """The cumulants of the summed power of all emitters below that level."""
        return [np.interp(np.asarray(rank, float), self.above, cumulant) for cumulant in self.cumulants]

    def distances(self, levels_db: NDArray, rng: np.random.Generator) -> NDArray[np.float64]:
        """Draw a distance (m) along the ground for each emitter, given the power that it delivers."""
        # A ring may reach a bin or two from its middle, so the losses are widened by as much.
        losses = np.r_[np.convolve(self._loss_weights, np.ones(5)), 0.0]
        distances = np.empty(levels_db.size)
        for row, level in enumerate(levels_db):
            steps = int((self.edges_db[0] - level) // self.step_db) + 2 - self._ring_bins
            weights = np.cumsum(self._ring_counts * losses[np.clip(steps, -1, losses.size - 1)])
            ring = (
                np.searchsorted(weights, rng.random() * weights[-1])
                if weights[-1]
                else np.abs(steps).argmin()
            )
            distances[row] = self._radii[ring]
        return distances


def _rings(field: Field, beyond: float) -> list[NDArray]:
    """Thin rings on every floor: radius, mean number of emitters that are on, least and greatest gain."""
    columns = []
    for (height, loss_db), copies in Counter(field.storeys).items():
        nearest = max(field.protection_distance, math.hypot(beyond, height))
        distances = np.geomspace(nearest, math.hypot(field.outer_radius, height), _BINS + 1)
        gains = field.gain_db(distances) - loss_db
        counts = np.maximum(np.diff(distances), 0) * (distances[1:] + distances[:-1])
        columns.append(
            (
                np.sqrt(np.maximum(distances[1:] * distances[:-1] - height**2, 0)),
                counts * (copies * math.pi * field.mean_count / field.area),
                np.minimum(gains[1:], gains[:-1]),
                np.maximum(gains[1:], gains[:-1]),
            )
        )
    return [np.concatenate(column) for column in zip(*columns, strict=True)]


def _spread(counts: NDArray, begins: NDArray, ends: NDArray) -> NDArray[np.float64]:
    """Share each count evenly among the unit bins from its begin to its end."""
    first = begins.astype(int)
    widths = np.maximum(np.ceil(ends - 1e-9).astype(int) - first, 1)
    rows = np.repeat(np.arange(counts.size), widths)
    bins = first[rows] + np.arange(rows.size) - np.repeat(np.cumsum(widths) - widths, widths)
    overlap = np.minimum(ends[rows], bins + 1) - np.maximum(begins[rows], bins)
    return np.bincount(bins, counts[rows] * overlap / (ends - begins)[rows]).astype(float)


@lru_cache(maxsize=32)
def intensity(field: Field, beyond: float = 0.0) -> Intensity:
    return Intensity(field, beyond)
