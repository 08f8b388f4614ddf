"""Random numbers addressed by position, so that any span of a stream can be drawn alone.

Word n of a stream is output n of SplitMix64 (Steele, Lea and Flood, 2014) started at the stream's key.
It has no state to carry, which lets a loop over n vectorise.
"""

import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import float32 as f32
from numpy import int32 as i32
from numpy import uint32 as u32
from numpy import uint64 as u64
from numpy.typing import NDArray

from sigsim.kernels.maths import bare_kernel, cos_sin, inline, log


def derive(*parts: object) -> int:
    """A 63-bit key that depends on every part. Parts are strings and Python numbers."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=8).digest()) >> 1


@inline
def word(key: Any, position: Any) -> Any:
    z = u64(key) + (u64(position) + u64(1)) * u64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u64(27))) * u64(0x94D049BB133111EB)
    return z ^ (z >> u64(31))


@inline
def uniform(key: Any, position: Any) -> float:
    """Uniform on [0, 1), with 53 bits."""
    return np.int64(word(key, position) >> u64(11)) * 2.0**-53


@inline
def polar(bits: Any) -> tuple[Any, Any, Any]:
    """Power, cosine and sine of a circular Gaussian of unit power, from one word (Box and Muller).

    All 64 bits set the power, so the tail reaches 9.4σ where 32 bits would end it at 6.7σ. The phase is
    the low half times the golden ratio, which spreads it evenly over even the narrowest range of power.
    """
    low = u32(bits)
    tail = f32(u32(bits >> u64(32))) * f32(2.0**-32) + (f32(low) + f32(0.5)) * f32(2.0**-64)
    cosine, sine = cos_sin(f32(i32(low * u32(0x9E3779B9))) * f32(2.0**-32))
    return abs(log(tail)), cosine, sine


def words(key: int, count: int) -> NDArray[np.uint64]:
    out = np.empty(count, np.uint64)
    _fill(out, key)
    return out


def add_gaussian(out: NDArray, key: int, start: int, power: float) -> None:
    """Add white circular Gaussian noise to a complex64 array."""
    _add(out.view(f32), key, start, float(power))


def paired_gaussian(count: int, key: int, power: float) -> NDArray[np.complex64]:
    """Such noise, whose second half is its first turned by a right angle. The I of all samples are independent."""
    halves = np.empty((2, count + count % 2), f32)
    _fill_paired(halves[0], halves[1], key, float(power))
    return halves.ravel().view(np.complex64)[:count]


def add_varying_gaussian(out: NDArray, key: int, start: int, powers: NDArray) -> None:
    """`add_gaussian` with a float32 power for each sample."""
    add_varying(out.view(f32), key, start, powers)


@bare_kernel
def _fill(out: NDArray, key: int) -> None:
    for n in range(out.size):
        out[n] = word(key, n)


@bare_kernel
def _add(flat: NDArray, key: int, start: int, power: float) -> None:
    scale = f32(math.sqrt(power))
    for n in range(flat.size // 2):
        unit, cosine, sine = polar(word(key, start + n))
        size = np.sqrt(unit) * scale
        flat[2 * n] += size * cosine
        flat[2 * n + 1] += size * sine


@bare_kernel
def _fill_paired(one: NDArray, other: NDArray, key: int, power: float) -> None:
    scale = f32(math.sqrt(power))
    for n in range(one.size // 2):
        unit, cosine, sine = polar(word(key, n))
        size = np.sqrt(unit) * scale
        one[2 * n], one[2 * n + 1] = size * cosine, size * sine
        other[2 * n], other[2 * n + 1] = size * sine, -size * cosine


@bare_kernel
def add_varying(flat: NDArray, key: int, start: int, powers: NDArray) -> None:
    """For kernels, whose I and Q alternate."""
    for n in range(flat.size // 2):
        unit, cosine, sine = polar(word(key, start + n))
        size = np.sqrt(unit * powers[n])
        flat[2 * n] += size * cosine
        flat[2 * n + 1] += size * sine


@dataclass(frozen=True)
class Streams:
    """Numbered, independent streams that all follow from one key."""

    key: int

    def words(self, stream: int, count: int) -> NDArray[np.uint64]:
        return words(derive(self.key, stream), count)

    def generator(self, stream: int) -> np.random.Generator:
        return np.random.default_rng(derive(self.key, stream))
