"""The columns of levels over frequency in a file, and what else it holds."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.tables import block as keys
from sigsim.files.tables import words
from sigsim.files.tables.apd_table import is_probability
from sigsim.files.tables.block import Block, Column
from sigsim.files.tables.blocks import NO_TABLE, read_blocks
from sigsim.files.tables.conditions import is_understood, states_condition
from sigsim.files.tables.frequency_axis import axes_of, named_axes, range_ends
from sigsim.files.tables.grid import Grid
from sigsim.files.tables.rows import read_grids

UNUSED_DB = -500
"""Analysers fill unused traces with levels below this."""
_MOST_SOURCES = 1000


@dataclass(frozen=True, eq=False)
class Source:
    """A column of a block, before its numbers are looked at."""

    block: Block
    axis: Column
    column: Column
    stop: Column | None
    """The upper frequencies, where each row is a range."""
    role: str
    """As `words.role_of` gives it."""
    name: str

    @property
    def label(self) -> str:
        """Its name in the whole file."""
        return f"{self.block.grid.sheet}: {self.name}" if self.block.grid.sheet else self.name


@dataclass
class Survey:
    """What a file holds."""

    sources: list[Source] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    """The names of blank traces."""
    failures: list[InputError] = field(default_factory=list)
    """Of sheets that speak of frequencies but cannot be read."""


def survey(path: Path) -> Survey:
    found, errors = Survey(), []
    grids = read_grids(path, several_columns=True)
    covers = [grid for grid in grids if grids[1:] and not (grid.is_hidden or _heads_a_spectrum(grid))]
    cover = tuple("\t".join(row.cells)[:1000] for grid in covers[:20] for row in grid.rows[:200])
    for grid in grids:
        own = Survey()
        try:
            for block in read_blocks(replace(grid, cover=cover)) or _no_table(grid):
                _add_sources(block, own)
        except InputError as error:
            errors.append(error)
            found.left_out.append(f"sheet {grid.sheet}, which holds no readable levels over frequency")
            found.failures += [error] * _heads_a_spectrum(grid)
            continue
        found.sources += own.sources
        found.unused += own.unused
        found.left_out += [f"in sheet {grid.sheet}, " * bool(grid.sheet) + text for text in own.left_out]
    if not found.sources:
        raise next(iter(found.failures + errors), InputError(f"{path}: all its traces are unused or blank."))
    if len(found.sources) > _MOST_SOURCES:
        raise InputError(f"{path}: holds more than {_MOST_SOURCES} traces. Export fewer.")
    return found


def _no_table(grid: Grid) -> list[Block]:
    raise grid.error(NO_TABLE)


def _heads_a_spectrum(grid: Grid) -> bool:
    numeric = sum(sum(cell.lstrip("+-")[:1].isdigit() for cell in row.cells) > 1 for row in grid.rows[:300])
    return numeric > 1 and any(words.names_frequency(c) for row in grid.rows[:300] for c in row.cells[:50])


def _add_sources(block: Block, found: Survey) -> None:
    axes = axes_of(block)
    others = [column for column in block.columns if column not in axes]
    if not named_axes(block) and any(map(is_probability, others)):
        raise block.error("holds probabilities, so it is an APD table and no trace.")
    ends = range_ends(axes)
    roles = {column: _role(block, column) for column in others}
    levels = [column for column in others if roles[column] != "other"]
    skipped = [c.heading for c in others if c not in levels and not states_condition(c.heading)]
    idle_axes = [] if ends else list(axes)
    for column in levels:
        axis = ends[0] if ends else _axis_for(column, axes, levels[0])
        idle_axes = [own for own in idle_axes if own is not axis]
        name = _name(block, column, len(found.sources) + 1)
        if np.nanmax(column.values) < UNUSED_DB or block.setting(keys.MODE, column).lower() in (
            "blank",
            "off",
        ):
            found.unused.append(name)
        else:
            found.sources.append(Source(block, axis, column, ends and ends[1], roles[column], name))
    if not levels:
        raise block.error("has no column of levels. Head one like 'Quasi-peak (dBuV)'.")
    if not ends and len(axes) > 1 and any(words.end_named(own.heading) for own in axes):
        raise block.error("its ranges are unclear. Head two columns 'Start (MHz)' and 'Stop (MHz)'.")
    skipped += [own.heading for own in idle_axes]
    skipped += [own.heading for own in block.labels if own.heading and not is_understood(own)]
    found.left_out += [f"column {name or 'without a heading'}" for name in skipped] + block.left_out


def _axis_for(column: Column, axes: list[Column], first_level: Column) -> Column:
    """The nearest axis on the side where this table keeps them."""
    left = [axis for axis in axes if axis.number < column.number]
    right = [axis for axis in axes if axis.number > column.number]
    return right[0] if right and (not left or first_level.number < axes[0].number) else left[-1]


def _role(block: Block, column: Column) -> str:
    if is_probability(column):
        return "other"
    role = words.role_of(f"{block.setting(keys.NAME, column)} {column.heading}".strip())
    return "limit" if role == "level" and words.names_limits(block.grid.sheet) else role


def _name(block: Block, column: Column, number: int) -> str:
    heading = re.sub(r"\s*[(\[].*", "", column.heading)
    alike = [own for own in block.columns if re.sub(r"\s*[(\[].*", "", own.heading) == heading]
    if heading and len({own.heading for own in alike}) > 1:
        heading = column.heading
    return block.setting(keys.NAME, column) or heading or block.name or f"Trace {number}"
