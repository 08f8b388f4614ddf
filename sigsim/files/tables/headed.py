"""Small tables whose columns are found by their headings: services, path losses and antenna patterns."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sigsim.files.tables.grid import Grid, Row, listed
from sigsim.files.tables.numbers import respelt
from sigsim.files.tables.rows import read_grid


@dataclass(frozen=True)
class HeadedTable:
    grid: Grid
    headings: list[str]
    rows: list[Row]
    """Each as wide as the headings."""
    notes: list[str]

    def columns(self, numbers: list[int]) -> list[list[str]]:
        """Columns of quantities, with their numbers spelt plainly."""
        return respelt(self.grid, [[row.cells[n] for row in self.rows] for n in numbers], self.notes)

    @property
    def named_notes(self) -> list[str]:
        return [f"{self.grid.path.name}: {note}" for note in self.notes]


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's name, and the unit in its brackets.

    >>> split_heading("start [MHz]"), split_heading("name")
    (('start', 'MHz'), ('name', ''))
    """
    found = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", heading[:200], re.DOTALL)
    return (found[1].strip(), found[2]) if found else (heading, "")


def with_unit(cell: str, unit: str) -> str:
    return f"{cell} {unit}" if unit and cell[-1:].isdigit() else cell


def read_headed(path: Path, is_heading: Callable[[list[str]], bool], needs: str) -> HeadedTable:
    """The rows below the first row of headings. `needs` names those, for the error."""
    grid = read_grid(path)
    top = next((n for n, row in enumerate(grid.rows[:200]) if is_heading(_uncommented(row))), None)
    if top is None:
        raise grid.error(f"needs the headings {needs}.")
    headings, rows, skipped = _uncommented(grid.rows[top]), [], []
    if len(headings) * len(grid.rows) > 4_000_000:
        raise grid.error("too many columns for a table.")
    for row in grid.rows[top + 1 :]:
        # '#1 FM' is a name, and '# FM' a row that was switched off.
        if row.is_comment and not re.match(
            r"#\d+\s+[^\W\d]|#\d+$", row.cells[0] * (headings[0].lower() == "name")
        ):
            skipped += [f"{row.line} ({row.cells[0]})"] * (sum(map(bool, row.cells)) > 1)
        elif any(row.cells[len(headings) :]):
            raise grid.error(f"the row of {row.cells[0][:60]!r} has more cells than there are headings.")
        else:
            rows.append(Row(row.line, (row.cells + [""] * len(headings))[: len(headings)]))
    notes = [*grid.notes, *[f"Row {listed(skipped)} starts with #, and is skipped."] * bool(skipped)]
    return HeadedTable(grid, headings, rows, notes)


def _uncommented(row: Row) -> list[str]:
    return [row.cells[0].lstrip("# "), *row.cells[1:]] if row.is_comment else row.cells
