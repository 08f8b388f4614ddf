"""A limit line as CSV."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sigsim.files.tables.sheet import write_csv


def write_limit_line(path: Path, segments: Iterable[Mapping[str, Any]], unit: str) -> None:
    """Two rows for each segment, one for either end."""
    rows = [[s[end], round(s["level"], 2), s["service"]] for s in segments for end in ("start", "stop")]
    write_csv(path, [["Frequency (Hz)", f"Limit ({unit.replace('µ', 'u')})", "Service"], *rows])
