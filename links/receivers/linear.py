"""The receiver whose decisions are its symbols plus the noise that it lets through."""

import numpy as np
from numpy.typing import NDArray

from links.receivers.decoders import EqualisedBlock
from links.receivers.ideal import IdealReceiver
from links.receivers.victim import BlockErrors, Decisions, KnownNoise, Samples, Seed


class LinearReceiver(IdealReceiver):
    """A `LinearVictim`. A channel only scales each decision, so no waveform is ever modulated."""

    def equalise(self, labels: NDArray, noise: Samples, seed: Seed, known: KnownNoise) -> EqualisedBlock:
        return self._divided(self.decisions(noise), seed)

    def count_decisions(self, noise: Samples, frames: int, seed: Seed, known: KnownNoise) -> BlockErrors:
        bits, labels = self.data(frames, seed)
        return self._errors(bits, labels, self._divided(noise, seed), known)

    def observe_decisions(self, noise: Samples, frames: int, seed: Seed) -> Decisions:
        return self._seen(self.data(frames, seed)[1], self._divided(noise, seed))

    def _divided(self, noise: Samples, seed: Seed) -> EqualisedBlock:
        if self.reception.channel is None:
            return EqualisedBlock(noise)
        gains = self._gains(self._taps(noise.size, seed), noise.size)
        return EqualisedBlock(noise / gains, np.abs(gains) ** 2)
