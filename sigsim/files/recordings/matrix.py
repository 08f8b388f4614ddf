"""A numeric array in a file, taken as channels of samples."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sigsim.errors import InputError
from sigsim.files.recordings.recording import Contents, Interleaved, Paired, Store, check_index


@dataclass(frozen=True)
class Matrix:
    path: Path
    shape: tuple[int, ...]
    by_column: bool
    parts: tuple[tuple[np.dtype, int], ...]
    """Type and offset of the values, then of their imaginary parts if those are stored apart."""
    unpack: Callable[[], Any] | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_complex(self) -> bool:
        return len(self.parts) == 2 or self.parts[0][0].kind == "c"

    def contents(self, channel: int, pairs: bool = True) -> Contents:
        """Time runs along the longer axis. With `pairs`, exactly two real columns are I and Q."""
        axes = [length for length in self.shape if length != 1] or [1]
        if len(axes) > 2 or min(axes) < 1:
            raise InputError(
                f"{self.path}: the array has the shape {self.shape}. Save one column for each channel."
            )
        columns = self.size // max(axes)
        paired = pairs and columns == 2 and not self.is_complex
        channels = 1 if paired else columns
        check_index(self.path, "channel", channel, channels)
        alternating = (axes[0] >= axes[-1]) != self.by_column
        stores = [
            self._column(dtype, offset, column, columns, alternating)
            for dtype, offset in self.parts
            for column in ((0, 1) if paired else (channel,))
        ]
        notes = ("The array's two columns are taken as I and Q.",) if paired else ()
        return Contents(
            Paired(stores[0], stores[1]) if stores[1:] else stores[0], channels=channels, notes=notes
        )

    def _column(self, dtype: np.dtype, offset: int, column: int, columns: int, alternating: bool) -> Store:
        length, is_complex = self.size * dtype.itemsize, dtype.kind == "c"
        if is_complex:
            dtype = np.dtype(f"{dtype.byteorder}f{dtype.itemsize // 2}")
        if not alternating:
            length //= columns
            offset, column, columns = offset + column * length, 0, 1
        # A callable of its own gives each column its own stream.
        unpack = partial(self.unpack) if self.unpack else None
        return Interleaved(self.path, dtype, is_complex, ((offset, length),), 1, 0, columns, column, unpack)
