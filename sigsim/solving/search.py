"""Finding where a point just meets its target, along an axis on which greater is worse.

Every trial level sees the same placements and the same noise. A placement that surely fails at one
level fails at all worse ones, and is not run there; one that is run stops as soon as its side of the
target is sure.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sigsim.simulation.counting.counts import Counts
from sigsim.simulation.counting.intervals import SURE, error_interval, share_interval, side_of_target
from sigsim.simulation.outcome.audit import audit
from sigsim.simulation.outcome.checks import Check
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.workers.engine import Trial

RunTrials = Callable[[list[Plan], list[list[int]]], list[Trial]]
"""Runs the given placements of each plan to their ends."""

REACH = 125.0
_FIRST_STEP, _FINEST = 4.0, 0.01
_LOW, _RATE, _HIGH = range(3)


class OutOfRange(Exception):
    """A level that the key cannot take."""


@dataclass(frozen=True)
class Found:
    """Places on the axis. An end of the interval is None where the search met no bound."""

    value: float | None
    safe: float | None = None
    harsh: float | None = None
    always: str | None = None
    """Without a value: "fails" or "passes"."""

    @property
    def half_width(self) -> float:
        """The greater distance from the value to an end."""
        if self.value is None or self.safe is None or self.harsh is None:
            return math.inf
        return max(self.value - self.safe, self.harsh - self.value)


def bracket(fails: Callable[[float], bool], step: float = _FIRST_STEP) -> tuple[float | None, float | None]:
    """A level that passes and a worse one that fails, by growing steps from 0. One is None if there is none in reach."""
    harsh, reached = fails(0.0), 0.0
    sign, refused = -1.0 if harsh else 1.0, False
    while abs(reached) < REACH and step >= 0.25:
        level = sign * min(abs(reached) + step, REACH)
        try:
            if fails(level) != harsh:
                return min(reached, level), max(reached, level)
        except OutOfRange:
            step, refused = step / 2, True
        else:
            reached, step = level, step / 2 if refused else min(2 * step, 32.0)
    return (None, reached) if harsh else (reached, None)


class Search:
    def __init__(self, plan_at: Callable[[float], Plan], run: RunTrials) -> None:
        self._plan_at, self._run = plan_at, run
        self.plan = plan_at(0.0)
        self.count, self.target = max(self.plan.placements, 1), self.plan.goal.rate
        self.levels: dict[float, NDArray[np.float64]] = {}
        """At each level: every placement's rate between its interval's ends. 0 or 1 where it was not run."""
        self.bits = 0.0
        self._first = self._all = Counts()
        self.max_bits_met = False
        self._fails_from, self._passes_to = np.full(self.count, np.inf), np.full(self.count, -np.inf)

    def rates(self, level: float, plan_at: Callable[[float], Plan] | None = None) -> NDArray[np.float64]:
        if level not in self.levels:
            rates = np.tile((self._fails_from <= level)[:, None], 3).astype(float)
            if open_ := np.flatnonzero((self._passes_to < level) & (level < self._fails_from)).tolist():
                plan = (plan_at or self._plan_at)(level).aiming(sure=SURE)
                for trial in sorted(self._run([plan], [open_]), key=lambda trial: trial.placement):
                    self._note(level, trial, rates)
            self.levels[level] = rates
        return self.levels[level]

    def _note(self, level: float, trial: Trial, rates: NDArray) -> None:
        plan, counts, number = trial.plan, trial.counts, trial.placement
        # Among many placements the misjudged ones mostly cancel, so each needs less confidence.
        low, high = error_interval(plan, counts, plan.goal.judged, 0.68 if plan.placements else 0.95)
        rates[number] = low, counts.rate_named(plan.goal.judged).rate, high
        self.bits += counts.errors.size
        self._all += counts
        self._first += counts if level == 0 else Counts()
        side = side_of_target(plan, counts)
        if side > 0:
            self._fails_from[number] = level
        elif side < 0:
            self._passes_to[number] = level
        self.max_bits_met |= not side and trial.stopped_by == "max_bits"

    def checks(self) -> list[Check]:
        """Every level has the same noise, so that is audited at the first, where all placements ran."""
        return audit(
            self.plan, dataclasses.replace(self._first, clean=self._all.clean, invented=self._all.invented)
        )

    def protection(
        self, level: float, plan_at: Callable[[float], Plan] | None = None
    ) -> tuple[float, float, float]:
        """The share of placements that meet the target, and its interval. `plan_at` serves a level that is new."""
        possible, passing, sure = (self.rates(level, plan_at) <= self.target).sum(axis=0).tolist()
        if not self.plan.placements:
            return float(passing), float(sure), float(possible)
        return passing / self.count, *share_interval(sure, possible, self.count)

    def curve(self) -> list[tuple[float, float]]:
        """Each level that was tried, with its error rate or the share of placements that met the target."""
        return [
            (level, self.protection(level)[0] if self.plan.placements else float(rates[0, 1]))
            for level, rates in sorted(self.levels.items())
            if self.plan.placements or 0 < rates[0, 1] < 1
        ]

    def _excess(self, level: float, column: int, failures: float) -> float:
        """Above 0 where too many fail. For a single trial it is the logarithm of rate over target."""
        rates = self.rates(level)[:, column]
        if self.count == 1:
            return math.log(min(max(rates[0], self.target / 1e3), self.target * 1e3) / self.target) or -1e-9
        return float(np.sum(rates > self.target)) - failures

    def _bracket(self, column: int, failures: float) -> tuple[float | None, float | None]:
        """The mildest level tried at which too many fail, and the next milder. It looks further if need be."""
        while True:
            harsh = min(
                (level for level in self.levels if self._excess(level, column, failures) > 0), default=None
            )
            safe = max((level for level in self.levels if harsh is None or level < harsh), default=None)
            if safe is not None and harsh is not None:
                return safe, harsh
            edge, sign = (max(self.levels), 1) if harsh is None else (harsh, -1)
            for step in (abs(edge) + _FIRST_STEP, _FIRST_STEP, 1.0):
                try:
                    if abs(edge + sign * step) <= REACH:
                        self.rates(edge + sign * step)
                        break
                except OutOfRange:
                    continue
            else:
                return safe, harsh

    def _crossing(self, column: int, failures: float) -> tuple[float | None, float, float]:
        """Where it crosses, by interpolation, and the bracket that this rests on."""
        safe, harsh = self._bracket(column, failures)
        if safe is None or harsh is None:
            return None, 0.0, 0.0
        below, above = (self._excess(level, column, failures) for level in (safe, harsh))
        return safe + (harsh - safe) * below / (below - above), safe, harsh

    def solve(self, *, with_interval: bool = True) -> Found:
        """The ends of the interval count both the few placements and each one's own uncertainty."""
        share = 1 - self.plan.goal.probability if self.count > 1 else 0.0
        allowed = math.floor(share * self.count + 1e-9)
        # The number of placements that fail at the true level is binomial.
        chances = special.bdtr(np.arange(self.count + 1), self.count, share)
        fewest, most = (int(np.searchsorted(chances, q)) for q in (0.025, 0.975))
        wanted = [(_RATE, allowed + 0.5), (_HIGH, fewest - 0.5), (_LOW, most + 0.5)]
        if not self.plan.placements:
            wanted[1] = (_HIGH, 0.5)
        elif self.count == 1:
            wanted = wanted[:1]
        wanted = [pair for pair in wanted[: 3 if with_interval else 1] if 0 < pair[1] < self.count]
        if not wanted or wanted[0][0] != _RATE:
            wanted.insert(0, (_RATE, self.count - 0.5))
        self.rates(0.0)
        if self._crossing(*wanted[0])[0] is None:
            return Found(None, always="fails" if self._excess(min(self.levels), *wanted[0]) > 0 else "passes")
        while True:
            crossings = {column: self._crossing(column, failures) for column, failures in wanted}
            value = crossings[_RATE][0]
            assert value is not None
            distances = [
                abs(own - value)
                for column, (own, _, _) in crossings.items()
                if column != _RATE and own is not None
            ]
            half = min(distances, default=0.3)
            for column, (own, safe, harsh) in crossings.items():
                scale = half if column == _RATE or own is None else abs(own - value)
                # One trial's rate is smooth enough to interpolate from one near level; a count is not.
                if own is None or harsh - safe <= max(_FINEST, 0.3 * scale):
                    continue
                if (
                    self.count > 1
                    or min(own - safe, harsh - own) > 1.2 * scale
                    or harsh - safe > 3.0 + 4 * scale
                ):
                    edge = (harsh - safe) / (4 if self.count > 1 else 16)
                    self.rates(min(max(own, safe + edge), harsh - edge))
                    break
            else:
                safe_end, harsh_end = (crossings.get(column, (None,))[0] for column in (_HIGH, _LOW))
                return Found(
                    value,
                    None if safe_end is None else min(safe_end, value),
                    None if harsh_end is None else max(harsh_end, value),
                )
