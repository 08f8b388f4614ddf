"""Running a whole scenario."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from sigsim.activity import announced
from sigsim.kernels.memory import keep_freed_memory
from sigsim.scenario.inputs import inputs
from sigsim.scenario.scenario import Scenario, ScenarioLike, as_scenario
from sigsim.simulation.counting.requirement import required_esn0_db, side_seconds
from sigsim.simulation.outcome.figure_data import figure_data
from sigsim.simulation.outcome.results import Point, Results, jsonable
from sigsim.simulation.outcome.summary import Summary
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.planning.planner import Planner
from sigsim.simulation.workers.job import Job, Store
from sigsim.versions import versions


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `results` holds the points that were finished."""

    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = results


@dataclass(frozen=True, order=True)
class _Shown:
    """The pictures show the point that comes nearest to the target."""

    distance: float
    number: int
    summary: Summary = field(compare=False)


def plan_all(
    scenario: Scenario, seed: int = 0, progress: Callable[[float], None] | None = None
) -> list[Plan]:
    """The plan of every point. `seed` serves a scenario that has none. `progress` is told that nothing is counted yet."""
    keep_freed_memory()
    planner = Planner(scenario.folder, seed)
    with scenario.naming_errors():
        plans = []
        for variant in announced("Planning", scenario, len(scenario)):
            if progress:
                progress(0.0)
            with variant.naming_errors():
                plans.append(planner.plan(variant))
        return plans


def run(
    scenario: ScenarioLike,
    *,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: Store = None,
    progress: Callable[[float], None] | None = None,
    view: bool = True,
) -> Results:
    """Simulate a scenario: a `Scenario`, its tables, or the path of its file.

    The counts depend on the seed but not on `workers`, which defaults to every core. They run on the
    `executor`, a Dask client or any `concurrent.futures.Executor`, if there is one. Finished work is kept
    in the `checkpoint` folder, and taken from there. `progress` is called with the share that is done.
    `view=False` saves the time that the report's pictures take.

    >>> results = run({"seed": 1, "link": {"modulation": "bpsk"}, "signal": {"ebn0": "6 dB"}})
    >>> print(f"{results.points[0].theory_ber:.4e}")
    2.3883e-03
    """
    scenario = as_scenario(scenario)
    with Job(workers, executor, checkpoint) as job:
        return _run(scenario, job, progress, view)


def _run(scenario: Scenario, job: Job, progress: Callable[[float], None] | None, view: bool) -> Results:
    variants, plans = list(scenario), plan_all(scenario, job.seed, progress)
    points = [
        Point({key: jsonable(value) for key, value in variant.parameters.items()}) for variant in variants
    ]
    summaries: dict[int, Summary] = {}
    total = sum(plan.placements + 1 for plan in plans)
    shown: _Shown | None = None

    def trials() -> Iterator[tuple[int, int]]:
        for number, plan in enumerate(plans):
            summaries[number] = Summary(plan, points[number].parameters, variants[number].settings.target)
            yield from ((number, placement) for placement in summaries[number].numbers)

    def report(done: float) -> None:
        if progress:
            progress(max(done / total, 1e-9))  # counting has begun

    def results(with_view: bool) -> Results:
        listed, view = (
            inputs([variant.settings for variant in variants], variants[0].parameters, plans[0].seed),
            None,
        )
        found = [
            dataclasses.replace(point, inputs=own, case=variant.case)
            for point, own, variant in zip(points, listed.own, variants, strict=True)
        ]
        if with_view and shown:
            plan, point = shown.summary.plan, found[shown.number]
            required = required_esn0_db(plan, side_seconds(plan, point.bits or 0))
            found[shown.number] = dataclasses.replace(point, notes=[*point.notes, *required.notes])
            view = figure_data(shown.number, shown.summary, required.esn0_db)
        return Results(
            seed=plans[0].seed,
            title=variants[0].settings.title,
            points=found,
            units=scenario.units,
            scenario=jsonable(scenario.tables),
            versions=versions(),
            view=view,
            inputs=listed.common,
        )

    try:
        with closing(job.run(plans, trials(), report)) as finished:
            for trial in finished:
                summaries[trial.point].add(trial)
                if not summaries[trial.point].left:
                    summary = summaries.pop(trial.point)
                    point = points[trial.point] = summary.point()
                    if (table := variants[trial.point].settings.run) and table.precision:
                        point.notes.append("run.precision has no effect on a run. It is for 'sigsim solve'.")
                    rate = summary.judged_rate
                    own = _Shown(abs(math.log((rate or 1e-99) / trial.plan.goal.rate)), trial.point, summary)
                    shown = min(own, shown or own)
            return results(view)
    except KeyboardInterrupt:
        raise Interrupted(results(False)) from None
