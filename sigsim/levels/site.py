"""What a measuring receiver would read of one emitter, however its level was stated."""

from functools import partial
from typing import NamedTuple

from sigsim import units
from sigsim.errors import InputError
from sigsim.keys.path import PropagationTable
from sigsim.levels.arrival import LinkBudget
from sigsim.levels.at_limit import at_limit
from sigsim.levels.level import Level
from sigsim.levels.resolver import read_source
from sigsim.measure.bands import band_at, band_named
from sigsim.noise import Band
from sigsim.noise.placement import Placement
from sigsim.noise.source import Model
from sigsim.scenario.noise_tables import LEVELS, NoiseTable

_USUAL_DISTANCE = 10.0


class SiteReading(NamedTuple):
    level: float
    unit: str
    detector: str
    bandwidth: float
    distance: float | None
    """None for a source without a path, which is read at the victim's input."""
    frequencies: tuple[float, ...]
    """Among which it is read at the worst."""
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
    return SiteReading(
        found,
        unit,
        str(table.detector),
        reading.bandwidth,
        distance,
        reading.frequencies,
        notes + reading.notes,
    )
