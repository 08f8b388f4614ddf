"""The keys that describe a field of emitters, in a placement and in a limit study alike."""

import dataclasses
import math
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from aggregation import Clusters, Factor, Field, Floors, Loss, household_density, wall_loss
from aggregation.surroundings import wall_cautions
from sigsim import units
from sigsim.errors import InputError
from sigsim.files.tables import patterns
from sigsim.keys.path import (
    ONLY_WITH_ENTRY_LOSS,
    Buildings,
    Elevation,
    PathLaw,
    PropagationKey,
    build_propagation,
    cautions,
    has_entry_loss,
    law_name,
    slope_db,
)
from sigsim.keys.tables import (
    Decibels,
    Density,
    Deviation,
    Fraction,
    KeyedError,
    Length,
    Table,
    count,
    one_of,
    within,
)
from sigsim.text import locate

FACTOR_NAMES = {
    "P1": "emitter's directivity",
    "P2": "receiver's directivity",
    "P3": "stationary receiver",
    "P4": "frequency coincidence",
    "P5": "margin to the limit",
    "P6": "kind of disturbance",
    "P7": "time coincidence",
    "P8": "location",
    "P9": "edge of the service area",
    "P10": "building loss",
}
Relief = Annotated[float, within(units.DECIBELS, 0, 300)]
Share = Annotated[float, within(units.FRACTION, 1e-9, 1)]


def _values(given: object) -> tuple[float, ...] | Path:
    if isinstance(given, str | Path):
        return Path(given)
    if not isinstance(given, list | tuple | np.ndarray) or not len(given):
        raise InputError("must be a list of values in dB, or the name of a file that holds them.")
    return tuple(units.GAIN.parse(value) for value in given)


Values = Annotated[tuple[float, ...] | Path, PlainValidator(_values)]


def _read_values(given: tuple[float, ...] | Path, folder: Path, *, by_angle: bool = False) -> patterns.Values:
    if isinstance(given, Path):
        return patterns.read_values(locate(folder, given), by_angle=by_angle)
    return patterns.Values(list(given), None, [])


class FactorTable(Table):
    mean: Decibels = 0.0
    """The mean of a loss that is normal in dB."""
    std: Deviation = 0.0
    """Its deviation."""
    probability: Share = 1.0
    """On/off: thins the density by this share."""
    beam_width: Annotated[float, within(units.ANGLE, 1e-3, 360)] = 360.0
    """On/off: thins the density by this over 360°."""
    gain: Annotated[float, within(units.GAIN, 0, 80)] = 0.0
    """On/off: thins the density by the inverse of this antenna gain."""
    pattern: Values | None = None
    """An antenna's gains in dB, as a list at even steps or a file."""
    samples: Values | None = None
    """Measured losses in dB, as a list or a file."""
    together: bool = False
    """One draw for all emitters. Emitters that switch together count as always on."""
    cap: Relief | None = None
    """In a limit study, the most that it may relax a limit: an on/off ratio, a selectivity, a wall's greatest
    loss."""

    def build(self, name: str, folder: Path) -> Factor:
        loss = Loss(self.mean, self.std, self.probability * self.beam_width / 360 * units.from_db(-self.gain))
        if self.pattern is not None:
            gains, weights, _ = _read_values(self.pattern, folder, by_angle=True)
            loss += Loss.from_samples(max(gains) - np.array(gains), weights)
        if self.samples is not None:
            loss += Loss.from_samples(_read_values(self.samples, folder).decibels)
        meaning = FACTOR_NAMES.get(name.upper())
        return Factor(f"{name.upper()} {meaning}" if meaning else name, loss, self.together, self.cap)

    def notes(self, folder: Path) -> list[str]:
        """On how its files were read."""
        files = [(self.pattern, True), (self.samples, False)]
        return [
            note
            for own, is_pattern in files
            if own
            for note in _read_values(own, folder, by_angle=is_pattern).notes
        ]


class FloorsTable(Table):
    count: Annotated[int, count(1, 200)]
    """The number of floors. Each has the field's density."""
    height: Length = 3.0
    """Of one floor."""
    loss: Relief = 0.0
    """For each floor between an emitter and the receiver."""
    receiver: Annotated[int, within(units.NUMBER, 0, 199, whole=True)] = 0
    """The receiver's floor, from 0."""


class ClustersTable(Table):
    size: Annotated[float, within(units.NUMBER, 0.01, 1e4)]
    """The mean number of emitters in a cluster."""
    radius: Annotated[float, within(units.LENGTH, 0, 1e5)]
    """Of the disc that each is spread over."""


