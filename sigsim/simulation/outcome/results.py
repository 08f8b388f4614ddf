"""What a run found, and its stored form."""

import dataclasses
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter

from sigsim.errors import InputError
from sigsim.simulation.outcome.checks import Check, worst_verdicts
from sigsim.simulation.outcome.tabular import Labelled, Tabular, flat_rows
from sigsim.text import read_text

T = TypeVar("T")
FORMAT = 1
"""Version of results.json."""
_SINCE_0_1 = [
    "inputs",
    "criterion",
    "case",
    "c_over_i_db",
    "i_over_n_db",
    "c_over_n_plus_i_db",
    "fit",
    "line",
    "probability",
    "audio_snr_db",
    "weighted_snr_db",
    "audio",
    "conditions",
    "budget",
]


@dataclass(frozen=True)
class FieldResult:
    """A placed source. Levels are relative to one emitter at the protection distance."""

    source: str
    mean_db: float | None
    std_db: float | None
    theory_mean_db: float
    theory_std_db: float
    empty: int
    """Placements with no power at all, which the dB figures leave out."""
    synthesised: float
    """Mean number of emitters synthesised one by one."""
    merged_share: float
    """Mean share of the power that was made as Gaussian noise."""


@dataclass(frozen=True)
class PlacementResult(FieldResult):
    """The spread over placements. The inherited fields are those of the first placed source."""

    placements: int
    target_ber: float | None
    outage: float
    outage_low: float
    outage_high: float
    ber_percentiles: dict[str, float]
    other_sources: list[FieldResult]
    target_per: float | None = None
    per_percentiles: dict[str, float] | None = None


@dataclass(frozen=True)
class CodedResult:
    """What only a link with packets has."""

    raw_ber: float
    """Before decoding."""
    raw_theory_ber: float | None
    packets: int
    packet_errors: int
    throughput: float
    """Bits a second in good packets, sent back to back."""
    worst_block_ber: float
    """Of the worst packet."""
    error_bursts: dict[str, int]
    """By length in bits, from the key up to twice it."""
    missed_detections: int | None
    false_detections: int | None


@dataclass(frozen=True)
class AudioResult:
    """What only a link that carries sound has. The ends are those of 95 % intervals."""

    seconds: float
    """Of sound that was measured."""
    snr_low_db: float
    snr_high_db: float
    weighted_low_db: float
    weighted_high_db: float
    linear_snr_db: float | None
    """m²·C/(N + I), which holds above the threshold. None with a channel, a front end or placements."""
    snr_percentiles: dict[str, float] | None
    """The SNR that so many per cent of placements reach."""
    weighted_percentiles: dict[str, float] | None


@dataclass(frozen=True)
class Point(Labelled):
    """One point of a sweep. Its figures are None if it was not run."""

    parameters: dict[str, Any]
    bits: int | None = None
    bit_errors: int | None = None
    ber: float | None = None
    ber_low: float | None = None
    ber_high: float | None = None
    ser: float | None = None
    per: float | None = None
    per_low: float | None = None
    per_high: float | None = None
    apd_bound: float | None = None
    apd_ber: float | None = None
    theory_ber: float | None = None
    steady_carrier_ber: float | None = None
    esn0_db: float | None = None
    sir_db: dict[str, float | None] = field(default_factory=dict)
    target: str | None = None
    stopped_by: str = "interrupted"
    method: str = "count"
    coded: CodedResult | None = None
    placement: PlacementResult | None = None
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    criterion: str | None = None
    """What `target` and the outage were judged by."""
    c_over_i_db: float | None = None
    inputs: dict[str, Any] = field(default_factory=dict)
    """Those that the sweep changes without naming them, such as a preset's defaults."""
    case: str | None = None
    i_over_n_db: float | None = None
    c_over_n_plus_i_db: float | None = None
    audio_snr_db: float | None = None
    weighted_snr_db: float | None = None
    audio: AudioResult | None = None

    @property
    def was_run(self) -> bool:
        return self.ber is not None or self.audio is not None


