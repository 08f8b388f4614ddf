"""The variables of a MAT-file, located without loading them.

scipy.io.loadmat loads every array whole, which a long recording does not allow.
"""

import struct
import zlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sigsim.files.recordings import mat_hdf5
from sigsim.files.recordings.format import head_of
from sigsim.files.recordings.matrix import Array, Matrix
from sigsim.files.recordings.recording import file_size

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_COMPRESSED, _TEXT, _NUMERIC, _COMPLEX = 15, 4, range(6, 16), 0x800
_LEVEL_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")


class _Inflated:
    """A zlib stream inside a file. Seeking backwards starts it again."""

    def __init__(self, path: Path, offset: int) -> None:
        self._path, self._offset = path, offset
        self._rewind()

    def _rewind(self) -> None:
        self._zlib, self._source, self._at = zlib.decompressobj(), self._offset, 0

    def seek(self, at: int) -> None:
        if at < self._at:
            self._rewind()
        while self._at < at:
            if not self.read(min(at - self._at, 1 << 22)):
                raise EOFError("a compressed variable ends early")

    def read(self, count: int) -> bytes:
        raw = bytearray()
        with self._path.open("rb") as file:
            file.seek(self._source)
            while len(raw) < count and not self._zlib.eof:
                packed = self._zlib.unconsumed_tail or file.read(1 << 18)
                if not packed:
                    raise EOFError("a compressed variable ends early")
                raw += self._zlib.decompress(packed, count - len(raw))
            self._source = file.tell()
        self._at += len(raw)
        return bytes(raw)


def variables(path: Path) -> Mapping[str, Array | str]:
    """Numeric arrays and short texts by name. Structs and cells are passed over."""
    head = head_of(path)
    if 0 in head[:4]:  # Later versions start with text.
        return _level_4(path)
    if mat_hdf5.MARK in (head[:8], head[512:520]):
        return mat_hdf5.variables(path)
    if order := {b"\0\1IM": "<", b"\1\0MI": ">"}.get(head[124:128]):
        return _level_5(path, order)
    raise ValueError("no header of a MAT-file")


def _level_4(path: Path) -> dict[str, Matrix | str]:
    found: dict[str, Matrix | str] = {}
    at, size = 0, file_size(path)
    with path.open("rb") as file:
        while at < size:
            file.seek(at)
            header = file.read(20)
            order = "<" if int.from_bytes(header[:4], "little") < 1000 else ">"
            code, rows, columns, is_complex, name_length = struct.unpack(order + "5I", header)
            # The code's decimal digits are the byte order, a zero, the type, and numeric, text or sparse.
            machine, precision, kind = code // 100, code // 10 % 10, code % 10
            if (
                machine != 10 * (order == ">")
                or precision > 5
                or kind > 2
                or is_complex > 1
                or name_length > 256
            ):
                raise ValueError(f"no variable at byte {at}")
            name = file.read(name_length).rstrip(b"\0").decode("ascii")
            dtype, start = np.dtype(order + _LEVEL_4_TYPES[precision]), at + 20 + name_length
            length = rows * columns * dtype.itemsize
            at = start + length * (1 + is_complex)
            if at > size:
                raise ValueError("a variable runs past the end")
            if kind == 0:
                parts = tuple((dtype, start + part * length) for part in range(1 + is_complex))
                found[name] = Matrix(path, (rows, columns), True, parts)
            elif kind == 1:
                found[name] = mat_hdf5.characters(np.frombuffer(file.read(min(length, 256)), dtype))
    return found


def _level_5(path: Path, order: str) -> dict[str, Matrix | str]:
    found: dict[str, Matrix | str] = {}
    with path.open("rb") as file:
        at, size = 128, file_size(path)
        while at < size:
            kind, start, _, end = _tag(file, at, order)
            if end > size + 7:
                raise ValueError("a variable runs past the end")
            unpack = partial(_Inflated, path, start) if kind == _COMPRESSED else None
            found |= _variable(path, unpack() if unpack else file, 8 if unpack else start, order, unpack)
            at = end
    return found


def _text(raw: bytes) -> str:
    """Characters are stored as UTF-8, or in one or two bytes each."""
    raw = raw.replace(b"\xbc\x03", b"u").replace(b"\x03\xbc", b"u").replace(b"\0", b"")  # A Greek mu.
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _tag(stream: Any, at: int, order: str) -> tuple[int, int, int, int]:
    """An element's type, the offset and length of its data, and the next element's offset."""
    stream.seek(at)
    (kind,) = struct.unpack(order + "I", stream.read(4))
    if kind >> 16:
        return kind & 0xFFFF, at + 4, kind >> 16, at + 8
    (length,) = struct.unpack(order + "I", stream.read(4))
    return kind, at + 8, length, at + 8 + length + (0 if kind == _COMPRESSED else -length % 8)


def _variable(path: Path, stream: Any, at: int, order: str, unpack: Any) -> dict[str, Matrix | str]:
    def short() -> bytes:
        nonlocal at
        _, _, length, at = _tag(stream, at, order)
        return stream.read(min(length, 256))

    (flags,) = struct.unpack_from(order + "I", short())
    if flags & 0xFF not in (_TEXT, *_NUMERIC):
        return {}
    shape, name = tuple(np.frombuffer(short(), order + "i4").tolist()), short().decode("ascii")
    if flags & 0xFF == _TEXT:
        return {name: _text(short())}
    parts, lengths = [], []
    for _ in range(2 if flags & _COMPLEX else 1):
        kind, start, length, at = _tag(stream, at, order)
        parts.append((np.dtype(order + _TYPES[kind]), start))
        lengths.append(length // parts[-1][0].itemsize)
    if unpack:  # Reading to the end verifies the checksum.
        while stream.read(1 << 22):
            pass
    matrix = Matrix(path, shape, True, tuple(parts), unpack)
    if set(lengths) != {matrix.size}:
        raise ValueError(f"{name} does not have its stated size")
    return {name: matrix} if name else {}
