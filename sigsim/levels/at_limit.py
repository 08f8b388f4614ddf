"""A source's level from a named limit."""

from pathlib import Path
from typing import Any

from sigsim.errors import InputError
from sigsim.keys.tables import KeyedError
from sigsim.limits.lines import limit_named
from sigsim.measure.bands import BANDS
from sigsim.noise import Carrier
from sigsim.noise.source import Model
from sigsim.scenario.noise_tables import NoiseTable


def limit_keys(table: NoiseTable, model: Model, frequency: float | None, folder: Path) -> dict[str, Any]:
    """The keys that would state the same level: the field, detector, band and measuring distance."""
    tuned = table.measured_at or (model.frequency if isinstance(model, Carrier) else frequency)
    if not tuned:
        raise KeyedError("/link.frequency", "is needed to look up a limit. Add it.")
    try:
        value = limit_named(str(table.limit), folder).at(tuned, table.detector)
        if value.unit != "dBµV/m":
            raise InputError(f"is in {value.unit}, and an emitter needs a field. Name a radiated limit.")
    except InputError as error:
        raise KeyedError("limit", str(error)) from None
    stated = {
        "detector": table.detector or value.detector,
        "measuring_distance": table.measuring_distance or value.distance,
    }
    for key, found in stated.items():
        if found is None:
            raise KeyedError(key, "is not stated by this limit. Add it.")
    bands = [band.name for band in BANDS.values() if band.bandwidth == value.bandwidth]
    return stated | {"field_strength": value.level_db, "band": table.band or next(iter(bands), None)}
