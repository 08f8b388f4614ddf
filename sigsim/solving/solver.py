"""Solving a scenario for the level that just meets its target."""

import dataclasses
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sigsim import units
from sigsim.keys.tables import KeyedError
from sigsim.names import key_name
from sigsim.scenario.scenario import Scenario, ScenarioLike, Variant, as_scenario
from sigsim.scenario.settings import TargetTable
from sigsim.simulation.outcome.results import jsonable, load_stored
from sigsim.simulation.outcome.tabular import Tabular, flat_rows
from sigsim.simulation.planning.planner import Planner
from sigsim.simulation.workers.job import Job, Store
from sigsim.solving.axis import Axis
from sigsim.solving.search import Found, RunTrials, Search
from sigsim.solving.verdict import Comparison, judge
from sigsim.versions import versions

FORMAT = 1
"""Version of solution.json."""
_MODELS = ("worst_case", "nearest", "strongest", "aggregate")


@dataclass(frozen=True)
class Solved:
    """One point. `value` is None where no level just meets the target, and an end where it is unbounded."""

    parameters: dict[str, Any]
    value: float | None
    low: float | None
    high: float | None
    unit: str
    status: str
    """"solved", "unreachable" or "always-met"."""
    conclusion: str
    method: str
    bits: int
    stated: float | None = None
    margin_db: float | None = None
    """By how much the stated value is on the safe side."""
    protects: bool | None = None
    at_limit: bool = False
    protection_ratio_db: float | None = None
    model: dict[str, float] | None = None
    limits: dict[str, Comparison] | None = None
    trials: list[tuple[float, float]] = field(default_factory=list, repr=False)
    """Each value tried, with its error rate or, for placements, the share that met the target."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Solution(Tabular):
    """The solved points of a scenario. Those of the first are also its own `value`, `low` and `high`."""

    key: str
    seed: int
    title: str
    target: dict[str, Any]
    points: list[Solved]
    units: dict[str, str]
    scenario: dict[str, Any]
    versions: dict[str, str]

    @property
    def value(self) -> float | None:
        return self.points[0].value

    @property
    def low(self) -> float | None:
        return self.points[0].low

    @property
    def high(self) -> float | None:
        return self.points[0].high

    @property
    def failed(self) -> bool:
        """Whether a target is unreachable, or a named limit does not protect the link."""
        return any(p.status == "unreachable" or (p.at_limit and p.protects is False) for p in self.points)

    def rows(self) -> list[dict[str, Any]]:
        points = [dataclasses.asdict(point) | {"notes": " ".join(point.notes)} for point in self.points]
        return flat_rows(
            [{k: v for k, v in point.items() if k not in ("trials", "model")} for point in points]
        )

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Solution":
        """Read a solution.json, or the one in a folder."""
        return load_stored(cls, Path(path), "solution.json", FORMAT)

    def to_json(self) -> str:
        document = dataclasses.asdict(self)
        single = (
            document["points"][0]
            if len(self.points) == 1
            else dict.fromkeys(("value", "low", "high", "model"))
        )
        head = {key: single[key] for key in ("value", "low", "high", "model")} | {"unit": self.points[0].unit}
        return json.dumps({"format": FORMAT} | head | document, indent=2, allow_nan=False) + "\n"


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
        planner, run, points = Planner(scenario.folder, job.seed), job.finish, []
        axes = [axis_of(planner, variant, key) for variant in scenario]
        for variant, axis in zip(scenario, axes, strict=True):
            points.append(solve_point(variant, axis, run, verdict))
            if progress:
                progress(len(points) / len(axes))
    first, plan = next(iter(scenario)), axes[0].plan_at(0.0)
    target = {plan.goal.name.lower(): plan.goal.rate}
    target |= {"probability": float(plan.goal.probability)} if plan.placements else {}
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
    )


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
        for variant in scenario:
            axis_of(planner, variant, key)
    return scenario


def axis_of(planner: Planner, variant: Variant, key: str) -> Axis:
    if variant.settings.target is None:
        raise KeyedError("target", "is needed to solve. Add a [target] table with a ber or a per.")
    return Axis(planner, variant, key)


def solve_point(variant: Variant, axis: Axis, run: RunTrials, verdict: bool) -> Solved:
    search = Search(axis.plan_at, run)
    found, plan = search.solve(), search.plan
    notes, more = list(plan.notes), dict[str, Any]()
    ends = [None if end is None else axis.value(end) for end in (found.safe, found.harsh)]
    low, high = ends if axis.value(1.0) > axis.value(0.0) else ends[::-1]
    if found.value is not None and None in ends:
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
        more = {
            "limits": judged.limits,
            "model": model or None,
            "protection_ratio_db": judged.protection_ratio_db,
        }
        notes += judged.notes
    protects = None
    if axis.is_stated and found.value is None:
        protects = found.always == "passes"
    elif axis.is_stated:
        protects = True if (found.safe or 0) > 0 else False if (found.harsh or 0) < 0 else None
    return Solved(
        parameters=jsonable(variant.parameters),
        value=None if found.value is None else axis.value(found.value),
        low=low,
        high=high,
        unit=axis.unit,
        status={None: "solved", "fails": "unreachable", "passes": "always-met"}[found.always],
        conclusion=_conclusion(axis, search, found, protects),
        method="semi-analytic" if plan.estimator else "count",
        bits=round(search.bits),
        stated=axis.value(0.0) if axis.is_stated else None,
        margin_db=found.value if axis.is_stated else None,
        protects=protects,
        at_limit=axis.at_limit,
        trials=[
            (axis.value(level), search.protection(level)[0] if plan.placements else float(rates[0, 1]))
            for level, rates in sorted(search.levels.items())
            if plan.placements or 0 < rates[0, 1] < 1
        ],
        notes=notes,
        **more,
    )


def _conclusion(axis: Axis, search: Search, found: Found, protects: bool | None) -> str:
    def text(level: float) -> str:
        return (
            f"{axis.value(level):.2f} {axis.unit}"
            if axis.unit.startswith("dB")
            else f"{axis.value(level):.3g} {axis.unit}"
        )

    plan, name = search.plan, search.plan.goal.name
    if found.value is None:
        level = min(search.levels) if found.always == "fails" else max(search.levels)
        run = [
            rates[0, 1]
            for _, rates in sorted(search.levels.items(), key=lambda item: abs(item[0] - level))
            if rates[0, 0] < 1
        ]
        state = (
            f"{100 * search.protection(level)[0]:.0f} % of placements meet it"
            if plan.placements
            else f"the {name} is {np.r_[run, 1][0]:.2g}"
        )
        if found.always == "passes":
            return f"The target is met even at {text(level)}, where {state}: that cannot break the link."
        floor = axis.plan_at(level)
        powers = {"the receiver's noise": floor.receiver_noise} | {
            f"noise.{p.name}": p.power for p in floor.sources
        }
        worst = max(powers, key=lambda own: powers[own])
        cause = (
            f"{worst} alone is too high" if axis.key.startswith("noise") else f"{worst} leaves an error floor"
        )
        if powers[worst] < 1e-8:
            cause = "the link itself has an error floor"
        return f"The target is unreachable: even at {text(level)} {state}, because {cause}."
    answer = f"the target is just met at {text(found.value)}"
    if not axis.is_stated:
        return answer[0].upper() + answer[1:] + "."
    noun = "limit" if axis.at_limit else "stated level" if axis.unit.startswith("dB") else "stated value"
    subject = f"The {noun} of {text(0.0)}"
    if protects is None and (found.safe if found.value > 0 else found.harsh) is None:
        return f"{subject} cannot be judged without more run.max_bits or placements. As counted, {answer}."
    if protects is None:
        return f"{subject} is too close to call: {answer}."
    outcome = (
        "protects the link, with a margin of" if protects else "does not protect the link, and misses by"
    )
    return f"{subject} {outcome} {abs(found.value):.1f} dB: {answer}."