class FieldTable(Table):
    density: Density | None = None
    """Emitters per m²."""
    emitters: Annotated[int, count(1, 1e9)] | None = None
    """Instead, how many lie within `outer_radius`, on all floors together. `count` is then `fixed` unless
    stated. To solve for their number, solve for `density`."""
    ownership: Annotated[float, within(units.FRACTION, 1e-9, 1e4)] | None = None
    """Instead, emitters per household, with `plot_size`."""
    plot_size: Annotated[float, within(units.AREA, 1e-2, 1e10)] | None = None
    """A household's land."""
    protection_distance: Length = 10.0
    """No emitter is nearer."""
    outer_radius: Length = 5000.0
    """No emitter is further."""
    propagation_coefficient: Annotated[float, within(units.NUMBER, 1, 10)] = 2.0
    """x in the power law (r/d)^(−2x); 1 is free space."""
    propagation: PropagationKey = None
    """Instead, a law by name or as a table. From Python, also any function from distances to gains in dB."""
    building: Buildings | None = None
    """A kind of building, or a mix by shares. Each emitter draws its own loss."""
    elevation: Elevation | None = None
    """The paths' angle at the façade, for ITU-R P.2109; 0° by default."""
    count: Annotated[str, one_of("poisson", "fixed")] = "poisson"
    """Whether the number of emitters is random."""
    loss: Decibels = 0.0
    """The mean of each emitter's own log-normal loss."""
    loss_std: Deviation = 0.0
    """Its deviation."""
    on_probability: Fraction = 1.0
    """The chance that an emitter is on."""
    factors: dict[str, FactorTable] = {}  # noqa: RUF012 (copied)
    """Further losses, each under a name."""
    floors: FloorsTable | None = None
    """Puts the emitters on several floors."""
    clusters: ClustersTable | None = None
    """Puts the emitters in groups."""

    def implied(self) -> dict[str, Any]:
        law = {} if self.propagation is None else {"propagation_coefficient": None}
        return law | {"count": self._count, "elevation": 0.0 if has_entry_loss(self.building) else None}

    @property
    def _count(self) -> str:
        return "fixed" if self.emitters and "count" not in self.model_fields_set else self.count

    @property
    def mean_density(self) -> float:
        return self._plain().density

    def field(self, frequency: float | None = None, folder: Path = Path()) -> Field:
        """The field without its named factors."""
        field = self._plain()
        if self.propagation is not None:
            field = dataclasses.replace(
                field, propagation=build_propagation(self.propagation, frequency, folder)
            )
        if self.building:
            if not frequency:
                raise KeyedError("building", "needs a frequency. Add one to the link, or to the study.")
            walls = wall_loss(self.building, frequency, self.protection_distance, self.elevation or 0.0)
            field = dataclasses.replace(field, loss=field.loss + walls)
        return field

    def cautions(self, frequency: float | None, folder: Path) -> list[str]:
        model = build_propagation(self.propagation, frequency, folder)
        found = cautions(model, self.protection_distance, self.outer_radius)
        if self.emitters:
            ring = f"from {self.protection_distance:g} to {self.outer_radius:g} m"
            number = "On average " * (self._count != "fixed") + f"{self.emitters} emitter"
            number += "s lie" if self.emitters > 1 else " lies"
            found.append(f"{number} at random {ring}, which is {self.mean_density:.3g} /m².")
            if "outer_radius" not in self.model_fields_set:
                found[-1] = f"Warning: outer_radius is not given. {found[-1]}"
        found += [note for factor in self.factors.values() for note in factor.notes(folder)]
        return found + (wall_cautions(self.building, frequency) if self.building and frequency else [])

    def law(self, frequency: float | None, folder: Path) -> PathLaw:
        """How the emitters' fields fall off from the protection distance."""
        if self.propagation is None:
            return PathLaw(
                f"propagation_coefficient {self.propagation_coefficient:g}",
                20.0 * self.propagation_coefficient,
            )
        model = build_propagation(self.propagation, frequency, folder)
        return PathLaw(law_name(self.propagation), slope_db(model, self.protection_distance))

    def _plain(self) -> Field:
        ways = [own for own in (self.density, self.emitters, self.ownership) if own is not None]
        if (self.ownership is None) != (self.plot_size is None) or len(ways) != 1:
            raise KeyedError("density", "give either it, or emitters, or both ownership and plot_size.")
        if self.emitters and self.clusters and self._count == "fixed":
            raise KeyedError(
                "emitters", 'clusters have no fixed number. Add count = "poisson", to make it a mean.'
            )
        if self.propagation is not None and "propagation_coefficient" in self.model_fields_set:
            raise KeyedError("propagation", "replaces propagation_coefficient. Remove one.")
        if self.outer_radius <= self.protection_distance:
            raise KeyedError(
                "outer_radius", f"must lie beyond the protection distance ({self.protection_distance:g} m)."
            )
        if not self.on_probability:
            raise KeyedError("on_probability", "must be above 0.")
        floors, clusters = self.floors, self.clusters
        field = Field(
            1.0,
            float(self.protection_distance),
            float(self.outer_radius),
            float(self.propagation_coefficient),
            Loss(float(self.loss), float(self.loss_std), float(self.on_probability)),
            floors=Floors(floors.count, floors.height, floors.loss, floors.receiver) if floors else None,
            clusters=Clusters(clusters.size, clusters.radius) if clusters else None,
        )
        density = self.density or (self.emitters or 0) / field.area
        if self.emitters and density > 1e3:
            raise KeyedError("emitters", "are over 1000 /m² in this ring. Lower it, or widen outer_radius.")
        density = density or household_density(self.ownership or math.nan, self.plot_size or math.nan)
        return dataclasses.replace(field, density=float(density), fixed_count=self._count == "fixed")

    def named_factors(self, folder: Path) -> list[Factor]:
        factors = []
        for name, table in self.factors.items():
            try:
                if name.upper() == "P8":
                    raise ValueError("the location factor follows from the density. Remove it, or rename it")
                factors.append(table.build(name, folder))
            except ValueError as error:
                raise KeyedError(f"factors.{name}", str(error).rstrip(".") + ".") from None
        return factors

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._plain()
        self.only_with(has_entry_loss(self.building), "elevation", ONLY_WITH_ENTRY_LOSS)
        return self
