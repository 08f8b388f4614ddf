"""Finding the files that a command reads, so that it writes over none."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from sigsim.errors import InputError
from sigsim.files.recordings.recording import Recording
from sigsim.files.recordings.sigmf_format import pair
from sigsim.noise import Playback
from sigsim.text import locate, read_text

_MOST_METADATA = 64 << 20


def existing(*names: str | PathLike[str] | None) -> set[Path]:
    """Those that name a file, rather than a number or a built-in limit."""
    return {Path(name) for name in names if name and os.path.isfile(name)}  # noqa: PTH113, as is_file raises on a long name


def recording_files(path: Path) -> set[Path]:
    """A recording with its sidecars, and both halves and the dataset of SigMF, in any letter case."""
    found = existing(path)
    companions = [path.parent / f"{path.stem}.txt", path.parent / f"{path.name}.hdr"]
    if not (found and path.suffix.lower() == ".sigmf"):  # an archive is whole
        companions += pair(path)
    with suppress(OSError, ValueError):
        wanted = {own.name.lower(): own for own in companions}
        for file in path.parent.iterdir():
            if file.name.lower() in wanted:  # a new file in the usual spelling would be read in its place
                found |= {file, wanted[file.name.lower()]}
    for meta in [file for file in found if file.suffix.lower() == ".sigmf-meta"]:
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            dataset = json.loads(read_text(meta, _MOST_METADATA))["global"]["core:dataset"]
            found |= existing(meta.parent / dataset)
    return found


def named_files(tables: Mapping[str, Any], folder: Path) -> set[Path]:
    """The files that a scenario or a study names, under any key and at any point of its sweep."""
    found: set[Path] = set()
    for key, name in set(_names("", tables)):
        with suppress(InputError):
            path = locate(folder, name)
            found |= recording_files(path) if key.endswith("path") else existing(path)
    return found


def _names(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for own, item in value.items():
            yield from _names(str(own).lower(), item)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _names(key, item)
    elif isinstance(value, Playback) and isinstance(value.recording, Recording):
        yield "path", str(Path(value.recording.name).absolute())
    elif isinstance(value, str | PathLike) and key not in ("title", "name"):
        yield key, str(value)
