"""The variables of a MAT-file of version 7.3, which is HDF5, read in pieces."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigsim.files.recordings.matrix import BLOCK, Array
from sigsim.files.recordings.recording import Paired, Store, file_size, parsing

MARK = b"\x89HDF\r\n\x1a\n"
_MOST_CHUNK_BYTES = 1 << 28
_MOST_RATIO = 1100  # Deflate compresses no further.
_NUMERIC = (
    "",
    "double",
    "single",
    "logical",
    *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)),
)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """No handle is kept, so that a recording can be sent to another process."""
    import h5py

    with parsing(path), h5py.File(path, "r", locking=False) as file:
        yield file


@dataclass(frozen=True)
class _Column:
    """Real values along one axis of a dataset."""

    path: Path
    name: str
    index: tuple[int | None, ...]
    """The place on each axis, and None for that of time."""
    part: str | None
    count: int
    is_complex: bool = False

    def stored(self, start: int, count: int) -> NDArray:
        index = tuple(slice(start, start + count) if place is None else place for place in self.index)
        with _opened(self.path) as file:
            values = np.atleast_1d(file[self.name][index])
        if self.part is None:
            return values
        return getattr(values, self.part) if values.dtype.kind == "c" else values[self.part]

    def read(self, start: int, count: int) -> NDArray:
        with np.errstate(all="ignore"):
            return self.stored(start, count).astype(np.float32)


@dataclass(frozen=True)
class Dataset(Array):
    """Its shape is MATLAB's, which is the reverse of HDF5's."""

    name: str
    parts: tuple[str | None, ...]

    @property
    def is_complex(self) -> bool:
        return len(self.parts) == 2

    def real_blocks(self) -> Iterator[NDArray[np.float64]]:
        column = self._part(0, self.parts[0])
        for at in range(0, column.count, BLOCK):
            yield column.stored(at, BLOCK).astype(float)

    def _column(self, column: int, columns: int) -> Store:
        stores = [self._part(column, part) for part in self.parts]
        return Paired(stores[0], stores[1]) if stores[1:] else stores[0]

    def _part(self, column: int, part: str | None) -> _Column:
        count = max(self.shape, default=1)
        index: list[int | None] = [column if length > 1 else 0 for length in self.shape]
        if index:
            index[self.shape.index(count)] = None
        return _Column(self.path, self.name, tuple(reversed(index)), part, count)


def variables(path: Path) -> dict[str, Dataset | str]:
    import h5py

    found: dict[str, Dataset | str] = {}
    with _opened(path) as file:
        for name in file:
            is_here = isinstance(file.get(name, getlink=True), h5py.HardLink)
            if not is_here or not isinstance(dataset := file[name], h5py.Dataset):
                continue
            kind = dataset.attrs.get("MATLAB_class", b"")
            kind = kind.decode() if isinstance(kind, bytes) else str(kind)
            parts = _parts(dataset.dtype)
            if not parts or not dataset.size or "MATLAB_empty" in dataset.attrs:
                continue
            _check_type(name, dataset.id.get_type())
            _check_storage(path, name, dataset)
            if kind == "char":
                found[name] = characters(np.ravel(dataset[()])) if dataset.size <= 256 else ""
            elif kind in _NUMERIC:
                found[name] = Dataset(path, dataset.shape[::-1], name, parts)
    return found


def characters(codes: NDArray) -> str:
    """A char array that is stored as numbers."""
    return "".join(chr(int(code)) for code in codes if code)


def _parts(dtype: np.dtype) -> tuple[str | None, ...]:
    """The names of a complex type's parts, None for a real type, and nothing for any other."""
    if dtype.kind in "iuf":
        return (None,)
    is_compound = sorted(dtype.names or ()) == ["imag", "real"] and all(
        dtype[n].kind in "iuf" for n in (0, 1)
    )
    return ("real", "imag") if is_compound or dtype.kind == "c" else ()


def _check_type(name: str, stored: Any) -> None:
    """h5py widens a damaged type of float, and HDF5 then writes beyond the end of a complex value."""
    from h5py import h5t

    if stored.get_class() == h5t.COMPOUND:
        for member in range(stored.get_nmembers()):
            _check_type(name, stored.get_member_type(member))
    elif stored.get_class() in (h5t.FLOAT, h5t.INTEGER) and stored != h5t.py_create(stored.dtype):
        raise ValueError(f"{name} has no standard type of number")


def _has_whole_chunks(dataset: Any) -> bool:
    """HDF5 reads beyond the end of an uncompressed chunk that is shorter than its shape."""
    chunk_bytes = math.prod(dataset.chunks) * dataset.dtype.itemsize
    if chunk_bytes > _MOST_CHUNK_BYTES:
        raise ValueError(f"it is stored in pieces of more than {_MOST_CHUNK_BYTES >> 20} MB")
    missing = math.prod(
        math.ceil(length / chunk) for length, chunk in zip(dataset.shape, dataset.chunks, strict=True)
    )
    is_compressed = dataset.compression is not None

    def is_short(chunk: Any) -> bool | None:
        nonlocal missing
        missing -= 1
        return (chunk.size < chunk_bytes and (chunk.filter_mask != 0 or not is_compressed)) or None

    return not dataset.id.chunk_iter(is_short) and missing <= 0


def _check_storage(path: Path, name: str, dataset: Any) -> None:
    """HDF5 would fetch values from other files, and make up zeros for those never written."""
    if dataset.external or dataset.is_virtual:
        raise ValueError(f"{name} is stored in another file")
    if dataset.chunks is None:
        is_whole = dataset.nbytes <= min(dataset.id.get_storage_size(), file_size(path))
    else:
        is_whole = dataset.nbytes <= _MOST_RATIO * file_size(path) and _has_whole_chunks(dataset)
    if not is_whole:
        raise ValueError(f"{name} does not have its stated size")
