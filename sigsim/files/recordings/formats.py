"""Choosing a recording's reader or writer."""

import math
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path

from numpy.typing import NDArray

from sigsim.errors import InputError, suggest
from sigsim.files.recordings import archive, gnuradio, sigmf_format
from sigsim.files.recordings.containers import SIGMF_PARTS
from sigsim.files.recordings.file_names import Named, from_name, raw_format_of
from sigsim.files.recordings.format import Format, Output, head_of
from sigsim.files.recordings.plausible import Bounded
from sigsim.files.recordings.recording import (
    GIVE_FORMAT,
    GIVE_RATE,
    NotARecording,
    Recording,
    file_size,
    parsing,
)
from sigsim.files.recordings.registry import REGISTRY
from sigsim.text import decode

__all__ = ["FORMATS", "WRITABLE", "NotARecording", "open_recording", "write_recording"]

FORMATS = tuple(REGISTRY)
WRITABLE = tuple(name for name, own in REGISTRY.items() if own.write)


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
        found = REGISTRY[kind].read(path, channel, capture)
    notes = list(found.notes)
    named = from_name(path.name) if REGISTRY[kind].trusts_name else Named()
    doubts = " and ".join(f"'{word}'" for word in named.doubts)
    rate = found.sample_rate if sample_rate is None else sample_rate
    if rate is None:
        if (rate := named.sample_rate) is None:
            ambiguous = f", and its name is ambiguous at {doubts}" if doubts else ""
            raise InputError(f"{path}: {found.why_no_rate}{ambiguous}. {GIVE_RATE}.")
        notes.append(f"The sample rate, {rate:.12g} Hz, is taken from the file's name.")
    frequency = found.frequency if frequency is None else frequency
    if frequency is None and found.store.is_complex:
        if (frequency := named.centre(rate)) is not None:
            notes.append(f"The centre frequency, {frequency:.12g} Hz, is taken from the file's name.")
        elif doubts := doubts or (f"{named.frequency:.12g} Hz" if named.frequency else ""):
            notes.append(
                f"No centre frequency is taken from the file's name, which is ambiguous at {doubts}."
            )
    if found.channels > 1:
        notes.append(
            f"Channel {channel} of {found.channels} is used, counted from 0; "
            "--channel (in a scenario: channel) picks another."
        )
    if found.unit == "V" and found.store.is_complex:
        meaning = (
            "peak"
            if found.rms_scale != 1
            else "rms"
            if REGISTRY[kind].confirms_rms
            else "rms, which is unconfirmed"
        )
        notes.append(f"The envelope's volts are taken as {meaning}; rms and peak differ by 3 dB.")
    store = Bounded(path, found.store)
    return Recording(
        str(path), store, rate, frequency, found.unit, found.channels, tuple(notes), found.rms_scale
    )


def _named(path: Path, format: str, choices: tuple[str, ...]) -> str:
    kind = format.lower().lstrip(".")
    if kind not in choices:
        raise InputError(f"{path}: unknown format {format!r}. {suggest(kind, choices)}")
    return kind


def _by_suffix(path: Path) -> Format | None:
    return next((own for own in REGISTRY.values() if path.suffix.lower() in own.suffixes), None)


def _recognise(path: Path) -> str:
    head, suffix, named = head_of(path), path.suffix.lower(), _by_suffix(path)
    if suffix in SIGMF_PARTS:
        return "sigmf"
    if suffix in (".xlsx", ".xlsm", ".xls", ".ods") or (head.startswith(b"PK") and b"xl/" in head):
        raise NotARecording(f"{path}: a workbook is not read as a recording. Save the samples as CSV.")
    for own in REGISTRY.values():
        if head.startswith(own.marks):
            return own.name
    if gnuradio.detached_header(path):
        return "gnuradio"
    if archive.is_archive(head) and not (named and named.is_headerless):
        return "sigmf"
    if named:
        return named.name
    if sigmf_format.pair(path)[0].is_file():
        return "sigmf"
    file_size(path)
    if kind := raw_format_of(path.name):
        return kind
    text = decode(head)
    if sum(
        character.isascii() and (character.isprintable() or character.isspace()) for character in text
    ) > 0.85 * len(text):
        return "csv"
    raise InputError(
        f"{path}: neither its name nor its content tells the format. {GIVE_FORMAT} as one of {', '.join(FORMATS)}."
    )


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
    chosen = REGISTRY[_named(path, format, WRITABLE)] if format else _by_suffix(path) or REGISTRY["sigmf"]
    if chosen.write is None:
        raise InputError(
            f"{path}: {chosen.name} is read but not written. Choose one of {', '.join(WRITABLE)}."
        )
    if not 0 < sample_rate < math.inf:
        raise InputError(f"{path}: the sample rate {sample_rate:g} Hz is not possible. {GIVE_RATE}.")
    return chosen.write(Output(path, blocks, sample_rate, frequency, description))
