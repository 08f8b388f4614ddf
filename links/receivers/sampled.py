"""The receivers of links without a constellation. They know their timing, and nothing of the channel."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from links.channels.moving import MovingChannel
from links.modems.constellation import Errors
from links.modems.sampled import AudioLink, PacketLink, SampledLink
from links.receivers.base import FADES, Receiver, mean_power, random_bits
from links.receivers.scoring import wrong_packets
from links.receivers.victim import (
    BlockErrors,
    Decisions,
    Frame,
    Knowledge,
    KnownNoise,
    Samples,
    Seed,
    Transmission,
)

_SAMPLE_SECONDS = 4e-8


@dataclass(frozen=True, eq=False)
class _SampledReceiver(Receiver, ABC):
    link: SampledLink

    neighbours = ()
    knowledge = Knowledge.MEAN_POWER
    obeys_apd_bound = is_plain = finds_packets = False
    trusts_clean_frames = True

    @abstractmethod
    def _sent(self, sent: Transmission) -> Samples: ...

    @property
    def frame_seconds(self) -> float:
        taps = len(self.reception.channel.delays) if self.reception.channel else 0
        return self.link.frame_samples * (1 + taps) * _SAMPLE_SECONDS

    @property
    def notes(self) -> list[str]:
        return self.link.notes

    def gain_law(self) -> tuple[NDArray, NDArray] | None:
        channel = self.reception.channel
        if self.reception.front_end or (channel and (channel.doppler or not channel.is_flat)):
            return None
        return channel.gain_law(np.zeros(1)) if channel else (np.ones(1), np.ones(1))

    def observe(self, noise: Samples, sent: Transmission, known: KnownNoise) -> Decisions:
        return Decisions(noise, self._with_noise(self._arriving(self._sent(sent), sent.seed), noise))

    def uninformed(self) -> Self:
        return self

    def _arriving(self, signal: Samples, seed: Seed) -> Samples:
        link, channel = self.link, self.reception.channel
        if channel is None:
            return signal
        frames = signal.size // link.frame_samples
        # The end of the block stands for what was sent before it, whose echoes still arrive.
        early = 0 if channel.is_flat else math.ceil(max(channel.delays) * link.sample_rate) + 16
        longer = signal.take(np.arange(-early, signal.size), mode="wrap")
        if channel.doppler is not None:
            moving = MovingChannel.over(channel, link, frames, int(seed.words(FADES, 1)[0]))
            return moving.echoed(longer, -early)[early:]
        each = min(self.reception.fade_frames, frames)
        taps = channel.draw(seed.generator(FADES), -(-frames // each))
        return channel.convolve(longer, taps, each * link.frame_samples, link.sample_rate, early)[early:]

    def _with_noise(self, signal: Samples, noise: Samples) -> Samples:
        front_end = self.reception.front_end
        return front_end.apply(signal + noise, 1.0) if front_end else signal + noise


@dataclass(frozen=True, eq=False)
class PacketReceiver(_SampledReceiver):
    link: PacketLink

    @cached_property
    def frame(self) -> Frame:
        link = self.link
        return Frame(
            samples=link.frame_samples,
            symbols=link.frame_samples,
            bits=link.packet_bits,
            packets=1,
            row_samples=link.processing_gain,
            raw_symbols=link.packet_symbols,
            raw_bits=link.packet_symbols * link.symbol_bits,
        )

    @property
    def payload_rate(self) -> float:
        return self.link.packet_bits * self.link.sample_rate / self.link.frame_samples

    def count(self, noise: Samples, sent: Transmission, known: KnownNoise) -> BlockErrors:
        link = self.link
        bits = random_bits(sent.seed, sent.frames, link.packet_bits)
        symbols = link.symbols(bits)
        signal = self._arriving(link.waveform(symbols), sent.seed)
        decided = link.decide(self._with_noise(signal, noise))
        changed = decided ^ symbols
        raw = Errors(int(np.bitwise_count(changed).sum()), int(np.count_nonzero(changed)), 0)
        power = mean_power(signal) if sent.audited else None
        if not self.decodes:
            return BlockErrors(raw, None, power)
        found = link.unpack(decided)
        wrong = found.bits ^ bits
        lost, clean = wrong.any(axis=1) | found.rejected, ~changed.any(axis=1)
        decoded = wrong_packets(wrong)._replace(
            packets=int(lost.sum()), clean=int(clean.sum()), invented=int((lost & clean).sum())
        )
        return BlockErrors(raw, decoded, power)

    def _sent(self, sent: Transmission) -> Samples:
        return self.link.waveform(self.link.symbols(random_bits(sent.seed, sent.frames, self.frame.bits)))


@dataclass(frozen=True, eq=False)
class AudioReceiver(_SampledReceiver):
    """An `Audible` victim. Its samples stand in for bits, so that a budget in bits still bounds the work."""

    link: AudioLink

    payload_rate = 0.0

    @cached_property
    def frame(self) -> Frame:
        size = self.link.frame_samples
        return Frame(size, size, size, 0, 1, size, size)

    def count(self, noise: Samples, sent: Transmission, known: KnownNoise) -> BlockErrors:
        signal, opposite = (self._arriving(self._sent(sent, sign), sent.seed) for sign in (1, -1))
        heard = self.link.hear(self._with_noise(signal, noise), self._with_noise(opposite, noise))
        power = mean_power(signal) / mean_power(self.link.tone(1)) if sent.audited else None
        return BlockErrors(Errors(0, 0, 0), None, power, heard)

    @property
    def limits_peaks(self) -> bool:
        return self.reception.front_end is not None

    def listen(self, noise: Samples, sent: Transmission) -> NDArray[np.float32]:
        return self.link.audio(self._with_noise(self._arriving(self._sent(sent), sent.seed), noise))

    def _sent(self, sent: Transmission, sign: int = 1) -> Samples:
        return np.tile(self.link.tone(sign), sent.frames)
