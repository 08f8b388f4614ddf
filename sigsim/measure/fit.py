"""Fitting Middleton's Class A law to an APD."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from sigsim.measure.apd import Apd

_GOOD_DB = 1.0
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
    solid = (shares <= 0.95) & (shares >= min(1000 / count, 0.05))
    fine = np.linspace(lowest - 40, top + 40, 2000)
    curve = np.log(np.maximum(_shares(best.x, 10 ** (fine / 10) / mean), 1e-300))
    across = np.abs(np.interp(-np.log(shares[solid]), -curve, fine) - levels[solid])
    up = 4.343 * np.abs(np.interp(levels[solid], fine, curve) - np.log(shares[solid]))
    misfit = float(np.minimum(across, up).max()) if solid.any() and top - lowest > 3 else 99.0
    quality = "poor" if misfit > _GOOD_DB else "gaussian" if plain.fun - best.fun < 10 / count else "good"
    index, gamma, power = map(float, np.exp(best.x))
    return ClassAFit(index, gamma, 10 * math.log10(power * mean), misfit, quality)
