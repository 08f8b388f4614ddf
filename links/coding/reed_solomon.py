"""Shortened Reed–Solomon codes over bytes, as in DVB-T: field polynomial 0x11D, and roots from α⁰ up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.coding.code import Bits, decoder, encoder
from links.kernels import kernel

Bytes = NDArray[np.uint8]


def _field() -> tuple[Bytes, Bytes]:
    """The powers of α, shape (255,), and the table of products, shape (256, 256)."""
    powers = [1]
    for _ in range(254):
        powers.append(powers[-1] << 1 ^ (0x11D if powers[-1] & 0x80 else 0))
    logs = np.argsort(powers)
    return np.array(powers, np.uint8), np.pad(
        np.array(powers, np.uint8)[(logs[:, None] + logs) % 255], (1, 0)
    )


_POWERS, _TIMES = _field()


@dataclass(frozen=True)
class ReedSolomon:
    """A `Code` that repairs any `parity_bytes // 2` wrong bytes. Data come first, and a byte's highest bit.

    Formula: a word is a multiple of g(x) = Π (x − αⁱ), for i below `parity_bytes`, in the field of the
    polynomial 0x11D.

    Source: the defaults are the (204, 188) code of ETSI EN 300 744.

    >>> code = ReedSolomon()
    >>> soft = np.ones(code.coded_bits)
    >>> soft[:64] = -1  # eight wrong bytes in a word of zeros
    >>> int(code.decode(soft).sum())
    0
    """

    data_bytes: int = 188
    parity_bytes: int = 16

    def __post_init__(self) -> None:
        if not 2 <= self.parity_bytes <= 254:
            raise ValueError(f"parity_bytes must lie between 2 and 254, not {self.parity_bytes}")
        if not 1 <= self.data_bytes <= 255 - self.parity_bytes:
            raise ValueError(
                f"data_bytes must lie between 1 and {255 - self.parity_bytes}, not {self.data_bytes}"
            )

    @property
    def data_bits(self) -> int:
        return 8 * self.data_bytes

    @property
    def coded_bits(self) -> int:
        return 8 * (self.data_bytes + self.parity_bytes)

    @property
    def rate(self) -> float:
        return self.data_bits / self.coded_bits

    @encoder
    def encode(self, bits: Bits) -> Bits:
        return np.unpackbits(self.encode_bytes(np.packbits(bits, axis=1)), axis=1)

    @decoder
    def decode(self, soft: NDArray[np.float32]) -> Bits:
        return np.unpackbits(self.decode_bytes(np.packbits(soft < 0, axis=1))[0], axis=1)

    def encode_bytes(self, data: ArrayLike) -> Bytes:
        """Shape (words, data_bytes) to (words, data_bytes + parity_bytes)."""
        rows = _rows("data", data, self.data_bytes)
        return np.concatenate([rows, _parity(rows, self._feedback)], axis=1)

    def decode_bytes(self, words: ArrayLike) -> tuple[Bytes, NDArray[np.int64]]:
        """The data, shape (words, data_bytes), and how many bytes of each word were repaired.

        That is −1 for a word beyond repair, whose data come back as received.
        """
        rows = _rows("words", words, self.data_bytes + self.parity_bytes)
        data = rows[:, : self.data_bytes].copy()
        remainders = _parity(data, self._feedback) ^ rows[:, self.data_bytes :]
        return data, _repair(data, remainders, _POWERS, _TIMES)

    @cached_property
    def _feedback(self) -> Bytes:
        """Every multiple of the generator, without its leading term. Shape (256, parity_bytes)."""
        generator = np.ones(1, np.uint8)
        for root in _POWERS[: self.parity_bytes]:
            generator = np.pad(generator, (0, 1)) ^ np.pad(_TIMES[root, generator], (1, 0))
        return _TIMES.take(generator[1:], axis=1)


def _rows(name: str, values: ArrayLike, size: int) -> Bytes:
    rows = np.ascontiguousarray(values, np.uint8)
    if rows.shape[1:] != (size,):
        raise ValueError(f"{name} must have shape (words, {size}), not {rows.shape}")
    return rows


@kernel
def _parity(data: NDArray, feedback: NDArray) -> NDArray:
    count = feedback.shape[1]
    parity, register = np.empty((len(data), count), np.uint8), np.empty(count + 1, np.uint8)
    for word in range(len(data)):
        register[:] = 0
        for byte in data[word]:
            lead = byte ^ register[0]
            for n in range(count):
                register[n] = register[n + 1] ^ feedback[lead, n]
        parity[word] = register[:count]
    return parity


@kernel
def _value(polynomial: NDArray, x: int, times: NDArray) -> np.int64:
    """Coefficients are lowest first."""
    total = np.int64(0)
    for n in range(polynomial.size - 1, -1, -1):
        total = np.int64(times[x, total] ^ polynomial[n])
    return total


@kernel
def _repair(data: NDArray, remainders: NDArray, powers: NDArray, times: NDArray) -> NDArray:
    """In place, by Berlekamp–Massey without division, a search for the roots, and Forney's formula."""
    count = remainders.shape[1]
    length = data.shape[1] + count
    repaired = np.zeros(len(data), np.int64)
    syndromes, places = np.empty(count, np.uint8), np.empty(length, np.int64)
    for word in range(len(data)):
        if not remainders[word].any():
            continue
        for n in range(count):
            syndromes[n] = _value(remainders[word, ::-1], powers[n], times)
        locator, earlier = np.zeros(count + 1, np.uint8), np.zeros(count + 1, np.uint8)
        locator[0] = earlier[0] = 1
        errors, scale = 0, 1
        for n in range(count):
            miss = 0
            for k in range(errors + 1):
                miss ^= times[locator[k], syndromes[n - k]]
            grows = miss != 0 and 2 * errors <= n
            for k in range(count, -1, -1):
                own, shifted = locator[k], earlier[k - 1] if k else np.uint8(0)
                locator[k] = times[scale, own] ^ times[miss, shifted]
                earlier[k] = own if grows else shifted
            if grows:
                errors, scale = n + 1 - errors, miss
        found = 0
        for degree in range(length):
            if _value(locator[: errors + 1], powers[-degree], times) == 0:
                places[found] = degree
                found += 1
        if found != errors or 2 * errors > count:
            repaired[word] = -1
            continue
        repaired[word] = errors
        evaluator = np.zeros(errors, np.uint8)
        for n in range(errors):
            for k in range(n + 1):
                evaluator[n] ^= times[locator[k], syndromes[n - k]]
        for degree in places[:found]:
            if degree >= count:
                x = powers[-degree]
                odd = times[x, _value(locator[1::2], times[x, x], times)]
                data[word, length - 1 - degree] ^= np.argmax(times[odd] == _value(evaluator, x, times))
    return repaired
