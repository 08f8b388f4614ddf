"""Finding where the goal's share of placements just meet the target.

Most of what tells one placement from another is its mean power, which costs nothing to work out. So a few
members of a large pool are demodulated, once each and where their outcome is most in doubt. They teach the
residual, and the percentile is taken over the whole pool.
"""

import dataclasses
import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from sigsim.kernels.random import derive
from sigsim.simulation.counting.counts import Counts
from sigsim.simulation.counting.intervals import error_interval
from sigsim.simulation.outcome.audit import audit
from sigsim.simulation.outcome.checks import Check
from sigsim.simulation.planning.plan import Plan
from sigsim.solving.percentile import Counting, Percentile, blur_of
from sigsim.solving.pool import Pool, changing_noise
from sigsim.solving.residual import Outcomes, Residual, systematic
from sigsim.solving.search import Found, OutOfRange, RunTrials, bracket
from sigsim.solving.solution import Fit

FEWEST = 32
_SCOUTS, _SCOUTED_DB = 4, 2.0
_SURE = 0.9  # ends a count. Those that it misjudges lie near their threshold, and on both sides
_AUDITED, _ELSEWHERE = 12, 10
_NEAR_DB = 3.0


class PlacedSearch:
    def __init__(self, plan_at: Callable[[float], Plan], run: RunTrials) -> None:
        self._plan_at, self._run, self.plan = plan_at, run, plan_at(0.0)
        self._seed = derive(self.plan.key, "solve")
        self._rng = np.random.default_rng(self._seed)
        changing = None
        for level in (1.0, -1.0, 0.01, -0.01):
            with suppress(OutOfRange):
                changing = changing_noise(self.plan, plan_at(level))
                break
        self.pool = Pool(plan_at, changing)
        self._used = np.zeros(self.pool.size, bool)
        self._open: list[float] = []
        """The relative half widths of the counts that left their side of the target open."""
        self._cut_short, self._all, self.bits = 0, Counts(), 0.0
        self._elsewhere: dict[float, Percentile] = {}
        self.levels: set[float] = set()
        self.count = 0
        """Placements demodulated since the answer was first bracketed."""
        self.counting = Counting()
        self.found = Found(None)

    @property
    def max_bits_met(self) -> bool:
        """Whether most counts that left their side open ended for want of bits."""
        return 2 * self._cut_short > len(self._open)

    @property
    def is_unresolved(self) -> bool:
        """Whether many counts cannot tell the target from no errors at all."""
        return self.counting.relative > 1 and len(self._open) > self.count / 4

    @property
    def pool_error_db(self) -> float:
        return self._percentile.pool_error_db

    def begin(self) -> bool:
        """Find roughly where placements at the percentile begin to fail. False if they do so nowhere or everywhere."""
        seen: dict[float, Outcomes] = {}
        rank = self.plan.goal.law_probability * self.pool.size

        def fails(level: float) -> bool:
            order = np.argsort(self.pool.at(level).parts.sum(axis=0), kind="stable")
            places = np.flatnonzero(~self._used[order])
            members = order[places[np.argsort(np.abs(places - rank), kind="stable")[:_SCOUTS]]]
            seen[level] = self._demodulate({level: members})
            return bool(seen[level].failed.any())

        safe, harsh = bracket(fails)
        if safe is None or harsh is None:
            return False
        while harsh - safe > _SCOUTED_DB:
            middle = float(round((safe + harsh) / 2))
            safe, harsh = (safe, middle) if fails(middle) else (middle, harsh)
        if not (reference := float(seen[harsh].powers.parts.sum(axis=0).max())):
            return False
        outcomes, *others = seen.values()
        for other in others:
            outcomes = outcomes.joined(other)
        self._open, self._cut_short = [], 0  # so few say nothing yet of the counts' blur
        self._residual = Residual(outcomes, reference, harsh, self._seed)
        self._near = harsh
        self.found = Found(harsh, safe - _SCOUTED_DB, harsh + _SCOUTED_DB)
        self._conclude()
        return True

    def go_on(self, count: int) -> None:
        """Demodulate so many more placements, on both sides of the answer."""
        value, half = self._near, min(self.found.half_width, 30.0)
        offset = max(0.5 * half, min(0.3 * float(self._residual.middle.scatter[0, 0]), 2.0))
        step = 2.0 ** math.floor(math.log2(max(offset, 0.01)))
        chosen: dict[float, NDArray] = {}
        for side in (-1, 1):
            for level in (
                step * round((value + side * offset) / step),
                value,
                *sorted(self.levels, key=lambda own: abs(own - value)),
            ):
                with suppress(OutOfRange):
                    members = self._choose(self._percentile, level, (count + (side > 0)) // 2)
                    chosen[level] = np.r_[chosen.get(level, members[:0]), members]
                    break
        self._residual = self._residual.learnt(self._demodulate(chosen))
        self.count += count
        self._conclude()

    def _conclude(self) -> None:
        self.counting = blur_of(self._residual, np.array(self._open))
        self._percentile = self._taken(self._residual)
        self.found = self._percentile.solve(self._near, self.found.half_width)
        if self.found.value is not None:
            self._near = self.found.value

    def _taken(self, residual: Residual) -> Percentile:
        return Percentile(self.pool, residual, self.counting, self.plan.goal.law_probability, self._seed)

    def _choose(self, percentile: Percentile, level: float, count: int) -> NDArray:
        order, doubts = percentile.doubts(level)
        weights = (doubts + 1e-9) * ~self._used[order]
        members = np.unique(order[systematic(weights, count, self._rng)])
        self._used[members] = True
        return members

    def _demodulate(
        self, members: dict[float, NDArray], plan_at: Callable[[float], Plan] | None = None
    ) -> Outcomes:
        levels = list(members)
        plans = [(plan_at or self._plan_at)(level).aiming(sure=_SURE) for level in levels]
        numbers = [[self.pool.number(own) for own in members[level].tolist()] for level in levels]
        trials = {(trial.point, trial.placement): trial for trial in self._run(plans, numbers)}
        found = []
        for point, (level, plan) in enumerate(zip(levels, plans, strict=True)):
            failed, goal = [], plan.goal
            for number in numbers[point]:
                counts = trials[point, number].counts
                failed.append(counts.rate_named(goal.judged).rate > goal.rate)
                low, high = error_interval(plan, counts, goal.judged, 0.68)
                if low <= goal.rate <= high:
                    self._open.append((high - low) / 2 / goal.rate)
                    self._cut_short += trials[point, number].stopped_by == "max_bits"
                self._add(counts)
            self._used[members[level]] = True
            self.levels.add(level)
            found.append(
                Outcomes(
                    self.pool.at(level).of(members[level]), np.full(len(failed), level), np.array(failed)
                )
            )
        return found[0].joined(found[1]) if found[1:] else found[0]

    def _add(self, counts: Counts) -> None:
        self._all += counts
        self.bits += counts.errors.size

    def protection(
        self, level: float, plan_at: Callable[[float], Plan] | None = None
    ) -> tuple[float, float, float]:
        """The share of placements that meet the target, and its interval.

        The fit is not trusted far from the answer, so some placements are demodulated there, by `plan_at`.
        """
        nearest = min(self._elsewhere, key=lambda own: abs(own - level), default=math.inf)
        if abs(level - self._near) <= _NEAR_DB:
            return self._percentile.protection(level)
        if abs(level - nearest) > _NEAR_DB:
            more = self._demodulate({level: self._choose(self._percentile, level, _ELSEWHERE)}, plan_at)
            self._elsewhere[nearest := level] = self._taken(self._residual.learnt(more))
        return self._elsewhere[nearest].protection(level)

    def curve(self) -> list[tuple[float, float]]:
        """The share that meet the target by the fit, at each level that was tried."""
        return [(level, self._percentile.protection(level)[0]) for level in sorted(self.levels)]

    def checks(self) -> list[Check]:
        """The pool's members were picked by their powers, so ordinary placements are audited."""
        plan = self._plan_at(min(self.levels, key=lambda own: abs(own - self._near))).aiming(sure=_SURE)
        trials = sorted(self._run([plan], [list(range(_AUDITED))]), key=lambda trial: trial.placement)
        counts = sum((trial.counts for trial in trials), Counts())
        self._add(counts)
        return audit(plan, dataclasses.replace(counts, clean=self._all.clean, invented=self._all.invented))

    def fit(self) -> Fit:
        middle, laws, outcomes = self._residual.middle, self._residual.laws, self._residual.outcomes
        excess = middle.excess_db(outcomes.powers, outcomes.levels)[0]
        reach = max(3 * float(middle.scatter[0, 0]), float(np.quantile(np.minimum(np.abs(excess), 40), 0.8)))
        places = reach * np.sinh(np.linspace(-3, 3, 61)) / np.sinh(3)
        offsets = np.median(laws.excess_db(outcomes.powers, outcomes.levels) - excess, axis=1, keepdims=True)
        chances = np.quantile(laws.chance(places + offsets), [0.5, 0.025, 0.975], axis=0)
        return Fit(
            placements=excess.size,
            pool=self.pool.size,
            scatter_db=float(middle.scatter[0, 0]),
            lump_share=float(middle.lump_share[0, 0]),
            counting_db=min(self.counting.scatter_db, float(middle.scatter[0, 0])),
            outcomes=list(zip(excess.astype(float).round(3).tolist(), outcomes.failed.tolist(), strict=True)),
            chances=list(map(tuple, np.vstack([places, chances]).T.round(4).tolist())),
        )
