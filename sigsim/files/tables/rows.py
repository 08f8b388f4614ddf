"""Plain tables, as spreadsheets and instruments save them."""

import csv
import re
import warnings
import zipfile
from itertools import pairwise
from pathlib import Path
from typing import Any

from sigsim.errors import InputError
from sigsim.text import plain, read_text

_MOST_BYTES = 64 << 20
_MOST_CELLS = 4_000_000
_NUMERIC = re.compile(r"[+-]?[.,]?\d(?:[\d.,]*\d)?\.?(?:[eE][+-]?\d+)?(?: ?[^\W\d][^\s\d,;]*| ?%)?")
_COMMENT = re.compile(r"\s*#(?!N/A|NV\b|[A-Z/0]+[!?]|[,;\t])")
_BLANKS = re.compile(r"(?<![\s/])(?<! in)\s+(?![\s(\[/%]|in |(?:[kMG]?Hz|dB\S*|[mμu]?[VW](?:/m)?)(?:\s|$))")


def read_rows(path: Path) -> list[list[str]]:
    """The cells of each row that is neither empty nor a # comment."""
    return [row for row in read_grid(path)[0] if not is_comment(row)]


def is_comment(row: list[str]) -> bool:
    return row[0] != "#" and bool(_COMMENT.match(row[0]))


def read_grid(path: Path, *, several_columns: bool = False) -> tuple[list[list[str]], bool]:
    """The rows with their comments, and whether the last row lacks its line end."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: an .xls or encrypted workbook. Save it as plain .xlsx or CSV.")
    if start == b"PK\x03\x04":
        return _workbook(path), False
    text = read_text(path, _MOST_BYTES).replace("\0", "")
    if sum(map(text.count, "\n\t;,| ")) > _MOST_CELLS:
        raise _too_large(path)
    lines = [line for line in text.split("\n") if line.strip(" \t#")]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,; ]*', lines[0], re.IGNORECASE)):
        mark, lines = declared[1], lines[1:]
    else:
        mark = _separator(path, [line for line in lines if not _COMMENT.match(line)], several_columns)
    try:
        if mark == " ":
            cells = [_words(line) for line in lines]
        else:
            lines = [line.replace('"', "") if _COMMENT.match(line) else line for line in lines]
            cells = list(csv.reader((f"{line}\n" for line in lines), delimiter=mark, skipinitialspace=True))
    except (csv.Error, ValueError) as error:
        raise InputError(f"{path}: not a table: {error}.") from None
    rows = [[cell.strip() if cell.isascii() else plain(cell) for cell in row] for row in cells]
    return [row for row in rows if any(row)], not text.rstrip(" \t").endswith("\n")


def _too_large(path: Path) -> InputError:
    return InputError(f"{path}: a table may hold {_MOST_CELLS} cells and {_MOST_BYTES >> 20} MB at most.")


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


def _text(cell: Any) -> str:
    if isinstance(cell.value, int | float) and re.search(r'(?<![\\"])%(?!")', cell.number_format or ""):
        return f"{100 * cell.value:.15g}%"
    if isinstance(cell.value, float):
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell.value))  # never to be taken for thousands
    return "" if cell.value is None else plain(str(cell.value))


def _workbook(path: Path) -> list[list[str]]:
    """The visible sheet with the most numbers."""
    import openpyxl

    sheets, room = [], _MOST_CELLS
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > _MOST_BYTES:
                raise _too_large(path)
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                rows = []
                for cells in sheet.iter_rows() if sheet.sheet_state == "visible" else ():
                    if (room := room - len(cells) - 1) < 0:
                        raise _too_large(path)
                    if any(row := [_text(cell) for cell in cells]):
                        rows.append(row)
                sheets.append(rows)
    except InputError:
        raise
    except Exception as error:  # damaged archives and XML fail with errors of many kinds
        raise InputError(
            f"{path}: not a readable workbook ({type(error).__name__}). Save it again."
        ) from None
    rows = max(sheets, key=lambda s: sum(bool(_NUMERIC.fullmatch(c)) for r in s for c in r), default=[])
    margin = min((next(n for n, cell in enumerate(row) if cell) for row in rows), default=0)
    return [row[margin:] for row in rows]
