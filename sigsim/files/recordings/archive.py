"""The members of tar and zip archives, located without unpacking them."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

MOST_METADATA = 64 << 20
_MOST_MEMBERS = 10_000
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
        with self.unpack() if self.unpack else self.path.open("rb") as file:
            file.seek(self.offset)
            return file.read(self.size)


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
            tarfile.open(fileobj=stream, mode="r:") as tar,
        ):
            found = {
                entry.name: Member(path, entry.offset_data, entry.size, unpack)
                for entry in islice(tar, _MOST_MEMBERS)
                if entry.isfile() and not entry.issparse()
            }
            while unpack and stream.read(1 << 20):  # The checksum is at the end.
                pass
    return {name: member for name, member in found.items() if not PurePosixPath(name).name.startswith("._")}


def _unzip(path: Path, name: str) -> Any:
    with zipfile.ZipFile(path) as zipped:
        return zipped.open(name)
