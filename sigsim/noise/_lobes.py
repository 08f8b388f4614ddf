"""The stretches in which a magnetron runs, as `add_sweeps` takes them.

An oven is a row: its frequency from the band's centre, its deviation, threshold and switching frequency; its three
leads, in turns; and the real and imaginary parts of its amplitude. `drift` holds the three drifts and their period.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sigsim.kernels.maths import bare_kernel, cycles, inline
from sigsim.noise._sweep import (
    CENTRE,
    DEVIATION,
    EDGE,
    IMAG,
    OFF,
    OFFSET,
    ON,
    REAL,
    STEP,
    TERMS,
    TURN,
    series,
)
from sigsim.noise.grid import HALF

_TAU = 2 * math.pi
_INVERSE_FACTORIALS = np.array([1 / math.factorial(n) for n in range(TERMS)])
_THRESHOLD, _SWITCHING, _MAINS_LEAD, _SWITCHING_LEAD, _DRIFT_LEAD = range(2, 7)


@inline
def _product_series(shape: NDArray, cosine: float, sine: float, slow: float) -> None:
    """The series of cos(a + slow·u)·cos u, given cos a and sin a."""
    faster = slower = 0.5
    for n in range(TERMS):
        term = cosine * (faster + slower) if n % 2 == 0 else -sine * (faster - slower)
        shape[n] = (-term if n & 2 else term) * _INVERSE_FACTORIALS[n]
        faster, slower = faster * (1 + slow), slower * (1 - slow)


@inline
def _set_carrier(
    stretch: NDArray, oven: NDArray, drift: NDArray, time: float, first: float, rate: float
) -> None:
    """As it is in the half cycle whose crest comes at `time` (s). TURN is its phase at the grid's first sample."""
    swing = math.sin(_TAU * (time / drift[3] + oven[_DRIFT_LEAD]))
    offset, deviation = oven[0] + drift[0] * swing, oven[1] + drift[1] * swing
    stretch[REAL], stretch[IMAG] = oven[7] * (1 + drift[2] * swing), oven[8] * (1 + drift[2] * swing)
    stretch[OFFSET], stretch[DEVIATION] = offset / rate, deviation / rate
    stretch[TURN], stretch[EDGE] = (
        cycles(offset, first, rate)[1],
        (offset + deviation * oven[_THRESHOLD]) / rate,
    )


@bare_kernel
def of_transformers(
    out: NDArray, ovens: NDArray, size: int, first: float, rate: float, mains: float, drift: NDArray
) -> int:
    """One for each mains cycle that touches a grid of `size` samples."""
    whole, turn = cycles(mains, first, rate)
    count, step = 0, mains / rate
    for number in range(ovens.shape[0]):
        oven = ovens[number]
        lead, width = turn + oven[_MAINS_LEAD], math.acos(oven[_THRESHOLD]) / _TAU
        low, high = lead - width - (HALF + 1) * step, lead + width + (size + HALF + 1) * step
        for cycle in range(math.ceil(low), math.ceil(high)):
            own, crest = out[count], (cycle - lead) / step
            _set_carrier(own, oven, drift, (whole + cycle) / mains, first, rate)
            _product_series(own, 1.0, 0.0, 0.0)
            own[CENTRE], own[STEP], own[ON], own[OFF] = (
                crest,
                _TAU * step,
                crest - width / step,
                crest + width / step,
            )
            own[TURN] += own[OFFSET] * crest
            count += 1
    return count


@inline
def _crossings_sum(count: int, switching_turn: float, ratio: float) -> float:
    """What the mains zero crossings of the first `count` half cycles add to ∫|cos a·cos b| da.

    Each adds twice the antiderivative of cos a·|cos b| there, a Fourier series in b. From one crossing
    to the next b advances by a fixed angle, so every harmonic sums as a geometric series.
    `switching_turn` is b in turns at a = 0, and `ratio` is switching over mains frequency.
    """
    total = 2 / math.pi * count
    for n in range(1, 25):
        step = n * ratio - np.rint(n * ratio)  # in turns, between crossings
        half = math.sin(math.pi * step)
        dirichlet = count if abs(half) < 1e-15 else math.sin(math.pi * step * count) / half
        middle = 2 * n * (switching_turn + ratio / 4) + step * (count - 1) / 2
        weight = 4 / math.pi * (n % 2 * 2 - 1) / (4 * n * n - 1) / (1 - 4 * (n * ratio) ** 2)
        total += weight * dirichlet * math.cos(_TAU * middle)
    return 2 * total


