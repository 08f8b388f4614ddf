"""Exact laws of a field's total power, its strongest emitter and its nearest one."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from aggregation.field import Field
from aggregation.intensity import NEPER_DB, Intensity, intensity
from aggregation.law import Law, from_cdf

_CELLS = 4096  # across the powers that one inversion resolves
_PERIOD = 4 * _CELLS
_DAMPING = 26.0


def _table(field: Field) -> Intensity:
    if field.clusters:
        raise ValueError("clustered emitters have no exact law; simulate them")
    return intensity(field)


def linear_moments(field: Field) -> tuple[float, float]:
    """Mean and variance of the total power itself, for a Poisson or a fixed number of emitters.

    Formula: in a lossless, unbounded Poisson field they are c/(x − 1) and c/(2x − 1), with c = πd²ρ.

    Source: Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the Consideration of Aggregation
    Effects of Multiple Disturbance Sources", equations 8 to 17.

    >>> [round(value, 3) for value in linear_moments(Field(1e-2))]  # c/(x − 1) and c/(2x − 1)
    [3.142, 1.047]
    """
    mean, variance = (float(cumulant[0]) for cumulant in _table(field).cumulants[:2])
    if field.fixed_count:
        variance = max(variance - mean**2 / field.count, 0.0)
    first, second = field.common_loss.mean_gain(1), field.common_loss.mean_gain(2)
    return mean * first, variance * second + mean**2 * max(second - first**2, 0.0)


def _first(field: Field, edges_db: NDArray, above: NDArray) -> Law:
    """The law of the first emitter, given the mean number above each of some falling levels."""
    log_none = field.log_none(above[::-1])
    return from_cdf(
        edges_db[::-1], np.exp(log_none) * -np.expm1(log_none[0] - log_none), math.exp(log_none[0])
    )


def strongest_law(field: Field) -> Law:
    """The strongest emitter is below a level if there is none above it.

    Formula: in a Poisson field, P(strongest ≤ p) = exp(−n(p)), where n(p) is the mean number of emitters
    above p.

    Source: Matsumoto on the revision of CISPR TR 16-4-4, EMCC Report 39 (2024), equations 6 to 10, here
    without its approximations.

    >>> round(strongest_law(Field(1e-3)).percentile(0.8), 1)
    -4.7
    """
    table = _table(field)
    return _first(field, table.edges_db, table.above).less(field.common_loss)


def nearest_law(field: Field) -> Law:
    """The nearest emitter that is on, with its losses. Nearest means the least loss on the path.

    Formula: in an even Poisson field, c·(r²/d² − 1) of the nearest is a unit exponential, with c = πd²ρ.

    Source: Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the Consideration of Aggregation
    Effects of Multiple Disturbance Sources", equation 23.

    >>> round(nearest_law(Field(1e-3)).percentile(0.8), 2)
    -4.66
    """
    table = _table(field)
    edges_db = table.top_db - table.step_db * np.arange(table.path_counts.size + 1)
    return _first(field, edges_db, np.r_[0.0, np.cumsum(table.path_counts)]).less(
        field.loss + field.common_loss
    )


@lru_cache(maxsize=64)
def total_moments(field: Field) -> tuple[float, float]:
    """Mean and deviation in dB of the total power, among placements that are not empty.

    Formula: with L the Laplace transform of the power P, and D(s) = exp(−s) − L(s): E[ln P] = ∫D ds/s, and
    E[ln² P] = −2∫D·ln s ds/s − 2γ·E[ln P].

    Source: sigsim's own method, from the transform of `total_law`.

    >>> [round(value, 2) for value in total_moments(Field(1e-3))]
    [-7.19, 4.5]
    """
    table = _table(field)
    count = float(table.above[-1])
    middle = min(1.0, count / 2)
    typical = 10 ** (float(table.level_db(middle)) / 10) + float(table.weaker(middle)[0])
    powers = table.powers / typical
    # Both integrands are smooth and vanish at either end, so trapezoids in ln s are all but exact.
    step = 0.3
    weakest = 10 ** (float(table.level_db(min(40.0, count * (1 - 1e-9)))) / 10) / typical
    lowest = -28 - math.log(max(float(table.counts @ powers) / min(count, 1), 1.0))
    logs = np.arange(lowest, math.log(60 / min(weakest, 1.0)), step)
    exponent = np.array([(table.counts * -np.expm1(-math.exp(log) * powers)).sum() for log in logs])
    occupied = -np.expm1(field.log_none(count))
    difference = np.expm1(-np.exp(logs)) - np.expm1(field.log_none(exponent)) / occupied
    mean = step * float(difference.sum())
    square = -2 * step * float(difference @ logs) - 2 * np.euler_gamma * mean
    common_mean, common_std = field.common_loss.moments
    deviation = NEPER_DB * math.sqrt(max(square - mean**2, 0.0))
    return NEPER_DB * (mean + math.log(typical)) - common_mean, math.hypot(deviation, common_std)


@lru_cache(maxsize=64)
def total_law(field: Field) -> Law:
    """The law of the total power, by inverting its Laplace transform. Levels are good to 0.02 dB.

    A sparse field spans over 100 dB and a dense one a hundredth of a dB. So the power above a sure
    lower bound is inverted in windows, each four times as wide as the last.

    Formula: L(s) = exp(−c·∫E[1 − exp(−s·g·u^(−x))] du) over the ring, with u = (r/d)², c = πd²ρ and an
    emitter's random gain g.

    Source: the textbook Laplace transform of a Poisson sum, for the model of `Field`. The papers give only
    approximations.

    >>> round(total_law(Field(1e-3)).percentile(0.8), 1)
    -2.9
    """
    table = _table(field)
    if field.mean_count < 1e-4:  # two emitters at once are too rare to matter, or to resolve
        return strongest_law(field)
    means, deviations = table.cumulants[0][:-1], np.sqrt(table.cumulants[1][:-1])
    best = int(np.argmax(means - 8 * deviations))
    floor = float(means[best] - 8 * deviations[best])
    if floor > 0:
        width = 16 * float(deviations[best]) + float(table.powers[best])
    else:
        floor, width = 0.0, 10 ** (float(table.level_db(table.above[-1] * (1 - 1e-10))) / 10)
    empty = math.exp(field.log_none(table.above[-1]))
    cells = np.arange(16, _CELLS + 1, 4) if floor else np.arange(_CELLS // 2, _CELLS + 1, 8)
    powers, cdf = [], []
    for _ in range(400):
        powers.append(floor + cells * (width / _CELLS))
        cdf.append(_invert(field, table, floor, width)[cells] - empty)
        if cdf[-1][-1] > 1 - empty - 1e-8:
            break
        cells, width = np.unique(np.geomspace(_CELLS / 4, _CELLS, 513)[1:].round().astype(int)), width * 4
    return from_cdf(10 * np.log10(np.concatenate(powers)), np.concatenate(cdf), empty).less(field.common_loss)


def _invert(field: Field, table: Intensity, floor: float, width: float) -> NDArray[np.float64]:
    """P(total ≤ floor + n·width/_CELLS), by a damped FFT along the Bromwich line.

    Powers are in cells. An emitter beyond the window takes the total beyond it too, and one far below a
    cell enters by its cumulants. The rest go onto the cells by cubic weights, which keep three moments.
    A blur of two cells stops the kinks of the law from ringing.
    """
    cell = width / _CELLS
    begin, end = np.searchsorted(-table.powers, [-1.5 * width, -cell / 8])
    parts = 10 ** (table.step_db * (np.arange(4) - 1.5) / 40)
    jumps = np.outer(table.powers[begin:end] / cell, parts).ravel()
    counts = np.repeat(table.counts[begin:end] / 4, 4)
    below, t = jumps.astype(int), jumps % 1
    cubic = (
        -t * (1 - t) * (2 - t) / 6,
        (1 - t * t) * (2 - t) / 2,
        t * (1 + t) * (2 - t) / 2,
        -t * (1 - t * t) / 6,
    )
    rates = np.zeros(_PERIOD)
    for shift, weights in enumerate(cubic, -1):
        rates += np.bincount((below + shift) % _PERIOD, counts * weights, _PERIOD)
    rates[0] = 0.0
    places = np.r_[: _PERIOD - 1, -1]
    s = (_DAMPING + 2j * np.pi * np.arange(_PERIOD // 2 + 1)) / _PERIOD
    k1, k2, k3 = (cumulant[end] / cell ** (n + 1) for n, cumulant in enumerate(table.cumulants))
    exponent = table.above[begin] + rates.sum() - np.fft.rfft(rates * np.exp(-s[0].real * places))
    exponent += s * (k1 - s * (k2 / 2 - s * k3 / 6))
    transform = np.exp(field.log_none(exponent) + s * floor / cell + 2 * s * s) / s
    return (np.fft.irfft(transform) * np.exp(s[0].real * places))[: _CELLS + 1]
