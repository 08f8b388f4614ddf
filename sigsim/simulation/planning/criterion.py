"""What a point is judged by, in words, and the criterion that needs no demodulation."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aggregation.limit_model import laws
from sigsim import units
from sigsim.scenario.settings import TargetTable
from sigsim.simulation.planning.plan import Plan, ScaledSource

# Shares of placements at which each field is sampled, closer together in its upper tail.
_EDGES = 1 - np.r_[np.linspace(1, 0.1, 600, endpoint=False), np.geomspace(0.1, 1e-7, 600), 0]


def criterion(plan: Plan, target: TargetTable | None) -> str:
    """As in "a BER of at most 1e-3 (the default), in 80 % of placements"."""
    goal = plan.goal
    if goal.c_over_i_db is not None:
        text = f"a C/I of at least {goal.c_over_i_db:g} dB"
    else:
        is_stated = target and (target.ber or target.per)
        rate = (
            np.format_float_scientific(goal.rate, trim="-", exp_digits=1)
            if goal.rate < 0.01
            else f"{goal.rate:g}"
        )
        text = f"a {goal.name} of at most {rate}{'' if is_stated else ' (the default)'}"
    return f"{text}, in {100 * goal.probability:g} % of placements" if plan.placements else text


def criterion_notes(plan: Plan, target: TargetTable | None) -> Iterator[str]:
    if (
        target
        and target.protection_ratio is not None
        and not (target.ber or target.per or target.c_over_i is not None)
    ):
        yield (
            f"Warning: the link is judged by {criterion(plan, target)}, and not by target.protection_ratio, which "
            "serves only the model limits of a solve. target.c_over_i is the key that judges by a ratio."
        )


def c_over_i_db(plan: Plan) -> float | None:
    """The signal over all the sources, at the decision point, that the goal's share of placements reach.

    It is None where there is no interference.
    """
    steady = sum(source.power for source in plan.sources if not source.placement)
    total = steady + _fields_percentile(
        [source for source in plan.fields if source.power], plan.goal.law_probability
    )
    return -units.to_db(total) if total else None


def _fields_percentile(sources: list[ScaledSource], probability: float) -> float:
    """Fields are independent, so the law of their sum follows from their quantiles, pair by pair."""
    if len(sources) < 2:
        return sum(float(_quantiles(source, np.array([probability]))[0]) for source in sources)
    shares, weights = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)
    total = _quantiles(sources[0], shares)
    for source in sources[1:]:
        sums = np.add.outer(total, _quantiles(source, shares)).ravel()
        order = np.argsort(sums)
        below = np.cumsum(np.outer(weights, weights).ravel()[order])
        total = np.interp(shares, below, sums[order])
    return float(np.interp(probability, below, sums[order]))


def _quantiles(source: ScaledSource, shares: NDArray) -> NDArray:
    law = laws(source.field)["aggregate"]
    levels_db = np.interp((shares - law.empty) / (1 - law.empty), law.shares, law.levels_db)
    return np.where(shares > law.empty, source.power * 10 ** (levels_db / 10), 0.0)
