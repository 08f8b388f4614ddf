"""Very many placements, of which only the mean powers in the channel are worked out."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aggregation.sampling import draw, emitters_drawn, strongest
from sigsim.levels.calibration import Calibration
from sigsim.noise.placement import Placement
from sigsim.simulation.planning.plan import Plan, placement_seed
from sigsim.simulation.planning.quantiles import CHUNK, POOL, leading

_FEWEST_CHUNKS, _MOST_CHUNKS = 8, 64
_BEYOND = 1000  # placements on the rarer side of the percentile
_CLUSTER_ROWS, _CLUSTER_EMITTERS = 2048, 1e7
_CELLS = 4096


class Powers(NamedTuple):
    """Of some placements, a column each."""

    parts: NDArray
    """Over the signal. A row for each field, and one for any other noise that changes along the axis."""
    shares: NDArray
    """For each field, the strongest emitter's share of it."""

    def of(self, members: NDArray) -> "Powers":
        return Powers(self.parts[:, members], self.shares[:, members])


class Pool:
    """Its members come in independent chunks of one size, whose scatter shows the pool's own error."""

    def __init__(self, plan_at: Callable[[float], Plan], changing: Callable[[Plan], float] | None) -> None:
        """`changing` gives the power of the noise that changes along the axis, other than the fields."""
        self._plan_at, self._changing, plan = plan_at, changing, plan_at(0.0)
        rarer = min(plan.goal.law_probability, 1 - plan.goal.law_probability)
        self.chunks, self._rows = _FEWEST_CHUNKS, CHUNK
        if clustered := [emitters_drawn(own.field) for own in plan.fields if own.field.clusters]:
            affordable = _CLUSTER_EMITTERS / sum(clustered) / self.chunks
            self._rows = 1 << int(math.log2(min(max(affordable, 64), _CLUSTER_ROWS)))
        else:
            self.chunks = min(max(math.ceil(_BEYOND / rarer / CHUNK), _FEWEST_CHUNKS), _MOST_CHUNKS)
        self.size = self.chunks * self._rows
        self._field = lru_cache(maxsize=64)(self._field_powers)

    def number(self, member: int) -> int:
        """Of a member among its plan's placements."""
        return POOL + member // self._rows * CHUNK + member % self._rows

    def at(self, level: float) -> Powers:
        plan, parts, shares = self._plan_at(level), [], []
        for order, source in enumerate(plan.fields):
            assert source.placement
            total, share = self._field(source.name, source.placement, source.level.calibration, order)
            parts.append(total * source.power)
            shares.append(share)
        if self._changing:
            parts.append(np.full(self.size, self._changing(plan)))
        return Powers(np.array(parts), np.array(shares))

    def _field_powers(
        self, name: str, placement: Placement, calibration: Calibration, order: int
    ) -> tuple[NDArray, NDArray]:
        """The total over one emitter at the protection distance, and the strongest emitter's share of it."""
        plan, field, totals, shares = self._plan_at(0.0), placement.field, [], []
        for chunk in range(self.chunks):
            fixed = leading(plan.seed, len(plan.fields), order, len(placement.spread), chunk).row(
                slice(self._rows)
            )
            if field.clusters:
                seeds = (
                    placement_seed(plan.seed, name, POOL + chunk * CHUNK + row) for row in range(self._rows)
                )
                powers, rest = _drawn(placement, list(seeds), fixed.gaps.shape[1])
            else:
                powers, rest = strongest(field, fixed.gaps)
            powers *= _in_channel(calibration, fixed.spreads)
            total = powers.sum(axis=1) + rest
            shares.append(np.divide(powers.max(axis=1), total, out=np.ones(total.size), where=total > 0))
            totals.append(total * fixed.common_gain(field))
        return np.concatenate(totals), np.concatenate(shares).astype(np.float32)


def _drawn(placement: Placement, seeds: list[int], count: int) -> tuple[NDArray, NDArray]:
    """As `strongest`, for clusters, which have to be drawn one by one."""
    powers, rest = np.zeros((len(seeds), count)), np.zeros(len(seeds))
    for row, seed in enumerate(seeds):
        one = draw(placement.field, np.random.default_rng([seed, 0]), count)
        powers[row, : one.powers.size], rest[row] = one.powers[:count], one.powers[count:].sum() + one.rest
    return powers, rest


def _in_channel(calibration: Calibration, spreads: NDArray) -> NDArray | float:
    """What each emitter puts into the channel over the mean one, as the sample emitter most like it did."""
    if calibration.places is None or calibration.sampled is None:
        return 1.0
    table, places = _by_cell(calibration), (spreads - calibration.sampled[0]) / calibration.sampled[1]
    cells = np.clip((places * len(table)).astype(int), 0, len(table) - 1)
    return table[tuple(np.moveaxis(cells, -1, 0))] * ((places >= 0) & (places < 1)).all(axis=-1)


@lru_cache(maxsize=16)
def _by_cell(calibration: Calibration) -> NDArray:
    from scipy.spatial import KDTree

    assert calibration.variation is not None and calibration.places is not None
    dimensions = calibration.places.shape[1]
    steps = max(round(_CELLS ** (1 / dimensions)), 2)
    middles = (np.moveaxis(np.indices((steps,) * dimensions), 0, -1) + 0.5) / steps
    return calibration.variation[KDTree(calibration.places).query(middles)[1]]


def changing_noise(first: Plan, other: Plan) -> Callable[[Plan], float] | None:
    """The summed power of the unplaced noise that differs between two plans, if any does."""

    def powers(plan: Plan) -> NDArray:
        return np.array([plan.receiver_noise, *(own.power for own in plan.sources if not own.placement)])

    differs = ~np.isclose(powers(first), powers(other), rtol=1e-9, atol=0)
    return (lambda plan: float(powers(plan)[differs].sum())) if differs.any() else None
