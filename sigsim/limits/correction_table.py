"""Antenna factors and cable losses against frequency."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.tables.block import ANTENNA_UNIT, Y_UNIT
from sigsim.files.tables.frequency_axis import GivenUnit
from sigsim.files.tables.grid import left_out_text, listed
from sigsim.files.tables.series import Series, read_series
from sigsim.files.tables.survey import survey
from sigsim.files.tables.table_units import level_unit
from sigsim.files.tables.traces import to_trace

_GIVES = {"dB/m": "dBµV/m", "dBS/m": "dBµA/m"}
_FACTOR = re.compile(
    r"(?i)antenn\w*[ _-]?fa[ck]t|(?<![a-z])a\.?c?f(?![a-z])|アンテナ(係数|ファクタ)|天线(系数|因子)|안테나 ?(계수|인자)"
)
_LOSS = re.compile(
    r"(?i)(?<!return )loss|atten|d[äa]mpf|cable|kabel|損失|减衰|減衰|损耗|衰减|손실|потер|затухан"
)
_GAIN = re.compile(
    r"(?i)gain|pre-?amp|amplifier|\blna\b|\bs ?(21|12)\b|transmission|gewinn|verstärk|利得|ゲイン|增益|이득|усилен"
)
_TRANSMISSION = re.compile(r"(?i)\bs ?(21|12)\b")
_NEITHER = re.compile(
    r"(?i)v?swr|return loss|\bs ?(11|22)\b|uncertain|noise figure|effective (height|length)"
)
_MAGNETIC = re.compile(r"(?i)magnet|\bh[ -]?f[ie]|\baf[ _]?h\b|磁|자[기계]|магнит")
_PER_LENGTH = re.compile(r"(?i)(/|\bper\b|\bpro\b|\bje\b) ?(\d+ ?)?(k?m|met(er|re)s?|ft|f[eo]{2}t)\b")
_LINEAR = {"dB/m": r"(?i)(?<![\w/])(1 ?/ ?m|m\^?-1)\b|[(\[]/m", "dBS/m": r"(?<![\w/])S/m\b"}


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


def _in_decibels(table: Series, is_loss: bool) -> Series:
    """A table of the kind that is asked for, by its heading or else its titles. A linear factor is converted."""
    block, column = table.source.block, table.source.column
    heading = f"{column.heading} {block.setting(Y_UNIT, column)}".strip()
    titles = " ".join([block.grid.sheet, *(own.cells[0] for own in block.settings if len(own.cells) == 1)])
    kinds = _FACTOR, _LOSS, _GAIN, _NEITHER
    named = heading if any(kind.search(heading) for kind in kinds) else f"{titles} {heading}".strip()
    is_factor, names_loss, names_gain, is_neither = (bool(kind.search(named)) for kind in kinds)
    is_factor |= table.unit in _GIVES and not is_loss and not names_loss
    linear = next(
        (unit for unit, form in _LINEAR.items() if not table.unit and re.search(form, heading)), None
    )
    wanted = (
        "the whole cable's loss in dB, with any gain negative"
        if is_loss
        else "the antenna factor in dB/m or dBS/m"
    )
    per_length = bool(_PER_LENGTH.search(heading))
    if is_loss:
        is_other = bool(linear or table.unit in _GIVES or per_length or _TRANSMISSION.search(heading))
        is_other |= not names_loss and (is_factor or names_gain or is_neither)
    else:
        is_other = not is_factor and (names_loss or names_gain or is_neither)
        is_other |= table.unit == "dB" and per_length
    if is_other or not (table.unit or linear or not re.search(r"(?i)[(\[]|\blin(ear)?\b|ratio|%", heading)):
        raise block.error(f"it holds {named[-80:]!r}. Give {wanted}.")
    is_unclear = not (linear or table.unit in _GIVES or block.stated(ANTENNA_UNIT))
    if not is_loss and is_unclear and _MAGNETIC.search(f"{titles} {heading}"):
        raise block.error(
            "its factor is magnetic, but in no such unit. Head it dBS/m or dB/m, which lie 51.5 dB apart."
        )
    if not linear:
        return table
    if (table.levels_db <= 0).any():
        raise block.error(f"a linear factor must be above 0. Give {wanted}.")
    notes = (*table.notes, f"The linear antenna factor is converted to {linear}.")
    return replace(table, levels_db=20 * np.log10(table.levels_db), unit=linear, notes=notes)


def read_correction(
    path: Path, frequency_unit: str | None = None, *, is_loss: bool = False
) -> CorrectionTable:
    """An antenna factor, or with `is_loss` a cable's loss."""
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
    table = _in_decibels(table, is_loss)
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
