"""A text file's numbers, apart from the settings and headings above or beside them."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings.headings import QUADRATURE, is_setting, is_time, names_in
from sigsim.files.recordings.recording import NotARecording, text_of
from sigsim.text import plain, printable

EMPTY = -1.2345e300
"""Stands for an empty cell, which is not the same as NaN."""
_MOST_BYTES = 256 << 20
_PREAMBLE = 500
_MOST_COLUMNS = 1000
_UNCLEAR_COMMAS = "its commas may be decimal commas or separators. Name each column, or use decimal points."
_FAILED_NUMBER = re.compile(
    r"(?i)n/?a|#[a-z/0]+[!?]|#n/a|[*?]+|over(flow|load|range)?|\([\d.,e+-]+\)|[\d.,]+-"
)


class TextTable(NamedTuple):
    settings: list[list[str]]
    """The rows above the numbers, and the cells beside them."""
    names: list[str]
    values: NDArray
    """Shape (rows, columns), without the empty columns."""
    decimal_mark: str


def not_a_recording(path: Path) -> NotARecording:
    return NotARecording(
        f"{path}: holds no samples over time. If it should, head its columns 'time' and 'V', or 'I' and 'Q', "
        "and leave only numbers below."
    )


def read_table(path: Path) -> TextTable:
    lines = text_of(path, _MOST_BYTES).split("\n")
    separator = _separator(lines)
    if separator == "," and _has_decimal_commas(path, lines):
        separator = ";"
    head = list(islice(_rows(lines, separator), _PREAMBLE))
    side = _side_columns(head)
    beside = [block for row in head for block in _blocks(row, side)]
    head = list(_without(side, head))
    start, end = _first_run(path, head)
    preamble = [[cell.strip() for cell in row] for row in head[:start]]
    width = max(map(len, head[start:end]))
    if width > _MOST_COLUMNS:
        raise NotARecording(
            f"{path}: has {width} columns. Give each sample a row, and each channel a column."
        )
    _check_start(path, preamble, head[start:end], separator, width)
    names = names_in(preamble, width)
    rows = islice(_without(side, _rows(lines, separator)), start, None)
    # Rows that are nearly all shorter than the widest would take memory out of all proportion to the file.
    most = 8 * sum(map(len, lines)) + 8 * len(lines)
    values = np.fromiter(islice(_cells(path, rows, names, separator), most), float)
    if values.size == most:
        raise not_a_recording(path)
    values = values.reshape(-1, width)
    last = lines[-1].split(None if separator == " " else separator)
    if lines[-1].strip() and _is_numeric(last) and len(last) < width and any(map(is_time, names)):
        raise InputError(f"{path}: cut short in its last row. Export it again.")
    filled = [column for column in range(width) if (values[:, column] != EMPTY).any()]
    has_commas = any(re.search(r",\d", cell) for row in head[start:end] for cell in row)
    settings = [[" ".join(row)] for row in preamble] if separator == " " else preamble
    return TextTable(
        settings + beside, [names[column] for column in filled], values[:, filled], "," if has_commas else "."
    )


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None if cell.strip() else EMPTY


def _is_numeric(row: list[str]) -> bool:
    return None not in map(_number, row)


def _separator(lines: list[str]) -> str:
    def fit(separator: str) -> tuple[int, int]:
        widths = [len(row) for row in islice(_rows(lines, separator), _PREAMBLE) if _is_numeric(row)]
        return sum(width > 1 for width in widths), len(widths)

    return max(";\t| ,", key=fit)


def _has_decimal_commas(path: Path, lines: list[str]) -> bool:
    """Whether what would pass for two columns of whole numbers is one of decimals, as 0,05 and -0,5 show."""
    rows = [row for row in islice(_rows(lines, ","), 20 * _PREAMBLE) if _is_numeric(row)]
    texts = [",".join(row).rstrip() for row in rows]
    if not all(re.fullmatch(r" *[-+]?(0|[1-9]\d*)(,\d+)?([eE][-+]?\d+)?", text) for text in texts):
        return False
    whole = np.array([float(row[0]) for row in rows if row[1:]])
    if whole.size < 2 or (whole[1:] > whole[:-1]).all() or (whole[1:] < whole[:-1]).all():
        return False
    if any(re.search(r"-0,|,0\d|,\d+[eE]", text) for text in texts):
        return True
    is_headed = any(re.match(r"[^\d,]+\d?\W?,[^\d,]", line) for line in lines[:_PREAMBLE])
    if (
        whole.size > 16
        and not is_headed
        and (whole.min() < 0 or all(len(row[-1].strip()) == 1 for row in rows))
    ):
        raise InputError(f"{path}: {_UNCLEAR_COMMAS}")
    return False


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Rows that are not blank, without their trailing empty cells."""
    for line in lines:
        line = line if line.isascii() else plain(line)
        if '"' in line:
            cells = next(csv.reader([line[:100_000].strip(" ")], delimiter=separator, skipinitialspace=True))
        elif separator == " ":
            cells = re.split(r"\s+(?![\s(\[])", line.strip()) if "(" in line or "[" in line else line.split()
        else:
            cells = line.split(separator)
        if _trimmed(cells):
            yield cells


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _side_columns(head: list[list[str]]) -> set[int]:
    """The columns with labels and their values beside the first samples, which are empty further down."""
    last = next((row for row in reversed(head) if _is_numeric(row)), [])
    filled = {column for column, cell in enumerate(last[:_MOST_COLUMNS]) if cell.strip()}
    side: set[int] = set()
    for row in head:
        numbers = list(map(_number, row[:_MOST_COLUMNS]))
        if not filled or any(column >= len(numbers) or numbers[column] in (None, EMPTY) for column in filled):
            continue
        for column, number in enumerate(numbers):
            has_value = column + 1 not in filled and any(
                cell.strip() for cell in row[column + 1 : column + 2]
            )
            if number is None and (has_value or re.search(r"[:=] *\d", row[column])):
                side |= {column, column + 1, column + 2} - filled
    return side


