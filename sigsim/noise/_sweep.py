"""A carrier that sweeps in frequency and switches on and off, put on a grid without aliasing.

The grid need not span the sweep. Each sample is weighted by the grid kernel's gain at the momentary
frequency, which is what the kernel would do to a carrier that moves slowly enough, and `grid_rate`
makes it slow enough. Around a switching edge that weight is replaced by the kernel's exact response to
a tone switched on, so the edge's splatter is right however far away the carrier is.

Times are in grid samples and frequencies in turns per sample.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from sigsim.kernels.maths import bare_kernel, cos_sin, fit, inline, phasor
from sigsim.noise.grid import HALF, PAD, PASSBAND, lowpass

TERMS = 14
"""Coefficients in the power series of a sweep."""
CENTRE, STEP, ON, OFF, TURN, OFFSET, DEVIATION, REAL, IMAG, EDGE, COLUMNS = range(TERMS, TERMS + 11)
"""The columns of a stretch of a sweep, after the power series of its V(u), whose slope is at most 2.

It lasts from ON to OFF, and u is (t − CENTRE)·STEP. Its frequency is OFFSET + DEVIATION·V, which at the edges is EDGE.
TURN is its phase at CENTRE, and REAL and IMAG give its amplitude.
"""
Lister = Callable[[NDArray, slice], int]
"""Writes the stretches of some emitters into the first rows of an array, and returns their number."""

_MOST_STRETCHES = 4096
_CALM_TURN, _LONGEST_RUN = (
    0.01,
    1024,
)  # of u and of the frequency in a run, which keeps its phase within 3e-6 turns
_PHASES = 64
_KERNEL = lowpass(np.arange(-HALF * _PHASES, HALF * _PHASES + 1) / _PHASES)
_SLOPE = 0.5 - PASSBAND  # half the width of the kernel's transition


def _odd_part_of_gain(square: NDArray) -> NDArray:
    across = np.sqrt(square)
    times = np.arange(-HALF * _PHASES, HALF * _PHASES + 1) / _PHASES
    gain = np.cos(2 * np.pi * np.outer(0.5 + _SLOPE * across, times)) @ _KERNEL / _PHASES
    return (gain - 0.5) / across


_GAIN = fit(_odd_part_of_gain, 1.0, 5)


def grid_rate(edge: float, chirp: float, modulation_rate: float) -> float:
    """The lowest grid rate (Hz) for a band's edge, the fastest sweep (Hz/s) and the sweep's own rate.

    A sweep blurs the kernel's transition, whose deviation is 0.05 of the rate, by chirp / (2π·0.05).
    Four deviations must fit between the band and half the rate.
    """
    rate = max(edge / 0.29, 128 * modulation_rate)
    while edge / rate + 4 * math.hypot(0.05, chirp / rate**2 / (2 * math.pi * 0.05)) > 0.5:
        rate *= 1.05
    return rate


@inline
def _gain(frequency: Any) -> Any:
    across = (abs(frequency) - f32(0.5)) * f32(1 / _SLOPE)
    z, g = across * across, _GAIN
    gain = f32(0.5) + across * (g[0] + z * (g[1] + z * (g[2] + z * (g[3] + z * (g[4] + z * g[5])))))
    return f32(0) if across >= 1 else f32(1) if across <= -1 else gain


@inline
def series(c: Any, u: Any) -> Any:
    """A power series of `TERMS` coefficients, in two halves that the processor works on side by side."""
    z = u * u
    even = c[0] + z * (c[2] + z * (c[4] + z * (c[6] + z * (c[8] + z * (c[10] + z * c[12])))))
    return even + u * (c[1] + z * (c[3] + z * (c[5] + z * (c[7] + z * (c[9] + z * (c[11] + z * c[13]))))))


def add_sweeps(
    grid: NDArray, emitters: int, most_each: int, listed: Lister, *, is_switched: bool, direct: bool = False
) -> None:
    """Add the stretches of so many emitters to a padded grid.

    A switched stretch has edges, and an amplitude that follows V. The others abut, and are steady.
    `direct` leaves out the kernel's gain, for a grid that is the receiver's own.
    """
    step, flat = max(_MOST_STRETCHES // most_each, 1), grid.view(f32)
    stretches = np.empty((min(step, emitters) * most_each, COLUMNS))
    table, work = np.empty((_PHASES + 1) * 4 * HALF, f32), np.zeros(4 * PAD + _LONGEST_RUN, f32)
    for first in range(0, emitters, step):
        count = listed(stretches, slice(first, first + step))
        _add(flat, stretches[:count], HALF * is_switched, float(not direct), _CALM_TURN, table, work, _KERNEL)


@inline
def _fill_table(table: NDArray, frequency: float, weights: NDArray) -> None:
    """What to add to a tone's weight around the moment when it is switched on, over the tone's own phasor.

    Row r has the real and then the imaginary parts for 2·HALF samples, when the edge comes r/_PHASES before sample
    HALF. They are the running integral of kernel(t)·exp(−2πj·frequency·t), less its final value after the edge.
    Filon's rule keeps that exact at any frequency, and its second half mirrors its first.
    """
    angle = 2 * math.pi * frequency / _PHASES
    cosine, sine = math.cos(angle), math.sin(angle)
    late, lag = 0.5 - angle * angle / 24, angle / 6
    if angle * angle > 1e-6:
        late, lag = (1 - cosine) / (angle * angle), (angle - sine) / (angle * angle)
    early, lead = cosine * late + sine * lag, sine * late - cosine * lag
    real = imag = 0.0
    for k in range(HALF):
        for row in range(_PHASES + 1):
            place, mirrored = 4 * HALF * row + k, 4 * HALF * (_PHASES - row) + 2 * HALF - 1 - k
            table[place], table[place + 2 * HALF] = real, imag
            table[mirrored], table[mirrored + 2 * HALF] = -real, imag
            if row < _PHASES:
                before, after = weights[k * _PHASES + row] / _PHASES, weights[k * _PHASES + row + 1] / _PHASES
                real, imag = (
                    real * cosine - imag * sine + early * before + late * after,
                    real * sine + imag * cosine + lead * before + lag * after,
                )


@inline
def _add_edge(extra: NDArray, time: float, sign: float, frequency: float, table: NDArray) -> None:
    """`extra` holds 2·PAD real parts and then the imaginary ones. Time 0 lies PAD/2 into each."""
    after = math.ceil(time)
    if -HALF < after < PAD + HALF:
        steps = (after - time) * _PHASES
        row = int(steps * (1 - 1e-15))
        share, rows, part = f32(steps - row), table[4 * HALF * row :], extra[after - HALF + PAD // 2 :]
        for k in range(2 * HALF):
            cosine, sine = phasor(frequency * (time - after + HALF - np.int32(k)))
            x = f32(sign) * (rows[k] + share * (rows[k + 4 * HALF] - rows[k]))
            y = f32(sign) * (rows[k + 2 * HALF] + share * (rows[k + 6 * HALF] - rows[k + 2 * HALF]))
            part[k] += x * cosine - y * sine
            part[k + 2 * PAD] += x * sine + y * cosine


@inline
def _parabola(first: float, middle: float, last: float, length: int) -> tuple[float, float, float]:
    """The coefficients of 1, t and t² that meet three values, at the ends and the middle of so long a time."""
    return (
        first,
        (4 * middle - 3 * first - last) / length,
        2 * (first + last - 2 * middle) / (length * length),
    )


@inline
def _add_calmly(
    flat: NDArray,
    length: int,
    s: NDArray,
    lead: float,
    turn: float,
    seen: float,
    steady: float,
    turns: NDArray,
) -> None:
    """Samples without an edge, over which the frequency and the weight are as good as parabolas."""
    v0, v1 = series(s, lead), series(s, lead + length / 2 * s[STEP])
    v2 = series(s, lead + length * s[STEP])
    f0, f1, f2 = s[OFFSET] + s[DEVIATION] * v0, s[OFFSET] + s[DEVIATION] * v1, s[OFFSET] + s[DEVIATION] * v2
    if steady:
        v0 = v1 = v2 = 1.0
    a, b, c = _parabola(f0, f1, f2, length)
    for n in range(length):
        time = np.float64(np.int32(n))
        phase = turn + time * (a + time * (b / 2 + time * (c / 3)))
        turns[n] = phase - np.rint(phase)
    a, b, c = _parabola(
        v0 * _gain(f32(seen * f0)), v1 * _gain(f32(seen * f1)), v2 * _gain(f32(seen * f2)), length
    )
    real, imag = f32(s[REAL]), f32(s[IMAG])
    for n in range(length):
        cosine, sine = cos_sin(turns[n])
        weight = f32(a) + f32(np.int32(n)) * (f32(b) + f32(np.int32(n)) * f32(c))
        flat[2 * n] += weight * (cosine * real - sine * imag)
        flat[2 * n + 1] += weight * (cosine * imag + sine * real)


@bare_kernel
def _add(
    flat: NDArray,
    stretches: NDArray,
    reach: int,
    seen: float,
    calm_turn: float,
    table: NDArray,
    work: NDArray,
    weights: NDArray,
) -> None:
    size, tabulated, steady = flat.size // 2 - PAD, 1e300, f32(reach == 0)
    turns, extra = work[4 * PAD :], work[PAD // 2 :]
    for number in range(stretches.shape[0]):
        s = stretches[number]
        centre, step, turn, offset, deviation = s[CENTRE], s[STEP], s[TURN], s[OFFSET], s[DEVIATION]
        first_on, first_off, scale = math.ceil(s[ON]), math.ceil(s[OFF]), deviation / step
        # Tuples stay in registers, where arrays might overlap the grid for all the compiler knows.
        integral = (
            s[0] * scale + offset / step, s[1] * scale / 2, s[2] * scale / 3, s[3] * scale / 4,
            s[4] * scale / 5, s[5] * scale / 6, s[6] * scale / 7, s[7] * scale / 8, s[8] * scale / 9,
            s[9] * scale / 10, s[10] * scale / 11, s[11] * scale / 12, s[12] * scale / 13, s[13] * scale / 14,
        )  # fmt: skip
        rough = (
            f32(s[0]), f32(s[1]), f32(s[2]), f32(s[3]), f32(s[4]), f32(s[5]), f32(s[6]),
            f32(s[7]), f32(s[8]), f32(s[9]), f32(s[10]), f32(s[11]), f32(s[12]), f32(s[13]),
        )  # fmt: skip
        real, imag, window = f32(s[REAL]), f32(s[IMAG]), 1 - PASSBAND + abs(deviation) * step * PAD
        calm = int(min(calm_turn / (step * max(abs(deviation), 1.0)), _LONGEST_RUN)) // PAD * PAD
        begin = first_on - reach if first_on > reach else 0
        while begin < first_off + reach and begin < size:
            lead = (begin - centre) * step
            near_edge = reach > 0 and (begin < first_on + reach or begin + PAD > first_off - reach)
            beyond = abs(offset + deviation * series(s, lead + PAD / 2 * step)) - window
            if near_edge:
                if s[EDGE] != tabulated:
                    tabulated = s[EDGE]
                    _fill_table(table, tabulated, weights)
                for edge in range(2):
                    _add_edge(work, s[ON + edge] - begin, 1.0 - 2 * edge, tabulated, table)
            elif beyond > 0:
                # Out of the kernel's reach, and it cannot come back faster than this.
                clear, room = beyond / (2 * abs(deviation) * step + 1e-12), first_off - reach - PAD - begin
                begin += PAD + int(clear if clear < room else room) // PAD * PAD * (room > 0)
                continue
            elif calm >= 2 * PAD:
                length = min(calm, (first_off - reach - begin) // PAD * PAD, size - begin)
                if length > PAD:
                    phase = turn + lead * series(integral, lead)
                    _add_calmly(flat[2 * begin :], length, s, lead, phase, seen, steady, turns)
                    begin += length
                    continue
            for n in range(PAD):
                u = lead + np.int32(n) * step
                phase = turn + u * series(integral, u)
                turns[n] = phase - np.rint(phase)
            part, low, high = flat[2 * begin :], f32(first_on - begin), f32(first_off - begin)
            for n in range(PAD):
                time = f32(np.int32(n))
                cosine, sine = cos_sin(turns[n])
                v = series(rough, f32(lead) + time * f32(step))
                gain = _gain(f32(seen * offset) + f32(seen * deviation) * v)
                x, y = (gain if (time >= low) & (time < high) else f32(0)) + extra[n], extra[n + 2 * PAD]
                v = steady if steady else v
                x, y = v * (x * cosine - y * sine), v * (x * sine + y * cosine)
                part[2 * n] += x * real - y * imag
                part[2 * n + 1] += x * imag + y * real
            if near_edge:
                for n in range(4 * PAD):
                    work[n] = 0
            begin += PAD
