"""How a source looks at a link's decision point: its mean power, its peaks and its spectrum."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.modems.link import AnyLink, felt_cells, row_symbols
from sigsim.kernels.effort import SAMPLE_SECONDS
from sigsim.kernels.lattice import ROTATIONS
from sigsim.kernels.maths import power_sums
from sigsim.kernels.random import derive
from sigsim.noise import Band, Carrier, ClassA
from sigsim.noise.merged import Profile
from sigsim.noise.placement import Placement
from sigsim.noise.source import EPOCH, Emitters, Model, StandIn

_BLOCK = 1 << 18
_BUDGET = 1 << 25  # samples, after which a pass is added only if it is essential
_MOST_PASSES = 4096
_REPLICATES = 8
_SECONDS = 1.0  # of work, likewise
WINDOW = 256
"""Decisions, at least, over which `Calibration.unevenness` is taken."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """One emitter of power 1, averaged over time and over any spread of its parameters."""

    power: float
    peak: float
    """E|x|⁴ / (E|x|²)²; 0 for Gaussian noise, whose emitters merge exactly."""
    error_db: float = 0.0
    """Standard error of `power`."""
    variation: NDArray[np.float64] | None = None
    """Where emitters differ: the powers of sample emitters, over the mean of all."""
    profile: Profile | None = None
    unevenness: float = 1.0
    """The same as `peak` for the energy in a window of decisions, where that was measured."""
    worst: tuple[float, ...] = ()
    """With a spread: where in it, from 0 to 1 for each parameter, an emitter puts most into the channel."""
    places: NDArray[np.float64] | None = None
    """Where each sample emitter lies, from 0 to 1 within `sampled`."""
    sampled: NDArray[np.float64] | None = None
    """The part of the spread that reaches the channel: a row of starts and one of widths, from 0 to 1."""

    @property
    def reaching(self) -> float:
        """The share of emitters that `variation` stands for. The others miss the channel."""
        return 1.0 if self.sampled is None else float(self.sampled[1].prod())


def calibrate(model: Model, link: AnyLink, band: Band, placement: Placement | None) -> Calibration:
    """White sources are known in closed form. Others are measured over whole cycles."""
    if isinstance(model, ClassA):
        lowest = model.index - dict(placement.spread if placement else ()).get("index", 0.0)
        window = link.decision_samples + (model.duration or 0) * band.sample_rate
        overlapping = model.impulses(band.sample_rate)[0] * window * lowest / model.index
        return Calibration(band.sample_rate, 2 + 2 / (overlapping * (1 + model.gamma) ** 2))
    if model.white:
        independent = max(link.decision_samples / (1 + (model.impulses(band.sample_rate) or (0, 0))[1]), 1)
        return Calibration(band.sample_rate, 2 + model.excess / independent if model.excess else 0.0)
    stand_in = (
        model.stand_in(link, True, bool(placement.mains_phases), bool(placement.spread))
        if placement
        else model.stand_in(link)
    )
    if stand_in is None:
        found = _Pilot(model, link, band, placement).measure()
    else:
        found = _of_rare_pulses(stand_in, link, band, placement)
    if placement and not placement.spread:
        return dataclasses.replace(found, variation=model.powers_by_timing())
    return found


def _of_rare_pulses(stand_in: StandIn, link: AnyLink, band: Band, placement: Placement | None) -> Calibration:
    """A few cycles of such a source hold too few pulses to show its mean."""
    if placement:
        spread = tuple((name, width * stand_in.faster) for name, width in placement.spread)
        placement = dataclasses.replace(placement, spread=spread)
    found = _Pilot(stand_in.source, link, band, placement).measure(stand_in.factor)
    pulses = stand_in.pulse_rate / band.sample_rate
    bunching = 1 / stand_in.duty
    if math.isinf(pulses):
        return dataclasses.replace(found, peak=found.peak * bunching, unevenness=found.unevenness * bunching)
    # A decision holds a pulse only now and then, or so many that they form lines.
    peak = 1 + max(1 / (pulses * link.decision_samples), pulses * link.decision_samples * bunching**2)
    window = _window(link) * link.frame_samples / link.frame_symbols
    return dataclasses.replace(found, peak=peak, unevenness=bunching + 1 / (pulses * window))


def _window(link: AnyLink) -> int:
    row = row_symbols(link)
    return row * math.ceil(WINDOW / row)


def _sampled(model: Model, band: Band, spread: tuple[tuple[str, float], ...]) -> NDArray[np.float64]:
    """Where a spread is far wider than the channel, even samples of all of it would seldom meet the channel."""
    sampled = np.array([np.zeros(len(spread)), np.ones(len(spread))])
    names = [name for name, _ in spread]
    if "frequency" in names and "spread" not in names:
        column, middle, width = names.index("frequency"), vars(model)["frequency"], dict(spread)["frequency"]
        low, high = model.reaching(band, middle - width, middle + width)
        if 0 < high - low < 1.999 * width:
            sampled[:, column] = (low - middle + width) / (2 * width), (high - low) / (2 * width)
    return sampled


class _Moments(NamedTuple):
    """Means over a pass."""

    power: float
    square: float
    """Of the power at one decision."""
    window_square: float
    """Of the mean power in a window of decisions."""
    before: float
    """The power ahead of the link's own receiver."""


