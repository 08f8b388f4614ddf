"""A link with a code: packets of data bits to symbols, and back."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_bits, as_soft, frames_of, numbers
from links.coding.code import Bits, Code, OuterCoded, Packetised
from links.coding.interleavers import filled
from links.kernels import kernel
from links.modems.link import Link


class Acquired(NamedTuple):
    """What a receiver that must find its packets made of a waveform."""

    bits: Bits
    """Shape (frames, data_bits); zeros for a packet that it missed."""
    missed: int
    false: int


@runtime_checkable
class Acquiring(Protocol):
    """A modem that brings its own receiver, from the waveform to the bits."""

    def acquire(self, waveform: NDArray) -> Acquired: ...


@dataclass(frozen=True)
class Coded:
    """A modem and a code. The coded bits, in order, are the labels' bits; a frame ends on a whole modem frame.

    Formula: Eb/N0 = Es/N0 / (bits per symbol · code rate).

    Source: the textbook definition of bit-interleaved coded modulation.

    >>> from links import Constellation, Convolutional, SingleCarrier
    >>> Coded(SingleCarrier(Constellation("qpsk")), Convolutional(994)).modem_frames
    1000
    """

    modem: Link
    code: Code

    @property
    def modem_frames(self) -> int:
        """In one frame of the code."""
        return -(
            -self.code.coded_bits // (self.modem.frame_symbols * self.modem.constellation.bits_per_symbol)
        )

    @cached_property
    def packet_bits(self) -> int:
        """The data bits of one packet."""
        return self.code.packet_bits if isinstance(self.code, Packetised) else self.code.data_bits

    @cached_property
    def correctable_bytes(self) -> int:
        return self.code.correctable_bytes if isinstance(self.code, OuterCoded) else 0

    @property
    def payload_rate(self) -> float:
        """Bits a second that arrive when no packet is lost, with frames sent back to back."""
        payload = self.code.data_bits * (1 - 16 * self.correctable_bytes / self.packet_bits)
        return payload * self.modem.sample_rate / (self.modem_frames * self.modem.frame_samples)

    def labels(self, bits: ArrayLike) -> NDArray[np.uint16]:
        """Shape (frames, data_bits) to (frames·modem_frames·frame_symbols,)."""
        width = self.modem.constellation.bits_per_symbol
        coded = filled(
            self.code.encode(frames_of(as_bits(bits), self.code.data_bits, "bits")),
            self.modem_frames * self.modem.frame_symbols * width,
        )
        return _pack(np.ascontiguousarray(coded, np.uint8).reshape(-1, width))

    def decode(self, soft: ArrayLike) -> Bits:
        """From the soft values of all the labels' bits, to shape (frames, data_bits)."""
        width = self.modem_frames * self.modem.frame_symbols * self.modem.constellation.bits_per_symbol
        if (given := numbers(soft, "soft", real=True)).size % width:
            raise ValueError(f"soft must hold whole frames of {width} values, not the shape {given.shape}")
        return self.code.decode(as_soft(given.reshape(-1, width), width)[:, : self.code.coded_bits])


@kernel
def _pack(bits: NDArray) -> NDArray:
    labels = np.zeros(bits.shape[0], np.uint16)
    for bit in range(bits.shape[1]):
        for n in range(bits.shape[0]):
            labels[n] = 2 * labels[n] + bits[n, bit]
    return labels
