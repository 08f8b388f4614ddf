"""A random field of emitters around a receiver."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aggregation.losses import Loss


@dataclass(frozen=True)
class Floors:
    """Emitters on `count` floors, `height` (m) apart, each with the field's density.

    Every floor between an emitter and the receiver's (0 is the lowest) costs `loss_db`.

    Formula: an emitter k floors off and r to the side lies √(r² + (k·height)²) away, and loses k·`loss_db`.

    Source: sigsim's own model, beyond the flat ring of the papers.

    >>> round(Field(1e-3, floors=Floors(3)).mean_count / Field(1e-3).mean_count, 1)
    3.0
    """

    count: int
    height: float = 3.0
    loss_db: float = 0.0
    receiver: int = 0

    def __post_init__(self) -> None:
        if not 1 <= self.count <= 200 or not 0 <= self.receiver < self.count:
            raise ValueError("floors: count must lie between 1 and 200, and the receiver's floor below it")
        if not 0 < self.height <= 1e3 or not 0 <= self.loss_db * self.count <= 600:
            raise ValueError("floors: height must be above 0, and all floors' loss between 0 and 600 dB")


@dataclass(frozen=True)
class Clusters:
    """Emitters in groups of a Poisson number, `size` on average, each spread over a disc of `radius` (m).

    Formula: the groups' centres are a Poisson field, of the field's density over `size`.

    Source: sigsim's own model, beyond the even field of the papers. It has no exact law, and is simulated.

    >>> Field(1e-3, clusters=Clusters(size=5, radius=4.0)).is_plain
    False
    """

    size: float
    radius: float

    def __post_init__(self) -> None:
        if not 0.01 <= self.size <= 1e4 or not 0 <= self.radius <= 1e5:
            raise ValueError(
                "clusters: size must lie between 0.01 and 10000, and radius between 0 and 100 km"
            )


@dataclass(frozen=True)
class Field:
    """Emitters spread evenly, `density` per m², from `protection_distance` to `outer_radius` (m).

    One at distance r delivers the power (r/d)^(−2x), where d is the protection distance and x the
    `propagation_coefficient`. Powers are thus relative to one lossless emitter at d. `propagation` may
    replace that law with any function from distances (m) to gains (dB); only its change from d counts.

    Each emitter draws its own `loss`. `common_loss` is drawn once for all, like the receiver's own wall.
    The number of emitters is Poisson, or with `fixed_count` the nearest whole number to its mean.

    Formula: the total power is Σ gᵢ·(rᵢ/d)^(−2x), where gᵢ is the gain that emitter i's losses leave.

    Source: Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the Consideration of Aggregation
    Effects of Multiple Disturbance Sources", equations 8 to 17. There the number of emitters is fixed.

    >>> round(Field(1e-3, outer_radius=100.0).mean_count, 1)
    31.1
    """

    density: float
    protection_distance: float = 10.0
    outer_radius: float = 5000.0
    propagation_coefficient: float = 2.0
    loss: Loss = Loss()  # noqa: RUF009 (frozen)
    common_loss: Loss = Loss()  # noqa: RUF009
    fixed_count: bool = False
    floors: Floors | None = None
    clusters: Clusters | None = None
    propagation: Callable[[NDArray], NDArray] | None = None

    def __post_init__(self) -> None:
        if not 1e-30 <= self.density <= 1e3:
            raise ValueError("density must be above 0, and at most 1000 emitters per m²")
        if not 1e-3 <= self.protection_distance <= 1e6:
            raise ValueError("protection_distance must lie between 1 mm and 1000 km")
        if not self.protection_distance < self.outer_radius <= 1e7:
            raise ValueError(
                f"outer_radius must lie beyond the protection distance ({self.protection_distance:g} m), "
                "and within 10000 km"
            )
        if not 1 <= self.propagation_coefficient <= 10:
            raise ValueError("propagation_coefficient must lie between 1 (free space) and 10")
        if self.loss.probability < 1e-15:
            raise ValueError("the probability that an emitter is on must be above 0")
        if self.common_loss.probability != 1:
            raise ValueError("common_loss must not switch off: emitters that switch together count as on")
        if self.fixed_count and (self.clusters or self.density * self.area < 0.5):
            raise ValueError("fixed_count needs at least one emitter in the ring, and no clusters")
        if self.clusters and self.clusters.radius**2 * self.density * len(self.storeys) > 1e4:
            raise ValueError("clusters overlap so much that the field is even; leave them out")

    @property
    def storeys(self) -> list[tuple[float, float]]:
        """Each floor's height (m) from the receiver's, and its loss (dB)."""
        floors = self.floors or Floors(1)
        apart = [abs(number - floors.receiver) for number in range(floors.count)]
        return [(n * floors.height, n * floors.loss_db) for n in apart]

    @property
    def area(self) -> float:
        """Floor area (m²) within the outer radius, outside the sphere of the protection distance."""
        kept_clear = sum(max(self.protection_distance**2 - height**2, 0) for height, _ in self.storeys)
        return math.pi * (len(self.storeys) * self.outer_radius**2 - kept_clear)

    @property
    def count(self) -> float:
        """Mean number of emitters, on or off."""
        return round(self.area * self.density) if self.fixed_count else self.area * self.density

    @property
    def mean_count(self) -> float:
        """Mean number of emitters that are on."""
        return self.count * self.loss.probability

    @property
    def crowding(self) -> float:
        """c = πd²ρ, counting the emitters that are on."""
        return math.pi * self.protection_distance**2 * self.density * self.loss.probability

    @property
    def is_plain(self) -> bool:
        """Whether it is one even ring with a power law, as the published formulas assume."""
        return self.floors is None and self.clusters is None and self.propagation is None

    def gain_db(self, distance: ArrayLike) -> NDArray[np.float64]:
        """Power of a lossless emitter at a distance (m)."""
        if self.propagation is None:
            return (
                -20 * self.propagation_coefficient * np.log10(np.divide(distance, self.protection_distance))
            )
        gains = np.asarray(
            self.propagation(np.append(distance, self.protection_distance).astype(float)), float
        )
        if gains.shape != (np.size(distance) + 1,) or not np.isfinite(gains).all():
            raise ValueError("propagation must return a finite gain in dB for each distance in an array")
        return np.clip(gains[:-1] - gains[-1], -600, 600).reshape(np.shape(distance))

    def log_none(self, mean_number: ArrayLike) -> NDArray:
        """Logarithm of the chance of no emitter where so many are expected. It may be complex."""
        if not self.fixed_count:
            return np.negative(mean_number)
        share = np.asarray(mean_number) / self.count
        rest = 1 - share if np.iscomplexobj(share) else np.maximum(1 - share, 0)
        logarithm = np.log(np.where(rest == 0, 1e-300, rest))
        return self.count * np.where(np.abs(share) < 1e-4, -share * (1 + share / 2 + share**2 / 3), logarithm)


def critical_density(protection_distance: float, propagation_coefficient: float) -> float:
    """Density (per m²) at which a field's mean power equals one emitter's at the protection distance.

    The field is unbounded, so in free space (coefficient 1) any density exceeds it.

    Formula: (x − 1)/(πd²).

    Source: Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the Consideration of Aggregation
    Effects of Multiple Disturbance Sources", equations 8 to 17.

    >>> round(critical_density(10.0, 2.0), 4)
    0.0032
    """
    Field(1.0, protection_distance, 1e7, propagation_coefficient)
    return (propagation_coefficient - 1) / (math.pi * protection_distance**2)


def household_density(ownership_rate: float, plot_area: float) -> float:
    """Density (per m²) from the emitters per household and a household's land (m²).

    Formula: ownership rate/plot area.

    Source: the textbook definition of a density.

    >>> round(household_density(0.03, 300.0), 9)
    0.0001
    """
    if not (0 < ownership_rate < math.inf and 0 < plot_area < math.inf):
        raise ValueError("the ownership rate and the plot's area must be above 0")
    return ownership_rate / plot_area
