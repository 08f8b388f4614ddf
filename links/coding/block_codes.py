"""No code at all, and commpy's LDPC, BCH and Reed–Solomon codes, each as a `Code`."""

import importlib
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits, Code, decoder, encoder

_LONGEST_LDPC = 10_000  # commpy keeps its matrices dense


@dataclass(frozen=True)
class Uncoded:
    """Packets sent as they are."""

    data_bits: int

    rate: ClassVar[float] = 1.0

    def __post_init__(self) -> None:
        _check("data_bits", self.data_bits, 1, 2**31)

    @property
    def coded_bits(self) -> int:
        return self.data_bits

    @encoder
    def encode(self, bits: Bits) -> Bits:
        return np.asarray(bits, np.uint8)

    @decoder
    def decode(self, soft: NDArray[np.float32]) -> Bits:
        return (soft < 0).view(np.uint8)


@dataclass(frozen=True, eq=False)
class _Systematic:
    """Encodes by a binary matrix, shape (data_bits, parity bits), and asks commpy only about damaged words."""

    code: Any
    data_places: NDArray[np.int64]
    parity_places: NDArray[np.int64]
    matrix: NDArray[np.float32]

    @property
    def data_bits(self) -> int:
        return self.data_places.size

    @property
    def coded_bits(self) -> int:
        return self.data_bits + self.parity_places.size

    @property
    def rate(self) -> float:
        return self.data_bits / self.coded_bits

    @property
    def decode_seconds(self) -> float:
        return 5e-5 * self.coded_bits

    @encoder
    def encode(self, bits: Bits) -> Bits:
        words = np.empty((len(bits), self.coded_bits), np.uint8)
        words[:, self.data_places] = bits
        words[:, self.parity_places] = self._parity(bits)
        return words

    @decoder
    def decode(self, soft: NDArray[np.float32]) -> Bits:
        hard = (soft < 0).view(np.uint8)
        bits = hard.take(self.data_places, axis=1)
        for n in np.flatnonzero((self._parity(bits) != hard[:, self.parity_places]).any(axis=1)):
            with suppress(ValueError, ZeroDivisionError):  # how commpy gives up
                bits[n] = self._repaired(soft[n])
        return bits

    def _parity(self, bits: Bits) -> NDArray[np.int32]:
        return (np.asarray(bits, np.float32) @ self.matrix).astype(np.int32) & 1

    def _repaired(self, soft: NDArray[np.float32]) -> Bits:
        raise NotImplementedError


class _Ldpc(_Systematic):
    def _repaired(self, soft: NDArray[np.float32]) -> Bits:
        message, word, _ = self.code.decode(soft)
        if (self._parity(message) != word[self.parity_places]).any():
            raise ValueError("belief propagation found no codeword")
        return message


class _Cyclic(_Systematic):
    def _repaired(self, soft: NDArray[np.float32]) -> Bits:
        width = self.coded_bits // self.code.n
        symbols = (soft < 0).reshape(-1, width) @ (1 << np.arange(width)[::-1])
        return _unpacked(self.code.decode(symbols)[0], width)


def from_commpy(code: Any) -> Code:
    """An `LDPCCode` (decoded soft), `BCHCode` or `ReedSolomonCode` (a symbol's highest bit first).

    Where decoding fails, the message's bits come back as received.

    Formula: that of the given code. BCH and Reed–Solomon decode the signs of the soft values.

    Source: the package commpy 1.x, whose encoder and decoder it calls.

    >>> import commpy
    >>> code = from_commpy(commpy.BCHCode(4, 2))
    >>> code.data_bits, code.coded_bits
    (7, 15)
    """
    commpy = _commpy()
    if isinstance(code, commpy.LDPCCode):
        parity = np.asarray(code.parity_positions, np.int64)
        return _Ldpc(code, np.asarray(code.info_positions), parity, code.G[:, parity].astype(np.float32))
    if not isinstance(code, (commpy.BCHCode, commpy.ReedSolomonCode)):
        raise ValueError(f"code must be commpy's LDPCCode, BCHCode or ReedSolomonCode, not {code!r}")
    width = 1 if isinstance(code, commpy.BCHCode) else code.m
    tail = code.generator[:-1]
    remainders = code.field.multiply(1 << np.arange(width)[::-1, None], tail)
    rows = []
    for _ in range(code.k):  # each symbol's parity is that of the one before, times x, modulo the generator
        rows.append(_unpacked(remainders, width))
        remainders = np.pad(remainders[:, :-1], ((0, 0), (1, 0))) ^ code.field.multiply(
            remainders[:, -1:], tail
        )
    parity, data = np.split(np.arange(code.n * width), [tail.size * width])
    return _Cyclic(code, data, parity, np.concatenate(rows).astype(np.float32))


@lru_cache(maxsize=8)
def ldpc(length: int, column_weight: int = 3, row_weight: int = 6) -> Code:
    """A regular code of Gallager's, always the same one. Its rate is just over 1 − column_weight/row_weight."""
    _check("row_weight", row_weight, 3, _LONGEST_LDPC)
    _check("column_weight", column_weight, 2, row_weight - 1)
    _check("length", length, row_weight, _LONGEST_LDPC)
    if length % row_weight:
        raise ValueError(f"length must be a multiple of row_weight ({row_weight}), not {length}")
    rng = np.random.default_rng(0)
    return from_commpy(_commpy().LDPCCode.from_gallager(length, column_weight, row_weight, rng=rng))


@lru_cache(maxsize=8)
def bch(length: int, corrects: int) -> Code:
    """The binary BCH code of `length` bits that repairs any `corrects` of them."""
    degree = _degree(length, 12)
    _check("corrects", corrects, 1, length // 2)
    return from_commpy(_commpy().BCHCode(degree, corrects))


@lru_cache(maxsize=8)
def reed_solomon(length: int, data_symbols: int) -> Code:
    """The Reed–Solomon code of `length` = 2^m − 1 symbols, of m bits each."""
    degree = _degree(length, 10)
    _check("data_symbols", data_symbols, 1, length - 2)
    return from_commpy(_commpy().ReedSolomonCode(degree, data_symbols))


def _commpy() -> Any:
    remedy = "pip install --force-reinstall 'commpy>=1.2,<2'"
    try:
        module = importlib.import_module("commpy")  # late, as it is slow to load
    except ImportError as error:
        raise ValueError(f"commpy must be installed for this code: {remedy}") from error
    if not hasattr(module, "LDPCCode"):
        raise ValueError(
            "commpy must be the distribution of that name, which scikit-commpy shadows: "
            f"pip uninstall scikit-commpy, then {remedy}"
        )
    return module


def _unpacked(symbols: NDArray, width: int) -> Bits:
    """Shape (..., n) to (..., n·width)."""
    return (
        (symbols[..., None] >> np.arange(width)[::-1] & 1).astype(np.uint8).reshape(*symbols.shape[:-1], -1)
    )


def _check(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, (int, np.integer)) or not least <= value <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def _degree(length: int, most: int) -> int:
    lengths = [2**m - 1 for m in range(3, most + 1)]
    if length not in lengths:
        raise ValueError(f"length must be one of {', '.join(map(str, lengths))}, not {length!r}")
    return 3 + lengths.index(length)
