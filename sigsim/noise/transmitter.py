"""Another link's transmitter, as an interferer."""

import dataclasses
import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from links import Coded
from links.modems.emission import Emission
from links.modems.filters import Filter
from links.modems.link import AnyLink, occupied_bandwidth
from sigsim.kernels.maths import cycles
from sigsim.kernels.random import add_varying_gaussian, derive
from sigsim.noise.bursts import Bursts
from sigsim.noise.grid import PAD, add_filtered
from sigsim.noise.resampling import Passing, chunk_frames, frame_size, interpolate, kink_margin
from sigsim.noise.source import Band, Emitters, Model, StandIn, Viewing, require
from sigsim.units import from_db, hertz

_USUAL_BURST = 1e-3
_LONGEST_CYCLE = 100.0
_LONG_BURST = 1 << 16  # of a victim's samples, beyond which a burst's ends do not change its mean power
_WATCHED = 1.1  # seconds, in which a peak meets as much of its data as of any noise
_WATCHED_PAUSE = 2.0  # seconds, in which every meter falls back


@dataclass(frozen=True)
class Transmitter(Model):
    """A link's own waveform with random data, of mean power 1 in the long run.

    It lies at `frequency` (Hz), or without one at the centre of any band. Below a `duty_cycle` of 1 it sends bursts
    of `burst_length` (s) at even intervals, each from the start of a frame; the default is one frame, or 1 ms for
    a link whose frame is a symbol. It emits nothing beyond its own filter, unless `aclr` adds white noise to each
    burst, so many dB below its power in a channel of its own width.

    Formula: x(t) = g(t)·s(t)·exp(2πj·(f − f_c)·t)/√`duty_cycle`, with the link's waveform s, the bursts' gate
    g and the band's centre f_c.

    Source: the waveform is that of the link's own standard. The even bursts and the flat floor are sigsim's
    own model.

    >>> from links import Constellation, SingleCarrier
    >>> station = Transmitter(SingleCarrier(Constellation("qpsk"), symbol_rate=1e6))
    >>> round(float(np.mean(abs(station.samples(Band(0, 4e6), 0, 20_000)) ** 2)), 1)
    1.0
    """

    link: AnyLink | Coded = field(repr=False)
    frequency: float | None = None
    duty_cycle: float = 1.0
    burst_length: float | None = None
    aclr: float | None = None

    variable = shifting = ("frequency",)
    effort_key, cycle_key = "link", "burst_length"

    def __post_init__(self) -> None:
        require(self.frequency is None or math.isfinite(self.frequency), "frequency must be finite")
        require(1e-6 <= self.duty_cycle <= 1, "duty_cycle must lie between 1e-6 and 1")
        require(self.aclr is None or 0 <= self.aclr <= 200, "aclr must lie between 0 and 200 dB")
        shortest = 1 / self.emission.link.sample_rate
        require(
            self.burst_length is None or shortest <= self.burst_length <= _LONGEST_CYCLE,
            f"burst_length must lie between one sample of its link, {shortest:.3g} s, and {_LONGEST_CYCLE:g} s",
        )
        require(
            self.duty_cycle == 1 or self.burst_seconds / self.duty_cycle <= _LONGEST_CYCLE * (1 + 1e-6),
            f"duty_cycle must be at least {self.burst_seconds / _LONGEST_CYCLE:.3g}, "
            f"for a burst every {_LONGEST_CYCLE:g} s",
        )

    @cached_property
    def emission(self) -> Emission:
        return _emission(self.link.modem if isinstance(self.link, Coded) else self.link)

    @property
    def burst_seconds(self) -> float:
        return self._bursts.length / self.emission.rate

    @cached_property
    def _bursts(self) -> Bursts:
        if self.duty_cycle == 1:
            return Bursts(self.emission, self.emission.piece_samples, self.emission.piece_samples)
        seconds = self.burst_length or self.emission.frame_seconds or _USUAL_BURST
        length = max(round(seconds * self.emission.rate), 1)
        return Bursts(self.emission, length, round(length / self.duty_cycle))

    @property
    def periods(self) -> tuple[float, ...]:
        return (self._bursts.cycle / self.emission.rate,) if self.duty_cycle < 1 else ()

    @property
    def needs_frequency(self) -> bool:
        return self.frequency is not None

    @property
    def has_place(self) -> bool:
        return self.frequency is not None

    @property
    def beats(self) -> bool:
        return True

    def _centre(self, default: float) -> float:
        return default if self.frequency is None else self.frequency

    def total_power(self, centre: float) -> float:
        return 1.0

    def floor(self, band: Band) -> float:
        return 0.0 if self.aclr is not None else super().floor(band)

    def strongest_at(self, centre: float, bandwidth: float) -> tuple[float, ...]:
        """In the middle, or beside the empty subcarriers there."""
        width = occupied_bandwidth(self.emission.link)
        return tuple(
            self._centre(centre) + width * share for share in (0, 0.125)[: 1 + (width > 8 * bandwidth)]
        )

    def lines_near(self, band: Band) -> list[tuple[float, float]]:
        return [(self._centre(band.centre), 1.0)]

    def reaching(self, band: Band, low: float, high: float) -> tuple[float, float]:
        reach = math.inf if self.aclr is not None else band.response.edge + self.emission.filter.edge
        return max(low, band.centre - reach), min(high, band.centre + reach)

    def whereabouts(self, centre: float) -> str:
        return (
            f"it is at {hertz(self._centre(centre))}, and without aclr emits nothing beyond "
            f"±{hertz(self.emission.filter.edge)} of that"
        )

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        ratio = self.emission.rate / band.sample_rate
        return emitters * (8 + self.duty_cycle * (20 + 24 * ratio)) + 20 * (self.aclr is not None)

    def viewing(self, longest: float) -> Viewing:
        if self.duty_cycle == 1:
            return Viewing(self)
        if self.burst_seconds > _WATCHED_PAUSE:
            return Viewing(self._as_loud(1.0), None, self.duty_cycle)
        duty = max(self.duty_cycle, self.burst_seconds / (self.burst_seconds + _WATCHED_PAUSE))
        source = self._as_loud(duty)
        return Viewing(
            source, math.ceil(_WATCHED / source.periods[0]) * source.periods[0], self.duty_cycle / duty
        )

    def _as_loud(self, duty: float) -> "Transmitter":
        """With more bursts, each as strong as these."""
        return _Louder(self.link, self.frequency, duty, self.burst_length, self.aclr, duty / self.duty_cycle)

    def stand_in(
        self, link: AnyLink, placed: bool = False, keep_rhythm: bool = False, spread: bool = False
    ) -> StandIn | None:
        """The same bursts with shorter pauses, or none."""
        duty = 1.0 if self.burst_seconds * link.sample_rate > _LONG_BURST else max(self.duty_cycle, 0.5)
        if duty == self.duty_cycle:
            return None
        return StandIn(dataclasses.replace(self, duty_cycle=duty), 1.0, 1.0, math.inf, self.duty_cycle / duty)

    @property
    def _burst_power(self) -> float:
        return self._bursts.cycle / self._bursts.length

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        centres = emitters.parameters.get(
            "frequency", np.full(emitters.powers.size, self._centre(band.centre))
        )
        leads = np.floor(emitters.timing[:, 0] * self._bursts.cycle).astype(np.int64).tolist()
        amplitudes = emitters.amplitudes * math.sqrt(self._burst_power)
        for number, (centre, lead, amplitude) in enumerate(zip(centres, leads, amplitudes, strict=True)):
            self._add_one(
                out, band, start, float(band.centre - centre), lead, amplitude, derive(seed, number)
            )
        if self.aclr is not None:
            self._add_floor(out, band, start, leads, np.abs(amplitudes) ** 2 * from_db(-self.aclr), seed)

    def _add_one(
        self,
        out: NDArray[np.complex64],
        band: Band,
        start: float,
        offset: float,
        lead: int,
        amplitude: complex,
        seed: int,
    ) -> None:
        rate, own, response = self.emission.rate, self.emission.filter, band.response
        if abs(offset) >= response.edge + own.edge:
            return
        step, margin = rate / band.sample_rate, math.ceil((1.5 * response.reach + own.reach) * rate)
        if own.edge < response.edge:  # a narrow emission can lie wholly at the channel's edge
            margin = max(margin, kink_margin(response, rate))
        whole, fraction = cycles(rate, float(start), float(band.sample_rate))
        turn = -cycles(offset, float(start), float(band.sample_rate))[1]
        read = self._bursts.reader(seed)
        for begin, end in self._bursts.spans(whole + lead, math.ceil(out.size * step) + 1, margin):
            done, stop = math.ceil(begin / step), min(math.ceil(end / step), out.size)
            size = frame_size(margin, math.ceil((stop - done) * step))
            passing = _passing(own, response, rate, offset, size, margin)
            spare = 2 * passing.reach + 2
            each = max(int((chunk_frames(size) * passing.hop - spare) / step), 1)
            while done < stop:
                part, position = out[done : min(done + each, stop)], fraction + done * step
                first = math.floor(position) - passing.reach
                needed = passing.room(math.ceil((part.size - 1) * step) + spare)
                if (samples := read(whole + lead + first - passing.margin, needed)) is not None:
                    interpolate(
                        part, passing(samples), (position - first) * passing.density, step * passing.density,
                        turn - done * offset / band.sample_rate + (position - first) * passing.shift,
                        (passing.shift * rate - offset) / band.sample_rate, amplitude,
                    )  # fmt: skip
                done += part.size

    def _add_floor(
        self,
        out: NDArray[np.complex64],
        band: Band,
        start: float,
        leads: list[int],
        powers: NDArray,
        seed: int,
    ) -> None:
        densities = powers / occupied_bandwidth(self.emission.link)

        def draw(grid: NDArray[np.complex64], first: float, rate: float) -> None:
            shown = self._bursts.powers(first, grid.size - PAD, rate, np.array(leads), densities * rate)
            if shown.any():
                add_varying_gaussian(grid[:-PAD], derive(seed, "floor"), math.floor(first), shown)

        add_filtered(out, band, start, 0.0, draw)


@dataclass(frozen=True)
class _Louder(Transmitter):
    """For a measuring receiver, which reads the bursts' own power."""

    mean_power: float = 1.0

    @property
    def _burst_power(self) -> float:
        return self.mean_power * super()._burst_power


@lru_cache(maxsize=32)
def _passing(own: Filter, response: Filter, rate: float, offset: float, size: int, margin: int) -> Passing:
    low, high = max(offset - response.edge, -own.edge), min(offset + response.edge, own.edge)
    return Passing(
        size,
        margin,
        lambda turns: own.gain(turns * rate) * response.gain(turns * rate - offset),
        (low / rate, high / rate),
    )


def _emission(link: AnyLink) -> Emission:
    """One for each link where that can be, as it measures its own power."""
    try:
        return _shared_emission(link)  # type: ignore[arg-type]
    except TypeError:
        return Emission(link)


_shared_emission = lru_cache(maxsize=16)(Emission)
