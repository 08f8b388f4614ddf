"""WAV files: two channels are I and Q, any other number are real signals."""

import math
import re
import struct
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.recordings.file_names import from_name
from sigsim.files.recordings.format import Format, Output, Stored, one_capture
from sigsim.files.recordings.raw import fitting_gain, write_raw
from sigsim.files.recordings.recording import Contents, Interleaved
from sigsim.files.recordings.riff import WRAP, Chunks, read_chunks

_TYPES = {(1, 1): "u1", (1, 2): "<i2", (1, 3): "<i4", (1, 4): "<i4", (3, 4): "<f4", (3, 8): "<f8"}
_EXTENSIBLE = 0xFFFE
_UNKNOWN = 0xFFFFFFFF


def open_wav(path: Path, channel: int) -> Contents:
    chunks = read_chunks(path)
    described = chunks.described[b"fmt "]
    code, channels, rate, byte_rate, frame, bits = struct.unpack_from("<HHIIHH", described)
    if code == _EXTENSIBLE:
        (code,) = struct.unpack_from("<H", described, 24)
    is_complex = channels == 2
    notes = ["The left and right channels are taken as I and Q."] if is_complex else []
    width = math.ceil(bits / 8)
    if code in (1, 3) and frame != channels * width:
        width = _disputed_width(channels, rate, byte_rate, frame, bits)
        notes.append(
            f"Warning: its header states {bits} bits, but blocks of {frame} bytes. "
            f"Each value is taken to fill {8 * width} bits."
        )
    if (code, width) not in _TYPES:
        raise InputError(f"{path}: its samples are neither PCM nor floating point. Save it uncompressed.")
    extents = _whole_samples(chunks, channels * width, notes)
    dtype = np.dtype(_TYPES[code, width])
    scale = 0.5 ** (8 * dtype.itemsize - 1) if code == 1 else 1.0
    channels = 1 if is_complex else channels
    store = Interleaved(
        path, dtype, is_complex, extents, scale, 128 * (width == 1), channels, channel, is_24_bit=width == 3
    )
    if b"kiwi" in chunks.described:
        notes.append(f"A KiwiSDR's header rounds the sample rate; {rate} Hz is used.")
    frequency = _centre(path, chunks.described.get(b"auxi", b""), notes)
    return Contents(store, float(rate) or None, frequency, "FS", channels, tuple(notes))


def _disputed_width(channels: int, rate: int, byte_rate: int, frame: int, bits: int) -> int:
    """The bytes of one value, where the stated bits and the size of a block disagree."""
    needed = math.ceil(bits / 8)
    if frame < channels * needed or byte_rate == rate * channels * needed:
        return needed
    if frame == 4 * channels and needed == 3:
        return 4
    raise ValueError(f"its header states {channels} channels of {bits} bits in blocks of {frame} bytes")


def _whole_samples(chunks: Chunks, frame: int, notes: list[str]) -> tuple[tuple[int, int], ...]:
    *others, (offset, length) = chunks.extents
    if chunks.stated is not None:
        length -= length % frame
        notes.append(
            f"Its header states {chunks.stated} bytes of samples, but {length} follow, and these are read. "
            "That happens when a recorder is killed, writes to a pipe, or passes 4 GB."
        )
    elif chunks.missing > 64:  # Some recorders count their header twice.
        notes.append(
            f"Warning: the file is {chunks.missing} bytes shorter than it states, and may be cut short."
        )
    elif chunks.padding >= frame:
        notes.append(f"The {chunks.padding} bytes after its last chunk are taken as padding or tags.")
    return (*others, (offset, length))


def _centre(path: Path, auxi: bytes, notes: list[str]) -> float | None:
    """The frequency that follows two time stamps, or that stands in the chunk's XML form."""
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text[:16]:
        found = re.search(rb'RadioCenterFreq="(\d+)"', text)
        return float(found[1]) if found else None
    stated = int.from_bytes(auxi[32:36], "little")
    if stated in (0, _UNKNOWN):
        return None
    named = from_name(path.name).frequency or 0.0
    if named < WRAP:
        return float(stated)
    unwrapped = stated + WRAP * round((named - stated) / WRAP)
    if not math.isclose(unwrapped, named, rel_tol=1e-3):
        notes.append(f"Warning: its name says {named:.12g} Hz, but its header {stated} Hz, which is used.")
        return float(stated)
    notes.append(
        f"The centre frequency is {unwrapped} Hz, as the name says: the header holds only 32 bits of it."
    )
    return float(unwrapped)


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
