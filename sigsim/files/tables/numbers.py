"""Numbers in cells, with a decimal point or comma, and with or without grouped thousands."""

import math
import re
from collections.abc import Sequence

from sigsim.files.tables.grid import Grid
from sigsim.files.tables.table_units import hertz, level_unit

CELL = re.compile(
    r"'?([+-]?(?:\d(?:[\d.,]|[ '’](?=\d{3}))*+|[.,]\d+)(?:[eE][+-]?\d+)?) ?([^\d]{0,16})", re.ASCII
)
"""A number, and what follows it."""
MISSING = re.compile(r"|[+-]?(nan|inf(inity)?)|#?n/?[av]|null|none|-+|#[a-z/0]+[!?]", re.IGNORECASE)
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
"""A number whose one mark could be for decimals or thousands."""
THROUGH = r"(?: ?([kMG]?Hz))?(?:-| - | ?(?:to|bis|до|至|[~〜]|\.{2,3}) ?)"
"""What joins the ends of a range, after the first one's unit."""
_POINT = re.compile(r"[^,.]*\.[^,.]*|.*,.*\.[^,.]*|[+-]?\d{1,3}(,\d{2,3})+,\d{3}")


def number_in(cell: str) -> re.Match[str] | None:
    """A cell that is a number, at most with a unit that a table's column may have."""
    found = CELL.fullmatch(cell)
    unit = found[2] if found else ""
    known = unit in ("", "%") or (" " not in unit and (hertz(unit) or level_unit(unit)))
    return found if known else None


def has_point(text: str, default: bool) -> bool:
    """Whether a number's decimal mark is the point."""
    return default if EITHER.fullmatch(text) else bool(_POINT.fullmatch(text))


def to_float(text: str, point: bool) -> float:
    if not (point and "," not in text):
        if re.search(r",(?!\d\d)|\..*," if point else r"\.(?!\d{3}(\D|$))|,.*\.", text):
            return math.nan
        text = text.replace(",", "") if point else text.replace(".", "").replace(",", ".")
    try:
        value = float(text.replace(" ", "").replace("'", "").replace("’", ""))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e30 else math.nan


def column_values(grid: Grid, columns: Sequence[Sequence[str]], notes: list[str]) -> list[list[float]]:
    """The values of columns of numbers, and NaN for what is none.

    Where a number could be read in two ways, its own column decides, or else the others do.
    """
    marks = [_proved_marks(column) for column in columns]
    everywhere, found = set().union(*marks), []
    for column, own in zip(columns, marks, strict=True):
        proved = own or everywhere
        for mark, name in ((",", "comma"), (".", "point")):
            unsure = next((text for text in column if mark in text and EITHER.fullmatch(text)), None)
            if unsure and len(proved) != 1 and (mark == "," or (grid.may_group_by_point and not proved)):
                raise ambiguous(grid, unsure)
            if unsure and proved == {mark == ","}:
                notes.append(
                    f"The {name} in {unsure} is taken to mark thousands, as it is not the table's decimal mark."
                )
        default = proved != {False}
        found.append([to_float(text, has_point(text, default)) for text in column])
    return found


def ambiguous(grid: Grid, text: str) -> Exception:
    whole = re.sub("[.,]", "", text)
    return grid.error(
        f"the {'comma' if ',' in text else 'point'} in {text!r} is ambiguous: it could mark decimals or thousands. "
        f"Write {text}0 or {whole}."
    )


def _proved_marks(texts: Sequence[str]) -> set[bool]:
    """The decimal marks that numbers prove, as True for the point."""
    return {
        has_point(text, True)
        for text in texts[:: len(texts) // 2000 + 1]
        if re.search("[.,]", text) and not EITHER.fullmatch(text)
    }


def respelt(grid: Grid, columns: Sequence[Sequence[str]], notes: list[str]) -> list[list[str]]:
    """Columns whose numbers are written in the one way that needs no context. Other cells stay as they are."""
    matches = [[CELL.fullmatch(cell) for cell in column] for column in columns]
    values = column_values(grid, [[m[1] if m else "" for m in column] for column in matches], notes)
    return [
        [
            f"{value!r} {match[2]}".strip() if match and not math.isnan(value) else cell
            for cell, match, value in zip(*own, strict=True)
        ]
        for own in zip(columns, matches, values, strict=True)
    ]
