"""A table's columns of frequencies, and their unit."""

import re
from typing import NamedTuple

import numpy as np

from sigsim.errors import InputError
from sigsim.files.tables.block import RANGE, STOP, X_UNIT, Block, Column, direction
from sigsim.files.tables.numbers import CELL, has_point, to_float
from sigsim.files.tables.table_units import hertz, level_unit
from sigsim.files.tables.words import end_named, names_frequency

_UNMISTAKABLE = 1e7
"""A frequency that reaches this without a unit can only be in Hz."""


class GivenUnit(NamedTuple):
    """The user's word on the unit of a table's frequencies."""

    size: float | None = None
    replaces: bool = True
    """Whether it outweighs the table's own."""

    @classmethod
    def named(cls, unit: str | None, *, replaces: bool = True) -> "GivenUnit":
        if unit and not hertz(unit):
            raise InputError(f"--frequency-unit {unit!r} is not one of Hz, kHz, MHz and GHz.")
        return cls(hertz(unit or ""), replaces)


def named_axes(block: Block) -> list[Column]:
    return [c for c in block.columns if names_frequency(c.heading) or _cells_in_hertz(c)]


def _cells_in_hertz(column: Column) -> bool:
    return bool(hertz(column.units[0])) and names_frequency(f"{column.heading} Hz")


def axes_of(block: Block) -> list[Column]:
    """The columns that are named as frequencies, or else those that can only be."""
    plotted = [c for c in block.columns if re.fullmatch(r"(?i)x\d*|.*[_ ]x", c.heading)]
    if found := named_axes(block) or (plotted if 2 * len(plotted) == len(block.columns) else []):
        return found
    ordered = [
        c
        for c in block.columns
        if direction(c.values) and np.nanmin(c.values) >= 0 and not level_unit(c.heading or c.units[0])
    ]
    largest = max(block.columns, key=lambda c: np.nanmax(c.values))
    if not ordered or (np.nanmax(largest.values) > 1e4 and not direction(largest.values)):
        raise block.error("has no column of frequencies in order. Head it 'Frequency (MHz)' and sort by it.")
    huge = [c for c in ordered if np.nanmax(c.values) >= _UNMISTAKABLE]
    return huge or [max(ordered, key=lambda c: np.nanmax(c.values) > 1000)]


def range_ends(axes: list[Column]) -> tuple[Column, Column] | None:
    """The start and the stop, in a table with a range of frequencies in each row."""
    if len(axes) != 2:
        return None
    first, second = axes
    names = end_named(first.heading), end_named(second.heading)
    if set(names) == {"start", "stop"}:
        return (first, second) if names[0] == "start" else (second, first)
    if second.number == first.number + 1 and (first.values < second.values).all():
        return first, second
    return None


def in_hertz(block: Block, axis: Column, given: GivenUnit, notes: list[str]) -> np.ndarray:
    stated = [" ".join(row[1:]) for row in block.stated(X_UNIT)[-1:]]
    if stated and re.fullmatch(r"(?i).?s(ec)?", stated[0]):
        raise block.error("runs over time, not frequency. Export a sweep.")
    tags = block.tags(axis, of_frequency=True)
    if not given.size and any("mHz" in text for text in {axis.heading, *stated, *tags}):
        raise block.error("the unit 'mHz' is ambiguous, as m means milli and M mega. Write 'MHz'.")
    top, stop = np.nanmax(axis.values), _stated_stop(block)
    own = hertz(axis.heading) or hertz("".join(stated))
    if not own and stop:  # The stated range ends where the numbers do in one unit only.
        own = next((size for size in (1.0, 1e3, 1e6, 1e9) if np.isclose(top * size, stop, rtol=0.01)), None)
    size = own
    if given.size and (given.replaces or not (own or top >= _UNMISTAKABLE)):
        notes += ["--frequency-unit replaces the file's unit."] * bool(own and own != given.size)
        size = given.size
    if not size and not all(tag for tag, value in zip(tags, axis.values, strict=True) if value > 0):
        if any(tags) or top < _UNMISTAKABLE:
            raise block.error(
                "states no unit for its frequencies. Head them like 'Frequency (MHz)', "
                "or give --frequency-unit Hz, kHz, MHz or GHz."
            )
        notes.append("The frequencies have no unit and are taken as Hz. --frequency-unit changes that.")
    sizes = {tag: hertz(tag) or size or 1.0 for tag in set(tags)}
    if (np.abs(axis.values) > 1e15).any():
        raise block.error("a frequency is out of range. Mend or delete its row.")
    values = np.round(axis.values * [sizes[tag] for tag in tags], 4)
    if stop and np.nanmax(values) < 0.99 * stop and not block.stated("values|.*points"):
        raise block.error(f"truncated: it ends below the stop frequency of {stop:g} Hz that it states.")
    return values


def _stated_stop(block: Block) -> float | None:
    """From a stop frequency, or from a row such as 'Frequency Range [kHz];30000;1000000'."""
    for label, *cells in block.stated(RANGE)[-1:]:
        if (size := hertz(label)) and len(cells) > 1 and (found := CELL.fullmatch(cells[1])) and not found[2]:
            return size * to_float(found[1], has_point(found[1], True))
    return next(reversed(block.frequencies(STOP)), None)
