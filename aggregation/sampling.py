"""Random placements, at a cost that does not grow with the number of emitters."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aggregation.field import Field
from aggregation.intensity import intensity


@dataclass(frozen=True)
class Draw:
    """One placement: the powers of its strongest emitters, in order, and of all the others together."""

    powers: NDArray[np.float64]
    rest: float

    @property
    def total(self) -> float:
        return float(self.powers.sum()) + self.rest


def draw(field: Field, rng: np.random.Generator, listed: int = 512, quantile: float | None = None) -> Draw:
    """Draw a placement, with up to `listed` emitters one by one.

    Running sums of exponentials are the ranks of the emitters in order of strength. The weaker ones'
    sum is drawn from the gamma law with its exact mean and variance. A `quantile` in [0, 1) fixes how
    far down its own law the strongest emitter lies, for stratified sampling.
    """
    table = intensity(field)
    gaps = rng.standard_exponential(listed)
    if quantile is not None:
        gaps[0] = -math.log1p(-quantile)
    ranks = np.cumsum(gaps)
    powers = 10 ** (table.level_db(ranks[ranks < table.above[-1]]) / 10)
    mean, variance = table.weaker(ranks[-1])
    return Draw(powers, float(rng.gamma(mean**2 / variance, variance / mean)) if variance > 0 else 0.0)
