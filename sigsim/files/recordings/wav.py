"""WAV files: two channels are I and Q, any other number are real signals."""

import re
import struct
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.recordings.format import Format, Output, Stored, one_capture
from sigsim.files.recordings.raw import fitting_gain, write_raw
from sigsim.files.recordings.recording import Contents, Interleaved, file_size

_TYPES = {(1, 1): "u1", (1, 2): "<i2", (1, 3): "<i4", (1, 4): "<i4", (3, 4): "<f4", (3, 8): "<f8"}
_EXTENSIBLE = 0xFFFE
_UNKNOWN = 0xFFFFFFFF


def open_wav(path: Path, channel: int) -> Contents:
    chunks, extents = _chunks(path)
    code, channels, rate, _, frame, _ = struct.unpack_from("<HHIIHH", chunks["fmt "])
    if code == _EXTENSIBLE:
        (code,) = struct.unpack_from("<H", chunks["fmt "], 24)
    width = frame / channels
    if (code, width) not in _TYPES:
        raise InputError(f"{path}: its samples are neither PCM nor floating point. Save it uncompressed.")
    dtype = np.dtype(_TYPES[code, width])
    scale = 0.5 ** (8 * dtype.itemsize - 1) if code == 1 else 1.0
    is_complex = channels == 2
    channels = 1 if is_complex else channels
    store = Interleaved(
        path,
        dtype,
        is_complex,
        tuple(extents),
        scale,
        128 * (width == 1),
        channels,
        channel,
        is_24_bit=width == 3,
    )
    notes = ["The left and right channels are taken as I and Q."] if is_complex else []
    if "kiwi" in chunks:
        notes.append(f"A KiwiSDR's header rounds the sample rate; {rate} Hz is used.")
    return Contents(
        store, float(rate) or None, _centre(chunks.get("auxi", b"")), "FS", channels, tuple(notes)
    )


def _chunks(path: Path) -> tuple[dict[str, bytes], list[tuple[int, int]]]:
    """The start of each chunk that describes the samples, and the place of every data chunk."""
    chunks: dict[str, bytes] = {}
    extents, size = [], file_size(path)
    with path.open("rb") as file:
        riff, stated, wave = struct.unpack("<4sI4s", file.read(12))
        if riff not in (b"RIFF", b"RF64", b"BW64") or wave != b"WAVE":
            raise ValueError("no little-endian WAV header")
        if stated != _UNKNOWN and stated + 7 > size:
            raise ValueError(f"{size} of {stated + 8} bytes")
        at = 12
        while at + 8 <= size:
            file.seek(at)
            mark, length = struct.unpack("<4sI", file.read(8))
            name = mark.decode("latin-1")
            if name == "data" and length == _UNKNOWN:
                length = struct.unpack_from("<QQ", chunks["ds64"])[1] if "ds64" in chunks else size - at - 8
            if at + 8 + length > size or not re.fullmatch("[ -~]{4}", name):
                if at >= stated + 8 and size - at < 4096:  # A tag that a player has appended.
                    break
                raise ValueError(f"no whole chunk at byte {at}")
            if name == "data":
                extents.append((at + 8, length))
            elif name in ("fmt ", "ds64", "auxi", "kiwi"):
                chunks[name] = file.read(min(length, 1 << 16))
            at += 8 + length + length % 2
    return chunks, extents


def _centre(auxi: bytes) -> float | None:
    """The frequency that follows two time stamps, or that stands in the chunk's XML form."""
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text[:16]:
        found = re.search(rb'RadioCenterFreq="(\d+)"', text)
        return float(found[1]) if found else None
    return float(int.from_bytes(auxi[32:36], "little")) or None


def header(path: Path, count: int, sample_rate: float, frequency: float | None) -> bytes:
    """What precedes 16-bit I/Q samples."""
    rate = round(sample_rate)
    if abs(rate - sample_rate) > 1e-12 * rate or 4 * rate > _UNKNOWN:
        raise InputError(
            f"{path}: a WAV file's rate is a whole number of Hz below 1.07 GHz, not {sample_rate:.12g}. "
            "Change the rate, or write SigMF."
        )
    chunks = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 2, rate, 4 * rate, 4, 16)
    if frequency and 0 < frequency < _UNKNOWN:
        chunks += struct.pack("<4sI32xII28x", b"auxi", 68, round(frequency), rate)
    size = 12 + len(chunks) + 4 * count
    if size >= _UNKNOWN:
        raise InputError(f"{path}: a WAV file holds 4 GB at most. Shorten the record, or write SigMF.")
    return struct.pack("<4sI4s", b"RIFF", size, b"WAVE") + chunks + struct.pack("<4sI", b"data", 4 * count)


def _write(output: Output) -> Stored:
    def head(count: int) -> bytes:
        return header(output.path, count, output.sample_rate, output.frequency)

    envelope = output.envelope(head)
    gain = fitting_gain("cs16", envelope.peak)
    write_raw(output.path, output.blocks(), "cs16", gain, head(envelope.samples))
    return Stored([output.path], gain)


FORMAT = Format(
    "wav",
    "PCM of 8 to 32 bits over 2^(bits−1), or float; extensible, RF64, `auxi`, KiwiSDR. Two channels are I and Q, "
    "and any other number are real. Unit FS",
    one_capture(open_wav),
    _write,
    (".wav",),
    (b"RIFF", b"RF64", b"BW64"),
)
