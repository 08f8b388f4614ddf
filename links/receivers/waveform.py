"""The receiver that is given the modulated signal and the noise together."""

import dataclasses
import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from links.receivers.decoders import EqualisedBlock
from links.receivers.ideal import SURROUNDINGS, IdealReceiver, mean_power, random_labels
from links.receivers.victim import KnownNoise, Samples, Seed, Transmission


class WaveformReceiver(IdealReceiver):
    """A `Victim` that need not be linear: it may have a front end, find its own packets, or meet long echoes."""

    @property
    def oversampling(self) -> int:
        return self.link.oversampling

    @cached_property
    def guard(self) -> int:
        link = self.link
        reach = 2 * link.receive_filter.reach * link.sample_rate / link.frame_samples
        return math.ceil(reach) if link.oversampling > 1 else 0

    @property
    def obeys_apd_bound(self) -> bool:
        return not (self.reception.front_end or self.reception.spreads)

    def decisions(self, noise: Samples) -> Samples:
        decisions, guard = self.link.demodulate(noise), self.guard * self.link.frame_symbols
        return decisions[guard : decisions.size - guard]

    def equalise(
        self, labels: NDArray, noise: Samples, sent: Transmission, known: KnownNoise
    ) -> EqualisedBlock:
        signal, gains = self._arriving(labels, sent.seed)
        waveform, shrink = self._through_front_end(signal, noise)
        received, alone = self.decisions(waveform) / np.float32(shrink), self.decisions(noise)
        power = None
        if sent.audited:  # echoes beyond the prefix move some of the signal's power off its subcarriers
            spilt = self.reception.spreads and gains is not None
            power = mean_power(self.symbols(labels) * gains if spilt else self.decisions(signal))  # type: ignore[operator]
        if gains is None:
            return EqualisedBlock(alone, None, received, waveform, power)
        return EqualisedBlock(alone / gains, np.abs(gains) ** 2, received / gains, waveform, power)

    def _arriving(self, labels: NDArray, seed: Seed) -> tuple[Samples, Samples | None]:
        """The signal at the input, and the channel on each of its symbols."""
        link, channel, guard = self.link, self.reception.channel, self.guard * self.link.frame_symbols
        around = random_labels(seed, SURROUNDINGS, 2 * guard)
        symbols = self.symbols(np.r_[around[:guard], labels, around[guard:]])
        if channel is None:
            return link.modulate(symbols), None
        taps = self._taps(labels.size, seed)
        gains = self._gains(taps, labels.size)
        if link.oversampling > 1:
            symbols[guard : guard + labels.size] *= gains
            return link.modulate(symbols), gains
        length = self._fade_frames(labels.size) * link.frame_samples
        signal = channel.echoed(link, link.modulate(symbols), taps, length)
        if self.reception.spreads:
            tail = self._echoes_of_earlier_frames(taps[:1], seed)[: signal.size]
            signal[: tail.size] += tail
        return signal, gains

    def _echoes_of_earlier_frames(self, taps: Samples, seed: Seed) -> Samples:
        """What still arrives when a block begins. Without it, short blocks would meet too few echoes."""
        link, channel = self.link, self.reception.channel
        assert channel
        frames = math.ceil(max(channel.delays) * link.sample_rate / link.frame_samples)
        before = link.modulate(self.symbols(random_labels(seed, SURROUNDINGS, frames * link.frame_symbols)))
        return channel.echoed(link, np.r_[before, np.zeros_like(before)], taps, 2 * before.size)[
            before.size :
        ]

    def _through_front_end(self, signal: Samples, noise: Samples) -> tuple[Samples, float]:
        """The samples, and by how much the signal shrinks on average, which the receiver knows."""
        front_end, summed = self.reception.front_end, signal + noise
        if front_end is None:
            return summed, 1.0
        power = self.link.bandwidth / self.link.sample_rate
        unrounded = dataclasses.replace(front_end, adc_bits=None).apply(
            summed, power
        )  # rounding is no shrinking
        weights = np.abs(signal) ** 2
        shrink = np.sum(weights * np.abs(unrounded) / np.maximum(np.abs(summed), 1e-20)) / weights.sum()
        output = unrounded if front_end.adc_bits is None else front_end.apply(summed, power)
        return output, max(float(shrink), 1e-6)
