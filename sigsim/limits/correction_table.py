"""Antenna factors and cable losses against frequency."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.tables.block import ANTENNA_UNIT
from sigsim.files.tables.frequency_axis import GivenUnit
from sigsim.files.tables.grid import left_out_text, listed
from sigsim.files.tables.series import read_series
from sigsim.files.tables.survey import survey
from sigsim.files.tables.table_units import level_unit
from sigsim.files.tables.traces import to_trace

_GIVES = {"dB/m": "dBµV/m", "dBS/m": "dBµA/m"}


@dataclass(frozen=True)
class CorrectionTable:
    frequencies: np.ndarray
    levels_db: np.ndarray
    is_logarithmic: bool
    """Whether it is interpolated in log f."""
    gives: str | None
    """The unit that it turns dBµV into, where it says so."""
    notes: tuple[str, ...]

    def at(self, frequencies: np.ndarray) -> np.ndarray:
        """NaN outside its range."""
        at, known = (
            np.log(np.maximum(own, 1e-9)) if self.is_logarithmic else own
            for own in (frequencies, self.frequencies)
        )
        return np.interp(at, known, self.levels_db, left=np.nan, right=np.nan)


def read_correction(path: Path, frequency_unit: str | None = None) -> CorrectionTable:
    found = survey(path)
    if found.failures:
        raise found.failures[0]
    # A network analyser writes a second column of zeros, and a certificate may add the antenna's gain.
    sources = [own for own in found.sources if np.nan_to_num(own.column.values).any()] or found.sources[:1]
    sources = [own for own in sources if own.block.stated_unit(own.column) in _GIVES] or sources
    size = GivenUnit.named(frequency_unit, replaces=False)
    tables = [series for own in sources for series in read_series(own, None, size)]
    if len(tables) != 1:
        names = listed([own.label for own in sources])
        raise InputError(f"{path}: holds {names}. Give a table with one column of levels.")
    (table,) = tables
    block = table.source.block
    if table.unit not in (None, "dB", *_GIVES) and not block.stated(ANTENNA_UNIT):
        raise block.error(f"its levels are in {table.unit}. Give a table in dB, dB/m or dBS/m.")
    stated = block.setting(ANTENNA_UNIT)
    if stated.lower() not in ("", "none", "no conversion") and not level_unit(stated):
        raise block.error(f"its antenna unit {stated[:40]!r} is not known. Use dBuV/m or dBuA/m.")
    left_out = [f"column {own.label}" for own in found.sources if own not in sources] + found.left_out
    trace = to_trace(table, left_out, [])
    notes = (*trace.notes, *[f"Left out of {path.name}: {left_out_text(left_out)}."] * bool(left_out))
    gives = level_unit(stated) or table.unit or ""
    gives = _GIVES.get(gives, gives)
    return CorrectionTable(
        trace.frequencies,
        trace.levels_db,
        block.interpolation() == "logarithmic",
        None if gives in ("", "dB") else gives,
        notes,
    )
