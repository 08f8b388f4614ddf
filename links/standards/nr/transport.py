"""From a transport block to its scrambled bits, after 3GPP TS 38.212, section 7.2, for redundancy version 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.coding.ldpc.codec import QuasiCyclic
from links.coding.ldpc.graphs import NR_LIFTINGS, Graph, nr_graph
from links.standards.nr.sequences import CRC_16, CRC_24A, CRC_24B, gold, with_crc


def base_graph(bits: int, rate: float) -> int:
    return 2 if bits <= 292 or (bits <= 3824 and rate <= 0.67) or rate <= 0.25 else 1


def lifted(base: int, bits: int) -> Graph:
    """The smallest graph for a code block of so many bits."""
    columns = 22 if base == 1 else 10 if bits > 640 else 9 if bits > 560 else 8 if bits > 192 else 6
    return nr_graph(base, next(lifting for lifting in NR_LIFTINGS if lifting * columns >= bits))


def label_order(width: int) -> NDArray[np.int64]:
    """The standard's bits of a symbol alternate between I and Q. A label has those of I first, and all inverted."""
    return np.r_[0:width:2, 1:width:2]


def rate_matched(graph: Graph, bits: int, symbols: int, width: int) -> NDArray[np.int64]:
    """The bits of a word that so many symbols carry, interleaved, in the order of their labels."""
    circle = np.r_[2 * graph.lifting : bits, graph.data_bits : graph.length]
    return np.resize(circle, (width, symbols))[label_order(width)].T.ravel()


@dataclass(frozen=True)
class TransportBlock:
    """A `Code`. `rate` is the MCS's, `width` the bits of a symbol, and `seed` the scrambler's c_init.

    `layers` only sets how the code blocks share the symbols.
    """

    data_bits: int
    coded_bits: int
    rate: float
    width: int
    seed: int = 1 << 15
    layers: int = 1

    def encode(self, bits: Bits) -> Bits:
        checked = with_crc(np.asarray(bits, np.uint8), self._crc)
        if self._blocks > 1:
            checked = with_crc(checked.reshape(len(bits) * self._blocks, -1), CRC_24B)
        return self._words.encode(checked.reshape(len(bits), -1))

    def decode(self, soft: NDArray[np.float32]) -> Bits:
        blocks = self._words.decode(soft).reshape(len(soft), self._blocks, -1)
        return blocks[..., : self._checked_bits // self._blocks].reshape(len(soft), -1)[:, : self.data_bits]

    def scrambled(self, bits: Bits) -> Bits:
        """What `encode` gives, in the standard's order and sense."""
        labels = self.encode(bits).reshape(len(bits), -1, self.width)
        return 1 - labels[..., np.argsort(label_order(self.width))].reshape(len(bits), -1)

    @property
    def decode_seconds(self) -> float:
        return self._words.decode_seconds

    @property
    def _crc(self) -> int:
        return CRC_24A if self.data_bits > 3824 else CRC_16

    @property
    def _checked_bits(self) -> int:
        return self.data_bits + self._crc.bit_length() - 1

    @property
    def _blocks(self) -> int:
        most = 8448 if base_graph(self.data_bits, self.rate) == 1 else 3840
        return 1 if self._checked_bits <= most else -(-self._checked_bits // (most - 24))

    @cached_property
    def _words(self) -> QuasiCyclic:
        count, width = self._blocks, self.width
        bits = self._checked_bits // count + 24 * (count > 1)
        graph, cells = (
            lifted(base_graph(self.data_bits, self.rate), bits),
            self.coded_bits // width // self.layers,
        )
        places = [rate_matched(graph, bits, (cells + n) // count * self.layers, width) for n in range(count)]
        flips = 1 - gold(self.seed, self.coded_bits).reshape(-1, width)[:, label_order(width)]
        return QuasiCyclic(graph, [bits] * count, places, flips.ravel())
