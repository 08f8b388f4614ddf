"""The chance that a placement fails, given its mean powers, as learnt from those that were demodulated.

A placement fails where its weighted power lies above a threshold of its own. The thresholds scatter by a
mixture of two logistic laws: a narrow one, and a wide one for lumps, such as emitters that miss the channel.
The weights allow for each part of the noise, and for how much of a field is its strongest emitter. The
threshold may drift along the axis. All this is uncertain, so it is carried as a cloud of possible laws,
which each batch of trials reweights and moves (sequential Monte Carlo).
"""

import copy
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sigsim.solving.pool import Powers

_CLOUD, _MOVES = 512, 12
_NEAR_DB = 6.0  # along the axis, beyond which the drift may change
_STRAY = 1e-4  # the chance of an outcome that no law explains
_SCALE = math.sqrt(3) / math.pi  # of a logistic law of deviation 1
_NEPERS = np.float32(math.log(10) / 10)
_FIXED = 8  # numbers of a law that come before those for each part


class Outcomes(NamedTuple):
    powers: Powers
    levels: NDArray
    failed: NDArray

    def joined(self, other: "Outcomes") -> "Outcomes":
        powers = Powers(*map(np.hstack, zip(self.powers, other.powers, strict=True)))
        return Outcomes(powers, np.r_[self.levels, other.levels], np.r_[self.failed, other.failed])


@dataclass(frozen=True)
class Laws:
    """Possible laws, a row each. Levels are in dB."""

    reference: float
    """The power, over the signal's, at which the threshold is 0 dB."""
    centre: float
    """The place on the axis at which it has not drifted."""
    threshold: NDArray
    scatter: NDArray
    lump_share: NDArray
    lump_offset: NDArray
    lump_scatter: NDArray
    drifts: NDArray
    """For each dB along the axis: near the centre, and what is added far below and far above it."""
    share_weights: NDArray
    part_weights: NDArray

    @classmethod
    def of(cls, normals: NDArray, fields: int, reference: float, centre: float) -> Self:
        """From standard normal numbers, so this states what is believed before any trial."""
        own = normals.astype(np.float32)
        threshold, scatter, share, offset, lump = (own[:, [column]] for column in range(5))
        scatter = 0.7 * np.exp(1.5 * scatter)
        return cls(
            reference,
            centre,
            threshold=6 * np.sinh(threshold),
            scatter=scatter,
            lump_share=_logistic(1.6 * share - 2.7),
            lump_offset=12 * np.sinh(offset),
            lump_scatter=scatter + 3 * np.exp(0.7 * lump),
            drifts=0.15 * own[:, 5:_FIXED],
            share_weights=4 * own[:, _FIXED : _FIXED + fields],
            part_weights=np.pad(6 * own[:, _FIXED + fields :], ((0, 0), (1, 0))),
        )

    def excess_db(self, powers: Powers, levels: NDArray | float) -> NDArray:
        """The weighted power over the middle threshold, for each law and placement."""
        parts = np.clip(powers.parts / self.reference, 1e-25, 1e25).astype(np.float32)
        total = np.zeros((1, 1), np.float32)
        for row, part in enumerate(parts):
            weight = self.part_weights[:, [row]]
            if row < len(powers.shares):
                weight = weight + self.share_weights[:, [row]] * (powers.shares[row] - np.float32(0.6))
            total = total + part * np.exp(_NEPERS * weight)
        away = np.atleast_1d(levels) - self.centre
        along = np.array([away, np.minimum(away + _NEAR_DB, 0), np.maximum(away - _NEAR_DB, 0)], np.float32)
        drift = sum(self.drifts[:, [row]] * along[row] for row in range(3))
        return np.log(total) / _NEPERS - (self.threshold + drift)

    def chance(self, excess_db: NDArray) -> NDArray:
        narrow = _logistic(excess_db / (_SCALE * self.scatter))
        wide = _logistic((excess_db - self.lump_offset) / (_SCALE * self.lump_scatter))
        return narrow + self.lump_share * (wide - narrow)