@inline
def _crossing(shape: NDArray, guess: float, threshold: float, peak: float, top: float) -> float:
    """Refine where V meets the threshold, with the slope of the cosine that V nearly is."""
    slope = -peak * math.sin(guess - top)
    if abs(slope) > 0.05 * peak:
        guess -= (series(shape, guess) - threshold) / slope
    return min(max(guess, -math.pi / 2), math.pi / 2)


@bare_kernel
def of_inverters(
    out: NDArray,
    ovens: NDArray,
    size: int,
    first: float,
    rate: float,
    mains: float,
    drift: NDArray,
    lobes: int,
) -> int:
    """`lobes` is the number in a switching cycle. The last row of `out` is spare."""
    count, carrier, low, high = 0, out[out.shape[0] - 1], -HALF - 1.0, size + HALF + 1.0
    mains_whole, mains_turn = cycles(mains, first, rate)
    for emitter in range(ovens.shape[0]):
        oven = ovens[emitter]
        threshold, switching, slow = oven[_THRESHOLD], oven[_SWITCHING], mains / oven[_SWITCHING]
        # Turns of the mains and of the switch at the grid's first sample, and per sample.
        a, da = mains_turn + oven[_MAINS_LEAD], mains / rate
        b, db = cycles(switching, first, rate)[1] + oven[_SWITCHING_LEAD], switching / rate
        for half in range(math.floor(2 * (a + low * da) + 0.5), math.floor(2 * (a + high * da) + 0.5) + 1):
            number, crest = 2 * mains_whole + half, (half / 2 - a) / da
            _set_carrier(carrier, oven, drift, number / (2 * mains), first, rate)
            swept, turn, whole_lobes = (
                carrier[DEVIATION] / (_TAU * db * (1 - slow * slow)),
                carrier[TURN],
                0.0,
            )
            if lobes == 2:
                at_zero = oven[_SWITCHING_LEAD] - oven[_MAINS_LEAD] / slow
                turn += carrier[DEVIATION] / (_TAU * da) * _crossings_sum(number, at_zero, 1 / slow) % 1
                whole_lobes = 1 / math.sin(math.pi * slow / 2)  # they sum as a geometric series
            begin = max(low - 0.25 / db, crest - 0.25 / da)
            end = min(high + 0.25 / db, crest + 0.25 / da)
            for lobe in range(math.ceil(2 * (b + begin * db)), math.ceil(2 * (b + end * db))):
                if lobes == 1 and (lobe + half) % 2:
                    continue
                own, centre = out[count], (lobe / 2 - b) / db
                angle = _TAU * da * (centre - crest)
                cosine, sine = math.cos(angle), math.sin(angle)
                peak = math.sqrt(cosine * cosine + slow * sine * slow * sine)
                if peak <= threshold or cosine < 2 * slow:  # the second: a lobe that the mains cuts in two
                    continue
                _product_series(own, cosine, sine, slow)
                top, width = -slow * sine / cosine, math.acos(threshold / peak)
                own[ON] = centre + _crossing(own, top - width, threshold, peak, top) / (_TAU * db)
                own[OFF] = centre + _crossing(own, top + width, threshold, peak, top) / (_TAU * db)
                own[CENTRE], own[STEP] = centre, _TAU * db
                own[TURN] = turn + carrier[OFFSET] * centre + swept * sine * (whole_lobes - slow)
                for column in range(OFFSET, EDGE + 1):
                    own[column] = carrier[column]
                count += 1
    return count
