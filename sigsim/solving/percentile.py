"""The share of the pool that fails at each level, and the level at which it just meets the goal."""

import dataclasses
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sigsim.solving.pool import Pool
from sigsim.solving.residual import Laws, Residual
from sigsim.solving.search import REACH, Found, OutOfRange

_NODES = 1024
_FINEST = 2.0**-6
_TAIL = 0.015  # of the laws, beyond each end. It is below 2.5 %, as the true law may be none of them
_SKEW = 0.3  # the median of a count of k events, and its steps, are off by about 0.3 of an event


class Counting(NamedTuple):
    """How the placements' own counts blur their outcomes."""

    scatter_db: float = 0.0
    """By how much they scatter a threshold. It seems part of the residual, and is none."""
    relative: float = 0.0
    """The deviation of a rate near the target, over that rate."""

    @property
    def bias_db(self) -> float:
        """The deviation of what they may shift all thresholds by. More placements do not lessen it."""
        return _SKEW * min(self.relative, 2.0) * self.scatter_db


def blur_of(residual: Residual, widths: NDArray) -> Counting:
    """`widths` are the relative half widths of the counts that left their side of the target open.

    A count does so where its threshold lies within one deviation. The fit says how densely they lie there.
    """
    if not widths.size:
        return Counting()
    laws = residual.laws
    excess = laws.excess_db(residual.outcomes.powers, residual.outcomes.levels)
    step = laws.scatter / 4
    density = ((laws.chance(excess + step) - laws.chance(excess - step)) / (2 * step)).sum(axis=1)
    return Counting(
        min(widths.size / 2 / max(float(np.median(density)), 1e-9), 30.0), float(np.median(widths))
    )


