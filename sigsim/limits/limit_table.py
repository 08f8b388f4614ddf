"""A user's limit, as the unbroken curves that its table holds."""

import dataclasses
import re
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.tables.block import direction
from sigsim.files.tables.frequency_axis import GivenUnit
from sigsim.files.tables.grid import left_out_text, listed
from sigsim.files.tables.series import Series, read_series
from sigsim.files.tables.survey import Source, survey
from sigsim.files.tables.table_units import level_unit
from sigsim.files.tables.traces import Trace
from sigsim.files.tables.words import detector_named, end_named, without_end
from sigsim.units import hertz

_KNOTS = 200
"""To a decade, where a line that is straight in f is redrawn in log f. That keeps it within 0.001 dB per dB of rise."""


def read_limit_curves(path: Path, frequency_unit: str | None = None) -> list[Trace]:
    """Curves that are linear in log f. Between them the limit has a gap."""
    found = survey(path)
    if found.failures:
        raise found.failures[0]
    sources = _limits(found.sources)
    size = GivenUnit.named(frequency_unit, replaces=False)
    lines = _with_stop_levels([series for source in sources for series in read_series(source, None, size)])
    if not lines:
        raise InputError(f"{path}: holds no levels.")
    _check_named(path, [line for line, _ in lines])
    left_out = [f"column {source.label}" for source in found.sources if source not in sources]
    left_out += [text for text in found.left_out if not text.startswith("column")]
    notes = [f"Left out of the limit {path.name}: {left_out_text(left_out)}."] * bool(left_out)
    return [
        dataclasses.replace(curve, notes=(*curve.notes, *notes))
        for line, stop_levels in lines
        for curve in _curves(line, stop_levels)
    ]


def _limits(sources: list[Source]) -> list[Source]:
    """The columns of limits. One that is not called so counts too, unless it is what such a column limits."""
    shown = [source for source in sources if not source.block.grid.is_hidden] or sources
    named = {detector_named(source.column.heading) for source in shown if source.role == "limit"}

    def is_limit(source: Source) -> bool:
        own = detector_named(source.column.heading)
        return source.role == "limit" or not named or (own is not None and not named & {own, None})

    return [source for source in shown if source.role != "correction" and is_limit(source)] or shown


def _with_stop_levels(lines: list[Series]) -> list[tuple[Series, np.ndarray]]:
    """Each line with its levels at the stops of its ranges, which a second column may give."""

    def pair_of(line: Series) -> tuple:
        return (
            line.source.block,
            without_end(line.source.column.heading),
            line.detector,
            line.bandwidth,
            line.distance,
        )

    def end_of(line: Series) -> str | None:
        return None if line.stops is None else end_named(line.source.column.heading)

    stops = {pair_of(line): line for line in lines if end_of(line) == "stop"}
    found = []
    for line in lines:
        if end_of(line) != "stop":
            stop = stops.pop(pair_of(line), line)
            if stop.unit not in (line.unit, None):
                raise line.source.block.error("a range's two levels have different units. Use one.")
            found.append((line, np.where(np.isnan(stop.levels_db), line.levels_db, stop.levels_db)))
    return found + [(line, line.levels_db) for line in stops.values()]


def _check_named(path: Path, lines: list[Series]) -> None:
    """A line without a detector holds for every trace, which is not what one of several means."""
    for one, other in combinations(lines, 2):
        if None in (one.detector, other.detector) and one.source is not other.source:
            raise InputError(
                f"{path}: has several lines, and {(other if one.detector else one).name!r} names no detector. "
                "Head them like 'Quasi-peak (dBuV)' and 'Average (dBuV)'."
            )


