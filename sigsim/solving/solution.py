"""What a solve found, and its stored form."""

import dataclasses
import json
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from sigsim.simulation.outcome.checks import Check, worst_verdicts
from sigsim.simulation.outcome.results import as_stored, load_stored
from sigsim.simulation.outcome.tabular import Labelled, Tabular, flat_rows
from sigsim.solving.line import Stretch

FORMAT = 1
"""Version of solution.json."""


@dataclass(frozen=True)
class Comparison:
    """One way to set the limit. Gaps are in dB, and positive where it is stricter than it need be."""

    level: float
    gap_db: float
    protection: float | None
    """The share of placements that meet the target at this level, when demodulated."""
    protection_low: float | None
    protection_high: float | None
    causes: dict[str, float] | None = None
    """The gap, split into waveform_and_detector, aggregation and normal_approximation."""


@dataclass(frozen=True)
class Fit:
    """What the demodulated placements taught. An excess is a placement's weighted power over the middle threshold."""

    placements: int
    pool: int
    """Placements over which the percentile is taken."""
    scatter_db: float
    """Of the placements' thresholds, as counted: the residual."""
    lump_share: float
    """Of placements that scatter far more."""
    counting_db: float
    """The part of that which each placement's own count may account for."""
    outcomes: list[tuple[float, bool]] = field(repr=False)
    """The excess (dB) of each demodulated placement, and whether it failed."""
    chances: list[tuple[float, float, float, float]] = field(repr=False)
    """An excess (dB), the chance of failing there, and its 95 % interval."""


@dataclass(frozen=True)
class Solved(Labelled):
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
    """By how much the stated value is on the safe side, in the level of the signal over the noise that it changes."""
    protects: bool | None = None
    at_limit: bool = False
    protection_ratio_db: float | None = None
    model: dict[str, float] | None = None
    limits: dict[str, Comparison] | None = None
    trials: list[tuple[float, float]] = field(default_factory=list, repr=False)
    """Each value tried, with its error rate or audio SNR (dB) or, for placements, the share that met the target."""
    notes: list[str] = field(default_factory=list)
    criterion: str | None = None
    checks: list[Check] = field(default_factory=list)
    inputs: dict[str, Any] = field(default_factory=dict, repr=False)
    """Those that the sweep changes without naming them, such as a preset's defaults."""
    case: str | None = None
    fit: Fit | None = None
    probability: float | None = None
    """The share of placements that must meet the target, if there are any."""
    conditions: str | None = None
    """For an emitter's level, a sentence with its detector and its distance."""
    budget: dict[str, list[dict[str, Any]]] | None = field(default=None, repr=False)
    """The link budget, with the solved value in place."""


@dataclass(frozen=True)
class DerivedLine:
    """The limit line that protects all points. Without stretches there is none, and the notes say why."""

    stretches: list[Stretch]
    notes: list[str]
    standard: list[Stretch] = field(default_factory=list)
    """A standard's own line, for the same detectors and distances."""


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
    inputs: dict[str, Any] = field(default_factory=dict, repr=False)
    """Every key that is the same at all points, defaults included."""
    line: DerivedLine | None = field(default=None, repr=False)

    @property
    def value(self) -> float | None:
        """The first point's answer."""
        return self.points[0].value

    @property
    def low(self) -> float | None:
        """The lower end of its 95 % interval."""
        return self.points[0].low

    @property
    def high(self) -> float | None:
        """The upper end."""
        return self.points[0].high

    @property
    def failed(self) -> bool:
        """Whether a check failed, a target is unreachable, or a named limit does not protect the link."""
        if any(check.verdict == "fail" for point in self.points for check in point.checks):
            return True
        return any(p.status == "unreachable" or (p.at_limit and p.protects is False) for p in self.points)

    def is_placed(self, point: Solved) -> bool:
        """Whether a point has placements. Those of earlier releases do not say so themselves."""
        if any(own.probability is not None for own in self.points):
            return point.probability is not None
        return "probability" in self.target

    def rows(self) -> list[dict[str, Any]]:
        points = [
            dataclasses.asdict(point)
            | {"notes": " ".join(point.notes), "checks": worst_verdicts(point.checks)}
            | {"fit": point.fit and {k: v for k, v in vars(point.fit).items() if not isinstance(v, list)}}
            for point in self.points
        ]
        return flat_rows(
            [
                {k: v for k, v in point.items() if k not in ("trials", "model", "inputs", "budget")}
                for point in points
            ]
        )

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Solution":
        """Read a solution.json, or the one in a folder."""
        return load_stored(cls, Path(path), "solution.json", FORMAT)

    def to_json(self) -> str:
        """The text of solution.json."""
        document = as_stored(self)
        single = (
            document["points"][0]
            if len(self.points) == 1
            else dict.fromkeys(("value", "low", "high", "model"))
        )
        head = {key: single[key] for key in ("value", "low", "high", "model")} | {"unit": self.points[0].unit}
        return json.dumps({"format": FORMAT} | head | document, indent=2, allow_nan=False) + "\n"
