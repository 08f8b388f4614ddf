"""White Gaussian noise."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigsim.kernels.random import add_gaussian
from sigsim.noise.source import Band, Emitters, Model


@dataclass(frozen=True)
class Gaussian(Model):
    """Circular Gaussian noise with a power of 1 per hertz.

    Formula: APD(r) = exp(−r²/P), where the power P is the noise bandwidth in Hz.

    Source: Matsumoto and Ishigami, knowledge base S4-1, chapter 2, equation 2.5.

    >>> x = Gaussian().samples(Band(0, 1e3), 0, 100_000, seed=1)
    >>> round(float(np.mean(abs(x) ** 2 > np.mean(abs(x) ** 2))), 2)  # 1/e
    0.37
    """

    white = True

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        return 1.0

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        # Independent Gaussians add up to exactly one Gaussian of their total power.
        add_gaussian(out, seed, math.floor(start), float(emitters.powers.sum()) * band.sample_rate)
