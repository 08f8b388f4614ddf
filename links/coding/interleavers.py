"""Interleavers, as permutations: output n is input order[n].

Those that delay work on a circle, so that a frame stands alone. Every item is then as far from its
neighbours as in an endless stream, provided the frame is longer than the greatest delay.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.coding.code import Bits, Code, decode_seconds, decoder, encoder


def block_order(count: int, rows: int) -> NDArray[np.int64]:
    """Written row by row and read column by column. The last row may be short.

    Formula: item i lies in column i mod ⌈count/rows⌉.

    Source: the textbook definition.

    >>> block_order(6, 2).tolist()
    [0, 3, 1, 4, 2, 5]
    """
    return np.argsort(np.arange(count) % -(-count // rows), kind="stable")


def delay_order(count: int, delays: ArrayLike) -> NDArray[np.int64]:
    """Items go to the branches in turn, and each branch delays its own by so many turns.

    >>> delay_order(6, [0, 1]).tolist()
    [0, 5, 2, 1, 4, 3]
    """
    turns = np.asarray(delays)
    if count % turns.size:
        raise ValueError(f"a frame of {count} does not fill the interleaver's {turns.size} branches evenly")
    return (np.arange(count) - np.resize(turns, count) * turns.size) % count


def convolutional_order(count: int, branches: int, step: int) -> NDArray[np.int64]:
    """Forney's interleaver, whose branch j delays by j·step turns. DVB-T's has 12 branches and a step of 17.

    Formula: output n is input (n − (n mod B)·step·B) mod count, with B branches.

    Source: the outer interleaver of ETSI EN 300 744, on a circle.

    >>> convolutional_order(6, 2, 1).tolist()
    [0, 5, 2, 1, 4, 3]
    """
    return delay_order(count, np.arange(branches) * step)


def time_order(rows: int, carriers: int, depth: int) -> NDArray[np.int64]:
    """ISDB-T's, for rows of cells: that on carrier i is delayed by depth·(5i mod 96) rows.

    Formula: output n is input (n − depth·(5i mod 96)·carriers) mod (rows·carriers), with i = n mod carriers.

    Source: ISDB-T's time interleaver, at second hand from gr-isdbt, on a circle.

    >>> time_order(8, 2, 1)[:4].tolist()
    [0, 7, 2, 9]
    """
    return delay_order(rows * carriers, depth * (5 * np.arange(carriers) % 96))


@dataclass(frozen=True, eq=False)
class Interleaved:
    """A `Code` of several `packets` of another, padded and sent in the given order.

    Formula: bit n that is sent is coded bit `order`[n].

    Source: the textbook definition.

    >>> from links import Convolutional
    >>> code = Interleaved(Convolutional(4), block_order(20, 4))
    >>> code.decode(1 - 2.0 * code.encode([[1, 0, 1, 1]])).tolist()
    [[1, 0, 1, 1]]
    """

    code: Code
    order: NDArray[np.int64]
    packets: int = 1

    def __post_init__(self) -> None:
        if (
            self.order.size < self.packets * self.code.coded_bits
            or (np.sort(self.order) != np.arange(self.order.size)).any()
        ):
            raise ValueError("order must be a permutation that holds all the coded bits")

    @property
    def data_bits(self) -> int:
        return self.packets * self.code.data_bits

    @property
    def packet_bits(self) -> int:
        return self.code.data_bits

    @property
    def coded_bits(self) -> int:
        return self.order.size

    @property
    def rate(self) -> float:
        return self.code.rate

    @property
    def decode_seconds(self) -> float:
        return self.packets * decode_seconds(self.code)

    @encoder
    def encode(self, bits: Bits) -> Bits:
        coded = self.code.encode(bits.reshape(-1, self.code.data_bits)).reshape(len(bits), -1)
        return filled(coded, self.order.size).take(self.order, axis=1)

    @decoder
    def decode(self, soft: NDArray[np.float32]) -> Bits:
        restored = np.empty_like(soft)
        restored[:, self.order] = soft
        coded = restored[:, : self.packets * self.code.coded_bits].reshape(-1, self.code.coded_bits)
        return self.code.decode(coded).reshape(len(soft), -1)


def filled(bits: Bits, size: int) -> Bits:
    """Rows brought up to a size by repeating their start, so that the padding looks like data."""
    return bits if bits.shape[1] == size else np.pad(bits, ((0, 0), (0, size - bits.shape[1])), "wrap")
