"""A pulse train, as from a switching supply or an LED lamp."""

import dataclasses
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Annotated

import numpy as np
from numpy import float32 as f32
from numpy.typing import ArrayLike, NDArray

from links.keys import Key
from links.modems.filters import Filter, taps
from links.modems.link import AnyLink
from sigsim.kernels.maths import bare_kernel, cycles, phasor
from sigsim.kernels.random import uniform, word
from sigsim.noise.carrier import add_tones
from sigsim.noise.grid import HALF, PAD, STEPS, WEIGHTS, add_filtered, least_factor
from sigsim.noise.source import EPOCH, Band, Emitters, Model, StandIn, Viewing, require
from sigsim.units import hertz

_APART = 200  # reciprocal bandwidths, beyond which two pulses add in power
_MANY = 300  # pulses in a gate, of which one more or less does not matter
_COUNTED = 1 << 18
_MARGIN = 1e-9  # so that rounding does not decide about a pulse on the gate's edge
_ON_GRID = WEIGHTS.astype(np.complex64).view(f32)
_FILTER_TAPS, _PULSE_TAPS = (
    4,
    40,
)  # that cost as much as filtering a sample of the grid, and as placing a pulse
_LONGEST_RESPONSE = 1024  # samples of the grid either side, so that a table takes at most 4 MB


