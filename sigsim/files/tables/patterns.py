"""Lists of decibels: an antenna's pattern, or measured losses."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.files.tables.grid import Grid, Row, listed
from sigsim.files.tables.numbers import CELL, respelt
from sigsim.files.tables.rows import read_grid

_ANGLE = re.compile(
    r"(?i)angle|azim|bearing|direction|theta|phi\b|deg|\brad|°|winkel|grad\b|[角方][度位]|각도|угол"
)
_VALUE = re.compile(r"(?i)db|gain|loss|atten|level|gewinn|dämpf|利得|增益|損失|损耗")


class Values(NamedTuple):
    decibels: list[float]
    weights: list[float] | None
    """The part of the circle that each stands for, where the angles are uneven."""
    notes: list[str]


def read_values(path: Path, *, by_angle: bool) -> Values:
    """One column or one row of values. With `by_angle`, another may give their directions."""
    grid = read_grid(path)
    notes = list(grid.notes)
    headings, columns = _columns(grid)
    angles = next(
        (n for n, heading in enumerate(headings) if _ANGLE.search(heading) and "db" not in heading.lower()),
        None,
    )
    others = [n for n in range(len(columns)) if n != angles]
    named = [n for n in others if _VALUE.search(headings[n])]
    if not others:
        raise grid.error("holds no values in dB.")
    if len(named) > 1 or (not named and len(others) > 2):
        names = listed([headings[n] or f"column {n + 1}" for n in named or others])
        raise grid.error(
            f"has several columns that could hold the values: {names}. Keep one, headed like 'Gain (dB)'."
        )
    value = (named or others)[-1]
    if angles is None and len(columns) == 2 and by_angle and not headings[1 - value]:
        angles = 1 - value
    wanted = [value] if angles is None or not by_angle else [value, angles]
    texts = respelt(grid, [columns[n] for n in wanted], notes)
    decibels = _parsed(grid, units.GAIN, texts[0], "value")
    weights = None
    if texts[1:]:
        unit = " rad" * bool(re.search(r"(?i)\brad", headings[wanted[1]]))
        degrees = _parsed(
            grid, units.ANGLE, [text + unit * text[-1:].isdigit() for text in texts[1]], "angle"
        )
        weights = _weights(grid, np.array(degrees), notes)
    return Values(decibels, weights, [f"{path.name}: {note}" for note in notes])


def _is_number(cell: str) -> bool:
    return bool((found := CELL.fullmatch(cell)) and re.fullmatch(r"(?i)|db.?|°|deg|rad", found[2]))


def _columns(grid: Grid) -> tuple[list[str], list[list[str]]]:
    """The headings and cells of the columns that hold numbers. A table that lies on its side is turned."""
    rows = [row for row in grid.rows if not row.is_comment]
    first = next((n for n, row in enumerate(rows) if any(map(_is_number, row.cells))), None)
    if first is None:
        raise grid.error("holds no values in dB.")
    above = [row for row in grid.rows if row.line < rows[first].line][-1:]
    body = [_trimmed(row) for row in rows[first:]]
    width = max(map(len, body))
    if width * len(body) > 4_000_000:
        raise grid.error("too many columns for a table.")
    body = [cells + [""] * (width - len(cells)) for cells in body]
    if len(body) <= 2 < width:
        return [cells[0] * (not _is_number(cells[0])) for cells in body], [
            cells[not _is_number(cells[0]) :] for cells in body
        ]
    headings = _trimmed(above[0]) if above else []
    if len(headings) > width:
        raise grid.error(f"the column {headings[-1][:40]!r} is empty. Fill it in or delete it.")
    headings = headings if len(headings) == width else [""] * width
    kept = [n for n in range(width) if any(_is_number(cells[n]) for cells in body)]
    return [headings[n] for n in kept], [[cells[n] for cells in body] for n in kept]


def _trimmed(row: Row) -> list[str]:
    return row.cells[: max(n for n, cell in enumerate(row.cells) if cell) + 1]


def _parsed(grid: Grid, dimension: units.Dimension, texts: list[str], what: str) -> list[float]:
    if "" in texts:
        raise grid.error(
            f"{what} number {texts.index('') + 1} is an empty cell. Fill it in, or delete its row."
        )
    try:
        return [float(dimension.parse(text)) for text in texts]
    except InputError as error:
        raise grid.error(str(error)) from None


def _weights(grid: Grid, degrees: np.ndarray, notes: list[str]) -> list[float] | None:
    """Each direction stands for the angles that are nearer to it than to any other."""
    span = np.ptp(degrees)
    if not 0 < span <= 360.01:
        raise grid.error(
            f"its angles span {span:g}°. Give one turn at most, in a column headed 'Angle (deg)'."
        )
    directions, which, repeats = np.unique(
        np.round(degrees - degrees.min(), 6) % 360, return_inverse=True, return_counts=True
    )
    steps = np.diff(directions, append=360.0)
    if span <= 180.01 and steps[-1] > 1.5 * steps[:-1].max(initial=0):
        steps[-1] = 0.0
        notes.append(f"The angles cover {span:g}°, and the rest of the circle is taken to mirror them.")
    weights = ((steps + np.roll(steps, 1)) / 2 / repeats)[which]
    if np.allclose(weights, weights[0], rtol=1e-3):
        return None
    notes.append("Each gain is weighted by the angle that it stands for.")
    return weights.tolist()
