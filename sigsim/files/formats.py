"""Choosing a recording's reader."""

from os import PathLike
from pathlib import Path

from sigsim.errors import InputError, suggest
from sigsim.files import raw, sigmf_format
from sigsim.files.recording import Recording, file_size

FORMATS = ("sigmf", *raw.TYPES)


def open_recording(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    sample_rate: float | None = None,
    frequency: float | None = None,
) -> Recording:
    """Open a recording without loading it. The arguments override what the file or its name states."""
    path = Path(path)
    kind = format.lower() if format else _recognise(path)
    if kind == "sigmf":
        store, stated_rate, stated_frequency = sigmf_format.open_sigmf(path)
    elif kind in raw.TYPES:
        store, (stated_rate, stated_frequency) = raw.open_raw(path, kind), raw.from_name(path.name)
    else:
        raise InputError(f"{path}: unknown format {format!r}. {suggest(kind, FORMATS)}")
    rate = stated_rate if sample_rate is None else sample_rate
    if rate is None:
        raise InputError(f"{path}: states no sample rate. Give it with the key sample_rate.")
    return Recording(str(path), store, rate, stated_frequency if frequency is None else frequency)


def _recognise(path: Path) -> str:
    if path.suffix.lower() in raw.SUFFIXES:
        return raw.SUFFIXES[path.suffix.lower()]
    if path.suffix.lower().startswith(".sigmf") or sigmf_format.pair(path)[0].is_file():
        return "sigmf"
    file_size(path)
    raise InputError(
        f"{path}: its name does not tell the format. Give format as one of {', '.join(FORMATS)}."
    )
