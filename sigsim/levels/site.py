"""What a measuring receiver would read of one emitter, however its level was stated."""

from functools import partial
from typing import NamedTuple

from sigsim import units
from sigsim.errors import InputError
from sigsim.keys.path import PropagationTable
from sigsim.levels.arrival import LinkBudget
from sigsim.levels.at_limit import at_limit
from sigsim.levels.calibration import Calibration
from sigsim.levels.level import Level
from sigsim.levels.reading import emitters_at
from sigsim.levels.resolver import read_source
from sigsim.levels.watching import Tuning
from sigsim.measure.bands import band_at, band_named
from sigsim.noise import Band
from sigsim.noise.placement import Placement
from sigsim.noise.source import Model
from sigsim.scenario.noise_tables import LEVELS, NoiseTable

_USUAL_DISTANCE = 10.0
_TAKEN_IN = units.from_db(-1.0)
_REACHING = 1e-4  # of the most that any emitter of a spread puts into the channel
_MOST_EMITTERS = 512


class SiteReading(NamedTuple):
    level: float
    unit: str
    detector: str
    bandwidth: float
    distance: float | None
    """None for a source without a path, which is read at the victim's input."""
    span: tuple[float, float]
    """The frequencies at which the emitters that reach the channel are read."""
    is_taken_in: bool
    """Whether the channel gets all that it could of an emitter with this reading, and not just a skirt."""
    notes: list[str]


def site_reading(
    table: NoiseTable, level: Level, model: Model, placement: Placement | None, band: Band, budget: LinkBudget
) -> SiteReading:
    """On the source's own detector, band and measuring distance, or else on those that CISPR 32 would use."""
    tuned, notes = band.centre, []
    if not (tuned and budget.is_absolute):
        raise InputError("that needs link.frequency and a [signal].")
    read = partial(read_source, model=model, link_band=band, placement=placement)
    if table.limit:
        table, tuned, _ = at_limit(table, model, band, budget.folder, lambda *line: read(*line).level_db)
    table = table.with_level(budget.folder, band, budget.link).model_copy(update={"detector": table.detector})
    if not table.detector:
        own_band = band_named(table.band) if table.band else band_at(tuned)
        table = table.model_copy(update={"detector": "quasi-peak" if own_band.charge else "peak"})
        notes.append("The emitter states no detector, so the line is quasi-peak up to 1 GHz, and peak above.")
    reading = read(table, tuned)
    signal = budget.link.bandwidth / budget.link.sample_rate
    found = budget.signal_dbm + units.to_db(level.scale / signal) + reading.level_db
    unit, distance = "dBm", None
    if table.is_radiated:
        unit = units.unit_of(table.field_strength) or units.FIELD_STRENGTH.unit
        # A field without a measuring distance is the one at the victim, or at the protection distance.
        is_field = table.field_strength is not None
        distance = table.measuring_distance or (table.path_length if is_field else _USUAL_DISTANCE)
        propagation = table.propagation if table.current is None else PropagationTable(kind="long-line")
        field = {
            "field_strength": units.Quantity(0.0, unit),
            "measuring_distance": distance,
            "propagation": propagation,
        }
        arrival = budget.arrival(table.model_copy(update=dict.fromkeys((*LEVELS, "over_limit")) | field))
        assert arrival
        found -= arrival.level
    if distance is None:
        notes.append(
            "The emitter has no distance, so the line is its level at the victim, and not on a test site."
        )
    variation = level.calibration.variation
    strongest = level.calibration.power * (1.0 if variation is None else float(variation.max()))
    most = _most_in_channel(
        units.from_db(reading.rms_db), model.total_power(tuned), budget.link.bandwidth / reading.bandwidth
    )
    return SiteReading(
        found,
        unit,
        str(table.detector),
        reading.bandwidth,
        distance,
        _span(model, placement, level.calibration, reading.tuning),
        strongest * signal > _TAKEN_IN * most,
        notes + reading.notes,
    )


def _most_in_channel(read: float, total: float | None, widths: float) -> float:
    """What a channel of so many `widths` of the measuring receiver would get of an emitter that lay in it."""
    if total is None:  # it may be a comb, of which one line is all that is sure
        return read * min(widths, 1.0)
    return read if read > _TAKEN_IN * total else min(total, read * widths)


def _span(
    model: Model, placement: Placement | None, calibration: Calibration, tuning: Tuning
) -> tuple[float, float]:
    emitters = [model]
    if placement and calibration.places is not None:
        assert calibration.variation is not None and calibration.sampled is not None
        places = calibration.places[calibration.variation >= _REACHING * calibration.variation.max()]
        uniforms = calibration.sampled[0] + calibration.sampled[1] * places[:_MOST_EMITTERS]
        emitters = emitters_at(model, placement.spread, uniforms)
    frequencies = [own for emitter in emitters for own in tuning.frequencies(emitter)]
    return min(frequencies), max(frequencies)
