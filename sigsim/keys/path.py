"""The keys that describe the way from a transmitter or an emitter to the receiver."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator, model_validator

import aggregation
from aggregation.entry_loss import ENTRY_BUILDINGS
from aggregation.propagation import Propagation
from aggregation.surroundings import BUILDINGS
from sigsim import units
from sigsim.errors import InputError
from sigsim.files.tables.headed import read_headed, with_unit
from sigsim.keys.tables import KeyedError, Length, Table, by_kind, one_of, within
from sigsim.names import choose
from sigsim.text import locate

FieldKind = Annotated[str, one_of("electric", "magnetic")]


class PropagationTable(Table):
    kind: str
    """The law."""

    def build(self, frequency: float | None, folder: Path) -> Propagation:
        if self.kind == "long-line":
            return aggregation.LongLine()
        if self.kind == "free-space":
            return aggregation.PowerLaw(frequency=frequency)
        return aggregation.HalfWaveDipole(self._needed(frequency))

    def _needed(self, frequency: float | None) -> float:
        if not frequency:
            raise KeyedError(
                "propagation", f"{self.kind} needs a frequency. Add one to the link, or to the study."
            )
        return float(frequency)


class PowerLawTable(PropagationTable):
    coefficient: Annotated[float, within(units.NUMBER, 1, 10)] | None = None
    """Beyond the reference, the field falls by 20 times this in dB a decade."""
    exponent: Annotated[float, within(units.NUMBER, 2, 20)] | None = None
    """Instead, the path-loss exponent, which is twice the coefficient: 3 gives 30 dB a decade."""
    reference: Length = 1.0
    """Up to this distance the law is that of free space."""

    @model_validator(mode="after")
    def _has_slope(self) -> Self:
        if (self.coefficient is None) == (self.exponent is None):
            raise KeyedError(
                "coefficient", "give either it, for the field, or the path-loss exponent, which is twice it."
            )
        return self

    def build(self, frequency: float | None, folder: Path) -> Propagation:
        coefficient = float(self.coefficient or (self.exponent or 0) / 2)
        return aggregation.PowerLaw(coefficient, float(self.reference), frequency)


class DipoleTable(PropagationTable):
    field: FieldKind | None = None
    """The field that is received; by default the dipole's own kind."""

    def implied(self) -> dict[str, Any]:
        return {"field": self.kind.removesuffix("-dipole")}

    def build(self, frequency: float | None, folder: Path) -> Propagation:
        source: Any = self.kind.removesuffix("-dipole")
        return aggregation.SmallDipole(self._needed(frequency), source, self.field or source)  # type: ignore[arg-type]


class GroundTable(PropagationTable):
    source_height: Length
    """Above the ground."""
    receiver_height: Length
    """Above the ground."""
    polarisation: Annotated[Any, one_of("horizontal", "vertical")] = "horizontal"
    """Of both antennas."""
    permittivity: Annotated[float, within(units.NUMBER, 1, 1e3)] | None = None
    """Relative, of the ground. Without it and `conductivity`, the ground is metal."""
    conductivity: Annotated[float, within(units.CONDUCTIVITY, 0, 1e9)] | None = None
    """Of the ground."""

    def build(self, frequency: float | None, folder: Path) -> Propagation:
        if (self.permittivity is None) != (self.conductivity is None):
            raise KeyedError(
                "propagation", "real ground needs both permittivity and conductivity; metal neither."
            )
        ground = self.permittivity or 1.0, math.inf if self.conductivity is None else self.conductivity
        return aggregation.Ground(
            self._needed(frequency), self.source_height, self.receiver_height, self.polarisation, *ground
        )


