"""A random field of emitters around a receiver."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aggregation.losses import Loss


@dataclass(frozen=True)
class Field:
    """Emitters spread evenly, `density` per m², from `protection_distance` to `outer_radius` (m).

    One at distance r delivers the power (r/d)^(−2x) less its own `loss`, where d is the protection
    distance and x the `propagation_coefficient`. Powers are thus relative to one lossless emitter at d.
    The number of emitters is Poisson.
    """

    density: float
    protection_distance: float = 10.0
    outer_radius: float = 5000.0
    propagation_coefficient: float = 2.0
    loss: Loss = Loss()  # noqa: RUF009 (frozen)

    def __post_init__(self) -> None:
        if not 1e-15 <= self.density <= 1e3:
            raise ValueError("density must lie between 1e-15 and 1000 emitters per m²")
        if not 1e-3 <= self.protection_distance <= 1e6:
            raise ValueError("protection_distance must lie between 1 mm and 1000 km")
        if not self.protection_distance < self.outer_radius <= 1e7:
            raise ValueError(
                f"outer_radius must lie beyond the protection distance ({self.protection_distance:g} m), "
                "and within 10000 km"
            )
        if not 1 <= self.propagation_coefficient <= 10:
            raise ValueError("propagation_coefficient must lie between 1 (free space) and 10")
        if self.loss.probability == 0:
            raise ValueError("the probability that an emitter is on must be above 0")

    @property
    def mean_count(self) -> float:
        """Mean number of emitters that are on."""
        area = math.pi * (self.outer_radius**2 - self.protection_distance**2)
        return area * self.density * self.loss.probability

    def gain_db(self, distance: ArrayLike) -> NDArray[np.float64]:
        """Power of a lossless emitter at a distance (m)."""
        return -20 * self.propagation_coefficient * np.log10(np.divide(distance, self.protection_distance))
