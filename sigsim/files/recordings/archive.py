"""The members of tar and zip archives, located without unpacking them."""

import bz2
import gzip
import hashlib
import lzma
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

MOST_METADATA = 64 << 20
_MOST_MEMBERS = 10_000
_MOST_RATIO = 100  # by which metadata of more than a block may be compressed
_BLOCK = 1 << 20
_PACKERS: dict[bytes, Callable] = {b"\x1f\x8b\x08": gzip.open, b"\xfd7zXZ\0": lzma.open, b"BZh": bz2.open}


@dataclass(frozen=True)
class Member:
    """A stretch of a file, or of the stream that `unpack` opens."""

    path: Path
    offset: int
    size: int
    unpack: Callable[[], Any] | None = None

    def read(self) -> bytes:
        if self.size > MOST_METADATA:
            raise ValueError(f"metadata of more than {MOST_METADATA >> 20} MB")
        if self.size > max(_BLOCK, _MOST_RATIO * self.path.stat().st_size):
            raise ValueError(f"metadata of {self.size >> 20} MB in so small an archive")
        return b"".join(self._blocks())

    def sha512(self) -> str:
        digest = hashlib.sha512()
        for block in self._blocks():
            digest.update(block)
        return digest.hexdigest()

    def _blocks(self) -> Iterator[bytes]:
        with self.unpack() if self.unpack else self.path.open("rb") as file:
            file.seek(self.offset)
            for at in range(0, self.size, _BLOCK):
                yield file.read(min(_BLOCK, self.size - at))


class _ShortReads:
    """A stream for tarfile, which would load a long name or a header of whatever size it claims."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._left = stream, 16 * _BLOCK
        self.seek, self.tell = stream.seek, stream.tell

    def read(self, count: int) -> bytes:
        self._left -= count
        if not 0 <= count <= _BLOCK or self._left < 0:
            raise ValueError("the headers of its members are too long")
        return self._stream.read(count)


def is_archive(head: bytes) -> bool:
    return head[257:262] == b"ustar" or head.startswith((b"PK\3\4", *_PACKERS))


def members(path: Path) -> dict[str, Member]:
    """The regular files by name, without links and the resource forks that macOS adds."""
    with path.open("rb") as file:
        head = file.read(8)
    if head.startswith(b"PK\3\4"):
        with zipfile.ZipFile(path) as zipped:
            found = {
                entry.filename: Member(path, 0, entry.file_size, partial(_unzip, path, entry.filename))
                for entry in zipped.infolist()
            }
    else:
        unpack = next(
            (partial(opener, path) for mark, opener in _PACKERS.items() if head.startswith(mark)), None
        )
        with (
            unpack() if unpack else path.open("rb") as stream,
            tarfile.open(fileobj=cast(IO[bytes], _ShortReads(stream)), mode="r:") as tar,
        ):
            found = {
                entry.name: Member(path, entry.offset_data, entry.size, unpack)
                for entry in islice(tar, _MOST_MEMBERS)
                if entry.isfile() and not entry.issparse()
            }
            while unpack and stream.read(_BLOCK):  # The checksum is at the end.
                pass
    return {name: member for name, member in found.items() if not PurePosixPath(name).name.startswith("._")}


def _unzip(path: Path, name: str) -> Any:
    with zipfile.ZipFile(path) as zipped:
        return zipped.open(name)