@dataclass(frozen=True)
class Pulses(Model):
    """Trapezoids of area 1, `rate` a second, centred on whole periods from time 0.

    `width` (s) is taken at half height and `rise_time` from foot to top; both 0 give ideal impulses.
    Each pulse moves at random by up to `jitter` periods either way. With `mains` (Hz), pulses come only
    during the share `conduction` of each half cycle, around its crest.

    Formula: without jitter or mains, the line at f = n·`rate` has the amplitude
    `rate`·sinc(f·`width`)·sinc(f·`rise_time`).

    Source: the Fourier series of a trapezoid. The jitter and the gate are sigsim's own model of a lamp.

    >>> x = Pulses(rate=100e3).samples(Band(1e6, 10e3), 0, 100)
    >>> round(float(abs(x).mean()) / 100e3, 2)
    1.0
    """

    rate: Annotated[float, Key("Pulses a second", "Hz", 0, 1e13, example=61e3)]
    width: Annotated[float, Key("Of each trapezoid, at half height", "s", 0, 1e6)] = 0.0
    rise_time: Annotated[float, Key("From its foot to its top", "s", 0, 1e6)] = 0.0
    jitter: Annotated[float, Key("Uniform, in periods either way", "%", 0, 1)] = 0.0
    mains: Annotated[float | None, Key("Gates the pulses, as in an LED lamp", "Hz", 0, 1e13)] = None
    conduction: Annotated[
        float, Key("The share of each half cycle in which they then come", "%", 0, 1, needs=("mains",))
    ] = 0.3

    variable = ("rate",)
    effort_key = cycle_key = "rate"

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
        return not self.jitter and not (self.mains and self.rate % self.mains)

    def strongest_at(self, centre: float, bandwidth: float) -> tuple[float, ...]:
        return (round(centre / self.rate) * self.rate if self.rate > bandwidth / 4 else centre,)

    def whereabouts(self, centre: float) -> str:
        return f"its lines lie {hertz(self.rate)} apart, the nearest at {hertz(round(centre / self.rate) * self.rate)}"

    def floor(self, band: Band) -> float:
        shape = np.sinc(band.centre * self.width) * np.sinc(band.centre * self.rise_time)
        return self.dynamic_range * float(self.rate * shape) ** 2

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        return 6 + emitters * (
            4 if self._has_few_lines(band, self.rate) else 10 * self.rate / band.sample_rate
        )

    @property
    def beats(self) -> bool:
        return self.mains is not None

    @property
    def recurrence(self) -> float:
        return max(1 / (self.rate * self.conduction), 0.5 / self.mains) if self.mains else 1 / self.rate

    def viewing(self, longest: float) -> Viewing:
        # Pulses this far apart are read one by one, however they jitter.
        source = dataclasses.replace(self, jitter=0.0) if self.recurrence > 0.5 else self
        if source.jitter:
            return Viewing(self)
        if not self.mains:
            loop = min(1 / self.rate, max(longest, 2 * self.width))
            return Viewing(source, loop, self.rate * loop)
        gates = 2 * self.mains
        if self.rate * self.conduction > _MANY * gates:
            return Viewing(source, 1 / self.mains)
        # The pattern repeats once a whole number of pulses fits into a whole number of gates.
        pattern = Fraction(self.rate / gates).limit_denominator(max(round(longest * gates), 1))
        loop = pattern.denominator / gates if pattern else longest
        seen = source._passes(np.arange(max(pattern.numerator, 1)), np.zeros(1)).sum() / loop
        return Viewing(source, loop, self.rate * self._share / float(seen))

    def stand_in(
        self, link: AnyLink, placed: bool = False, keep_rhythm: bool = False, spread: bool = False
    ) -> StandIn | None:
        fastest = 1 / (self.width + self.rise_time + _APART * math.sqrt(1.01) / link.bandwidth)
        if self.rate >= fastest:
            return None
        # Pulses within one OFDM symbol form lines, and it matters how many of those meet data. A spread evens that
        # out, and like a rhythm it takes many pulses to measure.
        one_each = link.sample_rate / link.decision_samples / math.sqrt(1.01)
        rate = fastest if spread or keep_rhythm else max(min(fastest, one_each), self.rate)
        # Placed emitters each have their own timing, so on average the gate lets its own share pass.
        passing = self.rate * (self.conduction if self.mains and placed else self._share)
        jitter = self.jitter if rate == self.rate else 0.0
        source = dataclasses.replace(
            self, rate=rate, jitter=jitter, mains=self.mains if keep_rhythm else None
        )
        return StandIn(
            source,
            passing / rate / (self.conduction if source.mains else 1),
            rate / self.rate,
            passing,
            self.conduction if self.mains else 1.0,
        )

    def powers_by_timing(self) -> NDArray[np.float64] | None:
        if not self.mains:
            return None
        shares = self._passes(self._numbers(_COUNTED // 64), (np.arange(256) + 0.5) / 512).mean(axis=1)
        return shares / shares.mean() if shares.std() > 0.1 * shares.mean() else None

    @cached_property
    def _share(self) -> float:
        """Of all pulses, those that the gate lets pass in the long run."""
        return float(self._passes(self._numbers(_COUNTED), np.zeros(1)).mean()) if self.mains else 1.0

    def _numbers(self, most: int) -> NDArray[np.int64]:
        """The pulses of the long run, or a sample of them."""
        count = math.ceil(self.rate * EPOCH)
        if count <= most:
            return np.resize(np.arange(count), count * (most // count))  # again and again, for the jitter
        return np.random.default_rng(0).integers(0, count, most)

    def _passes(self, numbers: NDArray, leads: NDArray) -> NDArray[np.bool_]:
        """Whether each pulse comes within the gate, for each lead of the mains in turns. Shape (leads, numbers)."""
        moved = numbers + self.jitter * np.random.default_rng(1).uniform(-1, 1, numbers.size)
        half_cycles = 2 * (moved * ((self.mains or 0) / self.rate) + leads[:, None])
        return np.abs(half_cycles - np.rint(half_cycles)) <= self.conduction / 2 + _MARGIN

    def _has_few_lines(self, band: Band, lowest_rate: float) -> bool:
        return not (self.jitter or self.mains) and lowest_rate > band.response.edge / 4

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        require(self.width * band.sample_rate < 1e5, "width must be below 100000 samples of the receiver")
        rates, amplitudes = emitters.values(self, "rate"), emitters.amplitudes
        seen, own = _seen(band, self.width, self.rise_time), rates.tolist()
        gate = self.conduction / 2 + _MARGIN if self.mains else 1.0
        rhythm = float(band.centre), seed, float(self.jitter), float(self.mains or 0), gate

        def draw(samples: NDArray, first: float, rate: float, table: NDArray) -> None:
            flat = samples.view(f32)
            _draw(flat, float(first), float(rate), table, *rhythm, rates, amplitudes, emitters.timing)

        if self._has_few_lines(seen.band, min(own)):
            numbers = np.round(band.centre / rates)[:, None] + np.arange(-5, 6)
            lines = (amplitudes * rates)[:, None] * np.exp(
                2j * np.pi * (numbers * emitters.timing[:, 1:2] % 1)
            )
            add_tones(out, seen.band, start, (numbers * rates[:, None]).ravel(), lines.ravel())
        elif sum(own) * (self.conduction if self.mains else 1) < seen.sparse_below:
            draw(out, start, band.sample_rate, seen.responses)
        else:
            add_filtered(
                out, seen.band, start, 0.0, lambda grid, at, rate: draw(grid[:-PAD], at, rate, _ON_GRID)
            )


class _Seen:
    """A band whose filter also gives impulses their shape."""

    def __init__(self, band: Band) -> None:
        self.band = band
        self._factor = least_factor(band)
        self._half = math.ceil(band.response.reach * band.sample_rate + HALF / self._factor) + 1
        fits = self._half * self._factor <= _LONGEST_RESPONSE
        self.sparse_below = (
            fits * band.sample_rate * _FILTER_TAPS * self._factor / (2 * self._half + _PULSE_TAPS)
        )
        """Pulses a second, up to which adding each one's response costs less than filtering them all."""

    @cached_property
    def responses(self) -> NDArray[np.float32]:
        """What the filter makes of each row of `_ON_GRID`, laid out like that, but in the band's own samples."""
        factor, half = self._factor, self._half
        impulse = taps(self.band.response, self.band.sample_rate * factor)
        padded = np.pad(impulse * factor, (half + 2) * factor + HALF - impulse.size // 2)
        lags = np.arange(1 - half, half + 1) * factor - np.arange(factor + 1)[:, None] + padded.size // 2
        rows = np.concatenate(
            [WEIGHTS[:-1] @ padded[own - np.arange(1 - HALF, HALF + 1)[:, None]] for own in lags]
        )
        return rows[: factor * STEPS + 1].astype(np.complex64).view(f32)


@lru_cache(maxsize=16)
def _seen(band: Band, width: float, rise_time: float) -> _Seen:
    return _Seen(Band(band.centre, band.sample_rate, _Shaped(band.response, band.centre, width, rise_time)))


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


@bare_kernel
def _draw(
    flat: NDArray,
    first: float,
    rate: float,
    table: NDArray,
    centre: float,
    key: int,
    jitter: float,
    mains: float,
    gate: float,
    rates: NDArray,
    amplitudes: NDArray,
    timing: NDArray,
) -> None:
    """Add a row of `table` around each pulse. Its rows span a sample in even steps, and I and Q alternate in both."""
    size, half, steps = flat.size // 2, table.shape[1] // 4, table.shape[0] - 1
    carrier_turn, mains_turn = cycles(centre, first, rate)[1], cycles(mains, first, rate)[1]
    for emitter in range(rates.size):
        own = word(key, emitter)
        whole, lead = cycles(rates[emitter], first, rate)
        lead += timing[emitter, 1]
        period = rate / rates[emitter]
        for pulse in range(
            math.floor(lead - half / period - 1), math.ceil(lead + (size + half) / period + 1)
        ):
            time = (pulse - lead + jitter * (2 * uniform(own, whole + pulse) - 1)) * period
            half_cycles = 2 * (mains_turn + timing[emitter, 0] + time * mains / rate)
            if -half <= time < size + half and abs(half_cycles - np.rint(half_cycles)) <= gate:
                cosine, sine = phasor(-carrier_turn - centre / rate * time)
                height = amplitudes[emitter] * rate * complex(cosine, sine)
                real, imag, fine = f32(height.real), f32(height.imag), (time - math.floor(time)) * steps
                begin, row = math.floor(time) + 1 - half, min(int(fine), steps - 1)
                skip, share = 2 * max(-begin, 0), f32(fine - row)
                part = flat[2 * begin + skip : 2 * (begin + 2 * half)]
                before, after = table[row, skip:], table[row + 1, skip:]
                for k in range(part.size // 2):
                    x = before[2 * k] + share * (after[2 * k] - before[2 * k])
                    y = before[2 * k + 1] + share * (after[2 * k + 1] - before[2 * k + 1])
                    part[2 * k] += real * x - imag * y
                    part[2 * k + 1] += real * y + imag * x
