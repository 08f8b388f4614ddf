"""Solving one point of a scenario."""

import dataclasses
from typing import Any

from sigsim.scenario.scenario import Variant
from sigsim.scenario.settings import RunTable, TargetTable
from sigsim.simulation.counting.requirement import Requirement
from sigsim.simulation.outcome.budget import budget
from sigsim.simulation.outcome.results import jsonable
from sigsim.simulation.planning.criterion import criterion
from sigsim.solving.axis import Axis
from sigsim.solving.conclusion import answered, beside_ratio, conditions, protects, unanswered
from sigsim.solving.meter import Meter
from sigsim.solving.placed import PlacedSearch
from sigsim.solving.precision import Pursuit
from sigsim.solving.ratio import RatioSearch
from sigsim.solving.search import Found, Search
from sigsim.solving.solution import Solved
from sigsim.solving.verdict import Verdict

_MODELS = ("worst_case", "nearest", "strongest", "aggregate")


def solve_point(variant: Variant, axis: Axis, meter: Meter, known: dict[Any, Requirement] | None) -> Solved:
    """`known` keeps what the verdicts of several points share. It is None where the model's limits are not wanted."""
    plan, precision = axis.plan_at(0.0), (variant.settings.run or RunTable()).precision
    if plan.goal.ratio and not plan.goal.needs_count:
        by_power = RatioSearch(axis.plan_at, plan.goal.ratio)
        found = by_power.solve()
        reason = by_power.unanswered(axis, found) if found.value is None else ""
        point = _solved(variant, axis, found, reason, "power")
        if precision:
            point.notes.append("run.precision has no effect, as a power criterion needs no counting.")
        return (
            point
            if found.value is None
            else _judged(point, variant, Verdict(axis, found.value, None, meter.run), known)
        )
    search, found, notes = Pursuit(
        axis.plan_at, meter.run, precision, axis.max_bits_is_stated, meter.show
    ).searched()
    meter.show(found, 1.0)
    reason = unanswered(axis, search, found) if found.value is None and isinstance(search, Search) else ""
    point = _solved(variant, axis, found, reason, "semi-analytic" if plan.estimator else "count")
    point = dataclasses.replace(point, notes=[*point.notes, *notes])
    if found.value is not None:
        point = _judged(point, variant, Verdict(axis, found.value, search, meter.run), known)
    return dataclasses.replace(
        point,
        trials=[
            (axis.value(level), own if plan.placements else plan.goal.stated(own))
            for level, own in search.curve()
        ],
        checks=search.checks(),
        bits=round(search.bits),
        fit=search.fit() if isinstance(search, PlacedSearch) else None,
    )


def _judged(
    point: Solved, variant: Variant, verdict: Verdict, known: dict[Any, Requirement] | None
) -> Solved:
    """With the other limits beside the answer, if there are any."""
    axis, conclusion = verdict.axis, point.conclusion
    if (
        (ratio := axis.plan_at(0.0).goal.ratio)
        and verdict.search
        and (level := verdict.add_ratio(ratio)) is not None
    ):
        conclusion += " " + beside_ratio(axis, ratio, level, verdict.solved)
    if axis.source and known is not None:
        verdict.add_models((variant.settings.target or TargetTable()).protection_ratio, known)
    model = {name: verdict.limits[name].level for name in _MODELS if name in verdict.limits}
    lines = budget(axis.plan_at(verdict.solved), verdict.required_db)
    return dataclasses.replace(
        point,
        conditions=conditions(axis, verdict.solved),
        budget={name: [vars(line) for line in own if line.value is not None] for name, own in lines.items()},
        conclusion=conclusion,
        limits=verdict.limits if len(verdict.limits) > 1 or (axis.source and known is not None) else None,
        model=model or None,
        protection_ratio_db=verdict.protection_ratio_db,
        notes=[*point.notes, *verdict.notes],
    )


def _solved(variant: Variant, axis: Axis, found: Found, reason: str, method: str) -> Solved:
    """What every way of solving has in common. `reason` says why there is no value."""
    low, high = (None if end is None else axis.value(end) for end in axis.ends(found))
    plan = axis.plan_at(0.0)
    return Solved(
        parameters=jsonable(variant.parameters),
        value=None if found.value is None else axis.value(found.value),
        low=low,
        high=high,
        unit=axis.unit,
        status={None: "solved", "fails": "unreachable", "passes": "always-met"}[found.always],
        conclusion=reason or answered(axis, found),
        method=method,
        bits=0,
        stated=axis.value(0.0) if axis.is_stated else None,
        margin_db=axis.margin_db(found.value) if axis.is_stated and found.value is not None else None,
        protects=protects(axis, found),
        at_limit=axis.at_limit,
        notes=list(plan.notes),
        criterion=criterion(plan, variant.settings.target, with_ratio=False),
        case=variant.case,
        probability=float(plan.goal.probability) if plan.placements else None,
    )
