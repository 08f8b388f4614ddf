"""The [noise.NAME] tables."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from aggregation import surroundings
from aggregation.limit_model import with_factors
from links import Link
from sigsim import noise, units
from sigsim.errors import InputError, suggest
from sigsim.files.limit_lines import limit_named
from sigsim.measure.bands import BANDS
from sigsim.measure.detectors import DETECTORS
from sigsim.noise.oven import SUPPLIES
from sigsim.noise.placement import Placement
from sigsim.noise.source import Foreign, Model
from sigsim.study.inputs.field_tables import FieldTable
from sigsim.study.inputs.path_tables import PathTable
from sigsim.study.inputs.tables import (
    Decibels,
    FieldStrength,
    Fraction,
    Frequency,
    KeyedError,
    Length,
    Number,
    Offset,
    Power,
    Table,
    Time,
    choose,
    count,
    one_of,
    within,
)

LEVELS = ("sir", "power", "field_strength", "radiated_power", "current", "limit")
_MOST_HARMONICS = 100_000
NonNegative = Annotated[float, within(units.FRACTION, 0, 1e15)]


def _synthesised(value: object) -> int | str:
    if isinstance(value, str) and not value.strip()[:1].isdigit():
        return choose(value, ("auto", "all"))
    return count(1, 1e6).func(value)  # type: ignore[call-arg]


def _few_enough(harmonics: object) -> object:
    if isinstance(harmonics, list | tuple | range) and harmonics[_MOST_HARMONICS:]:
        raise InputError(f"lists over {_MOST_HARMONICS} amplitudes. Shorten it, or give duty and rise_time.")
    return harmonics


class SpreadTable(Table):
    """By how much, either way, each parameter varies between emitters."""

    frequency: Frequency | None = None
    deviation: Frequency | None = None
    switching: Frequency | None = None
    modulation_rate: Frequency | None = None
    rate: Frequency | None = None
    threshold: Fraction | None = None
    spread: Fraction | None = None
    index: NonNegative | None = None
    gamma: NonNegative | None = None


class PlacementTable(FieldTable):
    timing: Annotated[str, one_of("independent", "mains")] = "independent"
    mains_phases: Annotated[int, count(1, 6)] = 1
    spread: SpreadTable | None = None
    synthesised: Annotated[int | str, PlainValidator(_synthesised)] = "auto"

    def build(self, frequency: float | None, folder: Path) -> Placement:
        if 6 % self.mains_phases or (self.mains_phases > 1 and self.timing != "mains"):
            raise KeyedError("mains_phases", 'must be 1, 2, 3 or 6, and needs timing = "mains".')
        factors = self.named_factors(folder)
        if capped := [name for name, table in self.factors.items() if table.cap is not None]:
            raise KeyedError(f"factors.{capped[0]}.cap", "applies only to 'sigsim limit'. Remove it.")
        spread = tuple((k, float(v)) for k, v in self.spread.given().items() if v) if self.spread else ()
        phases = self.mains_phases if self.timing == "mains" else None
        return Placement(with_factors(self.field(frequency, folder), factors), phases, spread)


class NoiseTable(PathTable):
    kind: str
    sir: Decibels | None = None
    power: Power | None = None
    field_strength: FieldStrength | None = None
    radiated_power: Power | None = None
    current: Annotated[float, within(units.CURRENT, -200, 200)] | None = None
    limit: str | None = None
    over_limit: Decibels | None = None
    measuring_distance: Length | None = None
    level_in: Annotated[str, one_of("emission", "channel")] = "emission"
    detector: Annotated[str, one_of(*(name.replace("_", "-") for name in DETECTORS))] | None = None
    band: Annotated[str, one_of(*BANDS)] | None = None
    measured_at: Frequency | None = None
    placement: PlacementTable | None = None

    model_class: ClassVar[Any]
    knows_level: ClassVar[bool] = False

    def build(self, folder: Path) -> Model:
        """The source, with files looked for relative to `folder`."""
        return self.model_class(**self.given(*NoiseTable.model_fields))

    @model_validator(mode="after")
    def _has_level(self) -> Self:
        if not self.knows_level or self.has_level:
            self.exactly_one(*LEVELS)
        absolute, measured = (
            self.has_level and self.sir is None,
            self.field_strength is not None or bool(self.limit),
        )
        self.only_with(
            absolute and self.level_in != "channel", "detector", "is for an absolute level, without level_in."
        )
        self.only_with(bool(self.detector or self.limit), "band measured_at", "needs a detector. Add one.")
        self.only_with(bool(self.limit), "over_limit", "needs a limit. Add one.")
        self.only_with(measured, "measuring_distance", "goes only with field_strength or limit.")
        self.only_with(
            self.is_radiated,
            "distance propagation building wall_loss",
            "needs a field, a limit or a radiated power.",
        )
        self.only_with(
            self.placement is None, "distance", "a placement's emitters have their own. Remove it."
        )
        self.only_with(
            self.current is None, "propagation", "a current always has the long line's. Remove it."
        )
        if self.field_strength is not None and self.distance and not self.measuring_distance:
            raise KeyedError(
                "measuring_distance", "is needed beside distance, to say where the field was measured."
            )
        return self

    @property
    def source_dbm(self) -> float | None:
        return self.radiated_power

    @property
    def is_radiated(self) -> bool:
        return any(getattr(self, key) is not None for key in LEVELS[2:])

    def at_limit(self, frequency: float | None, folder: Path) -> Self:
        """With the field, detector, band and measuring distance of its limit."""
        if self.limit is None:
            return self
        tuned = self.measured_at or (self.frequency if isinstance(self, CarrierTable) else frequency)
        if not tuned:
            raise KeyedError("/link.frequency", "is needed to look up a limit. Add it.")
        try:
            value = limit_named(self.limit, folder).at(tuned, self.detector)
            if value.unit != "dBµV/m":
                raise InputError(f"is in {value.unit}, and an emitter needs a field. Name a radiated limit.")
        except InputError as error:
            raise KeyedError("limit", str(error)) from None
        stated = {
            "detector": self.detector or value.detector,
            "measuring_distance": self.measuring_distance or value.distance,
        }
        for key, found in stated.items():
            if found is None:
                raise KeyedError(key, "is not stated by this limit. Add it.")
        bands = [band.name for band in BANDS.values() if band.bandwidth == value.bandwidth]
        return self.model_copy(
            update=stated | {"field_strength": value.level_db, "band": self.band or next(iter(bands), None)}
        )

    @property
    def placed(self) -> PlacementTable | None:
        """The placement, with the source's propagation unless it has its own."""
        own = self.placement
        if own and own.propagation is None and "propagation_coefficient" not in own.model_fields_set:
            return own.model_copy(update={"propagation": self.propagation})
        return own

    @property
    def has_level(self) -> bool:
        return any(getattr(self, key) is not None for key in LEVELS)

    def resolved(self, folder: Path, link: Link) -> Self:
        """With the level that its file states, if it has no other."""
        return self

    def notes(self, folder: Path, link: Link) -> list[str]:
        return []

    def build_placement(self, model: Any, frequency: float | None, folder: Path) -> Placement | None:
        if self.placed is None:
            return None
        try:
            placement = self.placed.build(frequency, folder)
        except KeyedError as error:
            raise error.below("placement") from None
        if placement.mains_phases and not model.follows_mains:
            raise KeyedError("placement.timing", "only ovens, and pulses with a mains key, follow the mains.")
        for name, width in placement.spread:
            if name not in model.variable:
                remedy = suggest(name, model.variable) if model.variable else "Remove it."
                raise KeyedError(f"placement.spread.{name}", f"cannot vary for this source. {remedy}")
            try:
                for sign in (-1, 1):
                    dataclasses.replace(model, **{name: getattr(model, name) + sign * width})
            except InputError as error:
                raise KeyedError(f"placement.spread.{name}", f"is too wide: {error}.") from None
        return placement


