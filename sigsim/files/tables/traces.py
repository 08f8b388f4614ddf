"""Levels against frequency: analyser traces, transducer tables and limit lines."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.tables.apd_table import is_probability
from sigsim.files.tables.blocks import (
    DETECTOR,
    MODE,
    NAME,
    STOP,
    X_UNIT,
    Block,
    Column,
    direction,
    read_blocks,
)
from sigsim.files.tables.table_units import given_unit, hertz, level_unit

_DETECTORS = {
    "rms-average": r"rms ?av\w*|(cispr ?|c)rms",
    "quasi-peak": r"quasi ?p\w*|(cispr ?)?qp(k|d|eak)?",
    "min-peak": r"(min(us)?|neg(ative)?) ?(peak|pk)|neg(ative)?",
    "rms": r"rms",
    "average": r"(cispr ?|emi ?|c)?av(g|er|erage)?",
    "peak": r"(max|pos(itive)?|plus|auto|cispr)? ?(peak|pk)|pos(itive)?",
    "sample": r"samp(le)?",
}
_OTHER = re.compile(r"(?i)margin|delta|phase|angle|azimuth|height|^r?bw|^bandwidth|time\b|\bdeg\b")
_UNUSED_DB = 500
"""Analysers fill unused traces with levels beyond this."""


@dataclass(frozen=True)
class Trace:
    name: str
    frequencies: np.ndarray
    """In Hz, rising. A step repeats its frequency."""
    levels_db: np.ndarray
    unit: str | None
    detector: str | None
    bandwidth: float | None
    notes: tuple[str, ...] = ()


def read_traces(
    path: str | PathLike[str], *, unit: str | None = None, frequency_unit: str | None = None
) -> list[Trace]:
    """Every trace in use, in file order."""
    path = Path(path)
    given, size = given_unit(unit), hertz(frequency_unit or "")
    if frequency_unit and not size:
        raise InputError(f"--frequency-unit {frequency_unit!r} is not one of Hz, kHz, MHz and GHz.")
    traces: list[Trace] = []
    for block in read_blocks(path):
        axes = _named_axes(block) or [_guessed_axis(block)]
        numbers = {axis.number for axis in axes}
        levels = [c for c in block.columns if c.number not in numbers and not _OTHER.search(c.heading)]
        if any(map(is_probability, levels)):
            raise block.error("holds probabilities, so it is an APD table and no trace.")
        for column in levels:
            left = [axis for axis in axes if axis.number < column.number]
            right = [axis for axis in axes if axis.number > column.number]
            axis = right[0] if right and (not left or levels[0].number < axes[0].number) else left[-1]
            unused = not (np.abs(column.values) < _UNUSED_DB).any() and np.nanmax(column.values) < 0
            if not unused and block.setting(MODE, column).lower() not in ("blank", "off"):
                traces.append(_trace(block, axis, column, given, size, len(traces) + 1))
    if not traces:
        raise InputError(f"{path}: all its traces are unused or blank.")
    return traces


def looks_like_traces(path: Path) -> bool:
    """Whether a table runs over frequency, rather than being an APD. An unreadable one is an error."""
    block = read_blocks(path)[0]
    if any(map(is_probability, block.columns)):
        return False
    if _named_axes(block) or block.stated(f"{X_UNIT}|{STOP}"):
        return True
    shares = [c for c in block.columns if np.nanmin(c.values) >= 0 and np.nanmax(c.values) <= 100]
    ordered = all(direction(c.values) for c in block.columns)
    return not (ordered and shares and max(np.nanmax(c.values) for c in block.columns) < 1000)


def _named_axes(block: Block) -> list[Column]:
    return [
        c
        for c in block.columns
        if not (level_unit(c.heading) or _OTHER.search(c.heading))
        and (hertz(c.heading) or hertz(c.units[0]) or re.search(r"(?i)fr[eé][qck]u?|周波数|^f$", c.heading))
    ]


def _guessed_axis(block: Block) -> Column:
    ordered = [
        c
        for c in block.columns
        if direction(c.values) and np.nanmin(c.values) >= 0 and not level_unit(c.heading or c.units[0])
    ]
    largest = max(block.columns, key=lambda c: np.nanmax(c.values))
    if not ordered or (np.nanmax(largest.values) > 1e4 and not direction(largest.values)):
        raise block.error("has no column of frequencies in order. Head it 'Frequency (MHz)' and sort by it.")
    return max(ordered, key=lambda c: np.nanmax(c.values) > 1000)


def detector_named(text: str) -> str | None:
    words = re.sub(r"[^a-z]+", " ", text.lower())
    return next((name for name, form in _DETECTORS.items() if re.search(rf"\b({form})\b", words)), None)


def _hertz(block: Block, axis: Column, given: float | None, notes: list[str]) -> np.ndarray:
    stated = [" ".join(row[1:]) for _, key, row in block.settings if re.fullmatch(X_UNIT, key)]
    if stated and not hertz(stated[-1]) and re.fullmatch(r"(?i).?s(ec)?", stated[-1]):
        raise block.error("runs over time, not frequency. Export a sweep.")
    if not given and any("mHz" in text for text in {axis.heading, *stated[-1:], *axis.units}):
        raise block.error("the unit 'mHz' is ambiguous, as m means milli and M mega. Write 'MHz'.")
    own = hertz(axis.heading) or hertz(stated[-1] if stated else "")
    if given and own and given != own:
        notes.append("--frequency-unit replaces the file's unit.")
    size, stop = given or own, block.frequencies(STOP)
    if not size and stop and np.isclose(np.nanmax(axis.values), stop[-1], rtol=0.01):
        size = 1.0
    if not size and not all(unit for unit, v in zip(axis.units, axis.values, strict=True) if v > 0):
        if any(axis.units) or np.nanmax(axis.values) < 1e7:
            raise block.error(
                "states no unit for its frequencies. Give --frequency-unit Hz, kHz, MHz or GHz."
            )
        notes.append("The frequencies have no unit and are taken as Hz. --frequency-unit changes that.")
    sizes = {unit: hertz(unit) or size or 1.0 for unit in set(axis.units)}
    if (np.abs(axis.values) > 1e15).any():
        raise block.error("a frequency is out of range. Mend or delete its row.")
    values = np.round(axis.values * [sizes[unit] for unit in axis.units], 4)
    if stop and np.nanmax(values) < 0.99 * stop[-1] and not block.stated("values|.*points"):
        raise block.error(f"truncated: it ends below the stop frequency of {stop[-1]:g} Hz that it states.")
    return values


def _trace(block: Block, axis: Column, column: Column, unit: str | None, size: float | None, n: int) -> Trace:
    levels, unit, notes = block.levels(column, unit)
    frequencies = _hertz(block, axis, size, notes)
    levels[np.abs(levels) > _UNUSED_DB] = np.nan
    if (unplaced := ~np.isfinite(frequencies) & ~np.isnan(levels)).any() and len(block.columns) > 2:
        raise block.error(
            f"data row {unplaced.argmax() + 1} has a level but no frequency. Mend or delete it."
        )
    rows = block.span(frequencies, levels)
    name = (
        block.setting(NAME, column) or re.sub(r"\s*[(\[].*", "", column.heading) or block.name or f"Trace {n}"
    )
    if lost := int((~np.isnan(frequencies) | ~np.isnan(levels)).sum()) - (rows.stop - rows.start):
        if len(block.columns) == 2:
            raise block.error(
                "its first or last row has NaN or no number, as if truncated. Mend or delete it."
            )
        notes.append(f"{name} has no values in {lost} rows at its ends.")
    frequencies, levels = frequencies[rows], levels[rows]
    if not direction(frequencies) or frequencies.min() < 0:
        raise block.error(f"the frequencies of {name} are negative or out of order. Sort the rows.")
    order = slice(None, None, direction(frequencies))
    widths = block.bandwidths(column)
    if len(widths) > 1:
        notes.append("The scan's ranges have different bandwidths.")
    detector = detector_named(block.setting(DETECTOR, column)) or detector_named(column.heading)
    bandwidth = widths[0] if len(widths) == 1 else None
    return Trace(name, frequencies[order], levels[order], unit, detector, bandwidth, (*block.notes, *notes))
