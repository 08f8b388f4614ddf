"""The [noise.NAME] tables."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import model_validator

from aggregation import surroundings
from links.modems.link import AnyLink
from sigsim import noise, units
from sigsim.errors import InputError, suggest
from sigsim.keys.path import PathTable, PropagationTable
from sigsim.keys.tables import (
    Decibels,
    FieldStrength,
    Frequency,
    KeyedError,
    Length,
    Power,
    one_of,
    within,
)
from sigsim.measure.bands import BANDS
from sigsim.measure.detectors import DETECTORS
from sigsim.noise.placement import Placement
from sigsim.noise.source import Band, Foreign, Model, Source
from sigsim.scenario.placement_table import PlacementTable

LEVELS = ("sir", "power", "field_strength", "radiated_power", "current", "limit")


class NoiseTable(PathTable):
    kind: str
    """The model of the source."""
    sir: Decibels | None = None
    """The signal's mean power over the source's long-term mean power, both at the decision point."""
    power: Power | None = None
    """The mean power at the receiver's input, before its filter."""
    field_strength: FieldStrength | None = None
    """The field, electric or magnetic, at the antenna or else at `measuring_distance`."""
    radiated_power: Power | None = None
    """The emitter's EIRP."""
    current: Annotated[float, within(units.CURRENT, -200, 200)] | None = None
    """The current in a long line, whose field is 60·I/r."""
    limit: str | None = None
    """The name or file of a radiated limit, which the emitter just meets."""
    over_limit: Decibels | None = None
    """By how much the emitter exceeds that limit; 0 dB by default."""
    measuring_distance: Length | None = None
    """Where `field_strength` was measured, or at which `limit` is taken."""
    level_in: Annotated[str, one_of("emission", "channel")] = "emission"
    """With `channel`, an absolute level counts only what falls into the link's noise bandwidth."""
    detector: Annotated[str, one_of(*(name.replace("_", "-") for name in DETECTORS))] | None = None
    """The level is what a measuring receiver reads with this detector."""
    band: Annotated[str, one_of(*BANDS)] | None = None
    """That receiver's CISPR band; by default that of the link's frequency."""
    measured_at: Frequency | None = None
    """Where that receiver is tuned; by default as in a compliance test."""
    placement: PlacementTable | None = None
    """Makes the source a random field of emitters."""

    maker: ClassVar[Any] = None
    knows_level: ClassVar[bool] = False
    may_be_field: ClassVar[bool] = False
    """Whether the level that it knows may be a reading of a field, with a detector and a path."""

    def build(self, folder: Path) -> Model:
        """The source, with files looked for relative to `folder`."""
        model = type(self).maker(**self.given(*NoiseTable.model_fields))
        model.check_for_scenario()
        return model

    @model_validator(mode="after")
    def _has_level(self) -> Self:
        if not self.knows_level or self.has_level:
            self.exactly_one(*LEVELS)
        absolute, own_field = self.has_level and self.sir is None, self.may_be_field and not self.has_level
        measured = self.field_strength is not None or bool(self.limit) or own_field
        self.only_with(
            self.level_in != "channel" if absolute else self.may_be_field,
            "detector",
            "is for an absolute level, without level_in.",
        )
        self.only_with(bool(self.detector or self.limit), "band measured_at", "needs a detector. Add one.")
        self.only_with(absolute, "band measured_at", "is for a level that a key states. Remove it.")
        self.only_with(bool(self.limit), "over_limit", "needs a limit. Add one.")
        self.only_with(measured, "measuring_distance", "goes only with field_strength or limit.")
        self.only_with(
            self.is_radiated or own_field,
            "distance propagation building wall_loss",
            "needs a field, a limit or a radiated power.",
        )
        self.only_with(
            self.placement is None,
            "distance",
            "a placement's emitters have their own. Remove it, or use placement.protection_distance.",
        )
        self.only_with(
            self.current is None, "propagation", "a current always has the long line's. Remove it."
        )
        if self.field_strength is not None and self.distance and not self.measuring_distance:
            raise KeyedError(
                "measuring_distance", "is needed beside distance, to say where the field was measured."
            )
        return self

    def implied(self) -> dict[str, Any]:
        law = "free-space" if self.is_radiated and self.current is None else None
        return super().implied() | {"propagation": law, "over_limit": 0.0 if self.limit else None}

    def effective(self) -> dict[str, Any]:
        return super().effective() | ({"placement": self.placed} if self.placed else {})

    @property
    def source_dbm(self) -> float | None:
        return self.radiated_power

    @property
    def path_length(self) -> float | None:
        return (
            self.placement.protection_distance if self.placement else self.distance or self.measuring_distance
        )

    @property
    def is_radiated(self) -> bool:
        return any(getattr(self, key) is not None for key in LEVELS[2:])

    @property
    def placed(self) -> PlacementTable | None:
        """The placement, with the source's propagation unless it has its own."""
        own = self.placement
        if own and own.propagation is None and "propagation_coefficient" not in own.model_fields_set:
            law = self.propagation if self.current is None else PropagationTable(kind="long-line")
            return own if law is None else own.model_copy(update={"propagation": law})
        return own

    @property
    def has_level(self) -> bool:
        return any(getattr(self, key) is not None for key in LEVELS)

    def own_level(self, folder: Path, band: Band, link: AnyLink) -> dict[str, Any]:
        """For a source that `knows_level`: the keys that would state it."""
        return {}

    def with_level(self, folder: Path, band: Band, link: AnyLink) -> Self:
        return self if self.has_level else self.model_copy(update=self.own_level(folder, band, link))

    def stated_power(self, folder: Path, band: Band, link: AnyLink) -> float | None:
        """The power of the model's samples that an absolute level stands for, if not that of the whole emission."""
        return None

    def check_beside(self, folder: Path, band: Band, link: AnyLink) -> None:
        """Refuse what cannot be played to this link."""

    def notes(self, folder: Path, band: Band, link: AnyLink) -> list[str]:
        return []

    def build_placement(self, model: Any, frequency: float | None, folder: Path) -> Placement | None:
        if self.placed is None:
            return None
        try:
            placement = self.placed.build(frequency, folder)
        except KeyedError as error:
            raise error.below("placement") from None
        if placement.mains_phases and not model.follows_mains:
            raise KeyedError(
                "placement.timing", "only ovens, and sources with a mains key, follow the mains."
            )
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


class AmbientTable(NoiseTable):
    knows_level = True
    environment: Annotated[str, one_of(*surroundings.ENVIRONMENTS)]
    """The category of ITU-R P.372."""
    level: Annotated[str, one_of(*surroundings.LEVELS)] = "median"
    """Which level over time."""

    def build(self, folder: Path) -> Model:
        self.only_with(
            False,
            " ".join([*LEVELS, "placement"]),
            "ambient noise has the level of its environment. Remove it.",
        )
        return noise.Gaussian()


class CustomNoiseTable(NoiseTable):
    """From Python: any object that follows `sigsim.Source`."""

    model: Any
    """From Python: your own source."""

    def build(self, folder: Path) -> Model:
        if not (isinstance(self.model, Source) and callable(self.model.samples)):
            raise KeyedError(
                "model", "must be a Python object with a method samples(band, start, count, seed)."
            )
        return self.model if isinstance(self.model, Model) else Foreign(self.model)
