"""The coding that the two standards share: byte interleaver, punctured code and bit labelling."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.coding.convolutional import Trellis, puncturing
from links.coding.interleavers import convolutional_order, filled
from links.standards.television.modem import PILOT_PERIOD

_PACKET_BITS = 8 * 204
_FEWEST_PACKETS = 24  # twice the byte interleaver's span
_MOST_PADDING = 0.01


def frame_rows(row_bits: int, code_rate: str, least: int = 0) -> int:
    """OFDM symbols, of `row_bits` coded bits each, in the shortest faithful frame of `least` or more."""
    rows = PILOT_PERIOD * -(-least // PILOT_PERIOD)
    while True:
        bits = int(rows * row_bits * Fraction(code_rate))
        if bits >= _FEWEST_PACKETS * _PACKET_BITS and bits % _PACKET_BITS <= _MOST_PADDING * bits:
            return rows
        rows += PILOT_PERIOD


def standard_bits(width: int) -> NDArray[np.int64]:
    """Which of the standards' bits each bit of a label is. Theirs go to I and Q in turn.

    >>> standard_bits(6).tolist()
    [0, 2, 4, 1, 3, 5]
    """
    return np.r_[0:width:2, 1:width:2]


@dataclass(frozen=True, eq=False)
class Transport:
    """A `Code` for the bits of Reed–Solomon-coded packets, in cells of `width` bits."""

    trellis: Trellis
    width: int
    row_cells: int

    packet_bits: ClassVar[int] = _PACKET_BITS
    correctable_bytes: ClassVar[int] = 8

    @classmethod
    def interleaved(cls, code_rate: str, order: NDArray[np.int64]) -> "Transport":
        """`order` holds each label bit's place in the punctured stream. Shape (rows, cells, width)."""
        sent = puncturing(code_rate, int(order.size * Fraction(code_rate)), first_171=True)
        trellis = Trellis(int(order.size * Fraction(code_rate)), sent[order.ravel()], tail_biting=True)
        return cls(trellis, order.shape[2], order.shape[1])

    @property
    def data_bits(self) -> int:
        return self.trellis.steps // _PACKET_BITS * _PACKET_BITS

    @property
    def coded_bits(self) -> int:
        return self.trellis.order.size

    @property
    def rate(self) -> float:
        return self.trellis.steps / self.coded_bits

    def encode(self, bits: Bits) -> Bits:
        stream = np.packbits(bits, axis=1).take(self._byte_order, axis=1)
        coded = self.trellis.encode(np.unpackbits(filled(stream, self.trellis.steps // 8), axis=1))
        rows = coded.reshape(-1, self._inverted.size)
        rows ^= self._inverted
        return rows.reshape(coded.shape)

    def decode(self, soft: NDArray[np.float32]) -> Bits:
        upright = soft.reshape(-1, self._inverted.size) * (1 - 2 * self._inverted.astype(np.float32))
        stream = np.packbits(self.trellis.decode(upright), axis=1)
        return np.unpackbits(stream.take(self._byte_places, axis=1), axis=1)

    @cached_property
    def _inverted(self) -> Bits:
        """Over one OFDM symbol. The standards' sign bits are 0 on the positive side, and a label's are 1."""
        return np.tile(standard_bits(self.width) < 2, self.row_cells).astype(np.uint8)

    @cached_property
    def _byte_order(self) -> NDArray[np.int64]:
        return convolutional_order(self.data_bits // 8, 12, 17)

    @cached_property
    def _byte_places(self) -> NDArray[np.int64]:
        return np.argsort(self._byte_order)
