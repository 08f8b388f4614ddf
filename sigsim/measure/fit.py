"""Fitting Middleton's Class A law to an APD."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from sigsim.measure.apd import Apd

_GOOD_DB = 1.0
_CHANCE = 1e-5
_BOUNDS = ((math.log(1e-7), math.log(30)), (math.log(1e-8), math.log(1e3)), (-30.0, 30.0))
_COUNTS = np.arange(80)


@dataclass(frozen=True)
class ClassAFit:
    index: float
    gamma: float
    power_db: float
    misfit_db: float
    """The widest gap between the two curves, in level or in probability, whichever is less."""
    quality: str
    """"good" within 1 dB, "poor" beyond it, or "gaussian" where no impulses are needed to explain it."""
    judged: tuple[float, float] | None = None
    """The greatest and least probability between which `misfit_db` was taken."""
    tail_db: float = 0.0
    """The widest gap in level at rarer probabilities, where chance cannot explain it."""
    tail_probability: float | None = None

    @property
    def misses_tail(self) -> bool:
        return self.tail_db > _GOOD_DB

    def shares(self, levels_db: NDArray) -> NDArray[np.float64]:
        return _shares(np.log([self.index, self.gamma, 1.0]), 10 ** ((levels_db - self.power_db) / 10))


def _shares(logs: NDArray, powers: NDArray) -> NDArray[np.float64]:
    index, gamma, power = np.exp(logs)
    weights = np.exp(_COUNTS * logs[0] - index - special.gammaln(_COUNTS + 1))
    counts = _COUNTS[weights > 1e-14]
    return np.exp(-np.outer(powers, (1 + gamma) / (power * (counts / index + gamma)))) @ weights[counts]


def fit_class_a(apd: Apd) -> ClassAFit | None:
    """The most likely A, Γ and power, from the shares between levels 1 dB apart. None for too few data."""
    seen = apd.shares > 0
    count = apd.samples or np.clip(1 / apd.shares[seen].min(initial=1.0), 1e5, 1e9)  # a table does not say
    if count < 100 or not seen.any():
        return None
    top = float(apd.levels_db[seen][-1])
    lowest = float(np.clip(apd.level_db(0.99) or apd.levels_db[0], top - 110, top - 0.1))
    levels = np.linspace(lowest, top, max(round(top - lowest), 4) + 1)
    shares = np.array([apd.share(level) for level in levels])
    masses = -np.diff(np.r_[1.0, shares, 0.0])
    mean = float(masses[1:] @ 10 ** ((levels + 0.5) / 10))
    powers = 10 ** (levels / 10) / mean

    def cost(logs: NDArray) -> float:
        return -float(masses @ np.log(np.maximum(-np.diff(np.r_[1.0, _shares(logs, powers), 0.0]), 1e-300)))

    grid = [
        np.log([index, gamma, 1.0])
        for index in np.geomspace(1e-6, 10, 15)
        for gamma in np.geomspace(1e-6, 100, 17)
    ]
    options = {"xatol": 1e-4, "fatol": 1e-11}
    tries = (
        optimize.minimize(cost, x, method="Nelder-Mead", bounds=_BOUNDS, options=options)
        for x in sorted(grid, key=cost)[:3]
    )
    best = min(tries, key=lambda found: found.fun)
    plain = optimize.minimize_scalar(
        lambda x: cost(np.array([*(b[1] for b in _BOUNDS[:2]), x])), bounds=(-9, 9)
    )

    # Only where the count leaves the probability good to about half a dB.
    rarest = min(1000 / count, 0.05)
    solid = (shares <= 0.95) & (shares >= rarest)
    fine = np.linspace(lowest - 40, top + 40, 2000)
    curve = np.log(np.maximum(_shares(best.x, 10 ** (fine / 10) / mean), 1e-300))
    across = np.abs(np.interp(-np.log(shares[solid]), -curve, fine) - levels[solid])
    up = 4.343 * np.abs(np.interp(levels[solid], fine, curve) - np.log(shares[solid]))
    misfit = float(np.minimum(across, up).max()) if solid.any() and top - lowest > 3 else 99.0
    quality = "poor" if misfit > _GOOD_DB else "gaussian" if plain.fun - best.fun < 10 / count else "good"
    index, gamma, power = map(float, np.exp(best.x))
    fit = ClassAFit(
        index,
        gamma,
        10 * math.log10(power * mean),
        misfit,
        quality,
        (0.95, float(max(rarest, shares[solid].min(initial=1.0)))),
    )
    return _with_tail(fit, apd, float(count), rarest)


def _with_tail(fit: ClassAFit, apd: Apd, count: float, rarest: float) -> ClassAFit:
    """Compare the levels that are exceeded less often than `rarest`, among so many independent samples."""
    tail = (apd.shares > 0) & (apd.shares < rarest)
    levels, shares = apd.levels_db[tail], apd.shares[tail]
    expected, seen = count * fit.shares(levels), np.maximum(count * shares, 1)
    unlikely = np.minimum(special.gammainc(seen, expected), special.gammaincc(seen + 1, expected)) < _CHANCE
    if not unlikely.any():
        return fit
    fine = np.linspace(levels[0] - 60, levels[-1] + 60, 4000)
    fitted = np.interp(-np.log(shares), -np.log(np.maximum(fit.shares(fine), 1e-300)), fine)
    gaps = np.abs(levels - fitted) * unlikely
    return dataclasses.replace(fit, tail_db=float(gaps.max()), tail_probability=float(shares[gaps.argmax()]))
