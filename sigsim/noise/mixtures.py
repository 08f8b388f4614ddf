"""Gaussian noise whose power jumps between states: Bernoulli–Gaussian and Markov–Middleton."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from scipy import special

from links.keys import Key
from sigsim.kernels.maths import kernel
from sigsim.kernels.random import add_varying_gaussian, derive, uniform
from sigsim.noise.class_a import ClassA
from sigsim.noise.source import Band, Emitters, Gamma, Mixture, Model, require


class _Switching(Model):
    """Defined on the receiver's own samples, with a power of 1 per hertz."""

    white = True

    @property
    def at_receiver_rate(self) -> bool:
        return True

    @property
    @abstractmethod
    def _states(self) -> tuple[Mixture, float]:
        """One sample's law, and the chance that the next keeps its state without a new draw."""

    @property
    def excess(self) -> float:
        (powers, chances), _ = self._states
        return 2 * float(powers**2 @ chances) - 2

    def impulses(self, sample_rate: float) -> tuple[float, float]:
        (_, chances), persistence = self._states
        return max(1 - float(chances[0]), 1e-15) * (1 - persistence), persistence / (1 - persistence)

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        (powers, chances), persistence = self._states
        summed, first = np.zeros(out.size, np.float32), math.floor(start)
        for number, power in enumerate(emitters.powers):
            _add_powers(
                summed,
                derive(seed, number),
                first,
                powers * power * band.sample_rate,
                np.cumsum(chances),
                persistence,
            )
        add_varying_gaussian(out, seed, first, summed)


@dataclass(frozen=True)
class BernoulliGaussian(_Switching):
    """A Gaussian impulse on each sample with some `probability`, over a background of `gamma` times their mean power.

    Formula: a sample is circular Gaussian with the power (b/p + Γ)/(1 + Γ) per hertz, where b is 1 with the
    `probability` p, and else 0.

    Source: the textbook definition, scaled like `ClassA`.

    >>> x = BernoulliGaussian(probability=0.1, gamma=1e-4).samples(Band(0, 1.0), 0, 100_000, seed=1)
    >>> round(float(np.mean(abs(x) > 0.1)), 2)
    0.1
    """

    probability: Annotated[float, Key("The chance of an impulse on a sample", "%", 0, 1, example=0.02)]
    gamma: Gamma

    def __post_init__(self) -> None:
        require(1e-12 <= self.probability <= 1, "probability must lie between 1e-12 and 1")
        require(0 <= self.gamma < math.inf, "gamma must be 0 or more")

    @property
    def _states(self) -> tuple[Mixture, float]:
        return self.mixture(1), 0.0

    def mixture(self, window: int) -> Mixture:
        hits, p = np.arange(window + 1), self.probability
        logs = (
            special.xlogy(hits, p)
            + special.xlog1py(window - hits, -p)
            - special.betaln(hits + 1, window - hits + 1)
        )
        chances = np.exp(logs) / (window + 1)
        return (hits[chances > 1e-32] / (window * p) + self.gamma) / (1 + self.gamma), chances[
            chances > 1e-32
        ]


@dataclass(frozen=True)
class MarkovMiddleton(_Switching):
    """Class A noise in bursts: a sample keeps the last one's number of impulses with the chance `persistence`.

    Otherwise it draws a new number. Each sample alone is exactly Class A, and a state lasts
    1/(1 − persistence) samples on average.

    Formula: P(m → k) = p·[k = m] + (1 − p)·Poisson(k; A), with the `persistence` p.

    Source: a Markov chain over the states of Class A, which are those of Matsumoto and Ishigami, knowledge
    base S4-1, chapter 2, equation 2.7.

    >>> noise = MarkovMiddleton(index=0.1, gamma=1e-4, persistence=0.9)
    >>> hit = abs(noise.samples(Band(0, 1.0), 0, 100_000, seed=1)) > 0.1
    >>> round(float(hit[1:][hit[:-1]].mean()), 1)  # after a hit, the chance of another
    0.9
    """

    index: Annotated[float, Key("A, the mean number of impulses at a time", "%", 0, 1e15, example=0.05)]
    gamma: Gamma
    persistence: Annotated[float, Key("A state lasts 1/(1 − this) samples", "%", 0, 1, example=0.9)]

    def __post_init__(self) -> None:
        ClassA(self.index, self.gamma)
        require(0 <= self.persistence <= 1 - 1e-6, "persistence must lie between 0 and 0.999999")

    @property
    def _states(self) -> tuple[Mixture, float]:
        return ClassA(self.index, self.gamma).mixture(1) or (np.ones(1), np.ones(1)), self.persistence

    def mixture(self, window: int) -> Mixture | None:
        return ClassA(self.index, self.gamma).mixture(window) if window == 1 or not self.persistence else None


@kernel
def _add_powers(
    out: NDArray, key: int, start: int, powers: NDArray, cdf: NDArray, persistence: float
) -> None:
    """One uniform tells whether a sample draws anew, and what."""
    back, power = 0, 0.0
    while uniform(key, start - back) < persistence:
        back += 1
    for n in range(-back, out.size):
        chance = uniform(key, start + n)
        if chance >= persistence:
            chance = (chance - persistence) / (1 - persistence)
            power = powers[0 if chance < cdf[0] else min(np.searchsorted(cdf, chance), cdf.size - 1)]
        if n >= 0:
            out[n] += power