class GaussianTable(NoiseTable):
    model_class = noise.Gaussian


class AmbientTable(NoiseTable):
    knows_level = True
    environment: Annotated[str, one_of(*surroundings.ENVIRONMENTS)]
    level: Annotated[str, one_of(*surroundings.LEVELS)] = "median"

    def build(self, folder: Path) -> Model:
        self.only_with(
            False,
            " ".join([*LEVELS, "placement"]),
            "ambient noise has the level of its environment. Remove it.",
        )
        return noise.Gaussian()


class ClassATable(NoiseTable):
    model_class = noise.ClassA
    index: Annotated[float, within(units.FRACTION, 1e-12, 1e6)]
    gamma: NonNegative
    duration: Time | None = None


class BernoulliTable(NoiseTable):
    model_class = noise.BernoulliGaussian
    probability: Fraction
    gamma: NonNegative


class MarkovTable(NoiseTable):
    model_class = noise.MarkovMiddleton
    index: NonNegative
    gamma: NonNegative
    persistence: Fraction


class AlphaStableTable(NoiseTable):
    model_class = noise.AlphaStable
    alpha: Number


class OvenTable(NoiseTable):
    model_class = noise.Oven
    supply: Annotated[str, one_of(*SUPPLIES)] | None = None
    frequency: Offset | None = None
    deviation: Offset | None = None
    threshold: Fraction | None = None
    mains: Frequency | None = None
    switching: Frequency | None = None
    frequency_drift: Offset | None = None
    deviation_drift: Offset | None = None
    amplitude_drift: Fraction | None = None
    drift_period: Time | None = None


class ClockTable(NoiseTable):
    model_class = noise.Clock
    frequency: Annotated[float, within(units.FREQUENCY, 1e-3, 1e13)]
    spread: Fraction | None = None
    modulation_rate: Frequency | None = None
    profile: Annotated[str, one_of("triangle", "cubic")] | None = None
    direction: Annotated[str, one_of("centre", "down")] | None = None
    duty: Fraction | None = None
    rise_time: Time | None = None
    harmonics: Annotated[tuple[Number, ...], BeforeValidator(_few_enough)] | None = None

    def build(self, folder: Path) -> Model:
        clock = super().build(folder)
        if clock.periods and clock.periods[0] * self.frequency < 1:
            raise KeyedError("frequency", "must lie above modulation_rate. Check the units of both.")
        return clock


class CarrierTable(NoiseTable):
    model_class = noise.Carrier
    frequency: Offset


class PulsesTable(NoiseTable):
    model_class = noise.Pulses
    rate: Frequency
    width: Time | None = None
    rise_time: Time | None = None
    jitter: Fraction | None = None
    mains: Frequency | None = None
    conduction: Fraction | None = None


class CustomNoiseTable(NoiseTable):
    """From Python: any object that follows `sigsim.Source`."""

    model: Any

    def build(self, folder: Path) -> Model:
        if not callable(getattr(self.model, "samples", None)):
            raise KeyedError(
                "model", "must be a Python object with a method samples(band, start, count, seed)."
            )
        return self.model if isinstance(self.model, Model) else Foreign(self.model)
