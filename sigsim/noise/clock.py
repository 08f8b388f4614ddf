"""Harmonics of a digital clock, plain or spread."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from links.keys import Key
from sigsim.kernels.maths import bare_kernel, cycles, inline, phasor
from sigsim.noise._sweep import (
    CENTRE,
    COLUMNS,
    DEVIATION,
    IMAG,
    OFF,
    OFFSET,
    ON,
    REAL,
    STEP,
    TURN,
    add_sweeps,
    grid_rate,
)
from sigsim.noise.carrier import add_tones
from sigsim.noise.grid import PAD, PASSBAND, add_direct, add_filtered, flat_to
from sigsim.noise.source import Band, Emitters, Model, require, variants
from sigsim.units import hertz

Profile = Literal["triangle", "cubic"]
Direction = Literal["centre", "down"]
_CUBIC_SHARE = {"triangle": 0.0, "cubic": 0.45}
_MOST_HARMONICS = 100_000


@dataclass(frozen=True)
class Clock(Model):
    """Harmonic n has the frequency n·`frequency`·(1 + `spread`·V), in Hz.

    V goes down and up `modulation_rate` times a second, from its top at time 0. With u running between
    −1 and 1, it is u for the triangle and 0.55u + 0.45u³ for the cubic profile. Down spread uses
    (V − 1)/2, so that `spread` is the whole depth, where for centre spread it is the depth either way.

    The amplitudes are `harmonics`, from the fundamental up, or those of a trapezoid with `duty` and
    `rise_time` (s). Without `duty` they follow the trapezoid's envelope, 1/n, which has no nulls.

    Formula: x(t) = Σ Iₙ·exp(2πj·n·f·(t + δ·∫V dt)), with the `frequency` f and the `spread` δ.

    Source: Matsumoto and Ishigami, knowledge base S4-1, chapter 2, equations 2.10 to 2.12. The cubic
    profile's coefficients are not confirmed against a primary source.

    >>> x = Clock(100e6).samples(Band(500e6, 1e6), 0, 100)
    >>> round(float(abs(x).mean()), 2)  # the fifth harmonic
    0.2
    """

    frequency: Annotated[float, Key("The fundamental", "Hz", 1e-3, 1e13, example=49.001e6)]
    spread: Annotated[float, Key("The depth either way; for `down`, the whole depth", "%", 0, 1)] = 0.0
    modulation_rate: Annotated[float, Key("Of the spreading", "Hz", 0, 1e13, needs=("spread",))] = 32e3
    profile: Annotated[
        Profile, Key("The spreading's shape", choices=get_args(Profile), needs=("spread",))
    ] = "triangle"
    direction: Annotated[
        Direction, Key("Where it spreads to", choices=get_args(Direction), needs=("spread",))
    ] = "centre"
    duty: Annotated[float | None, Key("Of a trapezoid. Without it, harmonics fall as 1/n", "%", 0, 1)] = None
    rise_time: Annotated[float, Key("Of that trapezoid", "s", 0, 1e6)] = 0.0
    harmonics: Annotated[tuple[float, ...] | None, Key("Or relative amplitudes, from the fundamental up")] = (
        None
    )

    variable = ("frequency", "spread", "modulation_rate")
    effort_key, cycle_key = "frequency", "modulation_rate"

    def __post_init__(self) -> None:
        require(0 < self.frequency < math.inf, "frequency must be above 0")
        require(0 <= self.spread <= 0.2, "spread must lie between 0 and 20 %; write 1 % as 0.01 or '1 %'")
        require(1 <= self.modulation_rate <= 1e7, "modulation_rate must lie between 1 Hz and 10 MHz")
        require(self.profile in _CUBIC_SHARE, "profile must be triangle or cubic")
        require(self.direction in ("centre", "down"), "direction must be centre or down")
        require(self.duty is None or 0 < self.duty < 1, "duty must lie between 0 and 1")
        shorter = min(self.duty, 1 - self.duty) if self.duty else 0.5
        require(0 <= self.rise_time * self.frequency <= shorter, "rise_time must fit into the clock's pulse")
        if self.harmonics is not None:
            require(
                self.duty is None and not self.rise_time, "harmonics replaces duty and rise_time; keep one"
            )
            require(any(self.harmonics), "harmonics must hold an amplitude above 0")
            object.__setattr__(self, "harmonics", tuple(self.harmonics))

    @property
    def periods(self) -> tuple[float, ...]:
        return (1 / self.modulation_rate,) if self.spread else ()

    def check_for_scenario(self) -> None:
        require(
            not self.spread or self.frequency >= self.modulation_rate,
            "frequency must lie above modulation_rate. Check the units of both",
        )

    def amplitudes(self, numbers: NDArray[np.int64]) -> NDArray[np.float64]:
        """The amplitudes of the harmonics with these numbers."""
        if self.harmonics is not None:
            return np.r_[0.0, self.harmonics, 0.0][np.minimum(numbers, len(self.harmonics) + 1)]
        shape = np.sinc(numbers * self.frequency * self.rise_time)
        if self.duty:
            shape = shape * np.sin(np.pi * numbers * self.duty)
        return np.where(np.abs(shape) > 1e-10, shape, 0) / numbers

    @property
    def has_place(self) -> bool:
        return True

    @property
    def repeats(self) -> bool:
        return True

    def strongest_at(self, centre: float, bandwidth: float) -> tuple[float, ...]:
        """Inwards from the top of the nearest harmonic's sweep, where it turns. The other end is its mirror image."""
        line = self._nearest(centre) * self.frequency
        low, high = line * (1 - self.spread), line * (1 + self.spread * (self.direction == "centre"))
        middle, swing = (low + high) / 2, (high - low) / 2
        # The spectrum is lines, modulation_rate apart. A filter that resolves them reads most on one.
        step = self.modulation_rate if self.modulation_rate > bandwidth else bandwidth / 8
        inner = max(swing - bandwidth - 4 * math.sqrt(swing * self.modulation_rate), 0)
        steps = np.arange(math.floor(inner / step), math.ceil(swing / step) + 1)
        return tuple((middle + step * steps[::-1]).tolist())

    def reaching(self, band: Band, low: float, high: float) -> tuple[float, float]:
        # Sidebands beyond the sweep die away within a few times this.
        skirt = self.modulation_rate + math.sqrt(self.modulation_rate * abs(band.centre) * self.spread)
        edge = band.response.edge + 8 * skirt * bool(self.spread)
        lowest, highest = (band.centre - edge) / (1 + self.spread), (band.centre + edge) / (1 - self.spread)
        first, last = max(math.ceil(lowest / high), 1), math.floor(highest / low)
        return (max(low, lowest / last), min(high, highest / first)) if first <= last else (low, high)

    def _nearest(self, centre: float) -> int:
        """The number of the harmonic nearest to `centre` that is there at all."""
        nearest = min(round(centre / self.frequency), len(self.harmonics or ()) or 1 << 60)
        numbers = np.arange(max(1, nearest - 64 - len(self.harmonics or ())), max(nearest, 0) + 64)
        numbers = numbers[self.amplitudes(numbers) != 0]
        return int(numbers[np.abs(numbers * self.frequency - centre).argmin()])

    def total_power(self, centre: float) -> float:
        """Power of the nearest harmonic. Spreading leaves it unchanged."""
        return float(self.amplitudes(np.array([self._nearest(centre)]))[0] ** 2)

    def lines_near(self, band: Band) -> list[tuple[float, float]]:
        """The nearest harmonic, and all in the channel."""
        first, last = ((band.centre + side * band.response.edge) / self.frequency for side in (-1, 1))
        numbers = np.r_[self._nearest(band.centre), np.arange(max(math.ceil(first), 1), math.floor(last) + 1)]
        powers = self.amplitudes(numbers) ** 2
        return list(
            zip((numbers * self.frequency)[powers > 0].tolist(), powers[powers > 0].tolist(), strict=True)
        )

    def whereabouts(self, centre: float) -> str:
        return f"its nearest harmonic is at {hertz(self._nearest(centre) * self.frequency)}"

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        edge, most = band.response.edge, len(self.harmonics or ()) or math.inf
        if not self.spread:
            return emitters * min(1 + 2 * edge / self.frequency, most)
        rate = self._grid_rate(band, self.spread, self.modulation_rate)
        lines = min(1 + 2 * (rate * (1 - PASSBAND) + abs(band.centre) * self.spread) / self.frequency, most)
        return (2 + emitters * lines) * rate / band.sample_rate

    def _grid_rate(self, band: Band, deepest: float, fastest: float) -> float:
        # The highest harmonic that can reach the band sweeps fastest.
        chirp = (abs(band.centre) + band.response.edge) / (1 - deepest) * deepest * 4 * fastest
        return grid_rate(band.response.edge, chirp * (1 + 2 * _CUBIC_SHARE[self.profile]), fastest)

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        clocks: list[Clock] = list(variants(self, emitters))
        edge, deepest = band.response.edge, max(clock.spread for clock in clocks)
        fastest = max(clock.modulation_rate for clock in clocks)
        least_rate = self._grid_rate(band, deepest, fastest)
        rows = [
            clock._lines(band.centre, least_rate * (1 - PASSBAND) if deepest else edge, amplitude, timing)
            for clock, amplitude, timing in zip(clocks, emitters.amplitudes, emitters.timing, strict=True)
        ]
        lines, amplitudes = (np.concatenate(parts) for parts in zip(*rows, strict=True))
        if not deepest:
            add_tones(out, band, start, lines[:, 0], amplitudes)
            return
        lines[:, 0] -= band.centre
        cubic = _CUBIC_SHARE[self.profile]

        # The turns of a sweep put less than 1e-8 of its power further beyond its ends than this.
        margin = 4 * lines[:, 2] + 10.1 * ((4 * lines[:, 1] * (1 + 2 * cubic)) ** 2 * lines[:, 2] ** 3) ** 0.2
        inside = np.abs(lines[:, 0]) + lines[:, 1] + margin < flat_to(band)
        outside = np.abs(lines[:, 0]) - lines[:, 1] - margin > edge

        def draw(grid: NDArray, first: float, rate: float) -> None:
            def listed(stretches: NDArray, some: slice) -> int:
                where = grid.size - PAD, float(first), float(rate)
                return _ramps(stretches, lines[some], amplitudes[some], *where, cubic)

            add_sweeps(
                grid, len(lines), math.ceil(2 * grid.size * fastest / rate) + 2, listed, is_switched=False
            )

        def draw_direct(grid: NDArray, first: float, rate: float) -> None:
            ramps = np.empty((math.ceil(2 * grid.size * fastest / rate) + 2, COLUMNS))
            for line in np.flatnonzero(inside)[:, None]:
                count = _ramps(
                    ramps, lines[line], amplitudes[line], grid.size - PAD, float(first), float(rate), cubic
                )
                _add_ramps(grid.view(np.float32), ramps[:count])

        if inside.any() and (inside | outside).all():
            add_direct(out, band, start, draw_direct)
        else:
            add_filtered(out, band, start, least_rate, draw)

    def _lines(self, centre: float, reach: float, gain: complex, timing: NDArray) -> tuple[NDArray, NDArray]:
        """The harmonics that come within reach: rows of mean frequency, swing, rate and lead; amplitudes."""
        swing = self.spread / 2 if self.direction == "down" else self.spread
        mean = 1 - swing if self.direction == "down" else 1.0
        lowest = max(1, math.ceil((centre - reach) / (self.frequency * (mean + swing))))
        highest = math.floor((centre + reach) / (self.frequency * (mean - swing)))
        require(
            highest - lowest < _MOST_HARMONICS,
            f"frequency puts over {_MOST_HARMONICS} harmonics into the band; use a 'pulses' source",
        )
        numbers = np.arange(lowest, highest + 1)
        numbers = numbers[self.amplitudes(numbers) != 0]
        lines = np.empty((numbers.size, 4))
        lines[:, :2] = np.outer(numbers * self.frequency, [mean, swing])
        lines[:, 2:] = self.modulation_rate, timing[0]
        return lines, gain * self.amplitudes(numbers) * np.exp(2j * np.pi * numbers * timing[1])


