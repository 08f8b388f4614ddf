"""Random losses between an emitter and the receiver, other than distance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

_TAIL = 8.5  # deviations of a normal loss that are kept
_MOST_VALUES = 4096


@dataclass(frozen=True)
class Loss:
    """A loss in dB that each emitter draws for itself. Positive values weaken the emitter.

    It is a normal part plus one of `values_db`, picked with `weights`. With 1 − `probability` the
    emitter is off altogether. Independent losses add with `+`.

    Formula: the power gain is b·10^(−(μ + σ·z + v)/10), with a standard normal z, the picked value v, and b
    either 1 or 0.

    Source: the factors of Matsumoto on the revision of CISPR TR 16-4-4, EMCC Report 39 (2024). The listed
    values are sigsim's addition.

    >>> (Loss(10, 3) + Loss(2, 4, probability=0.5)).moments
    (12.0, 5.0)
    """

    mean_db: float = 0.0
    std_db: float = 0.0
    probability: float = 1.0
    values_db: tuple[float, ...] = (0.0,)
    weights: tuple[float, ...] = (1.0,)

    def __post_init__(self) -> None:
        if not abs(self.mean_db) <= 300 or not all(abs(value) <= 600 for value in self.values_db):
            raise ValueError("a loss must lie between -300 and 300 dB")
        if not 0 <= self.std_db <= 40:
            raise ValueError("a loss's deviation must lie between 0 and 40 dB")
        if not 0 <= self.probability <= 1:
            raise ValueError("a probability must lie between 0 and 1")
        if len(self.weights) != len(self.values_db) or not math.isclose(sum(self.weights), 1):
            raise ValueError("a loss needs one weight for each value, and they must sum to 1")
        if min(self.weights) < 0:
            raise ValueError("weights must not be negative")

    @classmethod
    def from_samples(cls, values_db: ArrayLike, weights: Sequence[float] | NDArray | None = None) -> "Loss":
        """Measured losses, equally likely unless weighted. An infinite one counts as off."""
        values = np.asarray(values_db, float).ravel()
        shares = np.ones(values.size) if weights is None else np.asarray(weights, float).ravel()
        if shares.size != values.size or not (shares >= 0).all() or np.isnan(values).any():
            raise ValueError("samples must be numbers, with a weight of 0 or more for each")
        on = (values != np.inf) & (shares > 0)
        if not on.any():
            raise ValueError("at least one sample must be a finite loss")
        probability = min(float(shares[on].sum() / shares.sum()), 1.0)
        values, shares = _merge(values[on], shares[on] / shares[on].sum())
        return cls(0.0, 0.0, probability, tuple(values.tolist()), tuple(shares.tolist()))

    @classmethod
    def from_pattern(cls, gains_db: ArrayLike) -> "Loss":
        """An antenna that points anywhere, from its gains at evenly spaced directions."""
        gains = np.asarray(gains_db, float)
        return cls.from_samples(gains.max() - gains)

    def __add__(self, other: "Loss") -> "Loss":
        values, weights = _merge(
            np.add.outer(self.values_db, other.values_db).ravel(),
            np.outer(self.weights, other.weights).ravel(),
        )
        return Loss(
            self.mean_db + other.mean_db,
            math.hypot(self.std_db, other.std_db),
            self.probability * other.probability,
            tuple(values.tolist()),
            tuple(weights.tolist()),
        )

    @property
    def moments(self) -> tuple[float, float]:
        """Mean and deviation in dB, while the emitter is on."""
        mean = float(np.dot(self.weights, self.values_db))
        variance = float(np.dot(self.weights, np.subtract(self.values_db, mean) ** 2))
        return self.mean_db + mean, math.sqrt(self.std_db**2 + variance)

    def mean_gain(self, exponent: float = 1.0) -> float:
        """The mean of the power gain raised to an exponent, with off as 0.

        At the exponent 1/x it is the factor by which the loss thins a field's density (L 7 and 17).
        """
        scale = exponent * math.log(10) / 10
        picked = float(np.dot(self.weights, np.exp(-scale * np.asarray(self.values_db))))
        return self.probability * picked * math.exp(-scale * self.mean_db + (scale * self.std_db) ** 2 / 2)

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[np.float64]:
        """Losses in dB of emitters that are on."""
        picked = (
            rng.choice(self.values_db, count, p=self.weights) if len(self.weights) > 1 else self.values_db[0]
        )
        return rng.normal(self.mean_db, self.std_db, count) + picked

    @property
    def span_db(self) -> float:
        """Width of the range of losses that matter."""
        return max(self.values_db) - min(self.values_db) + 2 * _TAIL * self.std_db

    def lattice(self, step_db: float) -> tuple[float, NDArray[np.float64]]:
        """The least loss, and the probabilities of it and of each further step, while on."""
        least = min(self.values_db)
        positions = (np.asarray(self.values_db) - least) / step_db
        below, share = positions.astype(int), positions % 1
        size = math.ceil(positions.max()) + 2
        weights: NDArray = np.bincount(below, self.weights * (1 - share), size)
        weights = np.trim_zeros(weights + np.bincount(below + 1, self.weights * share, size), "b")
        half = round(_TAIL * self.std_db / step_db)
        if half:
            tail = np.diff(special.ndtr((np.arange(-half, 1) - 0.5) * step_db / self.std_db))
            weights = np.convolve(weights, np.r_[tail, 1 - 2 * tail.sum(), tail[::-1]])
        return self.mean_db + least - half * step_db, weights


def _merge(values: NDArray, weights: NDArray) -> tuple[NDArray, NDArray]:
    """Join equal values, and close ones too where there are very many. The mean is kept."""
    distinct, group = np.unique(values, return_inverse=True)
    if distinct.size <= _MOST_VALUES:
        return distinct, np.bincount(group, weights)
    group = ((values - distinct[0]) / np.ptp(distinct) * (_MOST_VALUES - 1)).astype(int)
    total = np.bincount(group, weights)
    return np.bincount(group, weights * values)[total > 0] / total[total > 0], total[total > 0]
