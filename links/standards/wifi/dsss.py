"""802.11b at 1 and 2 Mbit/s: differential BPSK and QPSK, spread by the Barker sequence."""

import binascii
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.modems.constellation import Constellation
from links.modems.filters import Filter, RootRaisedCosine
from links.standards.wifi.scrambler import descramble, scramble, state_after

_BARKER = (np.array([1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1]) / np.sqrt(11)).astype(np.complex64)
_SEED = 0b0011011
_LEAD = 191  # symbols before the header's last, which is the PSDU's phase reference


@dataclass(frozen=True)
class DsssCode:
    """A `Code` that scrambles and encodes differentially. Its first symbol is the reference, label 0."""

    constellation: Constellation
    packet_bytes: int

    rate: ClassVar[float] = 1.0

    @property
    def data_bits(self) -> int:
        return 8 * self.packet_bytes

    @property
    def coded_bits(self) -> int:
        return self.data_bits + self.constellation.bits_per_symbol

    @cached_property
    def head(self) -> Bits:
        """The long preamble and the header, scrambled. Shape (192,)."""
        width = self.constellation.bits_per_symbol
        fields = b"\xff" * 16 + b"\xa0\xf3" + bytes([10 * width, 0])
        fields += (self.data_bits // width).to_bytes(2, "little")
        bits = np.unpackbits(np.frombuffer(fields, np.uint8), bitorder="little")
        check = binascii.crc_hqx(np.packbits(bits[144:]).tobytes(), 0xFFFF) ^ 0xFFFF
        return scramble(np.r_[bits, check >> np.arange(15, -1, -1) & 1].astype(np.uint8)[None], _SEED)[0]

    def encode(self, bits: Bits) -> Bits:
        sent = scramble(np.ascontiguousarray(bits, np.uint8), state_after(self.head))
        sent = np.pad(sent, ((0, 0), (self.constellation.bits_per_symbol, 0)))
        if self.constellation.name == "bpsk":
            return np.bitwise_xor.accumulate(sent, axis=1)
        quarters = np.cumsum(2 * sent[:, ::2] + (sent[:, ::2] ^ sent[:, 1::2]), axis=1, dtype=np.uint8)
        # Anticlockwise, the labels are 00, 10, 11, 01.
        sent[:, ::2], sent[:, 1::2] = (quarters ^ quarters >> 1) & 1, quarters >> 1 & 1
        return sent

    def decode_symbols(self, received: NDArray) -> Bits:
        """Differential detection and descrambling. Shape (frames, frame_symbols) to (frames, data_bits)."""
        changes = received[:, 1:] * received[:, :-1].conj()
        bits = np.empty((len(received), 7 + self.data_bits), np.uint8)
        bits[:, :7] = self.head[-7:]
        if self.constellation.name == "bpsk":
            bits[:, 7:] = changes.real < 0
        else:
            bits[:, 7::2], bits[:, 8::2] = changes.real < -changes.imag, changes.real < changes.imag
        return descramble(bits)

    def decode(self, soft: NDArray[np.float32]) -> Bits:
        """Soft values stand for I and Q. BPSK's lack Q, so its detection is then coherent."""
        values = np.ascontiguousarray(soft, np.float64)
        return self.decode_symbols(values if self.constellation.name == "bpsk" else values.view(complex))


@dataclass(frozen=True)
class DsssModem:
    """A `Link` whose frame is one packet, at one sample a chip."""

    code: DsssCode

    oversampling: ClassVar[int] = 1
    decision_samples: ClassVar[int] = 11
    sample_rate: ClassVar[float] = 11e6
    bandwidth: ClassVar[float] = 1e6
    occupied_bandwidth: ClassVar[float] = 11e6
    receive_filter: ClassVar[Filter] = RootRaisedCosine(11e6, 0.35)

    @property
    def constellation(self) -> Constellation:
        return self.code.constellation

    @property
    def frame_symbols(self) -> int:
        return self.code.coded_bits // self.constellation.bits_per_symbol

    @property
    def frame_samples(self) -> int:
        return 11 * (_LEAD + self.frame_symbols)

    def receive(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        chips = samples.reshape(-1, _LEAD + self.frame_symbols, 11)[:, _LEAD:]
        return np.einsum("fsc,c->fs", chips, _BARKER).ravel()

    def modulate(self, symbols: NDArray) -> NDArray[np.complex64]:
        rows = np.reshape(symbols, (-1, self.frame_symbols))
        signs = np.cumprod(1.0 - 2 * self.code.head)
        packets = np.empty((len(rows), _LEAD + self.frame_symbols), np.complex64)
        packets[:, :_LEAD] = signs[:-1] * signs[-1] * self.constellation.points[0]
        packets[:, _LEAD:] = rows
        return (packets[..., None] * _BARKER).ravel()

    def demodulate(self, waveform: NDArray) -> NDArray[np.complex64]:
        return self.receive(np.asarray(waveform, np.complex64))
