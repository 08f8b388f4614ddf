"""SDRangel's .sdriq recordings."""

import struct
import zlib
from pathlib import Path

import numpy as np

from sigsim.files.recordings.format import Format, head_of, one_capture
from sigsim.files.recordings.recording import Contents, Interleaved, file_size

_HEADER = struct.Struct("<IQ8xI4xI")  # Rate, frequency, a time stamp, bits, a filler, and their checksum.
_TYPES = {16: "<i2", 24: "<i4"}


def open_sdriq(path: Path, channel: int) -> Contents:
    head = head_of(path)
    rate, frequency, bits, checksum = _HEADER.unpack_from(head)
    if checksum != zlib.crc32(head[: _HEADER.size - 4]):
        raise ValueError("its header does not match its checksum; SDRangel before 4.2.1 wrote none")
    if bits not in _TYPES:
        raise ValueError(f"samples of {bits} bits")
    extent = _HEADER.size, file_size(path) - _HEADER.size
    store = Interleaved(path, np.dtype(_TYPES[bits]), True, (extent,), 0.5 ** (bits - 1), channel=channel)
    return Contents(store, float(rate) or None, float(frequency) or None)


FORMAT = Format(
    "sdriq",
    "SDRangel, 16 or 24 bits over 2^(bits−1). Unit FS",
    one_capture(open_sdriq),
    suffixes=(".sdriq",),
)
