"""Choosing a recording's reader or writer."""

import math
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError, suggest
from sigsim.files import archive, iq_tar, matlab, npy, raw, scope_csv, sigmf_format, wav, wv
from sigsim.files.recording import (
    GIVE_FORMAT,
    GIVE_RATE,
    Contents,
    NotARecording,
    Recording,
    check_index,
    file_size,
    parsing,
)
from sigsim.text import decode

__all__ = ["FORMATS", "WRITABLE", "NotARecording", "open_recording", "write_recording"]

_READERS = {
    "wav": wav.open_wav,
    "wv": wv.open_wv,
    "mat": matlab.open_matlab,
    "npy": npy.open_npy,
    "csv": scope_csv.open_csv,
}
_MARKS = {
    b"RIFF": "wav",
    b"RF64": "wav",
    b"BW64": "wav",
    b"{TYPE:": "wv",
    b"MATLAB ": "mat",
    b"\x93NUMPY": "npy",
}
_SUFFIXES = {f".{name}": name for name in _READERS} | raw.SUFFIXES | {".tar": "iq.tar"}
FORMATS = ("sigmf", *raw.TYPES, "iq.tar", *_READERS)
WRITABLE = ("sigmf", *raw.TYPES, "wav", "wv")


def open_recording(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    sample_rate: float | None = None,
    frequency: float | None = None,
    channel: int = 0,
    capture: int | None = None,
) -> Recording:
    """Open a recording without loading it. The arguments override what the file or its name states."""
    path = Path(path)
    with parsing(path):
        kind = _named(path, format, FORMATS) if format else _recognise(path)
        found = _read(path, kind, channel, capture)
    notes = list(found.notes)
    named_rate, named_frequency = (
        (None, None) if kind in ("sigmf", "iq.tar", "wv") else raw.from_name(path.name)
    )
    rate = found.sample_rate if sample_rate is None else sample_rate
    if rate is None:
        if (rate := named_rate) is None:
            raise InputError(f"{path}: states no sample rate. {GIVE_RATE}.")
        notes.append(f"The sample rate, {rate:.12g} Hz, is taken from the file's name.")
    frequency = found.frequency if frequency is None else frequency
    if frequency is None and named_frequency is not None and found.store.is_complex:
        frequency = named_frequency
        notes.append(f"The centre frequency, {frequency:.12g} Hz, is taken from the file's name.")
    if found.channels > 1:
        notes.append(
            f"Channel {channel} of {found.channels} is used, counted from 0; "
            "--channel (in a scenario: channel) picks another."
        )
    if found.unit == "V" and found.store.is_complex:
        meaning = "rms, which is unconfirmed" if found.rms_scale == 1 else "peak"
        notes.append(f"The envelope's volts are taken as {meaning}; rms and peak differ by 3 dB.")
    return Recording(
        str(path), found.store, rate, frequency, found.unit, found.channels, tuple(notes), found.rms_scale
    )


def _named(path: Path, format: str, choices: tuple[str, ...]) -> str:
    kind = format.lower().lstrip(".")
    if kind not in choices:
        raise InputError(f"{path}: unknown format {format!r}. {suggest(kind, choices)}")
    return kind


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(4096)


def _recognise(path: Path) -> str:
    head, suffix = _head(path), path.suffix.lower()
    if suffix in (".sigmf-meta", ".sigmf-data"):
        return "sigmf"
    if suffix in (".xlsx", ".xlsm", ".xls", ".ods") or (head.startswith(b"PK") and b"xl/" in head):
        raise NotARecording(f"{path}: a workbook is not read as a recording. Save the samples as CSV.")
    for mark, kind in _MARKS.items():
        if head.startswith(mark):
            return kind
    if suffix in raw.SUFFIXES:
        return raw.SUFFIXES[suffix]
    if archive.is_archive(head) or suffix == ".sigmf":
        return "sigmf"
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if sigmf_format.pair(path)[0].is_file():
        return "sigmf"
    file_size(path)
    if path.name.startswith("gqrx_") and suffix == ".raw":
        return "cf32"
    text = decode(head)
    if sum(
        character.isascii() and (character.isprintable() or character.isspace()) for character in text
    ) > 0.85 * len(text):
        return "csv"
    raise InputError(
        f"{path}: neither its name nor its content tells the format. {GIVE_FORMAT} as one of {', '.join(FORMATS)}."
    )


def _read(path: Path, kind: str, channel: int, capture: int | None) -> Contents:
    is_part = path.suffix.lower() in (".sigmf-meta", ".sigmf-data")
    if kind == "sigmf" and (
        is_part
        or not (archive.is_archive(_head(path)) or (path.suffix.lower() == ".sigmf" and path.is_file()))
    ):
        return sigmf_format.open_sigmf(path, channel, capture)
    file_size(path)
    files = archive.members(path) if kind in ("sigmf", "iq.tar") else None
    if files and any(name.endswith(".sigmf-meta") for name in files):
        return sigmf_format.open_archive(path, files, channel, capture)
    check_index(path, "capture", capture or 0, 1)
    if files is not None:
        return iq_tar.open_iq_tar(path, files, channel)
    return raw.open_raw(path, kind, channel) if kind in raw.TYPES else _READERS[kind](path, channel)


def write_recording(
    path: str | PathLike[str],
    blocks: Callable[[], Iterable[NDArray]],
    sample_rate: float,
    frequency: float | None,
    description: str,
    *,
    format: str | None = None,
) -> tuple[list[Path], float]:
    """Stream complex samples to a file. Returns the files, and the gain from samples to full scale.

    Integer formats call `blocks` twice, first to find the peak envelope, which is made to just fit.
    """
    path = Path(path)
    kind = _named(path, format, WRITABLE) if format else _SUFFIXES.get(path.suffix.lower(), "sigmf")
    if kind not in WRITABLE:
        raise InputError(f"{path}: {kind} is read but not written. Choose one of {', '.join(WRITABLE)}.")
    if not 0 < sample_rate < math.inf:
        raise InputError(f"{path}: the sample rate {sample_rate:g} Hz is not possible. {GIVE_RATE}.")

    def finite() -> Iterator[NDArray]:
        for block in blocks():
            if not np.isfinite(block).all():
                raise InputError(f"{path}: a sample to write is NaN or infinite. Lower the levels.")
            yield block

    if kind == "sigmf":
        return sigmf_format.write_sigmf(path, finite(), sample_rate, frequency, description), 1.0
    if kind == "cf32":
        raw.write_raw(path, finite(), kind, 1.0)
        return [path], 1.0
    count, peak, energy, head = 0, 0.0, 0.0, b""
    for block in finite():
        envelope = np.abs(block.astype(complex))
        count, peak, energy = (
            count + block.size,
            envelope.max(initial=peak),
            energy + np.square(envelope).sum(),
        )
        if kind == "wav":
            head = wav.header(path, count, sample_rate, frequency)
    if not count:
        raise InputError(f"{path}: there are no samples to write. Lengthen the record.")
    stored = kind if kind in raw.TYPES else "cs16"
    gain = raw.largest(stored) / float(peak) if peak else 1.0
    if kind == "wv":
        head = wv.header(count, sample_rate, peak / math.sqrt(energy / count) if peak else 1.0, description)
    raw.write_raw(path, blocks(), stored, gain, head, b"}" if kind == "wv" else b"")
    return [path], gain / raw.largest(stored) if kind == "wv" else gain