def _curves(line: Series, stop_levels: np.ndarray) -> Iterator[Trace]:
    block = line.source.block
    if not line.distance and len(line.lengths) > 1:
        raise block.error("it names several distances. State one, in a row such as 'Distance: 3 m'.")
    distance = line.distance or next(iter(line.lengths), None)
    is_linear = block.interpolation() == "linear"
    pieces = _points(line) if line.stops is None else _ranges(line, line.stops, stop_levels)
    for frequencies, levels in pieces:
        if not direction(frequencies) or frequencies.min() < 0:
            raise block.error(
                f"{line.name} has a lone point, or frequencies that are negative or out of order, at "
                f"{hertz(frequencies[0])}. Give each stretch two or more rows, in order."
            )
        frequencies, levels = frequencies[:: direction(frequencies)], levels[:: direction(frequencies)]
        notes = (*line.notes, *_bridges(line.name, frequencies, levels))
        if is_linear:
            frequencies, levels = _in_log_frequency(frequencies, levels)
            notes += ("The limit is linear in frequency, as its file states.",)
        yield Trace(line.name, frequencies, levels, line.unit, line.detector, line.bandwidth, notes, distance)


def _ranges(
    line: Series, stops: np.ndarray, stop_levels: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    if line.rows.size > 2000:
        raise line.source.block.error("a limit may have 2000 ranges at most.")
    source = line.source
    levels = [own.values for own in source.block.columns if level_unit(own.heading) or own is source.column]
    if source.column.has_fault and (unset := np.isnan(levels).all(axis=0)).any():
        raise source.block.empty_row(int(unset.argmax()))
    for row in np.flatnonzero(~np.isnan(line.levels_db)):
        yield np.array([line.frequencies[row], stops[row]]), np.array([line.levels_db[row], stop_levels[row]])


def _points(line: Series) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The stretches between rows without a level, empty rows, and bands that are named apart."""
    block, filled = line.source.block, np.flatnonzero(~np.isnan(line.levels_db))
    rows = line.rows[filled]
    breaks = np.diff(filled) > 1
    for more in (
        np.diff(block.lines[rows]) > np.diff(rows),
        _new_bands(line, rows),
        _interrupted(line, rows),
    ):
        # A mark that would leave a lone point is only layout.
        if np.diff([-1, *np.flatnonzero(breaks | more), rows.size - 1]).min() > 1:
            breaks |= more
    if breaks.sum() > 2000:
        raise block.error("a limit may have 2000 ranges at most.")
    for piece in np.split(filled, np.flatnonzero(breaks) + 1):
        yield line.frequencies[piece], line.levels_db[piece]


def _interrupted(line: Series, rows: np.ndarray) -> np.ndarray:
    """Where the rows between two of a line's own belong to another bandwidth or distance of the same detector."""
    others = np.zeros(line.source.block.lines.size, int)
    others[line.kin] = 1
    others[line.rows] = 0
    return np.diff(np.cumsum(others)[rows]) > 0


def _new_bands(line: Series, rows: np.ndarray) -> np.ndarray:
    for label in line.source.block.labels:
        if re.search("(?i)band|service|range|segment|dienst|bereich", label.heading):
            names = np.array(label.cells)[rows]
            return names[1:] != names[:-1]
    return np.zeros(rows.size - 1, bool)


def _bridges(name: str, frequencies: np.ndarray, levels: np.ndarray) -> list[str]:
    """A warning for what looks like flat bands, two rows to each, with nothing to mark the gaps between them."""
    if levels.size < 4 or levels.size % 2 or (levels[::2] != levels[1::2]).any():
        return []
    ends = zip(frequencies[1:-1:2], frequencies[2::2], strict=True)
    spans = [f"{hertz(start)} to {hertz(stop)}" for start, stop in ends if stop > 1.001 * start]
    return [
        f"Warning: the limit's {name} is interpolated from {listed(spans)}. If it has gaps there, "
        "leave an empty row at each, or give columns 'Start' and 'Stop'."
    ] * bool(spans)


def _in_log_frequency(frequencies: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = max(frequencies[0], 1.0), max(frequencies[-1], 1.0)
    knots = np.setdiff1d(np.geomspace(low, high, int(_KNOTS * np.log10(high / low)) + 2)[1:-1], frequencies)
    order = np.argsort(both := np.concatenate([frequencies, knots]), kind="stable")
    return both[order], np.concatenate([levels, np.interp(knots, frequencies, levels)])[order]
