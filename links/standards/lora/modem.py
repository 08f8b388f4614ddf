"""The chirps, and the receiver that takes the strongest bin after dechirping."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.keys import Key, one_of, whole
from links.modems.filters import RootRaisedCosine
from links.modems.sampled import PacketLink, Samples, Unpacked
from links.modems.theory import orthogonal_ser
from links.standards.lora.packet import Packet

CODE_RATES = ("4/5", "4/6", "4/7", "4/8")
_NARROWEST, _WIDEST = 7.8e3, 1.625e6
_LONGEST_FULL_SYMBOL = 16e-3
_PREAMBLE = (0,) * 8 + (8, 16)  # the last two are the sync word 0x12
_PREAMBLE_QUARTERS = 4 * len(_PREAMBLE) + 9  # 2.25 falling chirps end it


@dataclass(frozen=True)
class Lora(PacketLink):
    """Packets back to back. A symbol is a chirp's cyclic shift."""

    packet: Packet
    channel_width: float

    _EMISSION_FACTOR: ClassVar[int] = 4

    @property
    def sample_rate(self) -> float:
        return self.channel_width

    @property
    def emission_rate(self) -> float:
        return self._EMISSION_FACTOR * self.channel_width

    @property
    def receive_filter(self) -> RootRaisedCosine:
        return RootRaisedCosine(self.channel_width, 0.1)

    @property
    def symbol_bits(self) -> int:
        return self.packet.spreading_factor

    @property
    def processing_gain(self) -> int:
        return 1 << self.symbol_bits

    @property
    def packet_bits(self) -> int:
        return 8 * self.packet.payload_bytes

    @property
    def packet_symbols(self) -> int:
        return self.packet.symbol_count

    @property
    def code_rate(self) -> float:
        return 4 / self.packet.word_bits

    @property
    def frame_samples(self) -> int:
        return (_PREAMBLE_QUARTERS + 4 * self.packet_symbols) * self.processing_gain // 4

    @property
    def notes(self) -> list[str]:
        return [
            "The receiver knows each packet's timing and frequency, takes the strongest bin of each chirp, and "
            "decodes hard decisions. A packet is lost with a wrong header, CRC or payload. A real chip must "
            "also find the preamble, and may do better with soft decisions."
        ]

    def gaussian_ber(self, snr: NDArray) -> NDArray[np.float64]:
        size = self.processing_gain
        return orthogonal_ser(size, np.asarray(snr) * size) * size / (2 * (size - 1))

    def symbols(self, bits: NDArray[np.uint8]) -> NDArray[np.uint16]:
        return self.packet.encode(np.packbits(bits, axis=1))

    def waveform(self, symbols: NDArray[np.uint16]) -> Samples:
        return self._chirps(symbols, 1)

    def emission(self, rng: np.random.Generator) -> Samples:
        return self._chirps(self.random_symbols(rng), self._EMISSION_FACTOR)

    def decide(self, samples: Samples) -> NDArray[np.uint16]:
        frames, size = samples.reshape(-1, self.frame_samples), self.processing_gain
        chirps = frames[:, _PREAMBLE_QUARTERS * size // 4 :].reshape(len(frames), -1, size)
        return np.abs(fft.fft(chirps * self._falling, overwrite_x=True)).argmax(axis=2).astype(np.uint16)

    def unpack(self, symbols: NDArray[np.uint16]) -> Unpacked:
        payloads, rejected = self.packet.decode(symbols)
        return Unpacked(np.unpackbits(payloads, axis=1), rejected)

    @cached_property
    def _falling(self) -> Samples:
        return _rising(self.processing_gain, 1)[0].conj()

    def _chirps(self, symbols: NDArray, factor: int) -> Samples:
        """With so many samples a chip. Each chirp starts and ends at the phase 0."""
        shifted = _rising(self.processing_gain, factor)
        rising = shifted[factor * np.c_[np.tile(_PREAMBLE, (len(symbols), 1)), symbols]]
        rising *= rising[..., :1].conj()
        falling = np.resize(shifted[0].conj(), 9 * shifted.shape[1] // 4)
        parts = (
            rising[:, : len(_PREAMBLE)].reshape(len(symbols), -1),
            np.tile(falling, (len(symbols), 1)),
            rising[:, len(_PREAMBLE) :].reshape(len(symbols), -1),
        )
        return np.concatenate(parts, axis=1).ravel()


@lru_cache(maxsize=16)
def _rising(size: int, factor: int) -> Samples:
    """Row n is the chirp over the whole width, begun n samples late in its cycle."""
    chips = np.arange(size * factor) / factor
    chirp = np.exp(1j * np.pi * chips * (chips / size - 1)).astype(np.complex64)
    return np.lib.stride_tricks.sliding_window_view(np.tile(chirp, 2), chirp.size)


def lora(
    spreading_factor: Annotated[int, Key("Bits in a chirp", "", 7, 12)] = 7,
    channel_width: Annotated[float, Key("That a chirp sweeps", "Hz", _NARROWEST, _WIDEST)] = 125e3,
    packet_bytes: Annotated[int, Key("The payload, without header and CRC", "", 1, 255)] = 20,
    code_rate: Annotated[
        str, Key("Of the payload. Only 4/7 and 4/8 mend errors", choices=CODE_RATES)
    ] = "4/5",
) -> Lora:
    """LoRa, with a preamble of 8 chirps, an explicit header and a CRC.

    Chirps of over 16 ms leave out their two lowest bits, as Semtech's chips require.

    Formula: a symbol is a chirp across the width B, of 2^SF/B seconds, shifted in a circle by its value.
    Es/N0 is 2^SF times the SNR in B.

    Source: no specification is public. The coding agrees with gr-lora_sdr, and a packet's length with
    Semtech's formula.

    >>> link = lora(7, 125e3, 20)
    >>> link.frame_samples / link.sample_rate  # seconds on the air
    0.056576
    """
    factor = whole("spreading_factor", spreading_factor, 7, 12)
    one_of("code_rate", code_rate, CODE_RATES)
    if not _NARROWEST <= channel_width <= _WIDEST:
        raise ValueError(f"channel_width must lie between 7.8 kHz and 1.625 MHz, not {channel_width!r}")
    is_low_rate = (1 << factor) / channel_width > _LONGEST_FULL_SYMBOL
    packet = Packet(factor, whole("packet_bytes", packet_bytes, 1, 255), int(code_rate[-1]), is_low_rate)
    return Lora(packet, float(channel_width))
