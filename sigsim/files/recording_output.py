"""The files of a recording that is to be written."""

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path

from numpy.typing import NDArray

from sigsim.files.recordings import formats
from sigsim.files.recordings.registry import REGISTRY
from sigsim.files.recordings.sigmf_format import pair
from sigsim.saving.destination import Destination

_SAMPLE_BYTES = {"sigmf": 8, "cf32": 8, "cs16": 4, "wav": 4, "wv": 4, "cs8": 2, "cu8": 2}
_HEADER_BYTES = 4096


def _format_of(path: Path, format: str | None = None) -> str:
    by_suffix = (name for name, own in REGISTRY.items() if path.suffix.lower() in own.suffixes)
    return format.lower().lstrip(".") if format else next(by_suffix, "sigmf")


def names_of(path: Path, format: str | None = None) -> list[str]:
    return [file.name for file in pair(path)] if _format_of(path, format) == "sigmf" else [path.name]


def size_of(path: Path, samples: int) -> int:
    """In bytes, at most. A format that cannot be written takes none."""
    return _HEADER_BYTES + samples * _SAMPLE_BYTES.get(_format_of(path), 0)


def write_recording(
    path: str | PathLike[str],
    blocks: Callable[[], Iterable[NDArray]],
    sample_rate: float,
    frequency: float | None,
    description: str,
    *,
    format: str | None = None,
    force: bool = False,
) -> tuple[list[Path], float]:
    """Stream complex samples to a file. Returns the files, and the gain from samples to full scale.

    Integer formats call `blocks` twice, first to find the peak envelope, which is made to just fit. A file in the
    way that this function did not write moves to `earlier/`, unless `force` lets it be replaced.
    """
    destination = Destination(Path(path).parent, "write_recording", force=force)
    destination.check(names_of(Path(path), format))
    with destination.writing():
        return formats.write_recording(path, blocks, sample_rate, frequency, description, format=format)
