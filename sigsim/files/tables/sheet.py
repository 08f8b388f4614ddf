"""CSV for spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sigsim.saving.atomic import write_text

_STEERING = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff]")


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula, or a terminal obey, made into text that they show."""
    if not isinstance(value, str):
        return value
    runs = value.lstrip()[:1] in set("=+-@＝＋－＠") or value[:1] in set("\t\r")
    return "'" * runs + _STEERING.sub("\ufffd", value)


def write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    # Excel reads UTF-8 only after a byte-order mark.
    write_text(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")