@bare_kernel
def _ramps(
    out: NDArray, lines: NDArray, amplitudes: NDArray, size: int, first: float, rate: float, cubic: float
) -> int:
    """List those that touch a grid of `size` samples, as `add_sweeps` takes them."""
    count, area = 0, (1 - cubic) / 2 + cubic / 4  # under V, from the middle of a ramp to its end
    for line in range(amplitudes.size):
        offset, swing, modulation_rate = lines[line, 0], lines[line, 1], lines[line, 2]
        turn = cycles(offset, first, rate)[1]
        lead = 2 * (cycles(modulation_rate, first, rate)[1] + lines[line, 3])  # in ramps
        length = rate / (2 * modulation_rate)
        for ramp in range(math.floor(lead), math.ceil(lead + size / length)):
            own, sign, centre = out[count], 1.0 if ramp % 2 else -1.0, (ramp + 0.5 - lead) * length
            for column in range(COLUMNS):
                own[column] = 0
            own[1], own[3] = sign * (1 - cubic), sign * cubic
            own[ON], own[OFF] = _ramp_start(ramp, lead, length), _ramp_start(ramp + 1, lead, length)
            own[CENTRE], own[STEP], own[OFFSET], own[DEVIATION] = (
                centre,
                2 / length,
                offset / rate,
                swing / rate,
            )
            own[TURN] = turn + offset / rate * centre - sign * area * swing / (4 * modulation_rate)
            own[REAL], own[IMAG] = amplitudes[line].real, amplitudes[line].imag
            count += 1
    return count


@bare_kernel
def _add_ramps(flat: NDArray, ramps: NDArray) -> None:
    """As they are, to a grid that is the receiver's own."""
    for number in range(ramps.shape[0]):
        own = ramps[number]
        begin, step, depth = max(math.ceil(own[ON]), 0), own[STEP], own[DEVIATION] / own[STEP]
        part, lead = flat[2 * begin : 2 * max(math.ceil(own[OFF]), begin)], (begin - own[CENTRE]) * step
        turn, slope, square, fourth = own[TURN], own[OFFSET] / step, depth * own[1] / 2, depth * own[3] / 4
        real, imag = np.float32(own[REAL]), np.float32(own[IMAG])
        for n in range(part.size // 2):
            u = lead + np.int32(n) * step
            cosine, sine = phasor(turn + u * (slope + u * (square + u * u * fourth)))
            part[2 * n] += cosine * real - sine * imag
            part[2 * n + 1] += cosine * imag + sine * real


@inline
def _ramp_start(ramp: int, lead: float, length: float) -> float:
    """Moved off the samples, so that rounding cannot give one to both ramps or to neither."""
    return math.ceil((ramp - lead) * length - 1.234e-4) - 0.5
