"""A source's level from a named limit."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.keys.tables import KeyedError
from sigsim.limits.catalogue import limit_named
from sigsim.limits.lines import LimitLine, LimitValue
from sigsim.measure.bands import BANDS, band_named, nearest_band
from sigsim.noise import Band
from sigsim.noise.source import Model
from sigsim.scenario.noise_tables import NoiseTable

_FIELDS = (units.FIELD_STRENGTH.unit, units.MAGNETIC_FIELD.unit)


class AtLimit(NamedTuple):
    table: NoiseTable
    """With the field, detector, band and measuring distance of the line that binds."""
    frequency: float
    """Near which the source is held to that line."""
    notes: list[str]


def at_limit(
    table: NoiseTable,
    model: Model,
    band: Band,
    folder: Path,
    reading_db: Callable[[NoiseTable, float], float],
) -> AtLimit:
    """The highest level that meets every line, unless the table names one.

    `reading_db` reads the unscaled source near a frequency.
    """
    if not (table.measured_at or model.lines_near(band)[0][0]):
        raise KeyedError("/link.frequency", "is needed to look up a limit. Add it.")
    try:
        limit = limit_named(str(table.limit), folder).tabulated_at(table.measuring_distance)
        if limit.unit not in _FIELDS:
            raise InputError(f"is in {limit.unit}, and an emitter needs a field. Name a radiated limit.")
        tuned = table.measured_at or _binding_frequency(limit, model, band)
        named = [limit.at(tuned, table.detector)] if table.detector else []
        others = [
            value
            for value in limit.all_at(tuned)
            if not named or value.detector not in (table.detector, None)
        ]
    except InputError as error:
        raise KeyedError("limit", str(error)) from None
    lines = [_stating(table, value) for value in (*named, *others)]
    allowed_db = [(line.field_strength or 0.0) - reading_db(line, tuned) for line in lines]
    chosen = 0 if named else allowed_db.index(min(allowed_db))
    where = f"{units.hertz(tuned)} and {lines[chosen].measuring_distance:.4g} m"
    notes = [f"It is set to the {_named(lines[chosen])} of {limit.name}, at {where}."]
    for number, line in enumerate(lines):
        over_db = allowed_db[chosen] - allowed_db[number]
        if number != chosen and over_db > 0.05:
            notes.append(
                f"Warning: that is {over_db:.1f} dB over the same limit's {_named(line)}. Remove detector to meet both."
            )
        elif number != chosen:
            notes[0] += f" That line binds: it leaves {abs(over_db):.1f} dB to the {_named(line)}."
    return AtLimit(
        lines[chosen], tuned, notes + _cautions(limit, [*named, *others][chosen], lines[chosen], tuned)
    )


def _cautions(limit: LimitLine, value: LimitValue, line: NoiseTable, tuned: float) -> list[str]:
    """Where the source is not read as the limit asks."""
    found = list(dict.fromkeys(note for curve in limit.curves for note in curve.notes))
    if (
        value.distance
        and line.measuring_distance
        and not math.isclose(value.distance, line.measuring_distance)
    ):
        found.append(
            f"Warning: the limit's figure is for {value.distance:.4g} m, and measuring_distance takes it as it is "
            f"at {line.measuring_distance:.4g} m. Remove that key to follow the limit."
        )
    read_in = (band_named(line.band) if line.band else nearest_band(tuned)).bandwidth
    if value.bandwidth and not math.isclose(value.bandwidth, read_in):
        most_db = 20 * abs(math.log10(read_in / value.bandwidth))
        found.append(
            f"Warning: the limit is for {units.hertz(value.bandwidth)}, but the source is read in {units.hertz(read_in)}. "
            f"That is right for a tone, and off by up to {most_db:.1f} dB for impulses."
        )
    return found


def _binding_frequency(limit: LimitLine, model: Model, band: Band) -> float:
    """Of the source's lines near the link, the one that comes closest to the limit."""
    frequencies, powers = np.array(model.lines_near(band)).T
    lowest_db = np.fmin.reduce([limit.levels(frequencies, detector) for detector in limit.detectors])
    return float(frequencies[np.nan_to_num(lowest_db - 10 * np.log10(powers), nan=np.inf).argmin()])


def _stating(table: NoiseTable, value: LimitValue) -> NoiseTable:
    stated = {
        "detector": value.detector or table.detector,
        "measuring_distance": table.measuring_distance or value.distance,
    }
    for key, found in stated.items():
        if found is None:
            raise KeyedError(key, "is not stated by this limit. Add it.")
    bands = [band.name for band in BANDS.values() if band.bandwidth == value.bandwidth]
    field = units.Quantity(value.level_db, value.unit)
    return table.model_copy(
        update=stated | {"field_strength": field, "band": table.band or next(iter(bands), None)}
    )


def _named(line: NoiseTable) -> str:
    return f"{line.detector} line ({line.field_strength:.4g} {units.unit_of(line.field_strength)})"