class Percentile:
    """Each law of the cloud gives its own answer, and their scatter is the interval."""

    def __init__(
        self, pool: Pool, residual: Residual, counting: Counting, probability: float, seed: int
    ) -> None:
        self._pool, self._middle, self._allowed = pool, residual.middle, 1 - probability
        rng, laws = np.random.default_rng(seed), residual.laws
        size = len(laws.threshold)
        evenly = ((np.array([rng.permutation(size) for _ in range(3)]) + 0.5) / size).astype(np.float32)
        # The intervals of counts err on the wide side, so anything from none of their scatter to all is taken out.
        blur = 1.2 * evenly[0, :, None] * counting.scatter_db**2
        self.laws: Laws = dataclasses.replace(
            laws,
            threshold=laws.threshold + counting.bias_db * special.ndtri(evenly[1, :, None]),
            scatter=np.sqrt(np.maximum(laws.scatter**2 - blur, laws.scatter**2 / 100)),
            lump_scatter=np.sqrt(np.maximum(laws.lump_scatter**2 - blur, laws.lump_scatter**2 / 100)),
        )
        self._pool_errors = special.stdtrit(pool.chunks - 1, evenly[2])
        self._edges = _strata(pool.size, probability)
        self.failing = cache(self._failing)
        self._errors: dict[float, float] = {}
        self.pool_error_db = 0.0
        """The half width that the pool alone would give the interval."""

    def ranked(self, level: float) -> tuple[NDArray, NDArray]:
        """The pool's members from the mildest to the worst, and the excess of each member."""
        excess = self._middle.excess_db(self._pool.at(level), level)[0]
        return np.argsort(excess), excess

    def _chances(self, level: float, order: NDArray) -> NDArray:
        """For each law, and for the middle member of each stratum."""
        nodes = self._pool.at(level).of(order[(self._edges[1:] + self._edges[:-1]) // 2])
        return self.laws.chance(self.laws.excess_db(nodes, level))

    def doubts(self, level: float) -> tuple[NDArray, NDArray]:
        """The members in order, and the deviation of each one's outcome. Trials tell most in proportion to it."""
        order = self.ranked(level)[0]
        chance = np.clip(self._chances(level, order).mean(axis=0), 0, 1)
        return order, np.repeat(np.sqrt(chance * (1 - chance)), np.diff(self._edges))

    def _failing(self, level: float) -> NDArray:
        """The share, by each law, with a draw of the pool's own error."""
        order, excess = self.ranked(level)
        shares = (self._chances(level, order) * np.diff(self._edges).astype(np.float32)).sum(
            axis=1
        ) / order.size
        by_chunk = self._middle.chance(excess[None]).reshape(self._pool.chunks, -1).mean(axis=1)
        self._errors[level] = float(by_chunk.std(ddof=1)) / math.sqrt(by_chunk.size)
        return shares + self._pool_errors * self._errors[level]

    def protection(self, level: float) -> tuple[float, float, float]:
        """The share of placements that meet the target, and its interval."""
        middle, low, high = np.clip(
            1 - np.quantile(self.failing(level), [0.5, _TAIL, 1 - _TAIL]), 0, 1
        ).tolist()
        return middle, high, low

    def solve(self, near: float, within: float) -> Found:
        """Levels lie on a lattice of halves, so that later searches find their powers ready."""
        step = 2.0 ** round(math.log2(min(max(within, _FINEST), 8)))
        levels = self._usable([step * (math.floor(near / step) + n) for n in (0, 1)]) or [near]
        closed: set[int] = set()
        while True:
            ends = np.quantile(self._crossings(levels), [_TAIL, 0.5, 1 - _TAIL], method="nearest")
            if sides := [side for side in (-1, 1) if side not in closed and side * math.inf in ends]:
                edge, reach = levels[min(-sides[0], 0)], max(levels[-1] - levels[0], step)
                further = self._usable([edge + sides[0] * own for own in (reach, reach / 4, step)], 1)
                closed |= set() if further else {sides[0]}
                levels = sorted(levels + further)
                continue
            known = ends[np.isfinite(ends)]
            cells = np.clip(np.searchsorted(levels, known), 1, len(levels) - 1)
            enough = max(_FINEST, np.ptp(known) / 3 if known.size > 1 else 0.5)
            if not (wide := {cell for cell in cells.tolist() if levels[cell] - levels[cell - 1] > enough}):
                break
            levels = sorted([*levels, *((levels[cell] + levels[cell - 1]) / 2 for cell in wide)])
        if known.size and len(levels) > 1:
            low, high = levels[cells[0] - 1], levels[cells[-1]]
            slope = max(float(np.median(self.failing(high) - self.failing(low))) / (high - low), 1e-9)
            error = (self._errors[low] + self._errors[high]) / 2
            self.pool_error_db = float(special.stdtrit(self._pool.chunks - 1, 0.975)) * error / slope
        safe, value, harsh = (float(end) if math.isfinite(end) else None for end in ends)
        return Found(value, safe, harsh, None if value is not None else "passes" if ends[1] > 0 else "fails")

    def _usable(self, levels: list[float], most: int = 2) -> list[float]:
        found: list[float] = []
        for level in levels:
            try:
                if abs(level) <= REACH and len(found) < most:
                    self.failing(level)
                    found.append(level)
            except OutOfRange:
                continue
        return found

    def _crossings(self, levels: list[float]) -> NDArray:
        """By each law, the level at which too many fail. It is infinite beyond the levels given."""
        over = np.maximum.accumulate([self.failing(level) - self._allowed for level in levels], dtype=float)
        above, laws = (over <= 0).sum(axis=0), np.arange(over.shape[1])
        inside = np.clip(above, 1, len(levels) - 1)
        before, after, at = over[inside - 1, laws], over[inside, laws], np.array(levels)
        found = at[inside - 1] - (at[inside] - at[inside - 1]) * before / np.maximum(after - before, 1e-12)
        return np.where(above == 0, -math.inf, np.where(above == len(levels), math.inf, found))


def _strata(size: int, probability: float) -> NDArray:
    """Edges of ranges of ranks, which are narrowest at the percentile."""
    near = 0.05 * min(probability, 1 - probability)
    low, high = math.asinh(-probability / near), math.asinh((1 - probability) / near)
    return np.unique(
        np.round(size * (probability + near * np.sinh(np.linspace(low, high, _NODES + 1)))).astype(int)
    )