@dataclass(frozen=True)
class View:
    """Data for the pictures of one point: of its median placement, where there are placements."""

    point: int
    half_distance: float
    apd_levels_db: list[float]
    apd_shares: list[float]
    constellation: list[tuple[float, float]]
    received: list[tuple[float, float]]
    sample_rate: float
    duration: float
    spectrogram_db: list[list[int]]
    emitters: dict[str, list[tuple[float, float, float, bool]]]
    """By source: x and y (m), power (dB), and whether it was synthesised."""
    protection_distances: dict[str, float]
    powers_db: dict[str, list[float]]
    """By source, the measured power of each placement."""
    placement_bers: list[float]
    budget: dict[str, list[dict[str, Any]]]
    laws: dict[str, list[tuple[float, float]]]
    """By source, the exact law of `powers_db`: levels, and the share at or below each."""
    probability: float
    relaxations: dict[str, dict[str, tuple[float, float, float]]]
    """By source and method: the published limit over the worst case (dB), its protection, and the exact limit."""
    sound: str | None = None
    """What a listener hears: a WAV file, in Base64."""
    moment: str | None = None
    """How the spectrogram's moment and placement were chosen, and what it does not show."""


@dataclass(frozen=True)
class Results(Tabular):
    """The points of a run, and what is needed to repeat it."""

    seed: int
    title: str
    points: list[Point]
    units: dict[str, str]
    """The unit of each swept key."""
    scenario: dict[str, Any]
    versions: dict[str, str]
    view: View | None = field(default=None, repr=False)
    inputs: dict[str, Any] = field(default_factory=dict, repr=False)
    """Every key that is the same at all points, defaults included."""

    @property
    def failed(self) -> bool:
        """Whether any check failed."""
        return any(check.verdict == "fail" for point in self.points for check in point.checks)

    def rows(self) -> list[dict[str, Any]]:
        rows = []
        for point in self.points:
            fields = dataclasses.asdict(point)
            del fields["inputs"]
            if fields["placement"]:
                others = fields["placement"].pop("other_sources")
                fields["placement"] |= {other.pop("source"): other for other in others}
            fields |= {"checks": worst_verdicts(point.checks), "notes": " ".join(point.notes)}
            rows.append(fields)
        return flat_rows(rows)

    def to_json(self, *, view: bool = True) -> str:
        """The text of results.json. `view` includes the data behind the APD and the spectrogram."""
        document = {"format": FORMAT} | as_stored(dataclasses.replace(self, view=None))
        del document["view"]
        text = json.dumps(document, indent=2, allow_nan=False)
        if view and self.view:  # on one line, as it is not for reading
            fields = {name: value for name, value in vars(self.view).items() if value is not None}
            text = f'{text[:-2]},\n  "view": {json.dumps(fields, allow_nan=False)}\n}}'
        return text + "\n"

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Results":
        """Read a results.json, or the one in a folder."""
        return load_stored(cls, Path(path), "results.json", FORMAT)


def as_stored(found: Any) -> dict[str, Any]:
    """The fields of a run or a solution. One of release 0.1.0 lists no inputs, and keeps the fields that it had."""
    document = dataclasses.asdict(found)
    if not document["inputs"]:
        for fields in (document, *document["points"]):
            for name in _SINCE_0_1:
                fields.pop(name, None)
            if fields.get("checks") == [] and "conclusion" in fields:
                del fields["checks"]
    return document


def load_stored(kind: type[T], path: Path, name: str, version: int) -> T:
    file = path / name if path.is_dir() else path
    text = read_text(file, 1 << 30)
    try:
        document = json.loads(text)
        if document["format"] == version and document["points"]:
            return TypeAdapter(kind).validate_python(document)
        newer = document["format"] > version
    except (ValueError, LookupError, TypeError, RecursionError):
        newer = False
    if newer:
        raise InputError(
            f"{file}: has format {document['format']}; this release reads {version}. Upgrade sigsim."
        )
    raise InputError(f"{file}: not a {name} of sigsim, or damaged. Run its scenario again.")


def jsonable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list | tuple | range):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    return value if isinstance(value, int | str | None) else str(value)
