"""The waveform of whole 802.11a/g packets."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from links.coding.coded import Acquired
from links.kernels.fourier import Transform
from links.modems.constellation import Constellation
from links.modems.filters import Filter
from links.standards.wifi.fields import SIGNAL, DataCode
from links.standards.wifi.layout import DATA, HEAD, OFDM, PREAMBLE, SORTED, pilots, to_data, unit
from links.standards.wifi.receiver import detections

_NEAR = 32  # samples: a detection this close to a packet's start belongs to that packet
_TO_SYMBOLS = Transform(64, SORTED, -np.arange(-16, 64), 1 / 8)


@dataclass(frozen=True)
class PacketModem:
    """A `Link` whose frame is one packet, with ideal synchronisation."""

    code: DataCode

    idle_samples: ClassVar[int] = 0
    oversampling: ClassVar[int] = 1
    row_symbols: ClassVar[int] = DATA.size
    decision_samples: ClassVar[int] = OFDM.decision_samples
    sample_rate: ClassVar[float] = OFDM.sample_rate
    bandwidth: ClassVar[float] = OFDM.bandwidth
    guard_time: ClassVar[float] = OFDM.guard_time
    receive_filter: ClassVar[Filter] = OFDM.receive_filter

    @property
    def constellation(self) -> Constellation:
        return self.code.mode.constellation

    @property
    def frame_samples(self) -> int:
        return HEAD + 80 * self.code.rows + 2 * self.idle_samples

    @property
    def frame_symbols(self) -> int:
        return self.code.rows * DATA.size

    @property
    def symbol_frequencies(self) -> NDArray[np.float64]:
        return np.tile(OFDM.symbol_frequencies[DATA], self.code.rows)

    def receive(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        bodies = self.idle_samples + HEAD + 16 + 80 * np.arange(self.code.rows)
        return to_data.at(samples, np.arange(0, samples.size, self.frame_samples)[:, None] + bodies).ravel()

    def modulate(self, symbols: NDArray) -> NDArray[np.complex64]:
        data = np.reshape(symbols, (-1, self.code.rows, DATA.size))
        grid = np.empty((len(data), self.code.rows + 1, 52), np.complex64)
        grid[:, 0, : DATA.size] = 2.0 * SIGNAL.encode(self.code.signal_bits) - 1
        grid[:, 1:, : DATA.size] = data
        grid[:, :, DATA.size :] = pilots(self.code.rows + 1)
        frames = np.zeros((len(data), self.frame_samples), np.complex64)
        packets = frames[:, self.idle_samples : self.frame_samples - self.idle_samples]
        packets[:, : PREAMBLE.size] = PREAMBLE
        packets[:, PREAMBLE.size :] = _TO_SYMBOLS(grid.reshape(-1, 52)).reshape(-1, 80 * (self.code.rows + 1))
        return frames.ravel()

    def demodulate(self, waveform: NDArray) -> NDArray[np.complex64]:
        return self.receive(np.asarray(waveform, np.complex64))


@dataclass(frozen=True)
class AcquiringModem(PacketModem):
    """Packets with idle time either side, and a receiver that must find them."""

    frequency_offset: float = 0.0

    idle_samples: ClassVar[int] = 80

    def acquire(self, waveform: NDArray) -> Acquired:
        """Receive frames sent back to back. What was sent serves only to score the receiver's finds."""
        frames = np.asarray(waveform, np.complex64).reshape(-1, self.frame_samples)
        if self.frequency_offset:
            turn = 2 * np.pi * self.frequency_offset / self.sample_rate
            frames = frames * unit(turn * np.arange(self.frame_samples))
            frames *= unit(turn * self.frame_samples * np.arange(len(frames))[:, None])
        found, false, psdus = set[int](), 0, [bytes(self.code.packet_bytes)] * len(frames)
        sent, size = (self.code.mode.data_rate, self.code.packet_bytes), self.frame_samples
        for start, packet in detections(frames.ravel()):
            frame, late = divmod(start - self.idle_samples + _NEAR, size)
            if late > 2 * _NEAR or not 0 <= frame < len(frames):
                false += 1
            elif packet and (packet.data_rate, len(packet.psdu)) == sent:
                psdus[frame] = packet.psdu
                found.add(frame)
        bits = np.unpackbits(np.frombuffer(b"".join(psdus), np.uint8), bitorder="little")
        return Acquired(bits.reshape(-1, self.code.data_bits), len(frames) - len(found), false)
