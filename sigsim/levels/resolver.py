"""The one place where a source's stated level becomes the scale of its samples."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

from links import Link
from sigsim import units
from sigsim.errors import InputError
from sigsim.keys.tables import KeyedError
from sigsim.levels.arrival import LinkBudget
from sigsim.levels.at_limit import limit_keys
from sigsim.levels.calibration import Calibration, calibrate
from sigsim.levels.level import Level, Line
from sigsim.levels.reading import readings_db
from sigsim.measure.bands import band_at, band_named
from sigsim.noise import Band
from sigsim.noise.placement import Placement
from sigsim.noise.source import Foreign, Model
from sigsim.scenario.noise_tables import NoiseTable


@dataclass
class Resolver:
    """Resolves the levels of one scenario, and measures each source only once for each link."""

    _calibrations: dict[Any, tuple[Any, Calibration]] = field(default_factory=dict)

    def level(
        self, table: NoiseTable, model: Model, placement: Placement | None, band: Band, budget: LinkBudget
    ) -> Level:
        link = budget.link
        if table.limit:
            table = table.model_copy(
                update=limit_keys(table, model, budget.settings.link.frequency, budget.folder)
            )
        elif not table.has_level:
            table = table.model_copy(update=table.own_level(budget.folder, link))
        if table.detector and not model.has_power:
            raise KeyedError("detector", "needs a source with a mean power. Remove it.")
        arrival = budget.arrival(table)
        calibration = self._calibrate(model, link, band, placement)
        total = model.total_power(band.centre)
        stated_db = nominal_db = arrival.level - budget.signal_dbm if arrival else -(table.sir or 0)
        if arrival and table.detector:
            reading_db, bandwidth = _reading_db(table, model, link, band.centre)
            nominal_db += units.to_db(link.bandwidth / bandwidth)
            scale = units.from_db(stated_db - reading_db) * link.bandwidth / link.sample_rate
        elif arrival and total and table.level_in == "emission":
            scale = units.from_db(stated_db) * link.bandwidth / link.sample_rate / total
        elif calibration.power > (total or 0.0) * model.dynamic_range:
            scale = units.from_db(stated_db) / calibration.power
        else:
            raise InputError(
                f"puts next to nothing into the channel at {units.engineering(band.centre, 'Hz')}, so a level "
                "in the channel cannot be set. Check the frequencies, or state the whole emission's power."
            )
        lines = list(arrival.lines) if arrival else []
        if table.detector:
            lines[0] = dataclasses.replace(lines[0], name=f"{lines[0].name}, as {table.detector} reading")
        if budget.is_absolute and calibration.power:
            name = f"Mean power{' of one emitter' if placement else ''} in the channel"
            lines.append(Line(name, budget.signal_dbm + units.to_db(scale * calibration.power), "dBm"))
        notes = tuple(arrival.notes) if arrival else ()
        return Level(
            scale, calibration, nominal_db, tuple(lines), notes, table.field_strength if table.limit else None
        )

    def _calibrate(self, model: Model, link: Link, band: Band, placement: Placement | None) -> Calibration:
        behaviour = placement and (placement.mains_phases, placement.spread)
        key = (
            _identity(model.source if isinstance(model, Foreign) else model),
            _identity(link),
            band,
            behaviour,
        )
        if key not in self._calibrations:  # the objects are kept, so that their ids stay theirs
            self._calibrations[key] = (model, link), calibrate(model, link, band, placement)
        return self._calibrations[key][1]


def _reading_db(table: NoiseTable, model: Model, link: Link, centre: float) -> tuple[float, float]:
    """What the unscaled source reads at its worst frequency near the link, and in which bandwidth."""
    if not (table.band or table.measured_at or centre):
        raise KeyedError("band", "is needed for a detector, as the link has no frequency. Add either.")
    band = band_named(table.band) if table.band else band_at(table.measured_at or centre)
    if table.detector == "quasi-peak" and not band.charge:
        raise KeyedError(
            "detector", "band E, above 1 GHz, has no quasi-peak. Use peak or average, or name another band."
        )
    frequencies = (
        model.strongest_at(centre, band.bandwidth) if table.measured_at is None else (table.measured_at,)
    )
    reading_db = readings_db(model, band, frequencies, link.sample_rate)[
        str(table.detector).replace("-", "_")
    ]
    if reading_db < units.to_db((model.total_power(centre) or 0) * model.dynamic_range + 1e-35):
        raise KeyedError(
            "measured_at", "the source reads next to nothing there. Give a frequency at which it is."
        )
    return reading_db, band.bandwidth


def _identity(thing: object) -> object:
    try:
        hash(thing)
    except TypeError:
        return id(thing)
    return thing
