"""What the receivers that know their timing and their channel have in common."""

import dataclasses
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from links.channels.moving import MovingChannel, carrier_leakage, leaks, row_middles
from links.channels.multipath import floored
from links.coding.code import Bits, SymbolDecoding, decode_seconds
from links.coding.coded import Acquired, Acquiring
from links.modems.filters import FlatFilter
from links.modems.link import Link, Multicarrier, row_symbols
from links.receivers.base import DATA, FADES, Receiver, random_bits, random_labels
from links.receivers.decoders import Decoder, EqualisedBlock, decoder_for, takes_soft_values
from links.receivers.scoring import clean_among, packet_errors
from links.receivers.victim import (
    BlockErrors,
    Decisions,
    Frame,
    Knowledge,
    KnownNoise,
    LinearVictim,
    Samples,
    Seed,
    Transmission,
)

_TOLD = {
    Knowledge.STATES: "the noise's states and their chances",
    Knowledge.ROW_POWERS: "the noise's power in each OFDM symbol",
    Knowledge.CARRIER_POWERS: "the noise's long-term mean power on each subcarrier",
}
_SAMPLE_SECONDS, _ACQUIRING_SECONDS = 5e-9, 5e-4


@dataclass(frozen=True, eq=False)
class IdealReceiver(Receiver, ABC):
    """A `Victim`, all but the way in which its signal meets the noise."""

    link: Link

    @abstractmethod
    def equalise(
        self, labels: NDArray, noise: Samples, sent: Transmission, known: KnownNoise
    ) -> EqualisedBlock:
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
            raw_symbols=link.frame_symbols * modem_frames,
            raw_bits=link.frame_symbols * modem_frames * link.constellation.bits_per_symbol,
        )

    @property
    def neighbours(self) -> tuple[float, ...]:
        own = self.link.receive_filter
        width = own.passband + own.edge if isinstance(own, FlatFilter) else self.link.sample_rate
        return (-width, width) if self.reception.tuner else ()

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
        return not (self.reception.channel or self.reception.front_end or self.reception.tuner)

    @property
    def payload_rate(self) -> float:
        if self.coded:
            return self.coded.payload_rate
        return self.frame.bits * self.link.sample_rate / self.frame.samples

    @cached_property
    def finds_packets(self) -> bool:
        return isinstance(self.link, Acquiring)

    @cached_property
    def trusts_clean_frames(self) -> bool:
        return self.coded is not None and takes_soft_values(self.coded)

    @cached_property
    def frame_seconds(self) -> float:
        decoding = decode_seconds(self.coded.code) if self.coded and self.decodes else 0.0
        passes = 4 * self.oversampling if self.has_channel or not isinstance(self, LinearVictim) else 1
        return (
            self.frame.samples * passes * _SAMPLE_SECONDS + decoding + self.finds_packets * _ACQUIRING_SECONDS
        )

    @property
    def notes(self) -> list[str]:
        told = _TOLD.get(self.knowledge)
        return [f"The soft metric is told {told}, which a real receiver must estimate."] if told else []

    @property
    def _gain_steps(self) -> list[str]:
        """The note of a receiver that gives each decision one gain."""
        if not (self.doppler and self.reception.channel):
            return []
        if leakage := carrier_leakage(self.reception.channel, self.link):
            return [
                f"What Doppler moves between subcarriers, {10 * math.log10(leakage):.0f} dB, is left out. "
                "run.waveform = true includes it."
            ]
        turn = 360 * self.doppler * self.link.decision_samples / self.link.sample_rate
        note = f"The channel is taken as still within a symbol, in which a path turns by up to {turn:.2g}°."
        if self.coded and isinstance(self.coded.code, SymbolDecoding):
            floor = math.radians(turn) ** 2 / 8
            note += (
                " The receiver takes that turn out. A differential detector that did not would have "
                f"a floor of about {floor:.1g} for DBPSK."
            )
        return [note]

    def gain_law(self) -> tuple[NDArray, NDArray] | None:
        way = self.reception
        if way.front_end or way.tuner or way.spreads or leaks(way.channel, self.link):
            return None
        if way.channel is None:
            return np.ones(1), np.ones(1)
        multicarrier = isinstance(self.link, Multicarrier)
        return way.channel.gain_law(self.link.symbol_frequencies if multicarrier else np.zeros(1))  # type: ignore[attr-defined]

    def count(self, noise: Samples, sent: Transmission, known: KnownNoise) -> BlockErrors:
        bits, labels = self.data(sent.frames, sent.seed)
        return self._errors(bits, labels, self.equalise(labels, noise, sent, known), known)

    def observe(self, noise: Samples, sent: Transmission, known: KnownNoise) -> Decisions:
        labels = self.data(sent.frames, sent.seed)[1]
        return self._seen(labels, self.equalise(labels, noise, sent, known))

    def uninformed(self) -> Self:
        metric = "hard" if self.reception.metric == "hard" else "gaussian"
        return dataclasses.replace(self, reception=dataclasses.replace(self.reception, metric=metric))

    def data(self, frames: int, seed: Seed) -> tuple[Bits | None, NDArray[np.uint16]]:
        """The data bits of a coded link, and the symbols' labels."""
        if not (self.coded and self.decodes):
            return None, random_labels(seed, DATA, frames * self.frame.symbols)
        bits = random_bits(seed, frames, self.frame.bits)
        return bits, self.coded.labels(bits)

    def symbols(self, labels: NDArray) -> Samples:
        """Only the lowest bits of a label count, so raw random words will do."""
        return self._points.take(labels & (self._points.size - 1), mode="clip")

    @cached_property
    def _points(self) -> Samples:
        return self.link.constellation.points.astype(np.complex64)

    @cached_property
    def _decoder(self) -> Decoder:
        assert self.coded
        return decoder_for(self.coded, self.reception.metric == "hard")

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
            raw = constellation.compare(labels & (self._points.size - 1), block.received, block.noise)
        if bits is None or self.coded is None:
            return BlockErrors(raw, None, block.signal_power)
        if block.received is None and not self.finds_packets:
            block = block._replace(received=self._points.take(labels) + block.noise)
        found = self._decode(block, known)
        decoded = packet_errors(self.coded, bits, found)
        if self.trusts_clean_frames:
            assert block.received is not None
            wrong = np.flatnonzero((found.bits != bits).any(axis=1)) if decoded.bits else np.zeros(0, int)
            shape = len(bits), -1
            invented = clean_among(constellation, labels.reshape(shape), block.received.reshape(shape), wrong)
            decoded = decoded._replace(clean=max(len(bits) - raw.symbols, invented), invented=invented)
        return BlockErrors(raw, decoded, block.signal_power)

    def _decode(self, block: EqualisedBlock, known: KnownNoise) -> Acquired:
        return self._decoder.decode(block, known)

    def _seen(self, labels: NDArray, block: EqualisedBlock) -> Decisions:
        return Decisions(
            block.noise, self.symbols(labels) + block.noise if block.received is None else block.received
        )

    def _fade_frames(self, symbols: int) -> int:
        """The modem's frames in one fade of a block of so many symbols. No fade outlasts its block."""
        return min(self.reception.fade_frames, symbols // self.link.frame_symbols)

    def _taps(self, symbols: int, seed: Seed) -> Samples:
        """The channel's taps in each fade of a block. Under Doppler they are those at its middle."""
        assert self.reception.channel
        frames = self._fade_frames(symbols)
        fades = -(-(symbols // self.link.frame_symbols) // frames)
        if self.reception.channel.doppler is None:
            return self.reception.channel.draw(seed.generator(FADES), fades)
        moving = self._moving(fades * frames * self.link.frame_symbols, seed)
        return moving.taps((np.arange(fades) + 0.5) * frames * self.link.frame_samples)

    def _moving(self, symbols: int, seed: Seed) -> MovingChannel:
        """The channel under Doppler, over a block of so many symbols."""
        assert self.reception.channel
        frames = symbols // self.link.frame_symbols
        return MovingChannel.over(self.reception.channel, self.link, frames, int(seed.words(FADES, 1)[0]))

    @cached_property
    def _row_middles(self) -> NDArray[np.float64]:
        return row_middles(self.link)

    def _moving_gains(self, moving: MovingChannel, symbols: int) -> Samples:
        """Such a channel on each of so many symbols."""
        link, (frequencies, columns) = self.link, self._carriers
        starts = np.arange(symbols // link.frame_symbols)[:, None] * link.frame_samples
        taps = moving.mean_taps((starts + self._row_middles).ravel())
        if moving.channel.is_flat:
            return np.repeat(floored(taps.sum(axis=1)), row_symbols(link))
        places = columns + np.arange(columns.size) // row_symbols(link) * frequencies.size
        by_frame = moving.channel.response(taps, frequencies).reshape(len(starts), -1)
        return floored(by_frame.take(places, axis=1)).ravel()

    def _channel_gains(self, symbols: int, seed: Seed) -> Samples:
        """Any channel on each of so many symbols."""
        assert self.reception.channel
        if self.reception.channel.doppler is None:
            return self._gains(self._taps(symbols, seed), symbols)
        return self._moving_gains(self._moving(symbols, seed), symbols)

    def _gains(self, taps: NDArray, symbols: int) -> Samples:
        """Fades that stand still, on each of so many symbols."""
        channel = self.reception.channel
        assert channel
        if channel.is_flat:
            by_fade = np.repeat(floored(taps.sum(axis=1, keepdims=True)), self.link.frame_symbols, axis=1)
        else:
            frequencies, columns = self._carriers
            by_fade = floored(channel.response(taps, frequencies)).take(columns, axis=1)
        frames = symbols // self.link.frame_symbols
        return np.repeat(by_fade, self._fade_frames(symbols), axis=0)[:frames].ravel()
