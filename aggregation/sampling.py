"""One random placement, at a cost that does not grow with the number of emitters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aggregation.field import Field
from aggregation.intensity import NEPER_DB, Intensity, intensity

_NEAR_CLUSTERS = 48
_NEAR_EMITTERS = 400


@dataclass(frozen=True)
class Draw:
    """One placement: the powers of its strongest emitters, in order, and of all the others together.

    Both are still to be multiplied by `common_gain`, the field's common loss.
    """

    powers: NDArray[np.float64]
    rest: float
    common_gain: float = 1.0
    places: NDArray[np.complex128] | None = None
    """With clusters: x + jy (m) of each, or NaN for those far away."""
    nearest: float = math.nan
    """With clusters: the power of the emitter with the least loss on its path."""

    @property
    def total(self) -> float:
        return (float(self.powers.sum()) + self.rest) * self.common_gain


def draw(field: Field, rng: np.random.Generator, listed: int = 512, quantiles: Sequence[float] = ()) -> Draw:
    """Draw a placement, with about `listed` emitters one by one.

    Running sums of exponentials are the ranks of the emitters in order of strength. The weaker ones'
    sum is drawn from the gamma law with its exact mean and variance. `quantiles` in [0, 1) fix the
    first gaps between ranks, for stratified sampling; clusters ignore them.
    """
    common = (
        10 ** (-float(field.common_loss.draw(rng, 1)[0]) / 10) if field.common_loss.moments != (0, 0) else 1.0
    )
    if field.clusters:
        return _draw_clusters(field, rng, listed, common)
    gaps = rng.standard_exponential(int(min(listed, field.count)) if field.fixed_count else listed)
    gaps[: len(quantiles)] = -np.log1p(np.negative(quantiles))[: gaps.size]
    return Draw(*_from_gaps(field, intensity(field), gaps, rng), common)


def strongest(field: Field, quantiles: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each row of `quantiles` that `draw` might be given: the powers that they fix, and the mean of the rest."""
    table, powers = intensity(field), np.zeros(quantiles.shape)
    listed = int(min(quantiles.shape[1], field.count)) if field.fixed_count else quantiles.shape[1]
    ranks = _ranks(field, -np.log1p(-quantiles[:, :listed]))
    present = ranks < table.above[-1]
    powers[:, :listed][present] = np.exp(table.level_db(ranks[present]) / NEPER_DB)
    rest = table.weaker(ranks[:, -1])[0]
    if field.fixed_count:
        rest *= (field.count - listed) / np.maximum(field.count - ranks[:, -1], 1e-300)
    return powers, rest


def emitters_drawn(field: Field) -> float:
    """About how many emitters one draw of a clustered field handles."""
    density = field.density * len(field.storeys) * field.loss.probability
    return _NEAR_EMITTERS + math.pi * density * _near_radius(field) ** 2


def _ranks(field: Field, gaps: NDArray) -> NDArray[np.float64]:
    if not field.fixed_count:
        return np.cumsum(gaps, axis=-1)
    return field.count * -np.expm1(-np.cumsum(gaps / (field.count - np.arange(gaps.shape[-1])), axis=-1))


def _near_radius(field: Field) -> float:
    assert field.clusters
    density = field.density * len(field.storeys) * field.loss.probability
    wanted = max(_NEAR_CLUSTERS * field.clusters.size * field.loss.probability, _NEAR_EMITTERS)
    near = math.sqrt(field.protection_distance**2 + wanted / (math.pi * density)) + 2 * field.clusters.radius
    return min(near, field.outer_radius)


def _from_gaps(
    field: Field, table: Intensity, gaps: NDArray, rng: np.random.Generator, extra_variance: float = 0.0
) -> tuple[NDArray[np.float64], float]:
    ranks = _ranks(field, gaps)
    powers = 10 ** (table.level_db(ranks[ranks < table.above[-1]]) / 10)
    mean, variance, _ = map(float, table.weaker(ranks[-1]))
    if field.fixed_count and mean:
        room = field.count - ranks[-1]
        mean, variance = np.array([mean, variance - mean**2 / room]) * (field.count - gaps.size) / room
    if variance <= 0:
        return powers, float(mean)
    variance += extra_variance
    return powers, float(rng.gamma(mean**2 / variance, variance / mean))


def _draw_clusters(field: Field, rng: np.random.Generator, listed: int, common: float) -> Draw:
    """The near clusters emitter by emitter. Beyond them, clustering only adds its variance to the rest."""
    assert field.clusters
    size, radius = field.clusters.size, field.clusters.radius
    density = field.density * len(field.storeys) * field.loss.probability
    size *= field.loss.probability
    near = _near_radius(field)

    def disc(reach: float, count: int) -> NDArray[np.complex128]:
        return reach * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))

    centres = disc(near + radius, rng.poisson(density / size * math.pi * (near + radius) ** 2))
    places = np.repeat(centres, rng.poisson(size, centres.size))
    places = places + disc(radius, places.size)
    heights, floor_losses = np.array(field.storeys)[rng.integers(len(field.storeys), size=places.size)].T
    distances = np.hypot(np.abs(places), heights)
    kept = (distances >= field.protection_distance) & (np.abs(places) < near)
    paths = field.gain_db(distances[kept]) - floor_losses[kept]
    powers, places, rest = 10 ** ((paths - field.loss.draw(rng, paths.size)) / 10), places[kept], 0.0
    nearest = float(powers[paths.argmax()]) if paths.size else 0.0
    if near < field.outer_radius:
        table = intensity(field, near)
        shared = size * table.path_squares * (field.loss.mean_gain(1) / field.loss.probability) ** 2
        far, rest = _from_gaps(field, table, rng.standard_exponential(listed), rng, shared)
        powers, places = np.r_[powers, far], np.r_[places, np.full(far.size, np.nan)]
    order = np.argsort(-powers)
    return Draw(powers[order], rest, common, places[order], nearest)
