"""A numeric array in a file, taken as channels of samples."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings.recording import Contents, Interleaved, Paired, Store, check_index

BLOCK = 1 << 18


@dataclass(frozen=True)
class Array(ABC):
    path: Path
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    @abstractmethod
    def is_complex(self) -> bool: ...

    @abstractmethod
    def real_blocks(self) -> Iterator[NDArray[np.float64]]:
        """A vector's real values in full precision, at most BLOCK at a time."""

    @abstractmethod
    def _column(self, column: int, columns: int) -> Store:
        """The samples at one place on the shorter axis."""

    @property
    def _axes(self) -> list[int]:
        return [length for length in self.shape if length != 1] or [1]

    def contents(self, channel: int, pairs: bool = True) -> Contents:
        """Time runs along the longer axis. With `pairs`, exactly two real columns are I and Q."""
        axes = self._axes
        if len(axes) > 2 or min(axes) < 1:
            raise InputError(
                f"{self.path}: the array has the shape {self.shape}. Save one column for each channel."
            )
        columns = self.size // max(axes)
        paired = pairs and columns == 2 and not self.is_complex
        channels = 1 if paired else columns
        check_index(self.path, "channel", channel, channels)
        if paired:
            store = Paired(self._column(0, 2), self._column(1, 2))
            return Contents(store, notes=("The array's two columns are taken as I and Q.",))
        return Contents(self._column(channel, columns), channels=channels)


@dataclass(frozen=True)
class Matrix(Array):
    """An array whose values follow one another in a file, or in the stream that `unpack` opens."""

    by_column: bool
    parts: tuple[tuple[np.dtype, int], ...]
    """Type and offset of the values, then of their imaginary parts if those are stored apart."""
    unpack: Callable[[], Any] | None = None

    @property
    def is_complex(self) -> bool:
        return len(self.parts) == 2 or self.parts[0][0].kind == "c"

    def real_blocks(self) -> Iterator[NDArray[np.float64]]:
        dtype, offset = self.parts[0]
        with nullcontext(self.unpack()) if self.unpack else self.path.open("rb") as stream:
            stream.seek(offset)
            for at in range(0, self.size, BLOCK):
                count = min(BLOCK, self.size - at)
                yield np.frombuffer(stream.read(count * dtype.itemsize), dtype, count).astype(float)

    def _column(self, column: int, columns: int) -> Store:
        stores = [self._part(dtype, offset, column, columns) for dtype, offset in self.parts]
        return Paired(stores[0], stores[1]) if stores[1:] else stores[0]

    def _part(self, dtype: np.dtype, offset: int, column: int, columns: int) -> Store:
        alternating = (self._axes[0] >= self._axes[-1]) != self.by_column
        length, is_complex = self.size * dtype.itemsize, dtype.kind == "c"
        if is_complex:
            dtype = np.dtype(f"{dtype.byteorder}f{dtype.itemsize // 2}")
        if not alternating:
            length //= columns
            offset, column, columns = offset + column * length, 0, 1
        # A callable of its own gives each column its own stream.
        unpack = partial(self.unpack) if self.unpack else None
        return Interleaved(self.path, dtype, is_complex, ((offset, length),), 1, 0, columns, column, unpack)