class LossesTable(PropagationTable):
    path: Path
    """A CSV or xlsx file headed `distance (km)` and `loss (dB)`, between isotropic antennas."""

    def build(self, frequency: float | None, folder: Path) -> Propagation:
        hertz, path = self._needed(frequency), locate(folder, self.path)
        try:
            rows, notes = _read_losses(path)
            distances, losses = zip(*sorted(rows), strict=True)
            return _FileLosses(hertz, distances, losses, tuple(notes))
        except ValueError as error:
            raise KeyedError("propagation.path", f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _loss_columns(headings: list[str]) -> list[int]:
    """The distance's and the loss's, if the headings tell them."""
    found = [
        [n for n, cell in enumerate(headings) if re.search(word, cell, re.IGNORECASE)]
        for word in ("dist|range", "loss|atten")
    ]
    return found[0] + found[1] if all(len(columns) == 1 for columns in found) and found[0] != found[1] else []


def _read_losses(path: Path) -> tuple[list[tuple[float, float]], list[str]]:
    """Distances with their losses, and notes. The distances' unit stands in their heading or their cells."""
    table = read_headed(path, lambda row: bool(_loss_columns(row)), "'distance (km)' and 'loss (dB)'")
    columns = _loss_columns(table.headings)
    distances, losses = table.columns(columns)
    if not distances or "" in distances + losses:
        raise InputError("every row needs a distance and a loss.")
    unit = "".join(re.findall(r"\b(k?m)\b", table.headings[columns[0]].lower().replace("_", " "))[:1])
    if not unit and any(distance[-1].isdigit() for distance in distances):
        raise InputError("the distances have no unit. Head their column 'distance (m)' or 'distance (km)'.")
    rows = [
        (float(units.LENGTH.parse(with_unit(distance, unit))), float(units.DECIBELS.parse(loss)))
        for distance, loss in zip(distances, losses, strict=True)
    ]
    if (least := min(loss for _, loss in rows)) < 0:
        raise InputError(
            f"a negative loss, {least:g} dB, would be a gain. Give the losses as positive numbers."
        )
    return rows, table.named_notes


@dataclass(frozen=True)
class _FileLosses(aggregation.LossTable):
    notes: tuple[str, ...] = ()

    def cautions(self, nearest: float, farthest: float) -> list[str]:
        return [*super().cautions(nearest, farthest), *self.notes]


KINDS: dict[str, type[PropagationTable]] = {
    "free-space": PropagationTable,
    "power-law": PowerLawTable,
    "electric-dipole": DipoleTable,
    "magnetic-dipole": DipoleTable,
    "half-wave-dipole": PropagationTable,
    "long-line": PropagationTable,
    "ground": GroundTable,
    "table": LossesTable,
}


def _propagation(given: object) -> PropagationTable | Callable:
    return given if callable(given) else by_kind(KINDS, {"kind": given} if isinstance(given, str) else given)


def _buildings(given: object) -> dict[str, float]:
    shares = given if isinstance(given, Mapping) else {str(given): 1}
    mix = {
        choose(name, tuple(BUILDINGS)): float(units.FRACTION.parse(share)) for name, share in shares.items()
    }
    if min(mix.values(), default=-1) < 0 or abs(sum(mix.values()) - 1) > 0.011:
        raise InputError("the shares of a mix must be 0 or more, and add up to 1.")
    return mix


PropagationKey = Annotated[Any, PlainValidator(_propagation)]
Buildings = Annotated[dict[str, float], PlainValidator(_buildings)]
Elevation = Annotated[float, within(units.ANGLE, -90, 90)]
ONLY_WITH_ENTRY_LOSS = f"goes only with a building that is {' or '.join(ENTRY_BUILDINGS)}."


def has_entry_loss(buildings: Mapping[str, float] | None) -> bool:
    return any(name in ENTRY_BUILDINGS for name in buildings or ())


def build_propagation(given: Any, frequency: float | None, folder: Path) -> Any:
    """Free space where none is given. A function from Python is taken as it is."""
    if given is None:
        return aggregation.PowerLaw(frequency=frequency)
    return given.build(frequency, folder) if isinstance(given, PropagationTable) else given


class PathLaw(NamedTuple):
    name: str
    slope_db: float
    """A decade."""


def law_name(given: Any) -> str:
    return (
        "free-space"
        if given is None
        else given.kind
        if isinstance(given, PropagationTable)
        else "your own function"
    )


def slope_db(model: Any, distance: float) -> float:
    """By how many dB a decade the field falls just beyond a distance."""
    near, far = model(np.array([distance, 1.001 * distance]))
    return round(float(near - far) / math.log10(1.001), 1) + 0.0


def cautions(model: Any, *distances: float) -> list[str]:
    return list(model.cautions(min(distances), max(distances))) if isinstance(model, Propagation) else []


class PathTable(Table):
    distance: Length | None = None
    """To the victim. With a placement, its protection distance takes this place."""
    propagation: PropagationKey = None
    """The law along that path: a name, or a table with a `kind`. By default free space."""
    building: Buildings | None = None
    """A building's wall on that path."""
    building_probability: Annotated[float, within(units.FRACTION, 1e-6, 1 - 1e-6)] | None = None
    """The chance that the loss of ITU-R P.2109 is not exceeded; 50 % by default."""
    elevation: Elevation | None = None
    """The path's angle at the façade, for ITU-R P.2109; 0° by default."""
    wall_loss: Annotated[float, within(units.DECIBELS, 0, 300)] | None = None
    """A fixed loss on that path."""

    @model_validator(mode="after")
    def _building_is_possible(self) -> Self:
        self.only_with(has_entry_loss(self.building), "building_probability elevation", ONLY_WITH_ENTRY_LOSS)
        return self

    def implied(self) -> dict[str, Any]:
        return {"building_probability": 0.5, "elevation": 0.0} if has_entry_loss(self.building) else {}

    @property
    def path_length(self) -> float | None:
        return self.distance