def _blocks(row: list[str], side: set[int]) -> Iterator[list[str]]:
    """Each stretch of a row's cells that stands beside the samples."""
    block: list[str] = []
    for column, cell in enumerate([*row, ""] if side else []):
        if column in side and cell.strip():
            block.append(cell.strip())
        elif block:
            yield block
            block = []


def _without(side: set[int], rows: Iterable[list[str]]) -> Iterator[list[str]]:
    for row in rows:
        kept = _trimmed([cell for column, cell in enumerate(row) if column not in side]) if side else row
        if kept:
            yield kept


def _first_run(path: Path, head: list[list[str]]) -> tuple[int, int]:
    """The samples start with the first long run of numbers; a preamble may have short ones."""
    runs = [match.span() for match in re.finditer(b"\1+", bytes(map(_is_numeric, head)))]
    if not runs:
        raise not_a_recording(path)
    return next((run for run in runs if run[1] - run[0] > 7), max(runs, key=lambda run: run[1] - run[0]))


def _check_start(
    path: Path, preamble: list[list[str]], rows: list[list[str]], separator: str, width: int
) -> None:
    """Refuse samples that have passed for the preamble because one of the first has text in it."""
    filled = [column for column, cell in enumerate(rows[0]) if cell.strip()]
    lost = len(list(takewhile(lambda row: _is_like_a_sample(row, filled, width), reversed(preamble))))
    if not lost and len(preamble) > 1 and _is_spoilt(preamble[-1], preamble[-2], width):
        lost = 1
    if lost:
        index = next((at for at, row in enumerate(preamble[-lost:]) if not _is_numeric(row)), 0)
        raise _bad_row(path, index, separator.join(preamble[index - lost]), names_in(preamble[:-lost], width))
    if (
        separator == ","
        and width == 2
        and preamble
        and len(preamble[-1]) == 1
        and all(re.fullmatch(r"[-+]?\d+", row[0]) for row in rows)
    ):
        raise NotARecording(f"{path}: {_UNCLEAR_COMMAS}")


def _is_like_a_sample(row: list[str], filled: list[int], width: int) -> bool:
    if len(row) != width or (len(filled) == 1 < width and not _is_numeric(row)):
        return False
    return all(_number(row[column]) is not None or _FAILED_NUMBER.fullmatch(row[column]) for column in filled)


def _is_spoilt(row: list[str], above: list[str], width: int) -> bool:
    """Whether a row between the headings and the numbers is a first sample with text in it."""
    is_heading = len(above) == width and all(_number(cell) is None for cell in above)
    has_number = any(_number(cell) not in (None, EMPTY) for cell in row)
    has_label = re.fullmatch(r"(?i)(?!n/?a$)[a-z][a-z ()/:=_]*", row[0])
    is_heading = is_heading and not is_setting(above) and _head_samples(above)
    return is_heading and len(row) == width and has_number and not has_label


def _cells(path: Path, rows: Iterator[list[str]], names: list[str], separator: str) -> Iterator[float | None]:
    width = len(names)
    for index, row in enumerate(rows):
        values = list(map(_number, row))
        if None in values or len(row) > width:
            if all(value is None or value == EMPTY for value in values) and not any(map(_is_numeric, rows)):
                return  # A closing remark.
            raise _bad_row(path, index, separator.join(row), names)
        yield from values + [EMPTY] * (width - len(row))


def _head_samples(names: list[str]) -> bool:
    return any(is_time(name) or QUADRATURE.search(name) or name == "Y1" for name in names)


def _bad_row(path: Path, index: int, text: str, names: list[str]) -> InputError:
    """Without the headings of samples, the file may be another kind of table."""
    refusal = InputError if _head_samples(names) else NotARecording
    return refusal(
        f"{path}: sample {index} reads '{printable(text[:60])}', not {len(names)} numbers. Correct that row."
    )
