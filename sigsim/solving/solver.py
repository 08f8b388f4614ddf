"""Solving a scenario for the level that just meets its target."""

import dataclasses
from collections.abc import Callable
from typing import Any

from sigsim.activity import announced
from sigsim.keys.tables import KeyedError
from sigsim.names import key_name
from sigsim.scenario.inputs import inputs
from sigsim.scenario.scenario import Scenario, ScenarioLike, Variant, as_scenario
from sigsim.scenario.settings import Settings
from sigsim.simulation.counting.requirement import Requirement
from sigsim.simulation.outcome.results import jsonable
from sigsim.simulation.planning.planner import Planner
from sigsim.simulation.workers.job import Job, Store
from sigsim.solving.axis import Axis
from sigsim.solving.derived import derive_line
from sigsim.solving.meter import Meter
from sigsim.solving.point import solve_point
from sigsim.solving.solution import Solution, Solved
from sigsim.versions import versions

_IDLE = "does not change the noise beside the signal, so there is nothing to solve for."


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
        report = progress or (lambda share: None)
        axes, points, known = _axes(scenario, key, job.seed, report), list[Solved](), dict[Any, Requirement]()
        for number, (variant, axis) in enumerate(zip(scenario, axes, strict=True)):
            meter = Meter(job, axis, variant.case, number, len(axes), report)
            with variant.naming_errors():
                points.append(solve_point(variant, axis, meter, known if verdict else None))
            report(len(points) / len(axes))
        line = derive_line(axes, points)
    first, plan = next(iter(scenario)), axes[0].plan_at(0.0)
    goal = plan.goal
    target = {goal.key: goal.stated(goal.rate)} if goal.needs_count else {}
    target |= {goal.ratio.key: goal.ratio.wanted_db} if goal.ratio else {}
    target |= {"probability": float(goal.probability)} if plan.placements else {}
    listed = inputs(
        [_as_run(variant, axis) for variant, axis in zip(scenario, axes, strict=True)],
        first.parameters,
        plan.seed,
    )
    points = [dataclasses.replace(point, inputs=own) for point, own in zip(points, listed.own, strict=True)]
    return Solution(
        axes[0].key,
        plan.seed,
        first.settings.title,
        target,
        points,
        scenario.units,
        jsonable(scenario.tables),
        versions(),
        listed.common,
        line,
    )


def _as_run(variant: Variant, axis: Axis) -> Settings:
    """With the bits that the search allowed itself."""
    plan = axis.plan_at(0.0)
    if variant.settings.run and variant.settings.run.max_bits:
        return variant.settings
    return variant.changed({"run.max_bits": plan.schedule.most_frames * plan.frame.bits}).settings


def _unswept(scenario: Scenario, key: str) -> Scenario:
    """A key that is solved for is not swept. Its first value is where the search starts."""
    for name, unit in scenario.units.items():
        if key_name(name) == key_name(key):
            values = [variant.parameters[name] for variant in scenario]
            start = next((own for own in values if not isinstance(own, str)), values[0])
            return scenario.replace({name: f"{start} {unit}".strip()})
    return scenario


def check_solvable(scenario: Scenario, key: str) -> Scenario:
    """The scenario that `solve` would work on, if it can."""
    scenario = _unswept(scenario, key)
    with scenario.naming_errors():
        _axes(scenario, key, 0, lambda share: None)
    return scenario


def _axes(scenario: Scenario, key: str, seed: int, report: Callable[[float], None]) -> list[Axis]:
    planner, axes = Planner(scenario.folder, seed), []
    for variant in announced("Planning", scenario, len(scenario)):
        report(0.0)
        with variant.naming_errors():
            axes.append(_axis(planner, variant, key))
    if not (live := next((axis for axis in axes if not axis.is_idle), None)):
        raise KeyedError(key, _IDLE)
    for axis in axes:
        if axis.is_idle:
            axis.follow(live)
    return axes


def axis_of(planner: Planner, variant: Variant, key: str) -> Axis:
    if (axis := _axis(planner, variant, key)).is_idle:
        raise KeyedError(key, _IDLE)
    return axis


def _axis(planner: Planner, variant: Variant, key: str) -> Axis:
    if variant.settings.target is None:
        raise KeyedError(
            "target",
            "is needed to solve. Add a [target] table with a ber, a per or a ratio such as c_over_i.",
        )
    return Axis(planner, variant, key)
