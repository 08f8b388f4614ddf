"""The bits of an 802.11ax packet's data field: padding, scrambling and LDPC words."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.coding.ldpc.codec import QuasiCyclic
from links.coding.ldpc.graphs import wifi_graph
from links.standards.wifi.fields import SEED, SERVICE
from links.standards.wifi.scrambler import sequence


class Sizes(NamedTuple):
    """In bits, but for the words."""

    payload: int
    """SERVICE, the PSDU and the padding before the code."""
    sent: int
    words: int
    length: int
    shortened: int
    punctured: int
    repeated: int


@dataclass(frozen=True)
class HeData:
    """A `Code`. An OFDM symbol has `tones` data cells of `width` bits, in four parts of about `segment`."""

    packet_bytes: int
    width: int
    code_rate: str
    tones: int
    segment: int

    @property
    def data_bits(self) -> int:
        return 8 * self.packet_bytes

    @property
    def coded_bits(self) -> int:
        return self.sizes.sent

    @property
    def rate(self) -> float:
        return float(Fraction(self.code_rate))

    @property
    def rows(self) -> int:
        return -(-self.coded_bits // (self.tones * self.width))

    @property
    def decode_seconds(self) -> float:
        return self._words.decode_seconds

    @cached_property
    def sizes(self) -> Sizes:
        """After IEEE 802.11, sections 27.3.12.2 and 19.3.11.7.5."""
        rate, row, part = Fraction(self.code_rate), self.tones * self.width, self.segment * self.width
        full, rest = divmod(SERVICE + self.data_bits, int(row * rate))
        more, parts = divmod(min(math.ceil(rest / (part * rate)), 4), 4)
        payload = (full + more) * int(row * rate) + int(parts * part * rate)
        sent = (full + more) * row + parts * part
        words, length = _words_for(payload, sent, rate)
        parity = int(words * length * (1 - rate))
        shortened, punctured = max(words * length - parity - payload, 0), max(payload + parity - sent, 0)
        is_weak = 10 * punctured > parity and 5 * shortened < 6 * punctured * rate / (1 - rate)
        if is_weak or 10 * punctured > 3 * parity:
            sent += row - 3 * part if parts == 3 else part
        spare = sent - payload - parity
        return Sizes(payload, sent, words, length, shortened, max(-spare, 0), max(spare, 0))

    def encode(self, bits: Bits) -> Bits:
        field = np.tile(self._sequence, (len(bits), 1))
        field[:, self._psdu] ^= np.asarray(bits, np.uint8)
        return self._words.encode(field)

    def decode(self, soft: NDArray[np.float32]) -> Bits:
        return self._words.decode(soft)[:, self._psdu] ^ self._sequence[self._psdu]

    @property
    def _psdu(self) -> slice:
        return slice(SERVICE, SERVICE + self.data_bits)

    @cached_property
    def _sequence(self) -> Bits:
        return sequence(SEED, self.sizes.payload)

    @cached_property
    def _words(self) -> QuasiCyclic:
        """BPSK's bits are inverted, since the standard sends 0 as −1 and `Constellation` as +1."""
        sizes, counts, places = self.sizes, [], []
        graph = wifi_graph(sizes.length, self.code_rate)
        for later in range(sizes.words)[::-1]:  # the first words take what does not divide
            shortened, punctured, repeated = ((total + later) // sizes.words for total in sizes[-3:])
            counts.append(graph.data_bits - shortened)
            kept = np.r_[: counts[-1], graph.data_bits : graph.length - punctured]
            places.append(np.resize(kept, kept.size + repeated))
        return QuasiCyclic(graph, counts, places, np.full(sizes.sent, self.width == 1, np.uint8))


def _words_for(payload: int, sent: int, rate: Fraction) -> tuple[int, int]:
    """Their number and length."""
    spare = (sent - payload) / (1 - rate)
    if sent <= 648:
        return 1, 1296 if spare >= 912 else 648
    if sent <= 1296:
        return 1, 1944 if spare >= 1464 else 1296
    if sent <= 1944:
        return 1, 1944
    if sent <= 2592:
        return 2, 1944 if spare >= 2916 else 1296
    return math.ceil(payload / (1944 * rate)), 1944
