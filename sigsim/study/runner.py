"""Running a whole scenario."""

import math
import platform
import secrets
from collections.abc import Callable, Iterator, Mapping
from importlib import metadata
from typing import Any

from sigsim.errors import InputError
from sigsim.study.engine import Trial, run_trials
from sigsim.study.plan import Plan
from sigsim.study.planner import Planner
from sigsim.study.results import Point, Results
from sigsim.study.scenario import Scenario, ScenarioLike, as_scenario
from sigsim.study.summary import Summary
from sigsim.study.view import look
from sigsim.study.workers import LocalWorkers, cores, keep_freed_memory

_MOST_WORKERS = 1024


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `results` holds the points that were finished."""

    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = results


def plan_all(scenario: Scenario) -> list[Plan]:
    """The plan of every point. A seed is drawn if the scenario has none."""
    keep_freed_memory()
    planner = Planner(scenario.folder, secrets.randbits(32))
    with scenario.naming_errors():
        return [planner.plan(variant) for variant in scenario]


def run(
    scenario: ScenarioLike,
    *,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
    view: bool = True,
) -> Results:
    """Simulate a scenario: a `Scenario`, its tables, or the path of its file.

    The counts depend on the seed but not on `workers`, which defaults to every core. `progress` is
    called with the share that is done. `view=False` saves the time that the report's pictures take.

    >>> results = run({"seed": 1, "link": {"modulation": "bpsk"}, "signal": {"ebn0": "6 dB"}})
    >>> print(f"{results.points[0].theory_ber:.4e}")
    2.3883e-03
    """
    scenario, workers = as_scenario(scenario), cores() if workers is None else workers
    if not 1 <= workers <= _MOST_WORKERS:
        raise InputError(f"workers must lie between 1 and {_MOST_WORKERS}.")
    variants, plans = list(scenario), plan_all(scenario)
    points = [
        Point({key: _jsonable(value) for key, value in variant.parameters.items()}) for variant in variants
    ]
    summaries: dict[int, Summary] = {}
    total = sum(plan.placements + 1 for plan in plans)
    shown: tuple[tuple[float, int], Summary] | None = None

    def trials() -> Iterator[Trial]:
        for number, plan in enumerate(plans):
            summaries[number] = Summary(
                plan, points[number].parameters, bool(variants[number].settings.target)
            )
            yield from (Trial(number, plan, placement) for placement in summaries[number].numbers)

    def report(done: float) -> None:
        if progress:
            progress(done / total)

    def results(with_view: bool) -> Results:
        return Results(
            seed=plans[0].seed,
            title=variants[0].settings.title,
            points=points,
            units={key: getattr(value, "unit", "") for key, value in variants[0].parameters.items()},
            scenario=_jsonable(scenario.tables),
            versions=_versions(),
            view=look(shown[0][1], shown[1]) if with_view and shown else None,
        )

    try:
        with scenario.naming_errors(), LocalWorkers(workers, plans) as executor:
            for trial in run_trials(trials(), executor, workers, report):
                summaries[trial.point].add(trial)
                if not summaries[trial.point].left:
                    summary = summaries.pop(trial.point)
                    point = points[trial.point] = summary.point()
                    # The pictures show the point that comes nearest to the target.
                    rank = (
                        abs(
                            math.log(
                                ((point.per if trial.plan.target.per else point.ber) or 1e-99)
                                / trial.plan.target.rate
                            )
                        ),
                        trial.point,
                    )
                    if shown is None or rank < shown[0]:
                        shown = rank, summary
            return results(view)
    except KeyboardInterrupt:
        raise Interrupted(results(False)) from None


def _jsonable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _jsonable(value.tolist())
    if isinstance(value, list | tuple | range):
        return [_jsonable(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    return value if isinstance(value, int | str | None) else str(value)


def _versions() -> dict[str, str]:
    import numba
    import numpy
    import scipy

    try:
        own = metadata.version("sigsim")
    except metadata.PackageNotFoundError:
        own = "not installed"
    libraries = {library.__name__: library.__version__ for library in (numpy, scipy, numba)}
    return {"sigsim": own, "python": platform.python_version()} | libraries
