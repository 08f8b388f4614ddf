"""The victims whose receivers estimate their channel and their noise."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from links.coding.coded import Acquired
from links.modems.link import Trained
from links.receivers.base import SURROUNDINGS, random_labels
from links.receivers.decoders import EqualisedBlock
from links.receivers.estimation.from_decisions import Weighed
from links.receivers.real import RealReceiver, TrainedReceiver
from links.receivers.victim import KnownNoise, Samples, Transmission
from links.receivers.waveform import WaveformReceiver

_SAMPLE_SECONDS = 5e-8


class EstimatingReceiver(WaveformReceiver):
    """A `Victim` around a `RealReceiver`. What is known here of the signal and the channel serves only to score it."""

    @cached_property
    def frame_seconds(self) -> float:
        return super().frame_seconds + self.decodes * self.frame.samples * _SAMPLE_SECONDS

    @property
    def notes(self) -> list[str]:
        known = (
            "The real receiver knows its timing and its frequency. "
            "It finds its gain, the channel and the noise from the samples alone."
        )
        return [known, *super().notes]

    def gain_law(self) -> None:
        return None

    def _decode(self, block: EqualisedBlock, known: KnownNoise) -> Acquired:
        assert block.received is not None and block.noise_powers is not None
        return Acquired(self._receiver.decode(Weighed(block.received, block.noise_powers)), 0, 0)

    @cached_property
    def _receiver(self) -> RealReceiver:
        assert self.coded and self.reception.tuner
        kind = TrainedReceiver if isinstance(self.link, Trained) else RealReceiver
        return kind(self.coded, self.reception.tuner)

    def _alone(
        self,
        labels: NDArray,
        noise: Samples,
        sent: Transmission,
        signals: list[Samples],
        gains: Samples | None,
    ) -> EqualisedBlock:
        """The noise as a receiver would leave it that knew the channel."""
        alone = self.decisions(noise)
        power = self._signal_power(signals, labels, gains) if sent.audited else None
        return EqualisedBlock(alone if gains is None else alone / gains, signal_power=power)


class BurstReceiver(EstimatingReceiver):
    """For a `Trained` link, whose frames stand alone."""

    def equalise(
        self, labels: NDArray, noise: Samples, sent: Transmission, known: KnownNoise
    ) -> EqualisedBlock:
        signal, gains = self._arriving(labels, sent.seed)
        block = self._alone(labels, noise, sent, [signal], gains)
        if not self.decodes:
            return block
        found = self._receiver.equalise(signal + noise, sent.neighbours)
        return block._replace(received=found.symbols, noise_powers=found.noise)


class StreamReceiver(EstimatingReceiver):
    """For a `Piloted` link. Other data come before and after each frame, so that its ends have pilots on both sides."""

    @property
    def guard(self) -> int:
        return 1

    @property
    def notes(self) -> list[str]:
        most = self.link.sample_rate / self.link.frame_samples / 2
        lost = f"The pilots show Doppler shifts only up to {most:.3g} Hz, so the real receiver loses this channel."
        return [*[lost] * ((self.doppler or 0) > most), *super().notes]

    def equalise(
        self, labels: NDArray, noise: Samples, sent: Transmission, known: KnownNoise
    ) -> EqualisedBlock:
        link, frame = self.link, self.frame
        around = random_labels(sent.seed, SURROUNDINGS, 2 * sent.frames * link.frame_symbols)
        before, after = around.reshape(2, sent.frames, -1)
        padded = self.symbols(np.hstack([before, labels.reshape(sent.frames, -1), after]))
        signals, gains = self._through_channel([link.modulate(row) for row in padded], sent)
        block = self._alone(labels, noise, sent, signals, gains)
        if not self.decodes:
            return block
        found = []
        for number, signal in enumerate(signals):
            span = slice(number * frame.samples, number * frame.samples + signal.size)
            neighbours = None if sent.neighbours is None else sent.neighbours[:, span]
            found.append(self._receiver.equalise(signal + noise[span], neighbours))
        received, noise_powers = (np.concatenate(own) for own in zip(*found, strict=True))
        return block._replace(received=received, noise_powers=noise_powers)

    def _through_channel(
        self, signals: list[Samples], sent: Transmission
    ) -> tuple[list[Samples], Samples | None]:
        """Each frame as it arrives, and the channel on each counted symbol."""
        link, channel, frame = self.link, self.reception.channel, self.frame
        symbols = sent.frames * frame.symbols
        if channel is None:
            return signals, None
        if channel.doppler is not None:
            moving = self._moving(symbols, sent.seed)
            starts = range(-link.frame_samples, sent.frames * frame.samples, frame.samples)
            arrived = [moving.echoed(signal, start) for signal, start in zip(signals, starts, strict=False)]
            return arrived, self._moving_gains(moving, symbols)
        taps = self._taps(symbols, sent.seed)
        fades = np.arange(sent.frames) * frame.symbols // (self._fade_frames(symbols) * link.frame_symbols)
        arrived = [
            channel.echoed(link, signal, taps[fade, None], signal.size)
            for signal, fade in zip(signals, fades, strict=True)
        ]
        return arrived, self._gains(taps, symbols)
