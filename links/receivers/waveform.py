"""The receiver that is given the modulated signal and the noise together."""

import dataclasses
import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from links.receivers.base import SURROUNDINGS, mean_power, random_labels
from links.receivers.decoders import EqualisedBlock
from links.receivers.front_end import shrinking
from links.receivers.ideal import IdealReceiver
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
        way = self.reception
        return not (way.front_end or way.tuner or way.spreads or self._is_moving)

    @property
    def _is_moving(self) -> bool:
        """Whether the channel changes within a decision."""
        return bool(self.doppler) and self.link.oversampling == 1

    @property
    def notes(self) -> list[str]:
        own = self.reception.tuner
        reach = max(self.neighbours, default=0.0) + self.link.receive_filter.edge
        holds = own is not None and own.agc_time == math.inf
        tuner = (
            f"The gain control starts each frame settled{', and holds its gain through it' * holds}. "
            "Beside the channel it feels the carriers, clocks, ovens, transmitters, spectra and "
            f"recordings within ±{reach / 1e6:.3g} MHz. A field's weak emitters count with their power."
        )
        blanker = (
            "The blanker removes strong impulses and misses weak ones, so harm need not grow with the level. "
            "A solve finds one level that just meets the target; a sweep shows whether a lower one fails."
        )
        found = [tuner, *[blanker] * own.blanks] if own else []
        return [*found, *self._gain_steps * (self.link.oversampling > 1), *super().notes]

    def decisions(self, noise: Samples) -> Samples:
        decisions, guard = self.link.demodulate(noise), self.guard * self.link.frame_symbols
        return decisions[guard : decisions.size - guard]

    def equalise(
        self, labels: NDArray, noise: Samples, sent: Transmission, known: KnownNoise
    ) -> EqualisedBlock:
        signal, gains = self._arriving(labels, sent.seed)
        if self.reception.tuner:
            waveform, shrink = self._through_tuner(signal, noise, sent), 1.0
        else:
            waveform, shrink = self._through_front_end(signal, noise)
        alone, power = (
            self.decisions(noise),
            self._signal_power([signal], labels, gains) if sent.audited else None,
        )
        if (
            self.finds_packets and self.is_plain and not sent.audited
        ):  # only the raw errors rest on these decisions
            return EqualisedBlock(alone, None, None, waveform)
        received = self.decisions(waveform)
        if shrink != 1:
            received = received * np.float32(1 / shrink)
        if gains is None:
            return EqualisedBlock(alone, None, received, waveform, power)
        return EqualisedBlock(alone / gains, np.abs(gains) ** 2, received / gains, waveform, power)

    def _signal_power(self, signals: list[Samples], labels: NDArray, gains: Samples | None) -> float:
        """At the decisions. Long echoes and Doppler move some of it off its subcarriers, so then the gains tell it."""
        if gains is not None and (self.reception.spreads or self._is_moving):
            return mean_power(self.symbols(labels) * gains)
        return float(np.mean([mean_power(self.decisions(signal)) for signal in signals]))

    def _arriving(self, labels: NDArray, seed: Seed) -> tuple[Samples, Samples | None]:
        """The signal at the input, and the channel on each of its symbols."""
        link, channel, guard = self.link, self.reception.channel, self.guard * self.link.frame_symbols
        around = random_labels(seed, SURROUNDINGS, 2 * guard)
        symbols = self.symbols(np.r_[around[:guard], labels, around[guard:]])
        if channel is None:
            return link.modulate(symbols), None
        if link.oversampling > 1:
            gains = self._channel_gains(labels.size, seed)
            symbols[guard : guard + labels.size] *= gains
            return link.modulate(symbols), gains
        if channel.doppler is not None:
            moving = self._moving(labels.size, seed)
            before = self._earlier_frames(seed) if self.reception.spreads else np.zeros(0, np.complex64)
            signal = moving.echoed(np.r_[before, link.modulate(symbols)], -before.size)
            return signal[before.size :], self._moving_gains(moving, labels.size)
        taps = self._taps(labels.size, seed)
        length = self._fade_frames(labels.size) * link.frame_samples
        signal = channel.echoed(link, link.modulate(symbols), taps, length)
        if self.reception.spreads:
            tail = self._echoes_of_earlier_frames(taps[:1], seed)[: signal.size]
            signal[: tail.size] += tail
        return signal, self._gains(taps, labels.size)

    def _earlier_frames(self, seed: Seed) -> Samples:
        """The waveform before a block, as far back as echoes reach."""
        link, channel = self.link, self.reception.channel
        assert channel
        frames = math.ceil(max(channel.delays) * link.sample_rate / link.frame_samples)
        return link.modulate(self.symbols(random_labels(seed, SURROUNDINGS, frames * link.frame_symbols)))

    def _echoes_of_earlier_frames(self, taps: Samples, seed: Seed) -> Samples:
        """What still arrives when a block begins. Without it, short blocks would meet too few echoes."""
        link, channel, before = self.link, self.reception.channel, self._earlier_frames(seed)
        assert channel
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
        shrink = shrinking(
            np.ascontiguousarray(signal, np.complex64), summed.astype(np.complex64, copy=False), unrounded
        )
        output = unrounded if front_end.adc_bits is None else front_end.apply(summed, power)
        return output, max(float(shrink), 1e-6)

    def _through_tuner(self, signal: Samples, noise: Samples, sent: Transmission) -> Samples:
        """Frame by frame. Each is brought back to the signal's scale, on which the raw errors are counted."""
        assert self.reception.tuner
        out, size = signal + noise, self.frame.samples
        for span in (slice(first, first + size) for first in range(0, out.size, size)):
            neighbours = None if sent.neighbours is None else sent.neighbours[:, span]
            tuned = self.reception.tuner.apply(out[span], self.link.sample_rate, neighbours)
            out[span] = tuned * np.float32(math.sqrt(mean_power(out[span]) / max(mean_power(tuned), 1e-30)))
        return out
