"""The packets, their chips, and the correlators that read them. The sources are in docs/models/low-power.md."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray

from links.keys import Key, whole
from links.modems.filters import RootRaisedCosine
from links.modems.sampled import PacketLink, Samples, Unpacked

CHIP_RATE = 2e6
CHIPS = 32
PREAMBLE = (0,) * 8
DELIMITER = (7, 10)
FILTER = RootRaisedCosine(CHIP_RATE, 0.5)
_FIRST_SEQUENCE = "11011001110000110101001000101110"
_EMISSION_FACTOR = 8
_REACH = 3  # chips either side of a filtered pulse's middle


def chip_table() -> NDArray[np.uint8]:
    """Shape (16, 32). Each of the first eight is the one before, four chips later; the rest invert their odd chips."""
    first = np.array([np.roll([int(chip) for chip in _FIRST_SEQUENCE], 4 * n) for n in range(8)], np.uint8)
    return np.r_[first, first ^ (np.arange(CHIPS, dtype=np.uint8) & 1)]


_SEQUENCES = ((2.0 * chip_table() - 1) * np.resize([1, 1j], CHIPS)).astype(np.complex64)


@cache
def _pulse() -> NDArray[np.float32]:
    """The half sine behind the receive filter, once a chip, on the scale that gives random symbols the power 1."""
    frequencies = np.linspace(-FILTER.edge, FILTER.edge, 1001) / CHIP_RATE
    spectrum = np.sinc(2 * frequencies - 0.5) + np.sinc(2 * frequencies + 0.5)
    turns = np.cos(2 * np.pi * np.outer(np.arange(-_REACH, _REACH + 1), frequencies))
    pulse = turns @ (spectrum * FILTER.gain(frequencies * CHIP_RATE))
    pairs = _SEQUENCES[np.indices((16, 16)).reshape(2, -1).T].ravel()
    return (pulse / np.sqrt(np.mean(np.abs(np.convolve(pairs, pulse, "valid")) ** 2))).astype(np.float32)


def _shaped(chips: Samples) -> Samples:
    """Through the pulse, as a circle."""
    parts = np.r_[chips[-_REACH:], chips, chips[:_REACH]].view(np.float32)
    out = np.zeros(2 * chips.size, np.float32)
    for lag, tap in enumerate(_pulse()):
        out += parts[2 * lag : 2 * lag + out.size] * tap
    return out.view(np.complex64)


def modulated(symbols: NDArray) -> Samples:
    """At the chip rate, behind the receive filter."""
    return _shaped(_SEQUENCES[np.ravel(symbols)].ravel())


def correlations(samples: Samples) -> NDArray[np.float32]:
    """The envelopes of the sixteen matched filters. Shape (32·symbols,) to (symbols, 16)."""
    return np.abs(_shaped(np.asarray(samples, np.complex64)).reshape(-1, CHIPS) @ _SEQUENCES.conj().T)


def on_air(symbols: NDArray, factor: int) -> Samples:
    """With so many samples a chip, as a circle that begins with the first chip's pulse."""
    chips, shape = _SEQUENCES[np.ravel(symbols)].ravel(), np.pi / 2 * np.arange(factor) / factor
    return (
        (np.outer(chips, np.sin(shape)) + np.outer(np.roll(chips, 1), np.cos(shape)))
        .astype(np.complex64)
        .ravel()
    )


@dataclass(frozen=True)
class Ieee802154(PacketLink):
    """Packets back to back. The decided symbols are the delimiter, the length and the payload."""

    packet_bytes: int

    sample_rate: ClassVar[float] = CHIP_RATE
    emission_rate: ClassVar[float] = CHIP_RATE * _EMISSION_FACTOR
    receive_filter: ClassVar[RootRaisedCosine] = FILTER
    processing_gain: ClassVar[int] = CHIPS
    symbol_bits: ClassVar[int] = 4

    @property
    def packet_bits(self) -> int:
        return 8 * self.packet_bytes

    @property
    def packet_symbols(self) -> int:
        return 4 + 2 * self.packet_bytes

    @property
    def frame_samples(self) -> int:
        return CHIPS * (len(PREAMBLE) + self.packet_symbols)

    @property
    def notes(self) -> list[str]:
        return [
            "This is the layer of 2.4 GHz, at any frequency. "
            "The receiver knows each packet's timing and frequency, and takes the strongest of sixteen correlators. "
            "A packet is lost with any wrong symbol in its delimiter, length or payload. "
            "Packets follow each other without listening first, and none is sent again."
        ]

    def symbols(self, bits: NDArray[np.uint8]) -> NDArray[np.uint16]:
        nibbles = np.packbits(bits.reshape(len(bits), -1, 4), axis=2, bitorder="little")[..., 0]
        return np.c_[np.tile(self._header, (len(bits), 1)), nibbles].astype(np.uint16)

    def waveform(self, symbols: NDArray[np.uint16]) -> Samples:
        return modulated(_with_preamble(symbols))

    def decide(self, samples: Samples) -> NDArray[np.uint16]:
        found = correlations(samples).argmax(axis=1).reshape(-1, self.frame_samples // CHIPS)
        return found[:, len(PREAMBLE) :].astype(np.uint16)

    def unpack(self, symbols: NDArray[np.uint16]) -> Unpacked:
        bits = np.unpackbits(symbols[:, 4:, None].astype(np.uint8), axis=2, count=4, bitorder="little")
        return Unpacked(bits.reshape(len(symbols), -1), (symbols[:, :4] != self._header).any(axis=1))

    def emission(self, rng: np.random.Generator) -> Samples:
        return on_air(_with_preamble(self.random_symbols(rng)), _EMISSION_FACTOR)

    @property
    def _header(self) -> tuple[int, ...]:
        return *DELIMITER, self.packet_bytes & 15, self.packet_bytes >> 4


def _with_preamble(symbols: NDArray[np.uint16]) -> NDArray[np.uint16]:
    return np.pad(symbols, ((0, 0), (len(PREAMBLE), 0)))


def ieee802154(
    packet_bytes: Annotated[int, Key("The frame behind the length, with its check bytes", "", 1, 127)] = 20,
) -> Ieee802154:
    """IEEE 802.15.4 at 2.4 GHz: 250 kbit/s, as 2 Mchip/s of O-QPSK with half-sine pulses.

    Formula: each 4 bits pick one of 16 sequences of 32 chips. Even chips go on I, and odd ones on Q, 0.5 µs
    later.

    Source: IEEE 802.15.4, the O-QPSK layer at 2450 MHz. The chip table is confirmed by decoding a real
    capture.

    >>> ieee802154(20).frame_samples / ieee802154(20).sample_rate  # seconds on the air
    0.000832
    """
    return Ieee802154(whole("packet_bytes", packet_bytes, 1, 127))
