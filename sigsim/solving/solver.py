"""Solving a scenario for the level that just meets its target."""

import dataclasses
from collections.abc import Callable
from typing import Any

from sigsim import units
from sigsim.activity import announced
from sigsim.keys.tables import KeyedError
from sigsim.names import key_name
from sigsim.scenario.inputs import inputs
from sigsim.scenario.scenario import Scenario, ScenarioLike, Variant, as_scenario
from sigsim.scenario.settings import Settings, TargetTable
from sigsim.simulation.outcome.results import jsonable
from sigsim.simulation.planning.criterion import criterion
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.planning.planner import Planner
from sigsim.simulation.workers.engine import Trial
from sigsim.simulation.workers.job import Job, Store
from sigsim.solving.axis import Axis
from sigsim.solving.conclusion import answered, protects, unanswered
from sigsim.solving.ratio import solve_ratio
from sigsim.solving.search import Found, RunTrials, Search
from sigsim.solving.solution import Solution, Solved
from sigsim.solving.verdict import judge
from sigsim.versions import versions

_MODELS = ("worst_case", "nearest", "strongest", "aggregate")


def solve(
    scenario: ScenarioLike,
    key: str,
    *,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: Store = None,
    progress: Callable[[float], None] | None = None,
    verdict: bool = True,
) -> Solution:
    """Find the value of a level, distance or density `key` that just meets `[target]`, at every point.

    For an emitter's level, `verdict` also sets the model's limits beside it. The other
    arguments are those of `run`.

    >>> link = {"seed": 1, "link": {"modulation": "bpsk"}, "signal": {"ebn0": 0}, "target": {"ber": 2.3883e-3}}
    >>> round(solve(link, "signal.ebn0").value)
    6
    """
    scenario = _unswept(as_scenario(scenario), key)
    with Job(workers, executor, checkpoint) as job, scenario.naming_errors():
        planner, points, report = (
            Planner(scenario.folder, job.seed),
            list[Solved](),
            progress or (lambda share: None),
        )
        axes = []
        for variant in announced("Planning", scenario, len(scenario)):
            report(0.0)
            axes.append(axis_of(planner, variant, key))
        for variant, axis in zip(scenario, axes, strict=True):
            run = _reporting(job, lambda share: report((len(points) + share) / len(axes)))
            points.append(solve_point(variant, axis, run, verdict))
            report(len(points) / len(axes))
    first, plan = next(iter(scenario)), axes[0].plan_at(0.0)
    goal = plan.goal
    target = {goal.name.lower(): goal.rate} if goal.c_over_i_db is None else {"c_over_i": goal.c_over_i_db}
    target |= {"probability": float(goal.probability)} if plan.placements else {}
    listed = inputs(
        [_as_run(variant, axis) for variant, axis in zip(scenario, axes, strict=True)],
        first.parameters,
        plan.seed,
    )
    points = [dataclasses.replace(point, inputs=own) for point, own in zip(points, listed.own, strict=True)]
    swept_units = {name: units.unit_of(value) for name, value in first.parameters.items()}
    return Solution(
        axes[0].key,
        plan.seed,
        first.settings.title,
        target,
        points,
        swept_units,
        jsonable(scenario.tables),
        versions(),
        listed.common,
    )


def _reporting(job: Job, report: Callable[[float], None]) -> RunTrials:
    """A search does not know how many levels it will try, so each takes a share of what is left."""
    levels = 0

    def run(plan: Plan, placements: list[int]) -> list[Trial]:
        nonlocal levels
        wanted = ((0, placement) for placement in placements)
        trials = list(
            job.run([plan], wanted, lambda done: report(1 - 0.93 ** (levels + done / len(placements))))
        )
        levels += 1
        return trials

    return run


def _as_run(variant: Variant, axis: Axis) -> Settings:
    """With the bits that the search allowed itself."""
    plan = axis.plan_at(0.0)
    if variant.settings.run and variant.settings.run.max_bits:
        return variant.settings
    return variant.changed({"run.max_bits": plan.schedule.most_frames * plan.frame.bits}).settings


def _unswept(scenario: Scenario, key: str) -> Scenario:
    """A key that is solved for is not swept. Its first value is where the search starts."""
    for name, start in next(iter(scenario)).parameters.items():
        if key_name(name) == key_name(key):
            return scenario.replace({name: f"{start} {units.unit_of(start)}"})
    return scenario


def check_solvable(scenario: Scenario, key: str) -> Scenario:
    """The scenario that `solve` would work on, if it can."""
    scenario, planner = _unswept(scenario, key), Planner(scenario.folder, 0)
    with scenario.naming_errors():
        for variant in announced("Planning", scenario, len(scenario)):
            axis_of(planner, variant, key)
    return scenario


def axis_of(planner: Planner, variant: Variant, key: str) -> Axis:
    if variant.settings.target is None:
        raise KeyedError(
            "target", "is needed to solve. Add a [target] table with a ber, a per or a c_over_i."
        )
    return Axis(planner, variant, key)


def solve_point(variant: Variant, axis: Axis, run: RunTrials, verdict: bool) -> Solved:
    if (wanted_db := axis.plan_at(0.0).goal.c_over_i_db) is not None:
        found, reason = solve_ratio(axis, wanted_db)
        return _solved(variant, axis, found, reason, "power")
    search = Search(axis.plan_at, run)
    found, plan = search.solve(), search.plan
    reason = unanswered(axis, search, found) if found.value is None else ""
    point = _solved(variant, axis, found, reason, "semi-analytic" if plan.estimator else "count")
    notes = list(point.notes)
    if found.value is not None and None in (point.low, point.high):
        notes.append(
            "The interval has an open end: the rate hardly changes with the level, or the placements are too few."
        )
    if search.max_bits_met:
        notes.append("Near the answer, trials ended at max_bits. More bits would narrow the interval.")
    if found.value is not None and axis.source and verdict:
        judged = judge(
            axis, search, found.value, run, (variant.settings.target or TargetTable()).protection_ratio
        )
        model = {name: judged.limits[name].level for name in _MODELS if name in judged.limits}
        point = dataclasses.replace(
            point, limits=judged.limits, model=model or None, protection_ratio_db=judged.protection_ratio_db
        )
        notes += judged.notes
    trials = [
        (axis.value(level), search.protection(level)[0] if plan.placements else float(rates[0, 1]))
        for level, rates in sorted(search.levels.items())
        if plan.placements or 0 < rates[0, 1] < 1
    ]
    return dataclasses.replace(
        point, bits=round(search.bits), trials=trials, notes=notes, checks=search.checks()
    )


def _solved(variant: Variant, axis: Axis, found: Found, reason: str, method: str) -> Solved:
    """What every way of solving has in common. `reason` says why there is no value."""
    ends = [None if end is None else axis.value(end) for end in (found.safe, found.harsh)]
    low, high = ends if axis.value(1.0) > axis.value(0.0) else ends[::-1]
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
        criterion=criterion(plan, variant.settings.target),
    )
