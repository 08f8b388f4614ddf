"""The one place where a source's stated level becomes the scale of its samples."""

import dataclasses
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from links.modems.link import AnyLink, Multicarrier
from sigsim import units
from sigsim.errors import InputError
from sigsim.keys.tables import KeyedError
from sigsim.levels.arrival import LinkBudget
from sigsim.levels.at_limit import at_limit
from sigsim.levels.bounds import check_effort
from sigsim.levels.calibration import Calibration, calibrate
from sigsim.levels.level import PER_DECADE, Level, Line
from sigsim.levels.reading import readings, sample_emitters
from sigsim.levels.watching import Tuning
from sigsim.measure.bands import band_at, band_named
from sigsim.measure.receiver import OVERSAMPLING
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
        link, notes = budget.link, list[str]()
        if not model.has_power:
            table.only_with(False, "detector limit", "needs a source with a mean power. Remove it.")
        check_effort(model, link, band)
        read = partial(read_source, model=model, link_band=band, placement=placement)
        tuned, stated = band.centre, table.stated_power(budget.folder, band, link)
        if table.limit:
            table, tuned, notes = at_limit(
                table, model, band, budget.folder, lambda *line: read(*line).level_db
            )
        table = table.with_level(budget.folder, band, link)
        arrival = budget.arrival(table)
        calibration = self._calibrate(model, link, band, placement)
        stated_db = nominal_db = arrival.level - budget.signal_dbm if arrival else -(table.sir or 0)
        signal = link.bandwidth / link.sample_rate  # the power of the signal's own samples
        if arrival and table.detector:
            reading = read(table, tuned)
            nominal_db += units.to_db(link.bandwidth / reading.bandwidth)
            scale = units.from_db(stated_db - reading.level_db) * signal
            notes += reading.notes
        elif (
            arrival
            and table.level_in != "channel"
            and (total := stated or _emitted(model, band.centre, placement))
        ):
            scale = units.from_db(stated_db) * signal / total
        elif calibration.power > model.floor(band):
            scale = units.from_db(stated_db) / calibration.power
        else:
            outcome = "so a level in the channel cannot be set"
            raise _missing(
                model,
                band,
                outcome
                + " (unused subcarriers, such as the middle one, feel nothing)"
                * isinstance(link, Multicarrier),
            )
        lines = list(arrival.lines) if arrival else []
        if arrival and table.detector:
            lines[0] = dataclasses.replace(lines[0], name=f"{lines[0].name}, as {table.detector} reading")
        if budget.is_absolute and calibration.power:
            name = f"Mean power{' of one emitter' if placement else ''} in the channel"
            lines.append(Line(name, budget.signal_dbm + units.to_db(scale * calibration.power), "dBm"))
        notes += arrival.notes if arrival else []
        if table.placed:
            law = table.placed.law(band.centre, budget.folder)
            lines.append(Line(f"The placement's law, {law.name}, falls by", law.slope_db, PER_DECADE))
            notes.append(
                f"From the protection distance on, the emitters' law is {law.name}: {law.slope_db:g} dB a decade."
            )
            notes += table.placed.cautions(band.centre, budget.folder)
        return Level(
            scale,
            calibration,
            nominal_db,
            tuple(lines),
            tuple(notes),
            table.field_strength if table.limit else None,
        )

    def _calibrate(self, model: Model, link: AnyLink, band: Band, placement: Placement | None) -> Calibration:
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


class _Reading(NamedTuple):
    level_db: float
    bandwidth: float
    rms_db: float
    tuning: Tuning
    notes: list[str]


def read_source(
    table: NoiseTable, centre: float, model: Model, link_band: Band, placement: Placement | None
) -> _Reading:
    """What the unscaled source reads near a frequency, on the table's detector."""
    if not (table.band or table.measured_at or centre):
        raise KeyedError("band", "is needed for a detector, as the link has no frequency. Add either.")
    band = band_named(table.band) if table.band else band_at(table.measured_at or centre)
    if table.detector == "quasi-peak" and not band.charge:
        raise KeyedError(
            "detector", "band E, above 1 GHz, has no quasi-peak. Use peak or average, or name another band."
        )
    name = str(table.detector).replace("-", "_")
    tuning = Tuning(band, centre, link_band.sample_rate, table.measured_at, name)
    found = readings(model, tuning, placement.spread if placement else ())
    if name not in found.levels_db:
        raise KeyedError("detector", f"the limit's {table.detector} line cannot be read. Name another.")
    seen = Band(tuning.frequencies(model)[0], OVERSAMPLING * band.bandwidth, band)
    if max(found.levels_db.values()) < units.to_db(model.floor(seen) + 1e-35):
        if table.measured_at is None:
            raise _missing(model, link_band, "so it has no reading there")
        where = f" ({own})" if (own := model.whereabouts(table.measured_at)) else ""
        raise KeyedError(
            "measured_at", f"the source reads next to nothing there{where}. Give a frequency at which it is."
        )
    notes = list(found.notes)
    if (error_db := found.errors_db.get(name, 0.0)) > 0.1:
        notes.append(f"Its mean reading over the spread is known to about ±{error_db:.1f} dB.")
    return _Reading(found.levels_db[name], band.bandwidth, found.levels_db["rms"], tuning, notes)


def _emitted(model: Model, centre: float, placement: Placement | None) -> float | None:
    """The power of the whole emission, averaged over any spread."""
    total = model.total_power(centre)
    if not (total and placement and placement.spread):
        return total
    return float(
        np.mean([own.total_power(centre) or 0.0 for own in sample_emitters(model, placement.spread, 64)])
    )


def _missing(model: Model, band: Band, outcome: str) -> InputError:
    where = model.whereabouts(band.centre)
    problem = f"puts next to nothing into the channel at {units.hertz(band.centre)}, {outcome}"
    if where is None:
        return InputError(f"{problem}. Check the frequencies.")
    if model.total_power(band.centre) is None:
        return KeyedError(model.effort_key, f"the source {problem}: {where}. Check it and link.frequency.")
    remedy = "Set it, or link.frequency, so that the two meet."
    return KeyedError("frequency", f"the source {problem}: {where}. {remedy}")


def _identity(thing: object) -> object:
    try:
        hash(thing)
    except TypeError:
        return id(thing)
    return thing
