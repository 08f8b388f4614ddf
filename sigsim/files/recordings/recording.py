"""A recording of any format, read piece by piece."""

import hashlib
import json
import lzma
import math
import os
import struct
import tarfile
import threading
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigsim.errors import InputError
from sigsim.text import printable, read_text

_BLOCK = 1 << 19
_MOST_BYTES = 1 << 24
_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RuntimeError,
    EOFError,
    MemoryError,
    SyntaxError,
    OSError,
    struct.error,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
)
GIVE_RATE = "Give --rate (in a scenario: sample_rate)"
NO_RATE = "states no sample rate"
GIVE_FORMAT = "Give --format (in a scenario: format)"
PEAK = math.sqrt(0.5)
"""The rms value of a carrier whose envelope is a peak value of 1."""


class NotARecording(InputError):
    """A file that is plainly no time-domain recording, but may be a table."""


class NotOverTime(NotARecording):
    """A file that states that its axis is not time."""


@contextmanager
def parsing(path: Path) -> Iterator[None]:
    """Report whatever a damaged file makes a parser raise as bad input."""
    try:
        yield
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path}: permission denied. Make it readable.") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON: {error}. Mend it there, or copy it again.") from None
    except RecursionError:
        raise InputError(f"{path}: its metadata is nested too deeply. Export it again.") from None
    except _DAMAGE as error:
        cause = f"lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{path}: damaged or cut short ({printable(cause[:160])}). Copy or export it again. "
            f"Is it of another format? {GIVE_FORMAT}."
        ) from None


def check_index(path: Path, what: str, index: int, count: int) -> None:
    """Refuse a channel or capture that the file does not have."""
    if not 0 <= index < count:
        raise InputError(
            f"{path}: has no {what} {index}; it has {count}, counted from 0. "
            f"Give another --{what} (in a scenario: {what})."
        )


@lru_cache(maxsize=8)
def _kept_open(unpack: Callable[[], Any], process: int, thread: int) -> Any:
    """A decompressing stream for each reader, so that reading on does not start from the top."""
    return unpack()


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
    unpack: Callable[[], Any] | None = None
    """Opens the decompressed stream that the extents refer to, if the file is compressed."""
    is_24_bit: bool = False
    """Values take three bytes, which are read as the upper bytes of a little-endian int32."""

    def __post_init__(self) -> None:
        check_index(self.path, "channel", self.channel, self.channels)
        size = math.inf if self.unpack else file_size(self.path)
        for offset, length in self.extents:
            if min(offset, length) < 0 or offset + length > size or length % self._stride:
                raise InputError(
                    f"{self.path}: the samples are cut short, or are not of the stated type "
                    f"({self._stride} bytes each). Copy the file again, or check its format."
                )

    @property
    def _stride(self) -> int:
        return (self.dtype.itemsize - self.is_24_bit) * self.channels * (1 + self.is_complex)

    @cached_property
    def _starts(self) -> NDArray[np.int64]:
        return np.cumsum([0] + [length // self._stride for _, length in self.extents])

    @property
    def count(self) -> int:
        return int(self._starts[-1])

    def read(self, start: int, count: int) -> NDArray:
        step = max(_MOST_BYTES // self._stride, 1)
        with parsing(self.path):
            if count <= step:
                return self._read(start, count)
            return np.concatenate(
                [self._read(start + at, min(step, count - at)) for at in range(0, count, step)]
            )

    def _open(self) -> Any:
        if self.unpack:
            return nullcontext(_kept_open(self.unpack, os.getpid(), threading.get_ident()))
        return self.path.open("rb")

    def _read(self, start: int, count: int) -> NDArray:
        raw, done = np.empty(count * self._stride, np.uint8), 0
        with self._open() as file:
            for number in range(int(self._starts.searchsorted(start, "right")) - 1, len(self.extents)):
                offset, length = self.extents[number]
                skip = max(start - int(self._starts[number]), 0) * self._stride
                file.seek(offset + skip)
                part = raw[done : done + length - skip]
                if self.unpack:
                    found = file.read(part.size)
                    part[: len(found)] = np.frombuffer(found, np.uint8)
                done += len(found) if self.unpack else file.readinto(part.data)
                if done == raw.size:
                    break
        if done < raw.size:
            raise InputError(f"{self.path}: the samples are cut short. Copy the file again.")
        if self.is_24_bit:
            raw = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0))).ravel()
        stored = raw.view(self.dtype).reshape(-1, self.channels, 1 + self.is_complex)
        wide = self.dtype.itemsize > 2 and (self.zero != 0 or self.dtype.itemsize > 4)
        with np.errstate(all="ignore"):
            values: NDArray = np.ascontiguousarray(
                stored[:, self.channel], np.float64 if wide else np.float32
            )
            if self.zero:
                values -= self.zero
            if self.scale != 1:
                values *= self.scale
            values = values.astype(np.float32, copy=False)
        return (values.view(np.complex64) if self.is_complex else values).ravel()


