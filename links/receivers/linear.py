"""The receiver whose decisions are its symbols plus the noise that it lets through."""

import numpy as np
from numpy.typing import NDArray

from links.kernels import bare_kernel
from links.receivers.decoders import EqualisedBlock
from links.receivers.ideal import IdealReceiver
from links.receivers.victim import BlockErrors, Decisions, KnownNoise, Samples, Transmission

_GLANCE = 4096  # symbols


class LinearReceiver(IdealReceiver):
    """A `LinearVictim`. A channel only scales each decision, so no waveform is ever modulated."""

    @property
    def notes(self) -> list[str]:
        return [*self._gain_steps, *super().notes]

    @property
    def ignores_quadrature(self) -> bool:
        return self.link.constellation.name == "bpsk" and self.is_plain and self.coded is None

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
            return EqualisedBlock(noise, signal_power=self._power(labels) if sent.audited else None)
        gains = self._channel_gains(noise.size, sent.seed)
        powers, power = np.abs(gains) ** 2, None
        if sent.audited or self.fade_samples:  # few blocks would hold too few fades
            power = self._power(labels if sent.audited else labels[:_GLANCE]) * float(powers.mean())
        return EqualisedBlock(noise / gains, powers, signal_power=power)

    def _power(self, labels: NDArray) -> float:
        """The mean power of the points that the labels pick."""
        return _summed(labels, np.abs(self.link.constellation.points) ** 2) / labels.size


@bare_kernel
def _summed(labels: NDArray, powers: NDArray) -> float:
    total = 0.0
    for n in range(labels.size):
        total += powers[np.uint64(labels[n] & (powers.size - 1))]
    return total
