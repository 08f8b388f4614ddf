"""Headerless I/Q files, as software radios write them."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings import gnuradio
from sigsim.files.recordings.format import Format, Output, Stored, head_of, one_capture
from sigsim.files.recordings.plausible import check_raw
from sigsim.files.recordings.recording import GIVE_FORMAT, Contents, Interleaved, file_size, text_of
from sigsim.files.recordings.settings import CENTRE, RATE, Settings
from sigsim.saving.atomic import replacing

# Type, zero and full scale of each format.
TYPES = {
    "cf32": ("<f4", 0.0, 1.0),
    "cs16": ("<i2", 0.0, 32768.0),
    "cs8": ("i1", 0.0, 128.0),
    "cu8": ("u1", 127.5, 127.5),
}
# Universal Radio Hacker, whose suffixes start with "complex", counts the bits of I and Q together.
_OTHER_SUFFIXES = {
    "cf32": (".cfile", ".fc32", ".complex"),
    "cs16": (".sc16", ".ci16", ".complex32s", ".c16"),
    "cs8": (".sc8", ".ci8", ".complex16s", ".c8"),
    "cu8": (".complex16u",),
}
_MOST_SIDECAR_BYTES = 1 << 12


def open_raw(path: Path, kind: str, channel: int) -> Contents:
    dtype, zero, full_scale = TYPES[kind]
    head = head_of(path)
    if head.startswith(gnuradio.MARKS):
        raise InputError(f"{path}: has GNU Radio's headers among its samples. {GIVE_FORMAT} as gnuradio.")
    notes = check_raw(path, kind, head)
    store = Interleaved(
        path, np.dtype(dtype), True, ((0, file_size(path)),), 1 / full_scale, zero, 1, channel
    )
    for sidecar in (path.with_suffix(".TXT"), path.with_suffix(".txt")):
        if sidecar != path and sidecar.is_file() and file_size(sidecar) <= _MOST_SIDECAR_BYTES:
            lines = text_of(sidecar, _MOST_SIDECAR_BYTES).split("\n")
            settings = Settings(sidecar, [[line] for line in lines if "=" in line], channels=1)
            rate, frequency = settings.hertz(RATE), settings.hertz(CENTRE)
            if rate or frequency:
                note = f"Its settings are read from {sidecar.name}."
                return Contents(store, rate, frequency or None, notes=(*notes, note))
    return Contents(store, notes=notes)


def encode(block: NDArray, kind: str, gain: float) -> bytes:
    """Complex samples times `gain`, as the bytes of a raw format."""
    dtype, zero, full_scale = TYPES[kind]
    values = np.ascontiguousarray(block, "<c8").view("<f4")
    if kind == "cf32":
        return values.tobytes()
    return np.rint(values.astype(float) * (gain * full_scale) + zero).astype(dtype).tobytes()


def largest(kind: str) -> float:
    """The largest positive value of an integer format, as a part of full scale."""
    dtype, zero, full_scale = TYPES[kind]
    return (np.iinfo(dtype).max - zero) / full_scale


def write_raw(
    path: Path, blocks: Iterable[NDArray], kind: str, gain: float, head: bytes = b"", tail: bytes = b""
) -> None:
    with replacing(path) as file:
        file.write(head)
        for block in blocks:
            file.write(encode(block, kind, gain))
        file.write(tail)


def fitting_gain(kind: str, peak: float) -> float:
    """The gain at which a peak envelope just fits an integer format."""
    return largest(kind) / peak if peak else 1.0


def raw_format(kind: str) -> Format:
    def write(output: Output) -> Stored:
        gain = 1.0 if kind == "cf32" else fitting_gain(kind, output.envelope().peak)
        write_raw(output.path, output.blocks(), kind, gain)
        return Stored([output.path], gain)

    _, zero, full_scale = TYPES[kind]
    scaling = (
        f"(x − {zero:g})/{full_scale:g}" if zero else f"x/{full_scale:g}" if full_scale > 1 else "as stored"
    )
    return Format(
        kind,
        f"Interleaved I and Q, little-endian, {scaling}. Unit FS",
        one_capture(lambda path, channel: open_raw(path, kind, channel)),
        write,
        (f".{kind}", *_OTHER_SUFFIXES[kind]),
        is_headerless=True,
    )
