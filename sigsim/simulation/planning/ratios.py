"""Ratios of mean powers at the decision point, which follow from the fields' laws without demodulation."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from aggregation.limit_model import laws
from sigsim import units
from sigsim.scenario.settings import Ratio
from sigsim.simulation.planning.plan import Plan, ScaledSource

# Shares of placements at which each field is sampled, closer together in its upper tail.
_EDGES = 1 - np.r_[np.linspace(1, 0.1, 600, endpoint=False), np.geomspace(0.1, 1e-7, 600), 0]


def noise_floor(plan: Plan) -> float:
    """N, over the signal."""
    return plan.receiver_noise + sum(source.power for source in plan.sources if source.is_ambient)


def interference(plan: Plan) -> float:
    """I, over the signal, that the goal's share of placements stay below."""
    fields, probability = _fields(plan), plan.goal.law_probability
    if math.prod(map(_empty, fields)) >= probability:
        return _steady(plan)
    if len(fields) == 1:
        return _steady(plan) + float(_quantiles(fields[0], np.array([probability]))[0])
    from scipy import optimize

    below = _share_below(fields)
    level_db = optimize.brentq(lambda own: below(units.from_db(own)) - probability, -900, 900, xtol=1e-5)
    return _steady(plan) + units.from_db(level_db)


def allowed_interference(plan: Plan, ratio: Ratio) -> float:
    if ratio.is_ceiling:
        return noise_floor(plan) * units.from_db(ratio.wanted_db)
    return units.from_db(-ratio.wanted_db) - noise_floor(plan) * (ratio.key == "c_over_n_plus_i")


def share_meeting(plan: Plan, ratio: Ratio) -> float:
    room, fields = allowed_interference(plan, ratio) - _steady(plan), _fields(plan)
    return _share_below(fields)(room) if fields else float(room >= 0)


def ratio_db(plan: Plan, ratio: Ratio) -> float | None:
    """The ratio that the goal's share of placements reach. It is None where it has no bound, for want of interference."""
    power = interference(plan) + noise_floor(plan) * (ratio.key == "c_over_n_plus_i")
    if not power:
        return None
    return units.to_db(power / noise_floor(plan)) if ratio.is_ceiling else -units.to_db(power)


def shortfall_db(plan: Plan, ratio: Ratio) -> float:
    """Above 0 where the ratio is missed."""
    if (found_db := ratio_db(plan, ratio)) is None:
        return -math.inf
    return found_db - ratio.wanted_db if ratio.is_ceiling else ratio.wanted_db - found_db


def _fields(plan: Plan) -> list[ScaledSource]:
    return [source for source in plan.fields if source.power]


def _steady(plan: Plan) -> float:
    return sum(source.power for source in plan.sources if not (source.placement or source.is_ambient))


def _empty(source: ScaledSource) -> float:
    """The chance that no emitter is on."""
    field = source.field
    return laws(field)["aggregate"].empty if field.clusters else math.exp(field.log_none(field.mean_count))


def _share_below(sources: list[ScaledSource]) -> Callable[[float], float]:
    """Fields are independent, so the law of their sum follows from their quantiles, pair by pair."""
    shares, weights = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)
    last, *rest = sources
    others = _quantiles(rest[0], shares) if rest else np.zeros(shares.size)
    for source in rest[1:]:
        sums = np.add.outer(others, _quantiles(source, shares)).ravel()
        order = np.argsort(sums)
        others = np.interp(shares, np.cumsum(np.outer(weights, weights).ravel()[order]), sums[order])
    law = laws(last.field)["aggregate"]

    def below(power: float) -> float:
        room = (power - others) / last.power
        return min(
            float(weights @ np.where(room >= 0, law.cdf(10 * np.log10(np.maximum(room, 1e-300))), 0)), 1.0
        )

    return below


def _quantiles(source: ScaledSource, shares: NDArray) -> NDArray:
    law = laws(source.field)["aggregate"]
    levels_db = np.interp((shares - law.empty) / (1 - law.empty), law.shares, law.levels_db)
    return np.where(shares > law.empty, source.power * 10 ** (levels_db / 10), 0.0)