class _Pilot:
    """Passes over the main cycle, spread evenly over the parameters, the slow cycles and the timing.

    They form `_REPLICATES` randomly shifted lattices, whose scatter tells when the mean is good enough.
    """

    def __init__(self, model: Model, link: AnyLink, band: Band, placement: Placement | None) -> None:
        self.model, self.link, self.band, self.placement = model, link, band, placement
        self.spread = len(placement.spread) if placement else 0
        self.cycle = (*model.periods, 0.0)[0] * band.sample_rate
        self.longest = max(model.periods, default=0.0) * band.sample_rate
        self.profile = None
        if placement:
            frame = max(
                4096 if model.effort(band) < 1e3 else 64, 4 << math.ceil(math.log2(link.decision_samples))
            )
            self.profile = Profile(frame, self.cycle if placement.mains_phases else None)
        self.affordable = _SECONDS / SAMPLE_SECONDS / (model.effort(band) + 6)  # samples
        longest = (
            1 if placement and isinstance(model, Carrier) else 1 << 14
        )  # one tone is the same at all times
        length = max(min(longest, self.affordable / 64), 32, 8 * link.decision_samples, link.frame_samples)
        self.length = math.ceil(length / self.cycle) * self.cycle if self.cycle else length
        self.sampled = _sampled(model, band, placement.spread if placement else ())
        self.shifts = np.random.default_rng(0).random((_REPLICATES, 3 + self.spread + model.beats))

    def measure(self, factor: float = 1.0) -> Calibration:
        """Of a source with `factor` times the power of this one."""
        varies = self.spread or self.longest > self.cycle or self.model.beats
        most = min(_BUDGET / 2, self.affordable) / self.length
        if varies:
            passes = _REPLICATES * int(np.clip(self.affordable / self.length / _REPLICATES, 1, 8))
        else:
            passes = max(1, min(_REPLICATES, int(2 * most)))
        rows: list[_Moments] = []
        while True:
            rows += self._passes(range(len(rows), passes))
            mean, powers = _Moments(*np.mean(rows, axis=0).tolist()), np.array([row.power for row in rows])
            means = powers.reshape(-1, min(passes, _REPLICATES)).mean(axis=0)
            error = (
                means.std(ddof=1) / math.sqrt(means.size) / mean.power
                if mean.power and means.size > 1
                else 0.0
            )
            spent = passes >= _MOST_PASSES or passes > most or passes < _REPLICATES
            if spent or (error < (0.005 if varies else 0.001) and (mean.power or not self.spread)):
                break
            passes *= 2
        if not mean.power:
            return Calibration(0.0, 0.0)
        mean = _Moments(*(own * float(self.sampled[1].prod()) for own in mean))
        places = np.array([self._point(number)[3 : 3 + self.spread] for number in range(passes)])
        if self.profile and self.placement:
            self.profile.finish(mean.before * factor, self.placement.mains_phases or 1)
        return Calibration(
            power=mean.power * factor,
            peak=mean.square / mean.power**2,
            error_db=4.343 * float(error),
            variation=powers / mean.power if self.spread else None,
            worst=tuple(self._in_spread(places[powers.argmax()]).tolist()),
            places=places if self.spread else None,
            sampled=self.sampled,
            profile=self.profile,
            unevenness=mean.window_square / mean.power**2,
        )

    def _point(self, number: int) -> NDArray[np.float64]:
        shift = self.shifts[number % _REPLICATES]
        return (shift + number // _REPLICATES * ROTATIONS[: shift.size]) % 1

    def _in_spread(self, place: NDArray) -> NDArray[np.float64]:
        return self.sampled[0] + self.sampled[1] * place

    def _passes(self, numbers: range) -> list[_Moments]:
        """Their pieces are taken in the order of the cycle, so that what a source keeps of one serves them all."""
        looks = [self._look(number) for number in numbers]
        size, sums = self.link.frame_samples, np.zeros((len(looks), len(_Moments._fields)))
        frames, step = max(round(self.length / size), 1), max(_BLOCK // size, 1)
        pieces = [(row, first) for row in range(len(looks)) for first in range(0, frames, step)]
        if frames > step:
            pieces.sort(key=lambda piece: (looks[piece[0]][1] + piece[1] * size) % self.length)
        for row, first in pieces:
            (emitter, start, seed), count = looks[row], min(step, frames - first) * size
            sums[row] += np.array(self._moments(emitter, start + first * size, count, seed)) * count
        return [_Moments(*own) for own in (sums / (frames * size)).tolist()]

    def _look(self, number: int) -> tuple[Emitters, float, int]:
        """A pass's emitter, start and seed."""
        point = self._point(number)
        place = self._in_spread(point[3 : 3 + self.spread])
        parameters = self.placement.parameters(self.model, place[None]) if self.placement else {}
        timing, start = np.zeros((1, 3)), math.floor(point[0] * self.longest + point[2] * self.length)
        if self.model.beats:
            timing[0, 1] = point[-1] if self.placement else 0.0
            start += math.floor(np.random.default_rng(number).random() * EPOCH * self.band.sample_rate)
        emitter = Emitters(np.ones(1), np.zeros(1), timing, parameters)
        return emitter, start + round(point[1] * 1024) / 1024, derive("pilot", number)

    def _moments(self, emitter: Emitters, start: float, count: int, seed: int) -> _Moments:
        samples = np.zeros(count + (self.profile.frame if self.profile else 0), np.complex64)
        self.model.add(samples, self.band, start, emitter, seed)
        if self.profile:
            self.profile.learn(samples, start)
        cells = np.ascontiguousarray(felt_cells(self.link, samples[:count]), np.complex64)
        power, square, windows = (
            own / cells.size for own in power_sums(cells.view(np.float32), _window(self.link))
        )
        return _Moments(
            power, square, windows, power_sums(samples[:count].view(np.float32), count)[0] / count
        )
