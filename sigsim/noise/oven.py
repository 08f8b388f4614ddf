"""The microwave oven."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Annotated, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from links.keys import Key
from sigsim.kernels.maths import cycles
from sigsim.noise._lobes import of_inverters, of_transformers
from sigsim.noise._sweep import add_sweeps, grid_rate
from sigsim.noise.grid import HALF, PAD, add_direct, add_filtered, flat_to
from sigsim.noise.source import Band, Emitters, Model, require
from sigsim.units import hertz

Supply = Literal["transformer", "inverter-1", "inverter-2"]
SUPPLIES: tuple[str, ...] = get_args(Supply)
_INVERTER = ("supply=inverter-1", "supply=inverter-2")
_DRIFTS = ("frequency_drift", "deviation_drift", "amplitude_drift")
_TAU = 2 * math.pi
_CALM = 20_000  # samples between edges, from which it pays to treat them apart


@dataclass(frozen=True)
class Oven(Model):
    """A magnetron whose amplitude and frequency follow its supply voltage V.

    While V ≥ `threshold`, the amplitude is V and the frequency is `frequency` + `deviation`·V. With
    a = 2π·mains·t and b = 2π·switching·t, V is cos a for a transformer, cos a·cos b for inverter-1, and
    |cos a·cos b| for inverter-2. Frequencies are in Hz.

    The three drifts are the peaks of a slow sine of `drift_period` seconds, in Hz and as a fraction of
    the amplitude. They take a new value each time the mains passes zero, when the magnetron is off.

    Formula: x(t) = U(V(t))·exp(2πj·(f₀·t + f_max·∫V dt)), where U(V) is V from the threshold up, and else 0.

    Source: Matsumoto and Ishigami, knowledge base S4-1, chapter 2, equation 2.9.

    >>> round(10 * math.log10(Oven().total_power(2.45e9)), 2)  # dB over the crest
    -6.15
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
        own, mains = np.empty((emitters.powers.size, 9)), float(self.mains)
        for column, name in enumerate(self.variable):
            own[:, column] = emitters.parameters.get(name, vars(self)[name])
        own[:, 0] -= band.centre
        own[:, 4:7], own[:, 7:] = emitters.timing, emitters.amplitudes.view(float).reshape(-1, 2)
        fastest = float(own[:, 3].max()) + mains if lobes else mains
        chirp = _TAU * fastest * (float(np.abs(own[:, 1]).max()) + abs(self.deviation_drift))
        drift = np.array(
            [self.frequency_drift, self.deviation_drift, self.amplitude_drift, self.drift_period], float
        )

        def draw(grid: NDArray, first: float, rate: float, direct: bool = False) -> None:
            where = grid.size - PAD, float(first), float(rate), mains, drift

            def listed(stretches: NDArray, some: slice) -> int:
                if lobes:
                    return of_inverters(stretches, own[some], *where, lobes)
                return of_transformers(stretches, own[some], *where)

            most = math.ceil(2 * grid.size * fastest / rate) + 5
            add_sweeps(grid, len(own), most, listed, is_switched=True, direct=direct)

        def furthest() -> float:
            ends = np.abs(own[:, 0] + own[:, 1] * [own[:, 2], np.ones(len(own))])
            return float(ends.max() + np.abs(drift[:2]).sum()) + 4 * math.sqrt(chirp)

        least_rate = grid_rate(band.response.edge, chirp, fastest)
        if lobes or band.sample_rate < 2 * _CALM * mains * len(own) or furthest() > flat_to(band):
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
