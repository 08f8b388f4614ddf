"""A switching converter: a solar inverter, a wireless charger, a lamp's driver."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.keys import Key
from links.modems.filters import Filter
from links.modems.link import AnyLink
from sigsim.noise.pulses import Pulses
from sigsim.noise.source import Band, Emitters, Model, StandIn, Viewing, require
from sigsim.units import hertz

_CORNER = 0.01  # of the switching frequency: below it nothing is emitted, as a voltage's mean is not
_DECAYS = 10  # time constants after which a ring is over


@dataclass(frozen=True)
class Converter(Model):
    """A switched voltage of height 1 whose edges may ring: the harmonics of a trapezoid, which fall by 20 dB a decade.

    Formula: harmonic n has the amplitude sin(πn·`duty`)/(πn) · sinc(f·`rise_time`) · |1 + R(f)|, where R is
    the response that adds `overshoot`·exp(−t/`decay`)·sin(2π·`ringing`·t) to a step. Each edge jitters on its
    own. What a filter or an antenna would do to this shape is left out.

    Source: the Fourier series of a trapezoid. The ring and the jitter are sigsim's own model, and are fitted
    to no product.

    >>> supply = Converter(100e3, duty=0.5)
    >>> third, ninth = (abs(supply.samples(Band(n * 100e3, 10e3), 0, 100)).mean() for n in (3, 9))
    >>> round(float(third / ninth), 1)
    3.0
    """

    frequency: Annotated[float, Key("Of the switching", "Hz", 0, 1e13, example=85e3)]
    duty: Annotated[float, Key("The share of each period in which the switch is on", "%", 0, 1)] = 0.45
    rise_time: Annotated[float, Key("Of each edge, from foot to top", "s", 0, 1e6)] = 0.0
    ringing: Annotated[float | None, Key("The frequency at which each edge rings", "Hz", 0, 1e13)] = None
    decay: Annotated[float, Key("The time constant of that ring", "s", 0, 1e6, needs=("ringing",))] = 2e-7
    overshoot: Annotated[
        float, Key("Its first amplitude, over the edge's", "%", 0, 10, needs=("ringing",))
    ] = 0.3
    jitter: Annotated[float, Key("Of each edge: uniform, in periods either way", "%", 0, 1)] = 0.0
    mains: Annotated[float | None, Key("Gates the switching", "Hz", 0, 1e13)] = None
    conduction: Annotated[
        float, Key("The share of each half cycle in which it then switches", "%", 0, 1, needs=("mains",))
    ] = 0.3

    variable = ("frequency",)
    effort_key = cycle_key = "frequency"

    def __post_init__(self) -> None:
        require(1e3 <= self.frequency <= 1e8, "frequency must lie between 1 kHz and 100 MHz")
        require(0.01 <= self.duty <= 0.99, "duty must lie between 0.01 and 0.99")
        shorter = min(self.duty, 1 - self.duty)
        require(
            0 <= self.rise_time <= shorter / self.frequency,
            f"rise_time must lie between 0 and the shorter of the two states, {shorter / self.frequency:.3g} s",
        )
        require(
            0 <= self.jitter <= shorter / 2,
            f"jitter must lie between 0 and {shorter / 2:.3g} periods, so that no edge overtakes another",
        )
        require(
            self.ringing is None or self.frequency < self.ringing < 1e11, "ringing must lie above frequency"
        )
        require(0 < self.decay <= 1e-4, "decay must be above 0 and at most 100 µs")
        require(0 <= self.overshoot <= 10, "overshoot must lie between 0 and 10")
        self._edges  # noqa: B018 (which checks the rest)

    @cached_property
    def _edges(self) -> Pulses:
        """The rising ones."""
        return Pulses(self.frequency, jitter=self.jitter, mains=self.mains, conduction=self.conduction)

    @property
    def periods(self) -> tuple[float, ...]:
        return self._edges.periods

    @property
    def follows_mains(self) -> bool:
        return self._edges.follows_mains

    @property
    def repeats(self) -> bool:
        return self._edges.repeats

    @property
    def beats(self) -> bool:
        return self._edges.beats

    @property
    def recurrence(self) -> float:
        return self._edges.recurrence

    def edge_gain(self, frequency: ArrayLike) -> NDArray[np.complex128]:
        """The spectrum of one rising edge."""
        s = 2j * np.pi * np.asarray(frequency, float)
        gain = np.sinc(np.asarray(frequency) * self.rise_time) / (s + 2 * np.pi * _CORNER * self.frequency)
        if self.ringing is None:
            return gain
        turning = 2 * np.pi * self.ringing
        return gain * (1 + self.overshoot * s * turning / ((s + 1 / self.decay) ** 2 + turning**2))

    def strongest_at(self, centre: float, bandwidth: float) -> tuple[float, ...]:
        nearest = max(round(centre / self.frequency), 1) * self.frequency
        return (nearest if self.frequency > bandwidth / 4 else centre,)

    def whereabouts(self, centre: float) -> str:
        nearest = round(centre / self.frequency)
        cancelled = abs(math.sin(math.pi * nearest * self.duty)) < 1e-3
        return (
            f"its harmonics lie {hertz(self.frequency)} apart, the nearest at {hertz(nearest * self.frequency)}"
            + ", which its duty cancels" * cancelled
        )

    def floor(self, band: Band) -> float:
        return (
            self.dynamic_range
            * float(np.abs(self.frequency * self.edge_gain(max(band.centre, self.frequency)))) ** 2
        )

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        return self._edges.effort(band, 2 * emitters)

    def viewing(self, longest: float) -> Viewing:
        return self._edges.viewing(longest)._replace(source=self)

    def stand_in(
        self, link: AnyLink, placed: bool = False, keep_rhythm: bool = False, spread: bool = False
    ) -> StandIn | None:
        """Only for a spread, whose emitters must each be measured over many edges."""
        shorter, ring = min(self.duty, 1 - self.duty), _DECAYS * self.decay * (self.ringing is not None)
        if not spread or shorter < 0.1:
            return None
        width = min((self.rise_time + ring) / shorter, 1 / self.frequency)
        found = dataclasses.replace(self._edges, width=width).stand_in(link, placed, keep_rhythm, spread)
        if found is None or self.frequency * found.faster >= (self.ringing or math.inf):
            return None
        mains = self.mains if keep_rhythm else None
        source = dataclasses.replace(self, frequency=self.frequency * found.faster, mains=mains)
        return found._replace(source=source, pulse_rate=2 * found.pulse_rate)

    def powers_by_timing(self) -> NDArray[np.float64] | None:
        return self._edges.powers_by_timing()

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        edges = Emitters(
            np.tile(emitters.powers, 2),
            np.r_[emitters.phases, emitters.phases + 0.5],
            np.r_[emitters.timing, emitters.timing - [0, self.duty, 0]],
            {"rate": np.tile(emitters.values(self, "frequency"), 2)},
        )
        self._edges.add(
            out,
            dataclasses.replace(band, filter=_Edged(band.response, band.centre, self)),
            start,
            edges,
            seed,
        )


@dataclass(frozen=True)
class _Edged:
    """A filter that also turns impulses into a converter's edges."""

    inner: Filter
    centre: float
    source: Converter

    @property
    def edge(self) -> float:
        return self.inner.edge

    @property
    def reach(self) -> float:
        own = self.source
        settling = _DECAYS / (2 * np.pi * _CORNER * own.frequency) * (abs(self.centre) < 1.2 * self.edge)
        return (
            self.inner.reach
            + own.rise_time
            + settling
            + 1.4 * _DECAYS * own.decay * (own.ringing is not None)
        )

    def gain(self, frequency: ArrayLike) -> NDArray:
        return self.inner.gain(frequency) * self.source.edge_gain(self.centre + np.asarray(frequency))
