"""One DAB+ service in a multiplex, from its Reed–Solomon words to the bits on the carriers."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.coding.coded import Coded
from links.keys import Key, one_of
from links.standards.dab.modem import CARRIERS, ROWS, DabModem, symbol_on_carrier
from links.standards.dab.protection import PROTECTIONS, TAIL, mother_code, rate_step, sent_places, viterbi

DELAYS = (0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15)
"""Of the time interleaver, in frames of 24 ms."""
FRAMES = 20
"""Of 24 ms, in the circle that is simulated: four superframes, five of the modem's frames, and over any delay."""
_WORD_BYTES = 120
_FIRST_ROW, _FRAME_ROWS = 4, 18  # the rows before carry the phase reference and the fast information channel
_ROW_BITS = 2 * CARRIERS
_ALL_BITS = FRAMES // 4 * ROWS * _ROW_BITS
_FASTEST = 192


@cache
def _other_services() -> Bits:
    return np.random.default_rng(0).integers(0, 2, _ALL_BITS, np.uint8)


@dataclass(frozen=True)
class Service:
    """A `Code` for words of RS(120, 110). Its sub-channel comes first in the multiplex, and fixed bits fill the rest."""

    protection: str
    kbit_s: int

    packet_bits: ClassVar[int] = 8 * _WORD_BYTES
    correctable_bytes: ClassVar[int] = 5
    coded_bits: ClassVar[int] = _ALL_BITS

    @property
    def data_bits(self) -> int:
        return FRAMES * 24 * self.kbit_s

    @property
    def rate(self) -> float:
        return self.data_bits / self.places.size

    @cached_property
    def places(self) -> NDArray[np.int64]:
        """Where each frame's punctured bits lie among those of all labels. Shape (FRAMES, bits)."""
        bit = np.arange(self._sent.size)
        carrying = (np.arange(FRAMES)[:, None] + np.resize(DELAYS, bit.size)) % FRAMES
        row = carrying // 4 * ROWS + _FIRST_ROW + carrying % 4 * _FRAME_ROWS + bit // _ROW_BITS
        axis, symbol = np.divmod(bit % _ROW_BITS, CARRIERS)
        return row * _ROW_BITS + 2 * np.argsort(symbol_on_carrier())[symbol] + axis

    def encode(self, bits: Bits) -> Bits:
        # A superframe deals its bytes to its words in turn.
        dealt = np.reshape(bits, (-1, self.kbit_s // 8, _WORD_BYTES, 8)).swapaxes(1, 2)
        coded = mother_code(dealt.reshape(-1, 24 * self.kbit_s))[:, self._sent]
        out = np.tile(_other_services(), (len(bits), 1))
        out[:, self.places] = coded.reshape(len(bits), FRAMES, -1)
        return out

    def decode(self, soft: NDArray[np.float32]) -> Bits:
        mother = np.zeros((len(soft) * FRAMES, 4 * (24 * self.kbit_s + TAIL)), np.float32)
        mother[:, self._sent] = soft[:, self.places].reshape(len(mother), -1)
        return (
            viterbi(mother)
            .reshape(-1, _WORD_BYTES, self.kbit_s // 8, 8)
            .swapaxes(1, 2)
            .reshape(len(soft), -1)
        )

    @cached_property
    def _sent(self) -> NDArray[np.int64]:
        return sent_places(self.protection, self.kbit_s)


def dab_plus(
    protection: Annotated[str, Key("The profile of equal error protection", choices=PROTECTIONS)] = "3-A",
    data_rate: Annotated[
        float, Key("Of the sub-channel, with Reed–Solomon's parity", "bit/s", 8e3, 192e3)
    ] = 96e3,
) -> Coded:
    """A DAB+ service. A packet is one Reed–Solomon word, which is lost with over five wrong bytes.

    Formula: differential QPSK on 1536 carriers, with the mother code 133, 171, 145, 133 (octal). The payload
    is 110/120 of `data_rate`.

    Source: ETSI EN 300 401, mode I. Its tables are second-hand, from DAB-Radio, where they equal
    ODR-DabMod's.

    >>> dab_plus("3-A", 96e3).payload_rate
    88000.0
    """
    one_of("protection", protection, PROTECTIONS)
    step = rate_step(protection)
    if not 0 < data_rate <= _FASTEST * 1e3 or data_rate % (step * 1e3):
        raise ValueError(
            f"data_rate must be a multiple of {step} kbit/s with protection {protection}, up to {_FASTEST} kbit/s, "
            f"not {data_rate / 1e3:g} kbit/s"
        )
    return _build(protection, round(data_rate / 1e3))


@lru_cache(maxsize=16)
def _build(protection: str, kbit_s: int) -> Coded:
    return Coded(DabModem(), Service(protection, kbit_s))