def _logistic(x: NDArray) -> NDArray:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


class Residual:
    """What the trials so far say. It is never changed: `learnt` gives a new one."""

    def __init__(self, outcomes: Outcomes, reference: float, centre: float, seed: int) -> None:
        self._fields, self._seed = len(outcomes.powers.shares), seed
        self._reference, self._centre = reference, centre
        size = _FIXED + self._fields + len(outcomes.powers.parts) - 1
        self._normals = np.random.default_rng(seed).standard_normal((_CLOUD, size))
        self.outcomes = outcomes
        self._learn(0)

    @property
    def laws(self) -> Laws:
        return self._laws(self._normals)

    @property
    def middle(self) -> Laws:
        return self._laws(np.median(self._normals, axis=0, keepdims=True))

    def learnt(self, more: Outcomes) -> Self:
        own = copy.copy(self)
        own.outcomes = self.outcomes.joined(more)
        own._learn(self.outcomes.failed.size)
        return own

    def _laws(self, normals: NDArray) -> Laws:
        return Laws.of(np.clip(normals, -5, 5), self._fields, self._reference, self._centre)

    def _likelihoods(self, normals: NDArray, known: int) -> NDArray:
        """Logarithms for each law: of the first `known` outcomes, and of the others."""
        laws, (powers, levels, failed) = self._laws(normals), self.outcomes
        chance = laws.chance(laws.excess_db(powers, levels))
        logs = np.log(np.where(failed, chance, 1 - chance) + np.float32(_STRAY))
        return np.array([logs[:, :known].sum(axis=1), logs[:, known:].sum(axis=1)], float)

    def _learn(self, known: int) -> None:
        """Bring in the new outcomes by steps, each so small that half of the cloud survives it."""
        rng = np.random.default_rng([self._seed, self.outcomes.failed.size])
        normals, share = self._normals, 0.0
        logs = self._likelihoods(normals, known)
        while share < 1:
            step = 1 - share
            while True:
                weights = np.exp(step * (logs[1] - logs[1].max()))
                if weights.sum() ** 2 > _CLOUD / 2 * (weights**2).sum():
                    break
                step *= 0.7
            share = 1.0 if step == 1 - share else share + step
            kept = systematic(weights, _CLOUD, rng)
            normals, logs = normals[kept], logs[:, kept]
            for _ in range(_MOVES):
                offered = _offered(normals, rng)
                own = self._likelihoods(offered, known)
                gain = (
                    own[0] - logs[0] + share * (own[1] - logs[1]) + (normals**2 - offered**2).sum(axis=1) / 2
                )
                taken = gain > -rng.standard_exponential(_CLOUD)
                normals[taken], logs[:, taken] = offered[taken], own[:, taken]
        self._normals = normals


def _offered(normals: NDArray, rng: np.random.Generator) -> NDArray:
    """A step for each law along the difference of two others, in some of its numbers, and of any length."""
    difference = normals[rng.permutation(_CLOUD)] - normals[rng.permutation(_CLOUD)]
    moved = rng.random(normals.shape) < rng.choice([0.25, 0.25, 1.0], (_CLOUD, 1))
    length = np.exp(rng.uniform(-1.5, 0.7, (_CLOUD, 1))) / np.sqrt(np.maximum(moved.sum(1, keepdims=True), 1))
    return normals + moved * length * (difference + 1e-4 * rng.standard_normal(normals.shape))


def systematic(weights: NDArray, count: int, rng: np.random.Generator) -> NDArray:
    """Indices drawn in proportion to the weights, evenly along them."""
    edges = np.cumsum(weights, dtype=float)
    return np.minimum(
        np.searchsorted(edges, (np.arange(count) + rng.random()) / count * edges[-1]), edges.size - 1
    )
