"""What GNU Radio's File Meta Sink writes: a header for each segment, before it or in a .hdr file."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sigsim.files.recordings.format import Format, head_of
from sigsim.files.recordings.recording import Contents, Interleaved, file_size
from sigsim.files.recordings.segments import Segment, select

_FIXED_BYTES = 149  # Of a header. Extra tags, such as rx_freq, follow.
_MOST_BYTES = 1 << 16
_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}
_TYPES = {0: "i1", 1: "<i2", 2: "<i4", 5: "<f4", 6: "<f8"}


def _symbol(name: str) -> bytes:
    return b"\x02" + struct.pack(">H", len(name)) + name.encode()


MARKS = tuple(
    entry + _symbol(name)
    for entry in (b"\x09\x07", b"\x07\x07")
    for name in ("strt", "bytes", "cplx", "type", "size", "rx_time", "rx_rate", "version")
)


def detached_header(path: Path) -> Path | None:
    header = path.parent / f"{path.name}.hdr"
    return header if len(header.name) < 250 and head_of(header).startswith(MARKS) else None


def open_gnuradio(path: Path, channel: int, capture: int | None) -> Contents:
    if path.suffix == ".hdr":
        file_size(path)
        path = path.with_suffix("")
    size, detached = file_size(path), detached_header(path)
    segments: list[Segment] = []
    kinds, end, frequency = set(), 0, None
    for header in _headers(detached or path, is_inline=not detached):
        start = end if detached else end + len(header)
        end = start + int(_required(header, "bytes"))
        frequency = _number(header, "rx_freq") or frequency
        segments.append(Segment(start, end - start, _required(header, "rx_rate"), frequency))
        kinds.add((_required(header, "type"), _symbol("cplx") + b"\0" in header, _required(header, "size")))
    if len(kinds) != 1:
        raise ValueError("no headers of one sample type")
    kind, is_complex, item_bytes = kinds.pop()
    dtype = np.dtype(_TYPES[int(kind)])
    if item_bytes != dtype.itemsize * (1 + is_complex):
        raise ValueError("its items are vectors, not samples")
    notes = []
    if end < size:
        if segments[-1].length:
            raise ValueError("more samples than its headers state")
        segments[-1] = segments[-1]._replace(length=(size - end) // int(item_bytes) * int(item_bytes))
        notes.append("Its last segment was never closed, and is read to the end of the file.")
    chosen = select(path, [own for own in segments if own.length], capture)
    if len(chosen.extents) > 1:
        notes.append(f"Its {len(chosen.extents)} segments are joined, without any gaps between them.")
    scale = 0.5 ** (8 * dtype.itemsize - 1) if dtype.kind == "i" else 1.0
    store = Interleaved(path, dtype, is_complex, chosen.extents, scale, channel=channel)
    return Contents(store, chosen.sample_rate, chosen.frequency, notes=tuple(notes))


def _headers(path: Path, is_inline: bool) -> Iterator[bytes]:
    at, size = 0, file_size(path)
    with path.open("rb") as file:
        while at < size:
            file.seek(at)
            fixed = file.read(_FIXED_BYTES)
            if not fixed.startswith(MARKS):
                raise ValueError(f"no GNU Radio header at byte {at}")
            length, samples = int(_required(fixed, "strt")), int(_required(fixed, "bytes"))
            if not _FIXED_BYTES <= length <= min(_MOST_BYTES, size - at) or samples < 0:
                raise ValueError(f"no whole header at byte {at}")
            yield fixed + file.read(length - _FIXED_BYTES)
            at += length + (samples if is_inline else 0)
            if is_inline and not samples and not file.peek(_FIXED_BYTES).startswith(MARKS):
                return  # The recorder was stopped before it could fill in the length.


def _number(header: bytes, name: str) -> float | None:
    """The value that follows a key of a serialised dictionary."""
    value = header.partition(_symbol(name))[2]
    return struct.unpack_from(_NUMBERS[value[:1]], value, 1)[0] if value[:1] in _NUMBERS else None


def _required(header: bytes, name: str) -> float:
    if (value := _number(header, name)) is None:
        raise KeyError(name)
    return value


FORMAT = Format(
    "gnuradio",
    "File Meta Sink, with inline or detached headers; segments are captures; integers over 2^(bits−1). Unit FS",
    open_gnuradio,
    suffixes=(".hdr",),
    marks=MARKS,
)
