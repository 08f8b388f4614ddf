"""Solving for a ratio of mean powers, which follows from their laws without demodulation."""

from functools import cache
from typing import NamedTuple

from scipy import optimize

from sigsim.simulation.planning.criterion import c_over_i_db
from sigsim.solving.axis import Axis
from sigsim.solving.search import Found, OutOfRange

_STEPS = (1, 4, 12, 28, 60, 90, 125)
_FAR = 400.0


class FoundRatio(NamedTuple):
    found: Found
    reason: str = ""
    """Why there is no value."""


def solve_ratio(axis: Axis, wanted_db: float) -> FoundRatio:
    @cache
    def shortfall(level: float) -> float:
        ratio_db = c_over_i_db(axis.plan_at(level))
        return -_FAR if ratio_db is None else wanted_db - ratio_db

    fails, reached = shortfall(0.0) > 0, 0.0
    for step in _STEPS:
        level = -step if fails else step
        try:
            crossed = (shortfall(level) > 0) != fails
        except OutOfRange:
            break
        if crossed:
            value = float(optimize.brentq(shortfall, reached, level, xtol=1e-4))
            return FoundRatio(Found(value, value, value))
        reached = level
    state = (
        "enough placements have no interference at all"
        if shortfall(reached) == -_FAR
        else f"the C/I is {wanted_db - shortfall(reached):.1f} dB"
    )
    if fails:
        return FoundRatio(
            Found(None, always="fails"), f"The target is unreachable: even at {axis.text(reached)} {state}."
        )
    return FoundRatio(
        Found(None, always="passes"), f"The target is met even at {axis.text(reached)}, where {state}."
    )
