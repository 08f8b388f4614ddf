"""A carrier that sweeps in frequency and switches on and off, put on a grid without aliasing.

The grid need not span the sweep. Each sample is weighted by the grid kernel's gain at the momentary
frequency, which is what the kernel would do to a carrier that moves slowly enough, and `grid_rate`
makes it slow enough. Around a switching edge that weight is replaced by the kernel's exact response to
a tone switched on, so the edge's splatter is right however far away the carrier is.

Times are in grid samples and frequencies in turns per sample.
"""

import math
from typing import Any

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from sigsim.kernels.maths import fit, inline, kernel, phasor
from sigsim.noise.grid import HALF, PAD, PASSBAND, lowpass

TERMS = 14
"""Coefficients in the power series of a sweep."""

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


@kernel
def edge_table(frequency: float) -> NDArray:
    """What to add to a tone's weight around the moment when it is switched on.

    Entry [r, k] belongs to the k-th of 2·HALF samples, when the edge comes r/_PHASES before sample HALF.
    It is the running integral of kernel(t)·exp(−2πj·frequency·t), less its final value after the edge.
    Filon's rule keeps that exact at any frequency; the factor exp(−2πj·frequency·r/_PHASES) is left out
    so that rows can be interpolated.
    """
    angle = -2j * math.pi * frequency / _PHASES
    turn = np.exp(angle)
    if abs(angle) < 1e-3:
        before, after = 0.5 + angle / 6, 0.5 + angle / 3
    else:
        after = (turn * (angle - 1) + 1) / angle**2
        before = (turn - 1) / angle - after
    running = np.zeros(_KERNEL.size, np.complex128)
    tone = np.exp(-angle * HALF * _PHASES) / _PHASES
    for n in range(_KERNEL.size - 1):
        running[n + 1] = running[n] + tone * (before * _KERNEL[n] + after * _KERNEL[n + 1])
        tone *= turn
    table = np.empty((_PHASES + 1, 2 * HALF), np.complex64)
    undo = 1 + 0j
    for row in range(_PHASES + 1):
        for k in range(2 * HALF):
            table[row, k] = (running[k * _PHASES + row] - (running[-1] if k >= HALF else 0)) * undo
        undo *= turn.conjugate()
    return table


@inline
def _add_edge(work: NDArray, begin: int, time: float, sign: float, frequency: float, table: NDArray) -> None:
    after = math.ceil(time)
    first = after - HALF - begin
    if -2 * HALF < first < PAD:
        steps = (after - time) * _PHASES
        row = min(int(steps), _PHASES - 1)
        cosine, sine = phasor(-frequency * (after - time))
        share, turn = f32(steps - row), np.complex64(complex(sign * cosine, sign * sine))
        for k in range(max(0, -first), min(2 * HALF, PAD - first)):
            value = (table[row, k] + (table[row + 1, k] - table[row, k]) * share) * turn
            work[0, first + k] += value.real
            work[1, first + k] += value.imag


@kernel
def add_sweep(
    grid: NDArray,
    shape: NDArray,
    centre: float,
    step: float,
    on: float,
    off: float,
    turn: float,
    offset: float,
    deviation: float,
    steady: complex,
    varying: complex,
    edge_frequency: float,
    table: NDArray,
    work: NDArray,
    direct: bool,
) -> None:
    """Add one stretch of a sweep, which lasts from `on` to `off`, to a padded grid.

    V(u) is the power series `shape` in u = (t − centre)·step, with a slope of at most 2. The frequency is
    offset + deviation·V, the phase at `centre` is `turn`, and the amplitude is steady + varying·V. An
    empty `table` leaves out the edges, for stretches that abut. `work` is zeroed space, (2, PAD).
    `direct` leaves out the kernel's gain, for a grid that is the receiver's own.
    """
    reach = HALF if table.size else 0
    first_on, first_off = math.ceil(on), math.ceil(off)
    s, scale = shape, deviation / step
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
    a, b, c, d = f32(steady.real), f32(steady.imag), f32(varying.real), f32(varying.imag)
    window = 1 - PASSBAND + abs(deviation) * step * PAD
    seen_offset, seen_deviation = f32(0 if direct else offset), f32(0 if direct else deviation)
    extra_real, extra_imag = work[0], work[1]
    for begin in range(max(first_on - reach, 0), min(first_off + reach, grid.size - PAD), PAD):
        near_edge = reach > 0 and (begin < first_on + reach or begin + PAD > first_off - reach)
        if near_edge:
            _add_edge(work, begin, on, 1.0, edge_frequency, table)
            _add_edge(work, begin, off, -1.0, edge_frequency, table)
        elif abs(offset + deviation * series(s, (begin + PAD / 2 - centre) * step)) > window:
            continue
        part = grid[begin : begin + PAD].view(f32)
        lead = (begin - centre) * step
        low, high = np.int32(max(first_on - begin, 0)), np.int32(min(first_off - begin, PAD))
        for n in range(extra_real.size):
            u = lead + np.int32(n) * step
            cosine, sine = phasor(turn + u * series(integral, u))
            v = series(rough, f32(u))
            gain = _gain(seen_offset + seen_deviation * v)
            x = (gain if (np.int32(n) >= low) & (np.int32(n) < high) else f32(0)) + extra_real[n]
            y = extra_imag[n]
            x, y = x * cosine - y * sine, x * sine + y * cosine
            real, imag = a + c * v, b + d * v
            part[2 * n] += x * real - y * imag
            part[2 * n + 1] += x * imag + y * real
        if near_edge:
            work[:] = 0
