"""The microwave oven."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Annotated, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from links.keys import Key
from sigsim.kernels.maths import cycles, inline, kernel
from sigsim.noise._sweep import TERMS, add_sweep, edge_table, grid_rate, series
from sigsim.noise.grid import HALF, PAD, add_direct, add_filtered, flat_to
from sigsim.noise.source import Band, Emitters, Model, require
from sigsim.units import hertz

Supply = Literal["transformer", "inverter-1", "inverter-2"]
SUPPLIES: tuple[str, ...] = get_args(Supply)
_INVERTER = ("supply=inverter-1", "supply=inverter-2")
_DRIFTS = ("frequency_drift", "deviation_drift", "amplitude_drift")
_TAU = 2 * math.pi
_CALM = 20_000  # samples between edges, from which it pays to treat them apart
_INVERSE_FACTORIALS = np.array([1 / math.factorial(n) for n in range(TERMS)])


@dataclass(frozen=True)
class Oven(Model):
    """A magnetron whose amplitude and frequency follow its supply voltage V.

    While V ≥ `threshold`, the amplitude is V and the frequency is `frequency` + `deviation`·V. With
    a = 2π·mains·t and b = 2π·switching·t, V is cos a for a transformer, cos a·cos b for inverter-1, and
    |cos a·cos b| for inverter-2. Frequencies are in Hz.

    The three drifts are the peaks of a slow sine of `drift_period` seconds, in Hz and as a fraction of
    the amplitude. They take a new value each time the mains passes zero, when the magnetron is off.
    """

    supply: Annotated[Supply, Key("The magnetron's power supply", choices=SUPPLIES)] = "transformer"
    frequency: Annotated[float, Key("It runs at this plus `deviation`·V", "Hz", -1e13, 1e13)] = 2420e6
    deviation: Annotated[float, Key("The sweep at full voltage", "Hz", -1e13, 1e13)] = 40e6
    threshold: Annotated[float, Key("The least supply voltage V at which it runs", "%", 0, 1)] = 0.4
    mains: Annotated[float, Key("The mains frequency", "Hz", 0, 1e13)] = 50.0
    switching: Annotated[float, Key("An inverter's frequency", "Hz", 0, 1e13, needs=_INVERTER)] = 40e3
    frequency_drift: Annotated[float, Key("Peak of a slow sine", "Hz", -1e13, 1e13)] = 0.0
    deviation_drift: Annotated[float, Key("Peak of the same sine", "Hz", -1e13, 1e13)] = 0.0
    amplitude_drift: Annotated[float, Key("Peak of the same sine, as a fraction", "%", 0, 1)] = 0.0
    drift_period: Annotated[float, Key("That sine's period", "s", 0, 1e6, needs=_DRIFTS)] = 10.0

    variable = ("frequency", "deviation", "threshold", "switching")
    shifting = ("frequency",)
    effort_key, cycle_key = "deviation", "mains"
    dynamic_range = 1e-15  # far from the sweep only its edges are drawn, which leaks nothing

    def __post_init__(self) -> None:
        require(self.supply in SUPPLIES, f"supply must be one of {', '.join(SUPPLIES)}")
        require(math.isfinite(self.frequency + self.frequency_drift), "frequency must be finite")
        require(abs(self.deviation) + abs(self.deviation_drift) <= 1e10, "deviation must be at most 10 GHz")
        require(0 <= self.threshold < 1, "threshold must be at least 0 and below 1")
        require(1 <= self.mains <= 1e4, "mains must lie between 1 Hz and 10 kHz")
        require(
            self.supply == "transformer" or 50 * self.mains <= self.switching <= 1e7,
            "switching must lie between 50 times the mains frequency and 10 MHz",
        )
        require(0 <= self.amplitude_drift <= 1, "amplitude_drift must lie between 0 and 1")
        require(not self._drifts or 4 / self.mains <= self.drift_period <= 1e4, _SLOW_DRIFT)

    @property
    def _drifts(self) -> bool:
        return bool(self.frequency_drift or self.deviation_drift or self.amplitude_drift)

    @property
    def periods(self) -> tuple[float, ...]:
        switching = () if self.supply == "transformer" else (1 / self.switching,)
        return (1 / self.mains, *switching, *((self.drift_period,) if self._drifts else ()))

    @property
    def follows_mains(self) -> bool:
        return True

    @property
    def has_place(self) -> bool:
        return True

    @property
    def repeats(self) -> bool:
        return not self._drifts

    def strongest_at(self, centre: float, bandwidth: float) -> tuple[float, ...]:
        """Inwards from the top of its sweep, where it lingers. A fast turn moves the highest reading inside."""
        pace = self.mains if self.supply == "transformer" else self.switching
        reach = bandwidth + 2.5 * (abs(self.deviation) * pace**2) ** (1 / 3)
        inwards = math.copysign(1, self.deviation) * np.arange(0, reach, bandwidth / 4)
        return tuple((self.frequency + self.deviation - inwards).tolist())

    def total_power(self, centre: float) -> float:
        def on_power(peak: NDArray) -> NDArray:
            """Mean of V² over a cycle of peak·cos, counting only V above the threshold."""
            angle = np.arccos(np.minimum(self.threshold / peak, 1))
            return peak**2 * (angle + np.sin(2 * angle) / 2) / _TAU

        lobes = SUPPLIES.index(self.supply)
        peaks = np.cos((np.arange(4096) + 0.5) / 4096 * np.pi / 2) if lobes else np.ones(1)
        return float(on_power(peaks).mean()) * max(lobes, 1) * (1 + self.amplitude_drift**2 / 2)

    def lines_near(self, band: Band) -> list[tuple[float, float]]:
        return [(self.frequency + self.deviation, 1.0)]

    def whereabouts(self, centre: float) -> str:
        ends = sorted(self.frequency + self.deviation * voltage for voltage in (self.threshold, 1))
        return f"it sweeps from {hertz(ends[0])} to {hertz(ends[1])}"

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        fastest = self.mains + self.switching * (self.supply != "transformer")
        chirp = _TAU * fastest * (abs(self.deviation) + abs(self.deviation_drift))
        return (2 + emitters / 2) * grid_rate(band.response.edge, chirp, fastest) / band.sample_rate

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        lobes = SUPPLIES.index(self.supply)
        own = np.column_stack([emitters.values(self, name) for name in self.variable])
        own[:, 0] -= band.centre
        fastest = own[:, 3].max() + self.mains if lobes else self.mains
        chirp = _TAU * fastest * (np.abs(own[:, 1]).max() + abs(self.deviation_drift))
        drift = np.array(
            [self.frequency_drift, self.deviation_drift, self.amplitude_drift, self.drift_period]
        )
        amplitudes, mains = emitters.amplitudes, float(self.mains)

        def draw(grid: NDArray[np.complex64], first: float, rate: float, direct: bool = False) -> None:
            timing = emitters.timing
            _draw(grid, float(first), float(rate), lobes, mains, drift, own, amplitudes, timing, direct)

        least_rate = grid_rate(band.response.edge, chirp, fastest)
        ends = own[:, :1] + own[:, 1:2] * np.column_stack([own[:, 2], np.ones(len(own))])
        furthest = np.abs(ends).max() + np.abs(drift[:2]).sum() + 4 * math.sqrt(chirp)
        if lobes or furthest > flat_to(band) or band.sample_rate < 2 * _CALM * mains * len(own):
            add_filtered(out, band, start, least_rate, draw)
            return
        # A slow sweep within the flat band needs the filter only where it is switched.
        cuts = _near_edges(out.size, band, start, mains, own[:, 2], emitters.timing[:, 0])
        for number, (begin, end) in enumerate(pairwise([0, *cuts, out.size])):
            if number % 2:
                add_filtered(out[begin:end], band, start + begin, least_rate, draw)
            else:
                add_direct(out[begin:end], band, start + begin, partial(draw, direct=True))


def _near_edges(
    count: int, band: Band, start: float, mains: float, thresholds: NDArray, leads: NDArray
) -> list[int]:
    """The beginning and end of each run of samples that transformer ovens' edges reach through the filter."""
    period, reach = band.sample_rate / mains, math.ceil(band.response.reach * band.sample_rate) + HALF
    widths, turns = (
        np.arccos(thresholds) / _TAU,
        cycles(mains, float(start), float(band.sample_rate))[1] + leads,
    )
    crests = np.arange(-2 - reach // period, (count + reach) / period + 3)[:, None] - turns
    cuts: list[int] = []
    for edge in np.sort(np.r_[crests - widths, crests + widths].ravel() * period).astype(int).tolist():
        begin, end = max(edge - reach, 0), min(edge + reach, count)
        if begin < end and cuts and begin <= cuts[-1]:
            cuts[-1] = end
        elif begin < end:
            cuts += [begin, end]
    return cuts


_SLOW_DRIFT = "drift_period must lie between four mains cycles and 10000 s"


@kernel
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
        weight = 4 / math.pi * (-1) ** (n + 1) / (4 * n * n - 1) / (1 - 4 * (n * ratio) ** 2)
        total += weight * dirichlet * math.cos(_TAU * middle)
    return 2 * total


@inline
def _product_series(shape: NDArray, cosine: float, sine: float, slow: float) -> None:
    """The series of cos(a + slow·u)·cos u, given cos a and sin a."""
    faster = slower = 0.5
    for n in range(TERMS):
        term = cosine * (faster + slower) if n % 2 == 0 else -sine * (faster - slower)
        shape[n] = (-term if n & 2 else term) * _INVERSE_FACTORIALS[n]
        faster, slower = faster * (1 + slow), slower * (1 - slow)


@inline
def _crossing(shape: NDArray, guess: float, threshold: float, peak: float, top: float) -> float:
    """Refine where V meets the threshold, with the slope of the cosine that V nearly is."""
    slope = -peak * math.sin(guess - top)
    if abs(slope) > 0.05 * peak:
        guess -= (series(shape, guess) - threshold) / slope
    return min(max(guess, -math.pi / 2), math.pi / 2)


@kernel
def _draw(
    grid: NDArray,
    first: float,
    rate: float,
    lobes: int,
    mains: float,
    drift: NDArray,
    own: NDArray,
    amplitudes: NDArray,
    timing: NDArray,
    direct: bool,
) -> None:
    """Draw every lobe of V that touches the grid. `lobes` is the number per switching cycle."""
    shape, work = np.empty(TERMS), np.zeros((2, PAD), np.float32)
    table, tabulated = edge_table(0.0), 0.0
    low, high = -HALF - 1.0, grid.size - PAD + HALF + 1.0
    mains_whole, mains_turn = cycles(mains, first, rate)
    for emitter in range(amplitudes.size):
        threshold, switching = own[emitter, 2], own[emitter, 3]
        # Turns of the mains and of the switch at the grid's first sample, and per sample.
        a, da = mains_turn + timing[emitter, 0], mains / rate
        b, db = cycles(switching, first, rate)[1] + timing[emitter, 1], switching / rate
        for half in range(math.floor(2 * (a + low * da) + 0.5), math.floor(2 * (a + high * da) + 0.5) + 1):
            if lobes == 0 and half % 2:
                continue
            number, crest = 2 * mains_whole + half, (half / 2 - a) / da
            swing = math.sin(_TAU * (number / (2 * mains * drift[3]) + timing[emitter, 2]))
            offset, deviation = own[emitter, 0] + drift[0] * swing, own[emitter, 1] + drift[1] * swing
            amplitude = amplitudes[emitter] * (1 + drift[2] * swing)
            turn = cycles(offset, first, rate)[1]
            edge = (offset + deviation * threshold) / rate
            if edge != tabulated:
                table, tabulated = edge_table(edge), edge
            if lobes == 0:
                _product_series(shape, 1.0, 0.0, 0.0)
                width = math.acos(threshold) / (_TAU * da)
                add_sweep(
                    grid, shape, crest, _TAU * da, crest - width, crest + width, turn + offset / rate * crest,
                    offset / rate, deviation / rate, 0j, amplitude, edge, table, work, direct,
                )  # fmt: skip
                continue

            slow = mains / switching
            swept = deviation / (_TAU * switching * (1 - slow * slow))
            if lobes == 2:
                at_zero = timing[emitter, 1] - timing[emitter, 0] / slow
                turn += deviation / (_TAU * mains) * _crossings_sum(number, at_zero, 1 / slow) % 1
            begin = max(low - 0.25 / db, crest - 0.25 / da)
            end = min(high + 0.25 / db, crest + 0.25 / da)
            for lobe in range(math.ceil(2 * (b + begin * db)), math.ceil(2 * (b + end * db))):
                if lobes == 1 and (lobe + half) % 2:
                    continue
                centre = (lobe / 2 - b) / db
                angle = _TAU * da * (centre - crest)
                cosine, sine = math.cos(angle), math.sin(angle)
                peak = math.sqrt(cosine * cosine + (slow * sine) ** 2)
                if peak <= threshold or cosine < 2 * slow:  # the second: a lobe that the mains cuts in two
                    continue
                _product_series(shape, cosine, sine, slow)
                top, width = -slow * sine / cosine, math.acos(threshold / peak)
                on = centre + _crossing(shape, top - width, threshold, peak, top) / (_TAU * db)
                off = centre + _crossing(shape, top + width, threshold, peak, top) / (_TAU * db)
                # The antiderivative of V at the lobe's centre; whole lobes sum as a geometric series.
                passed = sine * ((1 / math.sin(math.pi * slow / 2) if lobes == 2 else 0.0) - slow)
                add_sweep(
                    grid, shape, centre, _TAU * db, on, off, turn + offset / rate * centre + swept * passed,
                    offset / rate, deviation / rate, 0j, amplitude, edge, table, work, direct,
                )  # fmt: skip
