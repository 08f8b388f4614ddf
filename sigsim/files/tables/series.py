"""The numbers of a column of levels, with all that the file says of them."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sigsim.files.tables import block as keys
from sigsim.files.tables import words
from sigsim.files.tables.conditions import row_groups
from sigsim.files.tables.distances import distances_of
from sigsim.files.tables.frequency_axis import GivenUnit, in_hertz
from sigsim.files.tables.survey import UNUSED_DB, Source

_HIGHEST_DB = 300


@dataclass(frozen=True, eq=False)
class Series:
    """The rows of a column that were read in one way. An empty cell is NaN."""

    source: Source
    name: str
    rows: np.ndarray
    """Indices into the block."""
    kin: np.ndarray
    """All the rows of this detector."""
    frequencies: np.ndarray
    stops: np.ndarray | None
    levels_db: np.ndarray
    unit: str | None
    detector: str | None
    bandwidth: float | None
    distance: float | None
    lengths: tuple[float, ...]
    """What the distance may be, where the file is unclear about it."""
    side: str | None
    notes: tuple[str, ...]


def read_series(source: Source, unit: str | None, frequency_unit: GivenUnit) -> Iterator[Series]:
    """A source's numbers, apart for each detector, bandwidth and distance that its rows state."""
    block, column = source.block, source.column
    levels, unit, notes = block.levels(column, unit)
    frequencies = in_hertz(block, source.axis, frequency_unit, notes)
    stops = in_hertz(block, source.stop, frequency_unit, notes) if source.stop else None
    if (levels > _HIGHEST_DB).any():
        raise block.error(
            f"{np.nanmax(levels):g} in {source.name} cannot be a level in decibels. Mend its row, or check --unit."
        )
    levels[levels < UNUSED_DB] = np.nan
    if (
        unplaced := np.isnan(frequencies if stops is None else frequencies + stops) & ~np.isnan(levels)
    ).any():
        raise block.error(
            f"data row {unplaced.argmax() + 1} has a level but no frequency. Mend or delete it."
        )
    widths = block.bandwidths(column)
    notes += ["The scan's ranges have different bandwidths."] * (len(widths) > 1)
    whole = Series(
        source,
        source.label,
        np.arange(levels.size),
        np.arange(levels.size),
        frequencies,
        stops,
        levels,
        unit,
        _detector(source, notes),
        widths[0] if len(widths) == 1 else None,
        *distances_of(block, column),
        words.side_named(column.heading) or words.side_named(source.label),
        (*block.notes, *notes),
    )
    groups = [(dict(conditions), np.array(rows)) for conditions, rows in row_groups(block, column).items()]
    for conditions, rows in groups:
        if not np.isnan(levels[rows]).all():
            kin = [theirs for own, theirs in groups if own.get("detector") == conditions.get("detector")]
            yield _part(whole, conditions, rows, np.concatenate(kin))


def _part(whole: Series, conditions: dict, rows: np.ndarray, kin: np.ndarray) -> Series:
    tags = [conditions[key] for key in ("side", "detector") if conditions.get(key)]
    return dataclasses.replace(
        whole,
        name=whole.name + f" ({', '.join(tags)})" * bool(tags),
        rows=rows,
        kin=kin,
        frequencies=whole.frequencies[rows],
        stops=None if whole.stops is None else whole.stops[rows],
        levels_db=whole.levels_db[rows],
        **{key: value for key, value in conditions.items() if value is not None},
    )


def _detector(source: Source, notes: list[str]) -> str | None:
    """Where a heading and a setting differ, the one that tells the columns apart holds."""
    block, column = source.block, source.column
    stated, headed = (
        words.detector_named(text) for text in (block.setting(keys.DETECTOR, column), column.heading)
    )
    if stated and headed and stated != headed:
        is_shared = all(
            words.detector_named(block.setting(keys.DETECTOR, own)) in (stated, None) for own in block.columns
        )
        differ = len({words.detector_named(own.heading) for own in block.columns} - {None}) > 1
        stated = headed if is_shared and differ else stated
        notes.append(f"Warning: the file names two detectors for {source.name}. It is taken as {stated}.")
    return stated or headed or words.detector_named(block.grid.sheet)
