"""Middleton Class A noise."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray
from scipy import special

from links.keys import Key
from sigsim.kernels.maths import bare_kernel, inline, kernel
from sigsim.kernels.random import add_gaussian, add_varying, add_varying_gaussian, derive, uniform, word
from sigsim.noise.grid import PAD, add_filtered
from sigsim.noise.source import Band, Emitters, Gamma, Mixture, Model, require

_TILE = 4096  # samples whose impulses are drawn together
_CELLS = 4  # per sample, on which bursts are laid out


@lru_cache(maxsize=64)
def poisson_terms(mean: float) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The counts that hold all but 1e-30 of a Poisson law, and their probabilities."""
    width = 12 * math.sqrt(mean) + 30
    counts = np.arange(max(0, int(mean - width)), int(mean + width) + 1)
    weights = np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1))
    keep = weights > 1e-32
    return counts[keep], weights[keep] / weights.sum()


@dataclass(frozen=True)
class ClassA(Model):
    """Impulsive noise with a power of 1 per hertz: index A, and Gaussian to impulsive power ratio Γ.

    Without `duration`, each sample draws m ~ Poisson(A) and then a circular Gaussian whose power is in
    proportion to m/A + Γ. That is the law after the receiver's filter, so no filter is applied.

    With `duration` (s), bursts of white Gaussian noise of that length start at Poisson times, A/duration
    a second, and pass through the filter. Long bursts keep the Class A law; short ones are smeared.

    Formula: APD(r) = Σ Poisson(m; A)·exp(−r²/Pₘ), with Pₘ = P·(m/A + Γ)/(1 + Γ) and the mean power P.

    Source: Middleton's Class A, as in Matsumoto and Ishigami, knowledge base S4-1, chapter 2, equation 2.7.

    >>> x = ClassA(index=0.01, gamma=0.1).samples(Band(0, 1.0), 0, 100_000, seed=1)
    >>> round(float(np.mean(abs(x) > 1.5)), 2)  # about A
    0.01
    """

    index: Annotated[float, Key("A, the mean number of impulses at a time", "%", 1e-12, 1e6, example=0.05)]
    gamma: Gamma
    duration: Annotated[float | None, Key("Makes it a waveform of bursts of this length", "s", 0, 1e6)] = None

    white = True
    variable = ("index", "gamma")
    effort_key = "duration"

    def __post_init__(self) -> None:
        require(1e-12 <= self.index <= 1e6, "index must lie between 1e-12 and 1e6")
        require(0 <= self.gamma < math.inf, "gamma must be 0 or more")
        require(self.duration is None or 1e-13 <= self.duration <= 100, "duration must lie in 1e-13 to 100 s")

    @property
    def at_receiver_rate(self) -> bool:
        return self.duration is None

    def impulses(self, sample_rate: float) -> tuple[float, float]:
        length = (self.duration or 0) * sample_rate
        return (self.index / length, length + 2) if length else (self.index, 0.0)

    def event_rate(self, sample_rate: float) -> float:
        return self.impulses(sample_rate)[0] * sample_rate * (1 + self.gamma) ** 2

    def mixture(self, window: int) -> Mixture | None:
        if self.duration:
            return None
        counts, chances = poisson_terms(self.index * window)
        return (counts / (self.index * window) + self.gamma) / (1 + self.gamma), chances

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        impulses = emitters * self.impulses(band.sample_rate)[0]
        return (
            16 + 4 * impulses if self.duration else 1 + 4 * (min(impulses, 8) if emitters <= 1 else impulses)
        )

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        index, gamma = emitters.values(self, "index"), emitters.values(self, "gamma")
        impulsive = emitters.powers / (1 + gamma) * band.sample_rate
        background = float(impulsive @ gamma)
        # All emitters' impulses are one Poisson stream, each of which picks its emitter.
        highest = float(index.max())
        mean, heights, shares = highest * index.size, impulsive / index, index / highest
        first, events = math.floor(start), derive(seed, "impulses")
        if self.duration is None:
            # One busy emitter is cheaper by a count for each sample than by its single impulses.
            tile = 1 if index.size == 1 and mean > 4 else _TILE
            arrays = out.view(f32), np.empty(_TILE, f32)
            _add_impulses(
                *arrays, seed, events, first, background, heights, shares, tile, *_table(mean * tile)
            )
            return

        length = self.duration * band.sample_rate * _CELLS
        require(
            mean / length < 1e3, "thousands of bursts fall on each sample; raise duration, or leave it out"
        )
        tile = max(_TILE, math.ceil(length))
        table = _table(mean / length * tile)

        def draw(grid: NDArray[np.complex64], cell: float, rate: float) -> None:
            powers = _burst_powers(
                grid.size - PAD, events, int(cell), length, heights * _CELLS, shares, tile, *table
            )
            add_varying_gaussian(grid[:-PAD], seed, int(cell), powers)

        add_gaussian(out, derive(seed, "background"), first, background)
        add_filtered(out, band, first, band.sample_rate * _CELLS, draw)


