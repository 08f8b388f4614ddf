"""Workbooks in each format, from sheets of rows. A cell such as "25%" is stored as 0.25, shown in per cent."""

import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "style", "text")
)


def _stored(cell):
    is_percent = isinstance(cell, str) and cell.endswith("%")
    return (float(cell[:-1]) / 100, "0.0%") if is_percent else (cell, "General")


def _xlsx(path, sheets, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for r, row in enumerate(rows, 1):
            for c, (value, form) in enumerate(map(_stored, row), 1):
                sheet.cell(r, c, value).number_format = form
    book.save(path)


def _xls(path, sheets, hidden):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for r, row in enumerate(rows):
            for c, (value, form) in enumerate(map(_stored, row)):
                sheet.write(r, c, value, xlwt.easyxf(num_format_str=form))
    book.save(str(path))


def _ods_cell(cell):
    value, form = _stored(cell)
    if value is None or isinstance(value, str):
        return f"<table:table-cell><text:p>{escape(value or '')}</text:p></table:table-cell>"
    return f'<table:table-cell office:value-type="{"percentage" if "%" in form else "float"}" office:value="{value}"/>'


def ods_content(sheets, hidden=()):
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{"off" if name in hidden else "on"}">'
        + "".join(
            f"<table:table-row>{''.join(map(_ods_cell, row))}{padding}</table:table-row>" for row in rows
        )
        + f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row></table:table>'
        for name, rows in sheets.items()
    )
    style = '<style:style style:name="off"><style:table-properties table:display="false"/></style:style>'
    return f"<office:document-content {SPACES}>{style}{tables}</office:document-content>"


def _ods(path, sheets, hidden):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", ods_content(sheets, hidden))


WRITERS = {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}


def write_workbook(path, sheets, hidden=()):
    WRITERS[path.suffix](path, sheets, hidden)
    return path
