"""A recording of any format, read piece by piece."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigsim.errors import InputError

_BLOCK = 1 << 19


class Store(Protocol):
    """Where the samples of one channel are."""

    @property
    def count(self) -> int: ...

    @property
    def is_complex(self) -> bool: ...

    def read(self, start: int, count: int) -> NDArray: ...


@dataclass(frozen=True, eq=False)
class InMemory:
    values: NDArray

    @property
    def count(self) -> int:
        return self.values.size

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.values)

    def read(self, start: int, count: int) -> NDArray:
        return self.values[start : start + count]


@dataclass(frozen=True)
class Interleaved:
    """One channel of a binary file whose channels, and I and Q, alternate sample by sample."""

    path: Path
    dtype: np.dtype
    is_complex: bool
    extents: tuple[tuple[int, int], ...]
    """Offset and length in bytes of each stretch of samples."""
    scale: float = 1.0
    zero: float = 0.0
    channels: int = 1
    channel: int = 0

    def __post_init__(self) -> None:
        size = file_size(self.path)
        for offset, length in self.extents:
            if min(offset, length) < 0 or offset + length > size or length % self._stride:
                raise InputError(
                    f"{self.path}: the samples are cut short, or are not of the stated type "
                    f"({self._stride} bytes each). Copy the file again, or check its format."
                )

    @property
    def _stride(self) -> int:
        return self.dtype.itemsize * self.channels * (1 + self.is_complex)

    @cached_property
    def _starts(self) -> NDArray[np.int64]:
        return np.cumsum([0] + [length // self._stride for _, length in self.extents])

    @property
    def count(self) -> int:
        return int(self._starts[-1])

    def read(self, start: int, count: int) -> NDArray:
        raw = bytearray()
        with self.path.open("rb") as file:
            for number in range(int(np.searchsorted(self._starts, start, "right")) - 1, len(self.extents)):
                offset, length = self.extents[number]
                skip = max(start - int(self._starts[number]), 0) * self._stride
                file.seek(offset + skip)
                raw += file.read(min(length - skip, count * self._stride - len(raw)))
                if len(raw) == count * self._stride:
                    break
        stored = np.frombuffer(raw, self.dtype).reshape(-1, self.channels, 1 + self.is_complex)
        if len(stored) < count:
            raise InputError(f"{self.path}: the file shrank while it was being read.")
        wide = self.dtype.itemsize > 2 and (self.zero != 0 or self.dtype.itemsize > 4)
        with np.errstate(all="ignore"):
            values: NDArray = stored[:, self.channel].astype(np.float64 if wide else np.float32)
            if self.zero or self.scale != 1:
                values = (values - self.zero) * self.scale
            values = values.astype(np.float32, copy=False)
        return (values.view(np.complex64) if self.is_complex else values).ravel()


@dataclass(frozen=True, eq=False)
class Recording:
    """One channel of samples. Complex ones are an rms envelope around `frequency` (Hz)."""

    name: str
    store: Store
    sample_rate: float
    frequency: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.sample_rate <= 1e13:
            raise InputError(f"{self.name}: the sample rate {self.sample_rate:g} Hz is not possible.")
        if self.frequency is not None and not math.isfinite(self.frequency):
            raise InputError(f"{self.name}: the centre frequency is not a finite number.")
        if not self.count:
            raise InputError(f"{self.name}: holds no samples.")

    @classmethod
    def from_array(
        cls, samples: ArrayLike, sample_rate: float, frequency: float | None = None
    ) -> "Recording":
        values = np.asarray(samples)
        kept = values.astype(np.complex64 if np.iscomplexobj(values) else np.float32).ravel()
        return cls("array", InMemory(kept), sample_rate, frequency)

    @property
    def count(self) -> int:
        return self.store.count

    @property
    def is_complex(self) -> bool:
        return self.store.is_complex

    def read(self, start: int = 0, count: int | None = None) -> NDArray:
        """Samples as complex64 or float32, to the end at most."""
        left = max(self.count - start, 0)
        samples = self.store.read(start, left if count is None else min(count, left))
        if not (finite := np.isfinite(samples)).all():
            raise InputError(
                f"{self.name}: sample {start + int(finite.argmin())} is NaN or infinite. "
                "Cut it out, or check that the format is right."
            )
        return samples

    def blocks(self) -> Iterator[NDArray]:
        for start in range(0, self.count, _BLOCK):
            yield self.read(start, _BLOCK)

    @cached_property
    def mean_power(self) -> float:
        """Mean of |x|² over the whole recording."""
        squares = (np.square(block.view(np.float32), dtype=float).sum() for block in self.blocks())
        return float(sum(squares)) / self.count


def file_size(path: Path) -> int:
    if not path.is_file():
        raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}. Check the path.")
    return path.stat().st_size
