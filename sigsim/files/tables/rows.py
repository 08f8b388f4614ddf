"""Plain tables, as spreadsheets and instruments save them."""

import csv
import dataclasses
import re
from itertools import pairwise
from pathlib import Path

from sigsim.errors import InputError
from sigsim.files.tables.grid import COMMENT, MOST_BYTES, MOST_CELLS, Grid, Row, listed, too_large
from sigsim.files.tables.numbers import THROUGH
from sigsim.files.tables.workbooks import COMPOUND, ZIP, read_workbook
from sigsim.text import decode_noting, plain, read_bytes

_NUMERIC = re.compile(r"[+-]?[.,]?\d(?:[\d.,]*\d)?\.?(?:[eE][+-]?\d+)?(?: ?[^\W\d][^\s\d,;]*| ?%)?")
_BLANKS = re.compile(r"(?<![\s/])(?<! in)\s+(?![\s(\[/%]|in |(?:[kMG]?Hz|dB\S*|[mμu]?[VW](?:/m)?)(?:\s|$))")


def read_rows(path: Path) -> list[list[str]]:
    """The cells of each row that is neither empty nor a # comment."""
    return [row.cells for row in read_grid(path).rows if not row.is_comment]


def read_grid(path: Path, *, several_columns: bool = False) -> Grid:
    """A file's one table. Of a workbook, it is the visible sheet with the most numbers, and a note says so."""

    def merit(grid: Grid) -> tuple[bool, int]:
        return not grid.is_hidden, sum(bool(_NUMERIC.fullmatch(c)) for row in grid.rows for c in row.cells)

    grids = read_grids(path, several_columns=several_columns)
    if len(grids) == 1:
        return grids[0]
    chosen = max(grids, key=merit)
    others = listed([grid.sheet for grid in grids if grid is not chosen])
    return dataclasses.replace(chosen, notes=(f"Sheet {chosen.sheet} is read, and not {others}.",))


def read_grids(path: Path, *, several_columns: bool = False) -> list[Grid]:
    """A text file's table, or each of a workbook's sheets."""
    raw = read_bytes(path, MOST_BYTES)
    if raw.startswith((ZIP, COMPOUND)):
        return read_workbook(path, raw)
    text, notes = decode_noting(raw)
    text = text.replace("\0", "")
    if sum(map(text.count, "\n\t;,| ")) > MOST_CELLS:
        raise too_large(path)
    numbered = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(" \t#")]
    if numbered and (declared := re.fullmatch(r'"?sep=(.)"?[,; ]*', numbered[0][1], re.IGNORECASE)):
        mark, numbered = declared[1], numbered[1:]
    else:
        mark = _separator(path, [line for _, line in numbered if not COMMENT.match(line)], several_columns)
    try:
        rows = [Row(numbered[n][0], cells) for n, cells in _split([line for _, line in numbered], mark)]
    except (csv.Error, ValueError) as error:
        raise InputError(f"{path}: not a table: {error}.") from None
    open_end = not text.rstrip(" \t").endswith("\n")
    by_semicolon = mark == ";" and ";" in text
    return [Grid(path, rows, open_end=open_end, may_group_by_point=by_semicolon, notes=tuple(notes))]


def _split(lines: list[str], mark: str) -> list[tuple[int, list[str]]]:
    """The cells of each row that has any, with the index of its last line."""
    if mark == " ":
        found = list(enumerate(map(_words, lines)))
    else:
        unquoted = (line.replace('"', "") if COMMENT.match(line) else line for line in lines)
        reader = csv.reader((f"{line}\n" for line in unquoted), delimiter=mark, skipinitialspace=True)
        found = [(reader.line_num - 1, cells) for cells in reader]
    rows = [(n, [cell.strip() if cell.isascii() else plain(cell) for cell in cells]) for n, cells in found]
    return [(n, cells) for n, cells in rows if any(cells)]


def _words(line: str) -> list[str]:
    """Cells between blanks. A unit stays with the word before it."""
    line = re.sub(r"^#\s+", "#", plain(line))
    if '"' in line:
        return next(csv.reader([line], delimiter=" ", skipinitialspace=True))
    if "  " in line and not _NUMERIC.fullmatch(line.split()[0]):
        return re.split(r"\s{2,}", line)
    return line.split() if line.startswith(("(", "[")) else _BLANKS.split(" ".join(line.split()))


def _separator(path: Path, lines: list[str], several_columns: bool) -> str:
    sample = [plain(line[:2000]) + "\t" * ("\t" in line) for line in lines[:: len(lines) // 300 + 1]]
    sample = [
        re.sub(rf"(?<=\d){THROUGH}(?=\d)", "", line) for line in sample
    ]  # A range counts as one number.

    def score(mark: str) -> int:
        rows = [_BLANKS.split(line) if mark == " " else line.split(mark) for line in sample]
        rows = [row for row in rows if mark != " " or _NUMERIC.fullmatch(row[0])]
        return sum(sum(bool(_NUMERIC.fullmatch(c.strip(' "\t'))) for c in r) > 1 for r in rows)

    common = [mark for mark in "\t;|" if 2 * sum(mark in line for line in sample) > len(sample)]
    if common and (2 * score(best := max(common, key=score)) >= score(",") or best == ";"):
        return best
    numbers = [line for line in sample if re.match(r"[+-]?\d", line)]
    titled = any("," in line for line in lines[:50] if not re.match(r"\s*[+-]?\d", plain(line)))
    if numbers and not (several_columns or titled) and _one_column(path, numbers, len(numbers) < len(sample)):
        return ";"
    best = max(";\t| ,", key=score)
    return best if score(best) and (best != " " or 2 * score(best) >= len(numbers)) else ","


def _one_column(path: Path, lines: list[str], headed: bool) -> bool:
    """Whether the commas mark decimals, in a table of one column."""
    if not all(re.fullmatch(r"[+-]?\d+(,\d+)?( ?dB\w?)?", line) for line in lines):
        return False
    whole = [float(line.split(",")[0]) for line in lines if "," in line]
    rising = len(whole) == len(lines) > 1 and all(a < b for a, b in pairwise(whole))
    if rising and (not headed or whole[-1] - whole[0] >= 5 * (len(whole) - 1)):  # as angles would
        raise InputError(
            f"{path}: the comma in {lines[0]!r} could mark decimals or columns. Head each column, or use points."
        )
    return True
