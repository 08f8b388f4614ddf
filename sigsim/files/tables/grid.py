"""The cells of one table, as text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sigsim.errors import InputError

MOST_BYTES = 64 << 20
MOST_CELLS = 4_000_000
COMMENT = re.compile(r"\s*#(?!N/A|NV\b|[A-Z/0]+[!?]|[,;\t])")


class Row(NamedTuple):
    line: int
    """Its number in the file or sheet, from 1."""
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.cells[0] != "#" and bool(COMMENT.match(self.cells[0]))


@dataclass(frozen=True)
class Grid:
    """A text file or a workbook's sheet, without its empty rows."""

    path: Path
    rows: list[Row]
    sheet: str = ""
    """Its name, in a workbook that has several."""
    is_hidden: bool = False
    open_end: bool = False
    """Whether the last row lacks its line end."""
    may_group_by_point: bool = False
    """Whether it is written as where decimal commas are usual, so that 1.500 may be 1500."""
    notes: tuple[str, ...] = ()
    cover: tuple[str, ...] = ()
    """The rows of the workbook's sheets that hold no spectrum, with tabs between their cells."""

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {f'sheet {self.sheet!r}: ' if self.sheet else ''}{message}")


def too_large(path: Path) -> InputError:
    return InputError(f"{path}: a table may hold {MOST_CELLS} cells and {MOST_BYTES >> 20} MB at most.")


def left_out_text(parts: Sequence[str]) -> str:
    """What was left out, with the columns named together.

    >>> left_out_text(["column A", "row 3", "column B"])
    'columns A and B; row 3'
    """
    columns = [part.removeprefix("column ") for part in parts if part.startswith("column ")]
    others = [part for part in parts if not part.startswith("column ")]
    return "; ".join([f"column{'s' * (len(columns) > 1)} {listed(columns, 100)}"] * bool(columns) + others)


def listed(names: list[str], most: int = 12) -> str:
    """Names in a sentence.

    >>> listed(["a", "b", "c"]), listed(["a", "b", "c"], 2)
    ('a, b and c', 'a, b and 1 more')
    """
    shown = [name[:40] for name in names[:most]] + [f"{len(names) - most} more"] * (len(names) > most)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
