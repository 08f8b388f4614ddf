"""The single-carrier receiver among echoes."""

import numpy as np
from numpy.typing import NDArray

from links.receivers.decoders import EqualisedBlock
from links.receivers.ideal import IdealReceiver
from links.receivers.victim import KnownNoise, Samples, Transmission


class EqualisingReceiver(IdealReceiver):
    """A `Victim` with a linear equaliser, whose output is the symbols plus noise and what is left of the echoes."""

    @property
    def notes(self) -> list[str]:
        found = ["The APD is of the noise together with the echoes that the equaliser leaves."]
        if self.doppler:
            seconds = self.reception.fade_frames * self.link.frame_samples / self.link.sample_rate
            found.append(
                "The channel is taken as still within each block of the equaliser, "
                f"in which a path turns by up to {360 * self.doppler * seconds:.2g}°."
            )
        return [*found, *super().notes]

    def equalise(
        self, labels: NDArray, noise: Samples, sent: Transmission, known: KnownNoise
    ) -> EqualisedBlock:
        link, way = self.link, self.reception
        assert way.channel
        symbols, frames = self.symbols(labels), self._fade_frames(labels.size)
        samples = link.modulate(symbols) if link.oversampling == 1 else symbols
        ratio = known.mean_power * link.sample_rate / link.bandwidth if way.mmse else 0.0
        taps = self._taps(labels.size, sent.seed)
        length = frames * link.frame_samples
        left, gains = way.channel.equalised(link, samples, noise, taps, length, ratio)
        power = None
        if sent.audited:
            power = (
                way.channel.arriving_power(link, samples, taps, length) * link.sample_rate / link.bandwidth
            )
        gains = np.repeat(gains, frames * link.frame_symbols)[: labels.size]
        return EqualisedBlock(link.receive(left), gains, signal_power=power)
