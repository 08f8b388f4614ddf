"""Symmetric alpha-stable noise."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from links.keys import Key
from sigsim.kernels.maths import kernel, log, phasor
from sigsim.kernels.random import add_varying_gaussian, derive, polar, uniform, word
from sigsim.noise.source import Band, Emitters, Model, require


@dataclass(frozen=True)
class AlphaStable(Model):
    """Independent, circular samples at the receiver's rate, with the characteristic function exp(−(σ|ω|)^α).

    Below α = 2 it has no mean power. Its level is therefore 4σ², the power of the Gaussian noise with the
    same scale σ, and that is 1 per hertz. Samples end 180 dB above it.

    Formula: x = √W·g, with g circular Gaussian and W positive and stable with the exponent α/2.

    Source: the textbook definition of sub-Gaussian stable noise. The level of 4σ² is sigsim's convention.

    >>> x = AlphaStable(alpha=1.2).samples(Band(0, 1.0), 0, 10_000, seed=1)
    >>> bool(abs(x).max() > 100 * np.median(abs(x)))
    True
    """

    alpha: Annotated[float, Key("The exponent, from 0.3 to 2", example=1.5)]

    white = True
    has_power = False

    def __post_init__(self) -> None:
        require(0.3 <= self.alpha <= 2, "alpha must lie between 0.3 and 2")

    @property
    def at_receiver_rate(self) -> bool:
        return True

    @property
    def excess(self) -> float:
        return math.inf if self.alpha < 2 else 0.0

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        half, first = self.alpha / 2, math.floor(start)
        level = float(np.sum(emitters.powers**half) ** (1 / half)) * band.sample_rate
        logs = (
            _log_powers(out.size, derive(seed, "scale"), first, half) if half < 1 else np.zeros(out.size, f32)
        )
        add_varying_gaussian(out, seed, first, np.exp(np.minimum(logs, f32(41.4))) * f32(level))


@kernel
def _log_powers(count: int, key: int, start: int, half: float) -> NDArray:
    """Kanter's formula for the positive stable law with the Laplace transform exp(−s^half)."""
    logs = np.empty(count, f32)
    for n in range(count):
        share = uniform(key, 2 * (start + n)) + 2.0**-54
        # The sine is taken from its nearer zero, where the tail comes from.
        sines = (
            phasor(half * share / 2)[1],
            phasor(min(share, 1 - share) / 2)[1],
            phasor((1 - half) * share / 2)[1],
        )
        exponential = polar(word(key, 2 * (start + n) + 1))[0] + f32(1e-9)
        logs[n] = (
            log(abs(sines[0]) + f32(1e-30))
            - log(abs(sines[1]) + f32(1e-30)) / f32(half)
            + f32(1 / half - 1) * log(abs(sines[2]) / exponential + f32(1e-30))
        )
    return logs
