"""CSV for spreadsheets."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sigsim.files.atomic import write_text


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula, made into text that it shows."""
    runs = isinstance(value, str) and (value.lstrip()[:1] in set("=+-@＝＋－＠") or value[:1] in set("\t\r"))
    return f"'{value}" if runs else value


def write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    # Excel reads UTF-8 only after a byte-order mark.
    write_text(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")
