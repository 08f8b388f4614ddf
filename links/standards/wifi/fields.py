"""The bits of an 802.11a/g packet: its SIGNAL and DATA fields."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.coding.convolutional import Trellis, puncturing
from links.coding.interleavers import block_order
from links.modems.constellation import Constellation
from links.standards.wifi.scrambler import sequence

SERVICE, _TAIL = 16, 6
SEED = 0b1011101


@dataclass(frozen=True)
class Mode:
    """One of the eight rates. `rate_bits` name it in SIGNAL, lowest bit first."""

    data_rate: float
    constellation: Constellation
    code_rate: str
    rate_bits: int

    @property
    def row_bits(self) -> int:
        """Data bits in an OFDM symbol."""
        return round(self.data_rate * 4e-6)


MODES = {
    rate: Mode(rate, Constellation(modulation), code_rate, rate_bits)
    for rate, modulation, code_rate, rate_bits in [
        (6e6, "bpsk", "1/2", 11),
        (9e6, "bpsk", "3/4", 15),
        (12e6, "qpsk", "1/2", 10),
        (18e6, "qpsk", "3/4", 14),
        (24e6, "16qam", "1/2", 9),
        (36e6, "16qam", "3/4", 13),
        (48e6, "64qam", "2/3", 8),
        (54e6, "64qam", "3/4", 12),
    ]
}


def interleaver(width: int) -> NDArray[np.int64]:
    """The order of one OFDM symbol's bits, with `width` on each subcarrier. Shape (48·width,)."""
    places, axis = np.arange(48 * width), max(width // 2, 1)
    turned = places - places % axis + (places + places // (3 * width)) % axis
    return block_order(48 * width, 3 * width)[turned]


@lru_cache(32)
def _trellis(mode: Mode, rows: int, end: int) -> Trellis:
    steps = rows * mode.row_bits
    sent = puncturing(mode.code_rate, steps).reshape(rows, -1)
    return Trellis(steps, sent[:, interleaver(mode.constellation.bits_per_symbol)].ravel(), end)


SIGNAL = _trellis(MODES[6e6], 1, 24)
_continued = lru_cache(16)(sequence)


@dataclass(frozen=True)
class DataCode:
    """A `Code` from the PSDU to the DATA field. `seed` is the scrambler's first state, 1 to 127.

    BPSK's coded bits are inverted, since the standard sends 0 as −1 and `Constellation` as +1.
    """

    mode: Mode
    packet_bytes: int
    seed: int = SEED

    def __post_init__(self) -> None:
        if not 1 <= self.seed <= 127:
            raise ValueError("seed must lie between 1 and 127")

    @property
    def data_bits(self) -> int:
        return 8 * self.packet_bytes

    @cached_property
    def rows(self) -> int:
        """OFDM symbols in the DATA field."""
        return -(-self._end // self.mode.row_bits)

    @property
    def coded_bits(self) -> int:
        return self.rows * 48 * self.mode.constellation.bits_per_symbol

    @property
    def rate(self) -> float:
        return float(Fraction(self.mode.code_rate))

    @property
    def signal_bits(self) -> Bits:
        """The SIGNAL field that announces this packet. Shape (24,)."""
        word = self.mode.rate_bits | self.packet_bytes << 5
        return ((word | word.bit_count() % 2 << 17) >> np.arange(24) & 1).astype(np.uint8)

    def scrambled(self, bits: Bits) -> Bits:
        """SERVICE, PSDU, tail and pad, as the encoder gets them. (frames, data_bits) to (frames, steps)"""
        field = np.tile(self._sequence, (len(bits), 1))
        field[:, self._psdu] ^= np.asarray(bits, np.uint8)
        field[:, self._psdu.stop : self._end] = 0
        return field

    def encode(self, bits: Bits) -> Bits:
        coded = _trellis(self.mode, self.rows, self._end).encode(self.scrambled(bits))
        return coded ^ np.uint8(1) if self._inverted else coded

    def decode(self, soft: NDArray[np.float32]) -> Bits:
        return self._field(soft)[:, self._psdu] ^ self._sequence[self._psdu]

    def decode_unseeded(self, soft: NDArray[np.float32]) -> Bits:
        """As `decode`, with each packet's scrambler state read from its SERVICE. One packet may be one row."""
        fields = self._field(soft)
        for field, state in zip(
            fields[:, 7:], np.packbits(fields[:, :7], axis=1).ravel().tolist(), strict=True
        ):
            field ^= _continued(state >> 1, field.size)
        return fields[:, self._psdu] if soft.ndim > 1 else fields[0, self._psdu]

    def _field(self, soft: NDArray[np.float32]) -> Bits:
        return _trellis(self.mode, self.rows, self._end).decode(-soft if self._inverted else soft)

    @property
    def _inverted(self) -> bool:
        return self.mode.constellation.name == "bpsk"

    @property
    def _psdu(self) -> slice:
        return slice(SERVICE, SERVICE + self.data_bits)

    @property
    def _end(self) -> int:
        return SERVICE + self.data_bits + _TAIL

    @cached_property
    def _sequence(self) -> Bits:
        return sequence(self.seed, self.rows * self.mode.row_bits)


def read_signals(soft: NDArray) -> list[DataCode | None]:
    """The packet that each SIGNAL field announces, if the field is valid. Shape (fields, 48)."""
    return [_announced(word) for word in (SIGNAL.decode(soft) @ (1 << np.arange(24))).tolist()]


@lru_cache(64)
def _announced(word: int) -> DataCode | None:
    mode = next((mode for mode in MODES.values() if mode.rate_bits == word & 31), None)
    length = word >> 5 & 4095
    return DataCode(mode, length) if mode and length and word.bit_count() % 2 == 0 else None
