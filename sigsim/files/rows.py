"""Plain tables of text, as spreadsheets save them."""

import csv
import io
from pathlib import Path

from sigsim.errors import InputError
from sigsim.text import plain, read_text

_MOST_BYTES = 64 << 20


def read_rows(path: Path) -> list[list[str]]:
    """The cells of each row that is neither empty nor a # comment."""
    lines = [
        line for line in read_text(path, _MOST_BYTES).split("\n") if line.strip() and line.lstrip()[0] != "#"
    ]
    separator = next((mark for mark in "\t;," if 2 * sum(mark in line for line in lines) > len(lines)), ",")
    try:
        rows = [
            [plain(cell) for cell in row]
            for row in csv.reader(io.StringIO("\n".join(lines)), delimiter=separator)
        ]
    except csv.Error as error:
        raise InputError(f"{path}: not a table: {error}.") from None
    return [row for row in rows if any(row)]
