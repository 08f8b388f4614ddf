"""The receiver whose decisions are its symbols plus the noise that it lets through."""

import numpy as np
from numpy.typing import NDArray

from links.kernels import kernel
from links.receivers.decoders import EqualisedBlock
from links.receivers.ideal import IdealReceiver
from links.receivers.victim import BlockErrors, Decisions, KnownNoise, Samples, Transmission

_GLANCE = 4096  # symbols


class LinearReceiver(IdealReceiver):
    """A `LinearVictim`. A channel only scales each decision, so no waveform is ever modulated."""

    @property
    def notes(self) -> list[str]:
        return [*self._gain_steps, *super().notes]

    def equalise(
        self, labels: NDArray, noise: Samples, sent: Transmission, known: KnownNoise
    ) -> EqualisedBlock:
        return self._divided(labels, self.decisions(noise), sent)

    def count_decisions(self, noise: Samples, sent: Transmission, known: KnownNoise) -> BlockErrors:
        bits, labels = self.data(sent.frames, sent.seed)
        return self._errors(bits, labels, self._divided(labels, noise, sent), known)

    def observe_decisions(self, noise: Samples, sent: Transmission) -> Decisions:
        labels = self.data(sent.frames, sent.seed)[1]
        return self._seen(labels, self._divided(labels, noise, sent))

    def _divided(self, labels: NDArray, noise: Samples, sent: Transmission) -> EqualisedBlock:
        if self.reception.channel is None:
            return EqualisedBlock(noise, signal_power=_power(labels, self._points) if sent.audited else None)
        gains = self._channel_gains(noise.size, sent.seed)
        powers, power = np.abs(gains) ** 2, None
        if sent.audited or self.fade_samples:  # few blocks would hold too few fades
            power = _power(labels if sent.audited else labels[:_GLANCE], self._points) * float(powers.mean())
        return EqualisedBlock(noise / gains, powers, signal_power=power)


@kernel
def _power(labels: NDArray, points: NDArray) -> float:
    """The mean power of the points that the labels pick."""
    counts = np.zeros(points.size, np.int64)
    for label in labels:
        counts[label & (points.size - 1)] += 1
    total = 0.0
    for n in range(points.size):
        total += counts[n] * (points[n].real ** 2 + points[n].imag ** 2)
    return total / labels.size
