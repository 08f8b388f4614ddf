"""What the receivers that know their timing and their channel have in common."""

import dataclasses
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from links.channels.multipath import floored
from links.coding.code import Bits
from links.coding.coded import Acquiring, Coded
from links.modems.link import Link, Multicarrier, row_symbols
from links.receivers.decoders import Decoder, EqualisedBlock, decoder_for
from links.receivers.reception import Reception
from links.receivers.scoring import packet_errors
from links.receivers.victim import BlockErrors, Decisions, Frame, Knowledge, KnownNoise, Samples, Seed

DATA, FADES, SURROUNDINGS = 1, 2, 3
"""The streams of a block's seed."""


@dataclass(frozen=True, eq=False)
class IdealReceiver(ABC):
    """A `Victim`, all but the way in which its signal meets the noise."""

    link: Link
    coded: Coded | None = None
    reception: Reception = Reception()  # noqa: RUF009 (frozen)
    decodes: bool = True

    @abstractmethod
    def equalise(self, labels: NDArray, noise: Samples, seed: Seed, known: KnownNoise) -> EqualisedBlock:
        """Send the symbols with these labels through the channel and the noise at the input."""

    @cached_property
    def frame(self) -> Frame:
        link, coded = self.link, self.coded
        modem_frames = coded.modem_frames if coded else 1
        return Frame(
            samples=link.frame_samples * modem_frames,
            symbols=link.frame_symbols * modem_frames,
            bits=coded.code.data_bits if coded else link.frame_symbols * link.constellation.bits_per_symbol,
            packets=coded.code.data_bits // coded.packet_bits if coded else 0,
            row_samples=link.frame_samples * row_symbols(link) / link.frame_symbols,
        )

    @property
    def oversampling(self) -> int:
        return 1

    @property
    def guard(self) -> int:
        return 0

    @cached_property
    def knowledge(self) -> Knowledge:
        if self.reception.metric == "class-a":
            return Knowledge.ROW_POWERS if isinstance(self.link, Multicarrier) else Knowledge.STATES
        return Knowledge.CARRIER_POWERS if self.reception.metric == "subcarrier" else Knowledge.MEAN_POWER

    @property
    def obeys_apd_bound(self) -> bool:
        return True

    @property
    def is_plain(self) -> bool:
        return not (self.reception.channel or self.reception.front_end)

    @property
    def has_channel(self) -> bool:
        return self.reception.channel is not None

    @property
    def fade_samples(self) -> int | None:
        channel = self.reception.channel
        return self.reception.fade_frames * self.link.frame_samples if channel and channel.fading else None

    @property
    def payload_rate(self) -> float:
        if self.coded:
            return self.coded.payload_rate
        return self.frame.bits * self.link.sample_rate / self.frame.samples

    @property
    def finds_packets(self) -> bool:
        return isinstance(self.link, Acquiring)

    @property
    def notes(self) -> list[str]:
        if self.knowledge is Knowledge.MEAN_POWER:
            return []
        return ["The soft metric knows the noise's statistics exactly, which a real receiver must estimate."]

    @property
    def settings(self) -> str:
        return repr((type(self).__name__, self.reception, self.decodes))

    def gain_law(self) -> tuple[NDArray, NDArray] | None:
        way = self.reception
        if way.front_end or way.spreads:
            return None
        if way.channel is None:
            return np.ones(1), np.ones(1)
        multicarrier = isinstance(self.link, Multicarrier)
        return way.channel.gain_law(self.link.symbol_frequencies if multicarrier else np.zeros(1))  # type: ignore[attr-defined]

    def decisions(self, noise: Samples) -> Samples:
        return self.link.receive(noise)

    def count(self, noise: Samples, frames: int, seed: Seed, known: KnownNoise) -> BlockErrors:
        bits, labels = self.data(frames, seed)
        return self._errors(bits, labels, self.equalise(labels, noise, seed, known), known)

    def observe(self, noise: Samples, frames: int, seed: Seed, known: KnownNoise) -> Decisions:
        labels = self.data(frames, seed)[1]
        return self._seen(labels, self.equalise(labels, noise, seed, known))

    def uninformed(self) -> Self:
        metric = "hard" if self.reception.metric == "hard" else "gaussian"
        return dataclasses.replace(self, reception=dataclasses.replace(self.reception, metric=metric))

    def undecoded(self) -> Self:
        return dataclasses.replace(self, decodes=False)

    def data(self, frames: int, seed: Seed) -> tuple[Bits | None, NDArray[np.uint16]]:
        """The data bits of a coded link, and the symbols' labels."""
        if not (self.coded and self.decodes):
            return None, random_labels(seed, DATA, frames * self.frame.symbols)
        count = frames * self.frame.bits
        bits = np.unpackbits(seed.words(DATA, count // 64 + 1).view(np.uint8), count=count).reshape(
            frames, -1
        )
        return bits, self.coded.labels(bits)

    def symbols(self, labels: NDArray) -> Samples:
        """Only the lowest bits of a label count, so raw random words will do."""
        return self._points.take(labels & (self._points.size - 1))

    @cached_property
    def _points(self) -> Samples:
        return self.link.constellation.points.astype(np.complex64)

    @cached_property
    def _decoder(self) -> Decoder:
        assert self.coded
        return decoder_for(self.coded, self.reception.metric == "hard", self.knowledge)

    @cached_property
    def _carriers(self) -> tuple[NDArray, NDArray]:
        """The subcarriers' frequencies, and which of them each symbol of a modem's frame is on."""
        if isinstance(self.link, Multicarrier):
            return np.unique(self.link.symbol_frequencies, return_inverse=True)
        return np.zeros(1), np.zeros(self.link.frame_symbols, int)

    def _errors(
        self, bits: Bits | None, labels: NDArray, block: EqualisedBlock, known: KnownNoise
    ) -> BlockErrors:
        constellation = self.link.constellation
        if block.received is None:
            raw = constellation.count_errors(labels, block.noise)
        else:
            raw = constellation.compare(labels % self._points.size, block.received, block.noise)
        if bits is None or self.coded is None:
            return BlockErrors(raw, None)
        if block.received is None:
            block = block._replace(received=self._points.take(labels) + block.noise)
        return BlockErrors(raw, packet_errors(self.coded, bits, self._decoder.decode(block, known)))

    def _seen(self, labels: NDArray, block: EqualisedBlock) -> Decisions:
        return Decisions(
            block.noise, self.symbols(labels) + block.noise if block.received is None else block.received
        )

    def _fade_frames(self, symbols: int) -> int:
        """The modem's frames in one fade of a block of so many symbols. No fade outlasts its block."""
        return min(self.reception.fade_frames, symbols // self.link.frame_symbols)

    def _taps(self, symbols: int, seed: Seed) -> Samples:
        """The channel's taps in each fade of a block."""
        assert self.reception.channel
        fades = -(-(symbols // self.link.frame_symbols) // self._fade_frames(symbols))
        return self.reception.channel.draw(seed.generator(FADES), fades)

    def _gains(self, taps: NDArray, symbols: int) -> Samples:
        """The channel on each of so many symbols."""
        channel = self.reception.channel
        assert channel
        if channel.is_flat:
            by_fade = np.repeat(floored(taps.sum(axis=1, keepdims=True)), self.link.frame_symbols, axis=1)
        else:
            frequencies, columns = self._carriers
            by_fade = floored(channel.response(taps, frequencies)).take(columns, axis=1)
        frames = symbols // self.link.frame_symbols
        return np.repeat(by_fade, self._fade_frames(symbols), axis=0)[:frames].ravel()


def random_labels(seed: Seed, stream: int, count: int) -> NDArray[np.uint16]:
    return seed.words(stream, count // 4 + 1).view(np.uint16)[:count]
