"""The convolutional code of constraint length 7, with the generators 133 and 171 (octal)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_soft, frames_of, numbers
from links.coding import _viterbi
from links.coding.code import Bits, encoder

# Which outputs of 133 and of 171 are sent.
_PATTERNS = {
    "1/2": ("1", "1"),
    "2/3": ("11", "10"),
    "3/4": ("110", "101"),
    "5/6": ("11010", "10101"),
    "7/8": ("1111010", "1000101"),
}
RATES = tuple(_PATTERNS)


def puncturing(rate: str, steps: int, *, first_171: bool = False) -> NDArray[np.uint32]:
    """The bits that are sent, as places in the unpunctured stream: 2t for 133 at step t, and 2t + 1 for 171.

    Within a step, 802.11 sends 133 first, and DVB-T 171.

    >>> puncturing("3/4", 6).tolist()
    [0, 1, 2, 5, 6, 7, 8, 11]
    """
    if rate not in _PATTERNS:
        raise ValueError(f"code_rate must be one of {', '.join(RATES)}, not {rate!r}")
    sent = np.resize(np.array([list(pattern) for pattern in _PATTERNS[rate]]).T == "1", 2 * steps)
    places = np.arange(2 * steps, dtype=np.uint32) ^ first_171
    return places[sent[places]]


@dataclass(frozen=True, eq=False)
class Trellis:
    """Encoder and soft Viterbi decoder for frames of `steps` bits.

    `order` lists the places of the unpunctured stream as they are sent, so one array does the puncturing
    and any interleaving. A frame starts in state 0 and is back there after `end` steps (by default, all);
    later bits decode as 0. With `tail_biting` it is a circle instead, like a piece of an endless stream.
    """

    steps: int
    order: NDArray[np.uint32]
    end: int | None = None
    tail_biting: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", np.ascontiguousarray(self.order, np.uint32))
        if self.order.max(initial=0) >= 2 * self.steps or not 0 < (self.end or self.steps) <= self.steps:
            raise ValueError("order and end must lie within the frame")

    def encode(self, bits: Bits) -> Bits:
        """Shape (frames, steps) to (frames, order.size)."""
        rows = np.ascontiguousarray(bits, np.uint8).reshape(-1, self.steps)
        return _viterbi.encode(rows, self.order, self.tail_biting)

    def decode(self, soft: NDArray) -> Bits:
        """From soft values of any scale, positive for 0. Shape (frames, order.size) to (frames, steps).

        No value is limited or loses its sign. Each frame is decoded in the narrowest whole numbers that keep
        its weak stretches, down to 150 dB below its greatest value.
        """
        rows = as_soft(np.reshape(soft, (-1, self.order.size)), self.order.size)
        return self._decode(rows, (np.int16, np.int32, np.int64))

    def _decode(self, rows: NDArray[np.float32], widths: tuple[type, ...]) -> Bits:
        bits = np.zeros((len(rows), self.steps), np.uint8)
        space: NDArray = np.empty(self.order.size, widths[0])
        undone = _viterbi.decode(rows, self.order, self.end or self.steps, self.tail_biting, space, bits)
        if undone.any():
            bits[undone] = self._decode(rows if undone.all() else rows[undone], widths[1:])
        return bits


@dataclass(frozen=True)
class Convolutional:
    """A `Code` for packets of `data_bits`, each closed by six tail bits.

    Formula: each data bit gives the parities of the last seven bits under 133 and under 171 (octal). Higher
    rates puncture these. The decoder is Viterbi's, and gives the shape (packets, data_bits).

    Source: the K = 7 code of IEEE 802.11a and of ETSI EN 300 744.

    >>> Convolutional(1).encode([[1]]).tolist()
    [[1, 1, 0, 1, 1, 1, 1, 1, 0, 0, 1, 0, 1, 1]]
    """

    data_bits: int
    code_rate: str = "1/2"

    @cached_property
    def _trellis(self) -> Trellis:
        return Trellis(self.data_bits + 6, puncturing(self.code_rate, self.data_bits + 6))

    @property
    def coded_bits(self) -> int:
        return self._trellis.order.size

    @property
    def rate(self) -> float:
        return float(Fraction(self.code_rate))

    @encoder
    def encode(self, bits: Bits) -> Bits:
        """Shape (..., data_bits) to (..., coded_bits)."""
        return self._trellis.encode(np.pad(bits, ((0, 0), (0, 6))))

    def decode(self, soft: ArrayLike) -> Bits:
        """From ln(P(0)/P(1)) of each bit, in whole packets along the last axis. Always of shape (packets, data_bits)."""
        given = numbers(soft, "soft", real=True)
        if not any(math.prod(given.shape[-n:]) == self.coded_bits for n in range(1, given.ndim + 1)):
            frames_of(
                given,
                self.coded_bits * max(given.shape[-1] // self.coded_bits if given.ndim else 1, 1),
                "soft",
            )
        return self._trellis.decode(given)[:, : self.data_bits]