@lru_cache(maxsize=64)
def _table(mean: float) -> tuple[int, NDArray[np.float64]]:
    counts, weights = poisson_terms(mean)
    return int(counts[0]), np.cumsum(weights)


@inline
def _height(key: int, event: int, heights: NDArray, shares: NDArray) -> float:
    """An impulse's power. Emitters with a lower index than the highest drop a share of theirs."""
    if heights.size == 1:
        return heights[0]
    choice = uniform(key, 2 * event + 1) * heights.size
    emitter = int(choice)
    return heights[emitter] if choice - emitter < shares[emitter] else 0.0


@inline
def _below(cdf: NDArray, value: float) -> int:
    """How many entries are less than the value. numba's own search takes half a second to compile."""
    low, high = 0, cdf.size
    while low < high:
        if cdf[(low + high) // 2] < value:
            low = (low + high) // 2 + 1
        else:
            high = (low + high) // 2
    return low


@bare_kernel
def _add_impulses(
    flat: NDArray,
    powers: NDArray,
    key: int,
    events: int,
    start: int,
    background: float,
    heights: NDArray,
    shares: NDArray,
    tile: int,
    fewest: int,
    cdf: NDArray,
) -> None:
    """`powers` is space for a tile."""
    stop = start + flat.size // 2
    for number in range(start // _TILE, (stop - 1) // _TILE + 1):
        own, first = word(events, number), number * _TILE
        for n in range(_TILE):
            powers[n] = background
        if tile == 1:
            for n in range(_TILE):
                powers[n] += heights[0] * (fewest + _below(cdf, uniform(own, n)))
        else:
            for event in range(fewest + _below(cdf, uniform(own, np.int64(-1)))):
                powers[word(own, 2 * event) % np.uint64(_TILE)] += _height(own, event, heights, shares)
        begin = first if first > start else start
        add_varying(
            flat[2 * (begin - start) : 2 * (first + _TILE - start)], key, begin, powers[begin - first :]
        )


@kernel
def _burst_powers(
    count: int,
    events: int,
    start: int,
    length: float,
    heights: NDArray,
    shares: NDArray,
    tile: int,
    fewest: int,
    cdf: NDArray,
) -> NDArray:
    """The bursts' summed power, averaged over each cell."""
    steps = np.zeros(count + 2)
    changes = np.zeros(count + 3, np.int32)
    for number in range((start - math.ceil(length)) // tile, (start + count) // tile + 1):
        own = word(events, number)
        for event in range(fewest + _below(cdf, uniform(own, np.int64(-1)))):
            begin = number * tile - start + uniform(own, 2 * event) * tile
            if begin < count and begin + length > 0:
                height = _height(own, event, heights, shares)
                on, off = max(begin, 0.0), min(begin + length, count)
                first, last = int(on), int(off)
                steps[first] += height * (first + 1 - on)
                steps[first + 1] += height * (on - first)
                steps[last] -= height * (last + 1 - off)
                steps[last + 1] -= height * (off - last)
                changes[first] += 1
                changes[last + 1] -= 1
    powers = np.empty(count, f32)
    level, active = 0.0, 0
    for n in range(count):
        level += steps[n]
        active += changes[n]
        powers[n] = max(level, 0.0) if active else 0.0  # silence is exact, not a rounding residue
    return powers
