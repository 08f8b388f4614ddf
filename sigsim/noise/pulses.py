"""A pulse train, as from a switching supply or an LED lamp."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy import float32 as f32
from numpy.typing import ArrayLike, NDArray

from links.keys import Key
from links.modems.filters import Filter
from sigsim.kernels.maths import cycles, kernel, phasor
from sigsim.kernels.random import uniform, word
from sigsim.noise.grid import HALF, PAD, WEIGHTS, add_filtered, locate
from sigsim.noise.source import Band, Emitters, Model, require


@dataclass(frozen=True)
class Pulses(Model):
    """Trapezoids of area 1, `rate` a second, centred on whole periods from time 0.

    `width` (s) is taken at half height and `rise_time` from foot to top; both 0 give ideal impulses.
    Each pulse moves at random by up to `jitter` periods either way. With `mains` (Hz), pulses come only
    during the share `conduction` of each half cycle, around its crest.
    """

    rate: Annotated[float, Key("Pulses a second", "Hz", 0, 1e13, example=61e3)]
    width: Annotated[float, Key("Of each trapezoid, at half height", "s", 0, 1e6)] = 0.0
    rise_time: Annotated[float, Key("From its foot to its top", "s", 0, 1e6)] = 0.0
    jitter: Annotated[float, Key("Uniform, in periods either way", "%", 0, 1)] = 0.0
    mains: Annotated[float | None, Key("Gates the pulses, as in an LED lamp", "Hz", 0, 1e13)] = None
    conduction: Annotated[float, Key("The share of each half cycle in which they then come", "%", 0, 1)] = 0.3

    variable = ("rate",)

    def __post_init__(self) -> None:
        require(1e-3 <= self.rate <= 1e9, "rate must lie between 0.001 Hz and 1 GHz")
        require(0 <= self.width <= 1 / self.rate, "width must lie between 0 and one period")
        require(0 <= self.rise_time <= self.width, "rise_time must lie between 0 and width")
        require(0 <= self.jitter <= 0.5, "jitter must lie between 0 and 0.5 periods")
        require(self.mains is None or 1 <= self.mains <= 1e4, "mains must lie between 1 Hz and 10 kHz")
        require(0 < self.conduction <= 1, "conduction must be above 0 and at most 1")

    @property
    def periods(self) -> tuple[float, ...]:
        return (1 / self.mains, 1 / self.rate) if self.mains else (1 / self.rate,)

    @property
    def follows_mains(self) -> bool:
        return self.mains is not None

    @property
    def repeats(self) -> bool:
        return not self.jitter

    def strongest_at(self, centre: float, bandwidth: float) -> tuple[float, ...]:
        return (round(centre / self.rate) * self.rate if self.rate > bandwidth / 4 else centre,)

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        require(self.width * band.sample_rate < 1e5, "width must be below 100000 samples of the receiver")
        rates, amplitudes = emitters.values(self, "rate"), emitters.amplitudes
        gate = (float(self.mains or 0), self.conduction / 2 if self.mains else 1.0)

        def draw(grid: NDArray[np.complex64], first: float, rate: float) -> None:
            _draw(
                grid, float(first), float(rate), float(band.centre), seed, float(self.jitter), *gate,
                rates, amplitudes, emitters.timing,
            )  # fmt: skip

        shaped = _Shaped(band.response, band.centre, self.width, self.rise_time)
        add_filtered(out, Band(band.centre, band.sample_rate, shaped), start, 0.0, draw)


@dataclass(frozen=True)
class _Shaped:
    """A filter that also turns impulses into trapezoids."""

    inner: Filter
    centre: float
    width: float
    rise_time: float

    @property
    def edge(self) -> float:
        return self.inner.edge

    @property
    def reach(self) -> float:
        return self.inner.reach + self.width + self.rise_time

    def gain(self, frequency: ArrayLike) -> NDArray:
        absolute = self.centre + np.asarray(frequency)
        return (
            self.inner.gain(frequency) * np.sinc(absolute * self.width) * np.sinc(absolute * self.rise_time)
        )


@kernel
def _draw(
    grid: NDArray,
    first: float,
    rate: float,
    centre: float,
    key: int,
    jitter: float,
    mains: float,
    gate: float,
    rates: NDArray,
    amplitudes: NDArray,
    timing: NDArray,
) -> None:
    size = grid.size - PAD
    carrier_turn, mains_turn = cycles(centre, first, rate)[1], cycles(mains, first, rate)[1]
    for emitter in range(rates.size):
        own = word(key, emitter)
        whole, lead = cycles(rates[emitter], first, rate)
        lead += timing[emitter, 1]
        period = rate / rates[emitter]
        for pulse in range(
            math.floor(lead - HALF / period - 1), math.ceil(lead + (size + HALF) / period + 1)
        ):
            time = (pulse - lead + jitter * (2 * uniform(own, whole + pulse) - 1)) * period
            half_cycles = 2 * (mains_turn + timing[emitter, 0] + time * mains / rate)
            if -HALF <= time < size + HALF and abs(half_cycles - np.rint(half_cycles)) <= gate:
                cosine, sine = phasor(-carrier_turn - centre / rate * time)
                height = np.complex64(amplitudes[emitter] * rate * complex(cosine, sine))
                begin, row, share = locate(time)
                for k in range(max(0, -begin), min(2 * HALF, size - begin)):
                    grid[begin + k] += height * (
                        (f32(1) - share) * WEIGHTS[row, k] + share * WEIGHTS[row + 1, k]
                    )
