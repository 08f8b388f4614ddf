"""Measured levels against frequency."""

import dataclasses
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sigsim.files.recordings.headings import is_time
from sigsim.files.tables.apd_table import is_probability
from sigsim.files.tables.block import STOP, X_UNIT, direction
from sigsim.files.tables.blocks import first_blocks
from sigsim.files.tables.frequency_axis import GivenUnit, named_axes
from sigsim.files.tables.grid import left_out_text, listed
from sigsim.files.tables.series import Series, read_series
from sigsim.files.tables.survey import Source, survey
from sigsim.files.tables.table_units import given_unit, level_unit
from sigsim.files.tables.words import role_of

_RATIOS = ("dB", "dB/m", "dBS/m", "dBi")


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
    distance: float | None = None
    """In m, where the file states it."""
    sheet: str = ""
    side: str | None = None
    """The polarisation or conductor that its name speaks of."""
    source: Source | None = field(default=None, repr=False, compare=False)
    rows: np.ndarray | None = field(default=None, repr=False, compare=False)
    """Each point's row in its source's block."""
    lengths: tuple[float, ...] = ()
    """What the distance may be, where the file is unclear about it."""


class TraceFile(NamedTuple):
    traces: list[Trace]
    left_out: list[str]
    """The sheets, columns and rows that are in none of the traces."""
    unused: list[str]
    """The names of blank traces."""
    unread: list[str]
    """Sentences on what may be a measurement, but is in none of the traces."""
    uncorrected: bool
    """Whether the traces are raw readings, beside corrections that were not added to them."""
    set_aside: list[Source]
    """The columns that are taken for limits, corrections and the like."""


def read_traces(
    path: str | PathLike[str], *, unit: str | None = None, frequency_unit: str | None = None
) -> list[Trace]:
    """Every trace in use, in file order. Their notes name what else the file holds."""
    found = read_trace_file(Path(path), unit, frequency_unit)
    notes = [f"Left out: {left_out_text(found.left_out)}."] * bool(found.left_out) + found.unread
    return [dataclasses.replace(trace, notes=(*trace.notes, *notes)) for trace in found.traces]


def read_trace_file(path: Path, unit: str | None, frequency_unit: str | None) -> TraceFile:
    unit, size, found = given_unit(unit), GivenUnit.named(frequency_unit), survey(path)
    measured = _measured(found.sources)
    shown = [source for source in measured if not source.block.grid.is_hidden] or measured
    left_out = [f"column {source.label}" for source in found.sources if source not in shown] + found.left_out
    unread = [f"A sheet cannot be read: {error}" for error in found.failures]
    if hidden := [source.block.grid.sheet for source in measured if source not in shown]:
        unread.append(
            f"The hidden sheet {listed(list(dict.fromkeys(hidden)))} is not read. Show or delete it."
        )
    traces = [
        to_trace(series, left_out, [own for own in shown if own.axis is source.axis])
        for source in shown
        for series in read_series(source, unit, size)
    ]
    if not traces:
        raise shown[0].block.error("all its traces are unused or blank.")
    corrected = {source.block for source in found.sources if source.role == "correction"}
    uncorrected = any(source.role == "raw" and source.block in corrected for source in shown)
    return TraceFile(
        traces,
        left_out,
        found.unused,
        unread,
        uncorrected,
        [own for own in found.sources if own not in measured],
    )


def _measured(sources: list[Source]) -> list[Source]:
    """Without limits, corrections, ratios and readings before their correction, unless there is nothing else."""
    levels = [source for source in sources if source.role in ("level", "raw")]
    absolute = [source for source in levels if _unit(source) not in _RATIOS]
    kept = absolute or levels or sources
    corrected = {source.block for source in sources if source.role == "correction"}
    results = {source.block for source in kept if source.role == "level"}
    fields = {source.axis for source in kept if _unit(source).endswith("/m")}

    def is_before_correction(source: Source) -> bool:
        is_voltage_of_a_field = source.axis in fields and _unit(source) in ("dBµV", "dBm")
        return is_voltage_of_a_field or (source.role == "raw" and source.block in corrected & results)

    return [source for source in kept if not is_before_correction(source)]


def _unit(source: Source) -> str:
    return source.block.stated_unit(source.column) or ""


def to_trace(series: Series, left_out: list[str], beside: list[Source]) -> Trace:
    """`beside` are the sources on the same frequencies. Rows without a level are added to `left_out`."""
    block, filled = series.source.block, ~np.isnan(series.levels_db)
    if (empty := series.rows[~filled & ~np.isnan(series.frequencies)]).size:
        _check_empty_rows(series, empty, beside)
        rows = listed([str(line) for line in block.lines[empty]])
        left_out.append(f"row {rows} of {series.name}, which has no level there")
    frequencies, levels = series.frequencies[filled], series.levels_db[filled]
    if series.stops is not None:
        frequencies, levels = np.column_stack([frequencies, series.stops[filled]]).ravel(), levels.repeat(2)
    # A list of results may be in any order. A plain sweep that is not in order is damaged.
    is_list = block.labels or any(
        role_of(column.heading) != "level" for column in block.columns if column is not series.source.axis
    )
    if frequencies.min() < 0 or not (direction(frequencies) or is_list or frequencies.size == 1):
        raise block.error(f"the frequencies of {series.name} are negative or out of order. Sort the rows.")
    order = (
        np.arange(levels.size)[:: direction(frequencies)]
        if direction(frequencies)
        else np.argsort(frequencies, kind="stable")
    )
    return Trace(
        series.name,
        frequencies[order],
        levels[order],
        series.unit,
        series.detector,
        series.bandwidth,
        series.notes,
        series.distance,
        block.grid.sheet,
        series.side,
        series.source,
        series.rows[filled].repeat(1 if series.stops is None else 2)[order],
        series.lengths,
    )


def _check_empty_rows(series: Series, empty: np.ndarray, beside: list[Source]) -> None:
    """A trace may end early, or be blank where another was read. Any other hole is damage."""
    block, column = series.source.block, series.source.column
    first, last = series.rows[~np.isnan(series.levels_db)][[0, -1]]
    inner = empty[(first < empty) & (empty < last)]
    others = [own.column.values[inner] for own in beside if own.column is not column]
    unexplained = inner if column.has_fault or not others else inner[np.isnan(others).all(axis=0)]
    if unexplained.size:
        raise block.empty_row(unexplained[0])
    if len(block.columns) == 2:
        raise block.error("its first or last row has NaN or no number, as if truncated. Mend or delete it.")


def looks_like_traces(path: Path) -> bool:
    """Whether a table runs over frequency, rather than being an APD. An unreadable one is an error."""
    block = first_blocks(path)[0]
    if named_axes(block)[:1] == block.columns[:1]:
        return True
    if any(map(is_probability, block.columns)):
        return False
    if named_axes(block) or block.stated(f"{X_UNIT}|{STOP}"):
        return True
    shares = [c for c in block.columns if np.nanmin(c.values) >= 0 and np.nanmax(c.values) <= 100]
    ordered = all(direction(c.values) for c in block.columns)
    is_sweep = any(direction(c.values) for c in block.columns) and (
        not block.columns[0].heading or any("dB" in (level_unit(c.heading) or "") for c in block.columns)
    )
    if not (ordered or is_sweep) or (
        is_time(block.columns[0].heading) and block.columns[0].heading.lower() != "x"
    ):
        raise block.error(
            "holds no samples that can be read. Head a waveform's columns like 'Time (s)' and 'Voltage (V)', "
            "with linear values and only numbers below."
        )
    return not (ordered and shares and max(np.nanmax(c.values) for c in block.columns) < 1000)
