"""The sheets of .xlsx, .xls and .ods workbooks.

Each reader must see a cell's format, since 0.25 shown as 25 % is not the 0.25 of a column of percentages.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from sigsim.errors import InputError
from sigsim.files.tables.grid import MOST_BYTES, MOST_CELLS, Grid, Row, too_large
from sigsim.text import plain

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OFFICE, _TABLE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "style", "text")
)


class _Sheet(NamedTuple):
    name: str
    is_hidden: bool
    rows: Iterator[Row]


def read_workbook(path: Path, raw: bytes) -> list[Grid]:
    """The sheets that are not empty."""
    found, room = [], MOST_CELLS
    try:
        with warnings.catch_warnings(action="ignore"):
            for sheet in _sheets(path, raw):
                rows = []
                for row in sheet.rows:
                    if (room := room - len(row.cells) - 1) < 0:
                        raise too_large(path)
                    if any(row.cells):
                        rows.append(row)
                if rows:
                    found.append((sheet, _without_margin(rows)))
    except InputError:
        raise
    except Exception as error:  # damaged archives and XML fail with errors of many kinds
        raise InputError(
            f"{path}: not a readable workbook ({type(error).__name__}). Save it again, without a password."
        ) from None
    if not found:
        raise InputError(f"{path}: its sheets are empty. If they hold formulas, open it and save it again.")
    several = len(found) > 1
    return [Grid(path, rows, plain(own.name) * several, own.is_hidden and several) for own, rows in found]


def _sheets(path: Path, raw: bytes) -> Iterator[_Sheet]:
    if raw.startswith(COMPOUND):
        return _xls(raw)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise too_large(path)
    return _ods(path, archive.read("content.xml")) if "content.xml" in archive.namelist() else _xlsx(raw)


def _without_margin(rows: list[Row]) -> list[Row]:
    margin = min(next(n for n, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def _text(value: object, number_format: str | None = None) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else plain(str(value))
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format or ""):  # A quoted sign is only shown.
        return f"{100 * value:.15g}%"
    # With three decimals, a number could be taken for thousands.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value).removesuffix(".0"))


def _xlsx(raw: bytes) -> Iterator[_Sheet]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        rows = (
            Row(line, [_text(cell.value, cell.number_format) for cell in cells])
            for line, cells in enumerate(sheet.iter_rows(), 1)
        )
        yield _Sheet(sheet.title, sheet.sheet_state != "visible", rows)


def _xls(raw: bytes) -> Iterator[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            own = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _text(cell.value, own and own.format_str)
        # These hold a code as their value, which must not pass for a level.
        others = {xlrd.XL_CELL_ERROR: "#N/A", xlrd.XL_CELL_BOOLEAN: "truth value", xlrd.XL_CELL_DATE: "date"}
        return others.get(cell.ctype) or _text(cell.value)

    for sheet in book.sheets():
        rows = (Row(line, list(map(text, cells))) for line, cells in enumerate(sheet.get_rows(), 1))
        yield _Sheet(sheet.name, bool(sheet.visibility), rows)


def _ods(path: Path, content: bytes) -> Iterator[_Sheet]:
    from defusedxml.ElementTree import fromstring

    root = fromstring(content)
    hidden = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(own.get(f"{_TABLE}display") == "false" for own in style)
    }
    for table in root.iter(f"{_TABLE}table"):
        is_hidden = table.get(f"{_TABLE}style-name") in hidden
        yield _Sheet(table.get(f"{_TABLE}name", ""), is_hidden, _ods_rows(path, table))


def _ods_rows(path: Path, table: Any) -> Iterator[Row]:
    """Repeats of empty rows and cells, which pad a sheet to its full size, are not expanded."""
    line = 1
    for row in table.iter(f"{_TABLE}table-row"):
        cells, width = list[str](), 0
        for cell in row:
            start, width = width, width + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if text := _ods_text(cell):
                if width > MOST_CELLS:
                    raise too_large(path)
                cells += [""] * (start - len(cells)) + [text] * (width - start)
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if repeats * len(cells) > MOST_CELLS:
            raise too_large(path)
        if cells:
            yield from (Row(line + n, cells) for n in range(repeats))
        line += repeats


def _ods_text(cell: Any) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        return _text(float(cell.get(f"{_OFFICE}value")), "%" * (kind == "percentage"))
    return plain(" ".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p")))