@dataclass(frozen=True)
class Paired:
    """Complex samples from two real stores: I and Q, or magnitude and phase in radians."""

    first: Store
    second: Store
    polar: bool = False
    is_complex: bool = True

    @property
    def count(self) -> int:
        return min(self.first.count, self.second.count)

    def read(self, start: int, count: int) -> NDArray:
        first, second = self.first.read(start, count), self.second.read(start, count)
        with np.errstate(all="ignore"):
            values = first * np.exp(1j * second) if self.polar else first + 1j * second
            return values.astype(np.complex64, copy=False)


@dataclass(frozen=True)
class Scaled:
    store: Store
    gain: float
    offset: complex = 0.0

    @property
    def count(self) -> int:
        return self.store.count

    @property
    def is_complex(self) -> bool:
        return self.store.is_complex

    def read(self, start: int, count: int) -> NDArray:
        with np.errstate(all="ignore"):
            return self.store.read(start, count) * np.float32(self.gain) + self.offset


@dataclass(frozen=True)
class Contents:
    """What a reader finds in a file. The fields are those of a Recording."""

    store: Store
    sample_rate: float | None = None
    frequency: float | None = None
    unit: str = "FS"
    channels: int = 1
    notes: tuple[str, ...] = ()
    rms_scale: float = 1.0
    why_no_rate: str = NO_RATE


@dataclass(frozen=True, eq=False)
class Recording:
    """One channel of samples. Complex ones are an envelope around `frequency` (Hz)."""

    name: str
    store: Store
    sample_rate: float
    frequency: float | None = None
    unit: str = "FS"
    """Either "V", where the format states volts, or "FS": full scale, or as stored."""
    channels: int = 1
    notes: tuple[str, ...] = ()
    """What was assumed in reading the file."""
    rms_scale: float = 1.0
    """Turns a stored envelope value into an rms value. `read` and `mean_power` do not apply it."""

    def __post_init__(self) -> None:
        if not 0 < self.sample_rate <= 1e13:
            raise InputError(
                f"{self.name}: the sample rate {self.sample_rate:g} Hz is not possible. {GIVE_RATE}."
            )
        if self.frequency is not None and not math.isfinite(self.frequency):
            raise InputError(
                f"{self.name}: the centre frequency is not a finite number. Give --frequency (in a scenario: frequency)."
            )
        if not self.count:
            raise InputError(f"{self.name}: holds no samples. Record or export it again.")

    @classmethod
    def from_array(
        cls, samples: ArrayLike, sample_rate: float, frequency: float | None = None
    ) -> "Recording":
        """A real array is a voltage, and a complex one an envelope. Its rows, if it has any, follow each other."""
        try:
            values = np.asarray(samples)
            with np.errstate(over="ignore"):
                kept = values.astype(np.complex64 if np.iscomplexobj(values) else np.float32).ravel()
            rate = float(sample_rate)
        except (TypeError, ValueError):
            raise InputError(
                "the samples must be an array of numbers, and their rate a number in Hz."
            ) from None
        if values.ndim == 2 and len(values) > values.shape[1] == 2 and not np.iscomplexobj(values):
            raise InputError(
                "the samples have two columns. Give one, or for I and Q give x[:, 0] + 1j * x[:, 1]."
            )
        return cls("array", InMemory(kept), rate, frequency)

    @property
    def count(self) -> int:
        """The number of samples."""
        return self.store.count

    @property
    def is_complex(self) -> bool:
        """Whether the samples are an envelope."""
        return self.store.is_complex

    def read(self, start: int = 0, count: int | None = None) -> NDArray:
        """Samples as complex64 or float32, to the end at most."""
        left = max(self.count - start, 0)
        samples = self.store.read(start, left if count is None else min(count, left))
        if not np.isfinite(np.ascontiguousarray(samples).view(samples.real.dtype)).all():
            raise InputError(
                f"{self.name}: sample {start + int(np.isfinite(samples).argmin())} is NaN or infinite. "
                "Cut it out, or check that the format is right."
            )
        return samples

    def blocks(self) -> Iterator[NDArray]:
        """All the samples, piece by piece."""
        for start in range(0, self.count, _BLOCK):
            yield self.read(start, _BLOCK)

    @cached_property
    def digest(self) -> str:
        """A hash of the samples and their rate."""
        found = hashlib.sha256(repr((float(self.sample_rate), self.is_complex)).encode())
        for block in self.blocks():
            found.update(np.ascontiguousarray(block).data)
        return found.hexdigest()

    @cached_property
    def mean_power(self) -> float:
        """Mean of |x|² over the whole recording."""
        rails = (block.view(np.float32) for block in self.blocks())
        squares = (np.einsum("n,n", own, own, dtype=float) for own in rails)
        return float(sum(squares)) / self.count


def file_size(path: Path) -> int:
    if not path.is_file():
        raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}. Check the path.")
    return path.stat().st_size


def text_of(path: Path, most_bytes: int) -> str:
    """A file's text, without setting aside more memory than the file needs."""
    return read_text(path, min(most_bytes, file_size(path) + (1 << 20)))
