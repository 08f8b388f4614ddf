"""Gray-labelled PSK and square QAM constellations of unit mean energy."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_bits, as_samples
from links.modems import _slicers

_BITS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16psk": 4, "16qam": 4, "64qam": 6, "256qam": 8, "1024qam": 10}
MODULATIONS = tuple(_BITS)

_MOST_PER_CALL = 1 << 26  # the kernels count in 32 bits


class Errors(NamedTuple):
    """What noise did to a run of symbols."""

    bits: int
    symbols: int
    exceedances: int
    """Noise samples larger than half the minimum distance, whatever was sent."""


@dataclass(frozen=True)
class Constellation:
    """A constellation, by one of the names in `MODULATIONS`.

    A label is a symbol's bits read as an integer, first bit highest. QAM sends its leading bits on I.
    QPSK is 4-QAM, so its points lie on the diagonals.

    Formula: on each axis, square M-QAM has the levels (2i + 1 − √M)·√(3/(2·(M − 1))). M-PSK has M points at
    even angles on the unit circle.

    Source: the textbook definition, with Gray labels.

    >>> qam = Constellation("16qam")
    >>> qam.decide(qam.points[[3, 12]] + 0.1)
    array([ 3, 12], dtype=uint16)
    """

    name: str

    def __post_init__(self) -> None:
        if self.name not in _BITS:
            raise ValueError(f"modulation must be one of {', '.join(MODULATIONS)}, not {self.name!r}")

    @cached_property
    def bits_per_symbol(self) -> int:
        """The length of a label."""
        return _BITS[self.name]

    @cached_property
    def is_square(self) -> bool:
        """Whether I and Q are decided apart (QAM and QPSK), rather than by angle."""
        return self.name == "qpsk" or self.name.endswith("qam")

    @cached_property
    def half_distance(self) -> float:
        """Half the minimum distance, h: no smaller noise sample can cause an error."""
        size = 1 << self.bits_per_symbol
        return math.sqrt(1.5 / (size - 1)) if self.is_square else math.sin(math.pi / size)

    @cached_property
    def points(self) -> NDArray[np.complex128]:
        """The points, indexed by label. Shape (2**bits_per_symbol,)."""
        count = 1 << (self.bits_per_symbol // 2 if self.is_square else self.bits_per_symbol)
        order = np.arange(count)
        position = np.argsort(order ^ (order >> 1))
        if not self.is_square:
            return np.exp(2j * np.pi * position / count)
        axis = (2 * position - (count - 1)) * self.half_distance
        return (axis[:, None] + 1j * axis).ravel()

    def modulate(self, bits: ArrayLike) -> NDArray[np.complex128]:
        """Shape (..., n·bits_per_symbol) to (..., n).

        >>> Constellation("bpsk").modulate([[0, 1], [1, 1]]).real.tolist()
        [[1.0, -1.0], [-1.0, -1.0]]
        """
        given, width = as_bits(bits), self.bits_per_symbol
        if given.shape[-1] % width:
            raise ValueError(
                f"bits must come in a multiple of {width} along the last axis, not the shape {given.shape}"
            )
        groups = given.reshape(*given.shape[:-1], given.shape[-1] // width, width)
        return self.points[groups @ (1 << np.arange(width)[::-1])]

    def demodulate(self, symbols: ArrayLike) -> NDArray[np.uint8]:
        """The bits of the nearest points. Shape (..., n) to (..., n·bits_per_symbol).

        >>> Constellation("qpsk").demodulate([0.9 - 0.2j]).tolist()
        [1, 0]
        """
        given, width = as_samples(symbols, "symbols"), self.bits_per_symbol
        if not np.isfinite(given).all():
            raise ValueError("symbols must be finite")
        bits = self.decide(given)[:, None] >> np.arange(width, dtype=np.uint16)[::-1] & 1
        return bits.astype(np.uint8).reshape(*given.shape[:-1], given.shape[-1] * width)

    def decide(self, received: ArrayLike) -> NDArray[np.uint16]:
        """Label of the point nearest to each received value. Shape (n,) to (n,)."""
        values = as_samples(received, "received").ravel()
        labels = np.empty(values.size, np.uint16)
        decide = _slicers.decide_qam if self.is_square else _slicers.decide_psk
        decide(values.view(np.float32), self.bits_per_symbol, self.half_distance, labels)
        return labels

    def compare(self, labels: NDArray, received: NDArray, noise: ArrayLike) -> Errors:
        """Count errors in symbols that were received some other way. `noise` serves only the exceedances."""
        wrong = self.decide(received) ^ labels
        rails = np.ascontiguousarray(noise, np.complex64).ravel().view(np.float32)
        beyond = _slicers.count_beyond(rails, self.half_distance)
        return Errors(int(np.bitwise_count(wrong).sum()), int(np.count_nonzero(wrong)), beyond)

    def count_errors(self, labels: ArrayLike, noise: ArrayLike) -> Errors:
        """Map the labels, add the noise, decide and count, in one pass. Both have shape (n,).

        Only the lowest `bits_per_symbol` bits of a label are sent, so raw random words will do.
        """
        sent = np.ascontiguousarray(labels, np.uint16).ravel()
        added = np.ascontiguousarray(noise, np.complex64).ravel()
        if sent.size != added.size or sent.size > _MOST_PER_CALL:
            raise ValueError(f"labels and noise must have one length, of at most {_MOST_PER_CALL}")
        by_angle = _slicers.count_bpsk if self.bits_per_symbol == 1 else _slicers.count_psk
        count = _slicers.count_qam if self.is_square else by_angle
        return Errors(*count(sent, added.view(np.float32), self.bits_per_symbol, self.half_distance))
