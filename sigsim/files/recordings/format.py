"""What a format of recordings declares."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings.recording import Contents, check_index, file_size

Reader = Callable[[Path, int, int | None], Contents]
"""Opens a channel and a capture of a file."""


class Envelope(NamedTuple):
    samples: int
    peak: float
    crest_factor: float


class Stored(NamedTuple):
    files: list[Path]
    gain: float
    """From the samples to full scale."""


@dataclass(frozen=True)
class Output:
    """Complex samples to be written. `source` gives them anew at every call."""

    path: Path
    source: Callable[[], Iterable[NDArray]]
    sample_rate: float
    frequency: float | None
    description: str

    def blocks(self) -> Iterator[NDArray]:
        for block in self.source():
            if not np.isfinite(block).all():
                raise InputError(f"{self.path}: a sample to write is NaN or infinite. Lower the levels.")
            yield block

    def envelope(self, check_count: Callable[[int], object] = int) -> Envelope:
        """A first pass, for a format of whole numbers. `check_count` may refuse a file that grows too long."""
        count, peak, energy = 0, 0.0, 0.0
        for block in self.blocks():
            sizes = np.abs(block.astype(complex))
            count, peak = count + block.size, float(sizes.max(initial=peak))
            energy += np.square(sizes).sum()
            check_count(count)
        if not count:
            raise InputError(f"{self.path}: there are no samples to write. Lengthen the record.")
        return Envelope(count, peak, peak / math.sqrt(energy / count) if peak else 1.0)


@dataclass(frozen=True)
class Format:
    name: str
    """As in `--format`."""
    holds: str
    """For the manual: its layouts, scaling and unit."""
    read: Reader
    write: Callable[[Output], Stored] | None = None
    suffixes: tuple[str, ...] = ()
    marks: tuple[bytes, ...] = ()
    """What its files start with. A mark outweighs any suffix."""
    is_headerless: bool = False
    """Whether its first bytes are samples, which may look like anything."""
    confirms_rms: bool = False
    """Whether its maker says that an envelope in volts is rms, where the reader does not scale it."""
    trusts_name: bool = True
    """Whether the file's name may supply a rate or frequency that the file lacks."""


def one_capture(read: Callable[[Path, int], Contents]) -> Reader:
    """The reader of a format that holds a single capture."""

    def checked(path: Path, channel: int, capture: int | None) -> Contents:
        file_size(path)
        check_index(path, "capture", capture or 0, 1)
        return read(path, channel)

    return checked


def head_of(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(4096)
