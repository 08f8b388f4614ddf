"""The semi-analytic method: the expected errors of each decision, with Gaussian noise integrated exactly.

Sources that are Gaussian with a random power are folded into the tables with their exact weights. The
others are synthesised, and act at each decision like a carrier of that amplitude and a uniform phase.
Where the only others are fields of Gaussian or Class A emitters, their summed power is drawn instead,
with impulses made frequent and weighted back.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from links import Constellation, carrier_ber, gaussian_ber
from sigsim.kernels.maths import bare_kernel
from sigsim.noise import ClassA
from sigsim.noise.placement import Placed
from sigsim.noise.source import Mixture, Model

# The tables' powers, over h², are the float32 numbers whose last 17 bits are clear: 64 to each doubling.
_SHIFT = 17
_LOWEST, _HIGHEST = (int(f32(2.0**exponent).view(np.int32)) >> _SHIFT for exponent in (-24, 24))
_POWERS = (np.arange(_LOWEST, _HIGHEST + 2, dtype=np.int32) << _SHIFT).view(f32).astype(float)
_LEAST = 1e-36
_STATES = 2048  # drawn for a block of placed Class A noise
_BOOSTED = 64


@dataclass(frozen=True, eq=False)
class Table:
    """The logarithm of a rate against a power."""

    half_distance: float
    logs: NDArray[np.float32]

    def at(self, powers: NDArray) -> NDArray[np.float32]:
        out = np.empty(len(powers), f32)
        with np.errstate(over="ignore"):
            _look_up((np.asarray(powers, f32) * f32(self.half_distance**-2)).view(np.int32), self.logs, out)
        return np.exp(out, out=out)

    def summed(self, interference: NDArray[np.complex64]) -> float:
        return float(self.at(interference.real**2 + interference.imag**2).sum(dtype=float))


def _table(constellation: Constellation, nodes: NDArray, rates: NDArray) -> Table:
    logs = np.interp(np.sqrt(_POWERS), np.sqrt(nodes), np.log(np.clip(rates, _LEAST, 1)))
    return Table(constellation.half_distance, logs.astype(f32))


@lru_cache(maxsize=256)
def beside_carrier(
    constellation: Constellation, powers: tuple[float, ...], chances: tuple[float, ...]
) -> Table:
    """BER against a carrier's power, in Gaussian noise that has each of some powers with its chance."""
    nodes, total = _nodes(), np.zeros(_nodes().size)
    amplitudes = np.sqrt(nodes) * constellation.half_distance
    for power, chance in zip(powers, chances, strict=True):
        # Stronger noise blurs the curve, which then needs fewer points.
        kept = slice(None, None, int(np.clip(20 * power**0.5 / constellation.half_distance, 1, 12)))
        logs = np.log(np.maximum(carrier_ber(constellation, amplitudes[kept], power), _LEAST))
        total += chance * np.exp(np.interp(amplitudes, amplitudes[kept], logs))
    return _table(constellation, nodes, total)


def _nodes() -> NDArray[np.float64]:
    """Far below h, and far above it, the rates change slowly enough to be interpolated."""
    steps = np.where((_POWERS > 0.1) & (_POWERS < 16), 1, np.where((_POWERS > 2e-3) & (_POWERS < 1e3), 4, 16))
    return _POWERS[np.arange(_POWERS.size) % steps == 0]


@dataclass(frozen=True, eq=False)
class Estimator:
    ber: Table
    apd: Table
    folded: frozenset[str]
    """The sources that the tables hold."""
    by_power: bool
    """Whether the tables run over the other sources' Gaussian power, rather than over their amplitude."""


def estimator(
    constellation: Constellation, mixture: Mixture, folded: frozenset[str], by_power: bool
) -> Estimator:
    from scipy import stats

    powers, chances = _fewer(*mixture)
    nodes, square = _nodes(), constellation.half_distance**2
    if by_power:
        totals = np.maximum(_POWERS[:, None] * square + powers, 1e-30)
        ber = _table(constellation, _POWERS, gaussian_ber(constellation, 1 / totals) @ chances)
        return Estimator(
            ber, _table(constellation, _POWERS, np.exp(-square / totals) @ chances), folded, True
        )
    # More than 13 deviations from h, the envelope is surely on the carrier's side of it.
    scales = 2 * square / np.maximum(powers, 1e-7 * square)
    gaps = (np.sqrt(nodes)[:, None] - 1) * np.sqrt(scales)
    beyond, near = (gaps > 0).astype(float), np.abs(gaps) < 13
    beyond[near] = stats.ncx2.sf(
        np.broadcast_to(scales, gaps.shape)[near], 2, (nodes[:, None] * scales)[near]
    )
    ber = beside_carrier(constellation, tuple(powers), tuple(chances))
    return Estimator(ber, _table(constellation, nodes, beyond @ chances), folded, False)


def _fewer(powers: NDArray, chances: NDArray) -> Mixture:
    """States within 0.02 dB of each other, as one."""
    groups = np.unique(np.round(500 * np.log10(powers + 1e-30)), return_inverse=True)[1]
    summed = np.bincount(groups, chances)
    return np.bincount(groups, chances * powers) / summed, summed


def weighted_powers(
    model: Model, placed: Placed, window: int, rng: np.random.Generator
) -> tuple[NDArray, NDArray]:
    """Draws of a field's power in one decision, over that of the reference emitter, and their weights."""
    own = placed.emitters
    if not isinstance(model, ClassA) or not own.powers.size:
        return np.full(_STATES, placed.total_power), np.ones(_STATES)
    rates, gamma = own.values(model, "index") * window, own.values(model, "gamma")
    heights = own.powers / (1 + gamma) / rates
    # Each of the strongest fires at least 1/(2·rank²) times a draw, so that its rare errors are seen.
    raised, count = rates.copy(), min(_BOOSTED, rates.size)
    raised[:count] = np.maximum(rates[:count], 0.5 / np.arange(1, count + 1) ** 2)
    hits = rng.poisson(raised[:count], (_STATES, count))
    powers = (
        placed.merged_power + (own.powers * gamma / (1 + gamma)).sum() + (hits * heights[:count]).sum(axis=1)
    )
    if rates.size > count:
        draws = np.repeat(np.arange(_STATES), rng.poisson(rates[count:].sum(), _STATES))
        picked = np.searchsorted(
            np.cumsum(rates[count:]), rng.random(draws.size) * rates[count:].sum() * (1 - 1e-12)
        )
        powers += np.bincount(draws, heights[count:][picked], _STATES)
    return powers, np.exp((hits * np.log(rates / raised)[:count]).sum(axis=1) + (raised - rates).sum())


@bare_kernel
def _look_up(patterns: NDArray, logs: NDArray, out: NDArray) -> None:
    """From the bits of float32 powers over h²."""
    for n in range(patterns.size):
        bits = patterns[n] - (_LOWEST << _SHIFT)
        bits = (
            0
            if bits < 0
            else bits
            if bits < (_HIGHEST - _LOWEST) << _SHIFT
            else (_HIGHEST - _LOWEST) << _SHIFT
        )
        row, share = np.uint32(bits >> _SHIFT), f32(np.int32(bits & ((1 << _SHIFT) - 1))) * f32(2.0**-_SHIFT)
        out[n] = logs[row] + share * (logs[row + np.uint32(1)] - logs[row])
