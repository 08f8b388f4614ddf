"""The list of the files that sigsim wrote in a folder, which shows whether they were edited since."""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

NAME = ".sigsim-files.json"
FORMAT = 1
_PIECE, _PIECES = 1 << 18, 256


class Entry(NamedTuple):
    by: str
    """The command that wrote the file."""
    mark: str


def mark_of(path: Path) -> str | None:
    """What an edit changes: the hash, or above 64 MB the size, the time of change and the hash of 256 pieces."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                state = os.fstat(file.fileno())
                if state.st_size <= _PIECE * _PIECES:
                    return hashlib.file_digest(file, "sha256").hexdigest()
                digest = hashlib.sha256()
                for number in range(_PIECES):
                    file.seek((state.st_size - _PIECE) * number // (_PIECES - 1))
                    digest.update(file.read(_PIECE))
                return f"{state.st_size} {state.st_mtime_ns} {digest.hexdigest()}"
    return None


def read(folder: Path) -> dict[str, Entry] | None:
    """The entries, by paths within the folder. None if the list is missing, damaged or of another format."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        document = json.loads((folder / NAME).read_bytes()) if (folder / NAME).is_file() else {}
        if document["format"] == FORMAT:
            return {name: Entry(**own) for name, own in document["files"].items() if _is_inside(name)}
    return None


def _is_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # which knows both separators
    return not path.anchor and ".." not in path.parts


def as_text(entries: dict[str, Entry]) -> str:
    files = {name: entries[name]._asdict() for name in sorted(entries)}
    return json.dumps({"format": FORMAT, "files": files}, indent=1) + "\n"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Commands that write to one folder take turns. Without locks an entry may be lost, which only protects its file."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
