"""Solving for a ratio of mean powers, which follows from their laws without demodulation."""

import math
from collections.abc import Callable
from functools import cache

from sigsim.scenario.settings import Ratio
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.planning.ratios import ratio_db, shortfall_db
from sigsim.solving.axis import Axis
from sigsim.solving.search import Found, OutOfRange, bracket

_FAR, _TIE_DB = 400.0, 0.005


class RatioSearch:
    def __init__(self, plan_at: Callable[[float], Plan], ratio: Ratio) -> None:
        self.ratio = ratio
        self._shortfall = cache(lambda level: max(shortfall_db(plan_at(level), ratio), -_FAR))
        self._reached = 0.0
        # The law of clusters is drawn anew for each field, which is slow, and rough at this scale.
        is_drawn = any(own.field.clusters for own in plan_at(0.0).fields)
        self._tolerance_db = 0.1 if is_drawn and _changes_a_field(plan_at) else 2e-3

    def solve(self) -> Found:
        # A level moves the ratio dB for dB, so the first step is as long as the shortfall.
        step = min(abs(self._shortfall(0.0)) + 1, 32.0)
        safe, harsh = bracket(lambda level: self._shortfall(level) > 0, step)
        if safe is None or harsh is None:
            self._reached = safe or harsh or 0.0
            return Found(None, always="fails" if safe is None else "passes")
        from scipy import optimize

        value = float(optimize.brentq(self._shortfall, safe, harsh, xtol=self._tolerance_db))
        if (
            abs(value) < _TIE_DB
        ):  # round numbers often meet the ratio exactly, and rounding must not judge them
            value = 0.0
        return Found(value, value, value)

    def unanswered(self, axis: Axis, found: Found) -> str:
        """Why there is no value."""
        level_db, where = ratio_db(axis.plan_at(self._reached), self.ratio), axis.text(self._reached)
        state = (
            f"{'enough placements have' if axis.plan_at(0.0).placements else 'there is'} no interference at all"
            if level_db is None
            else f"the {self.ratio.name} is {level_db:.1f} dB"
        )
        if level_db is not None and math.isclose(
            self._shortfall(0.0), self._shortfall(self._reached), abs_tol=1e-9
        ):
            outcome = "unreachable" if found.always == "fails" else "always met"
            return f"The target is {outcome}: {state}, and {axis.key} does not change it."
        if found.always == "fails":
            return f"The target is unreachable: even at {where} {state}."
        return f"The target is met even at {where}, where {state}."


def _changes_a_field(plan_at: Callable[[float], Plan]) -> bool:
    try:
        return [own.placement for own in plan_at(0.0).fields] != [
            own.placement for own in plan_at(0.01).fields
        ]
    except OutOfRange:
        return True
