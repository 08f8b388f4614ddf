"""How a source looks at a link's decision point: its mean power, its peaks and its spectrum."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from links import Link
from sigsim.kernels.lattice import ROTATIONS
from sigsim.kernels.random import derive
from sigsim.noise import Band, ClassA
from sigsim.noise.merged import Profile
from sigsim.noise.placement import Placement
from sigsim.noise.source import Emitters, Model

_BLOCK = 1 << 18
_BUDGET = 1 << 25  # samples, after which a pass is added only if it is essential
_MOST_PASSES = 4096
_REPLICATES = 8


@dataclass(frozen=True, eq=False)
class Calibration:
    """One emitter of power 1, averaged over time and over any spread of its parameters."""

    power: float
    peak: float
    """E|x|⁴ / (E|x|²)²; 0 for Gaussian noise, whose emitters merge exactly."""
    error_db: float = 0.0
    """Standard error of `power`."""
    variation: NDArray[np.float64] | None = None
    """With a spread: the powers of sample emitters, over their mean."""
    profile: Profile | None = None


def calibrate(model: Model, link: Link, band: Band, placement: Placement | None) -> Calibration:
    """White sources are known in closed form. Others are measured over whole cycles."""
    if isinstance(model, ClassA):
        lowest = model.index - dict(placement.spread if placement else ()).get("index", 0.0)
        window = link.decision_samples + (model.duration or 0) * band.sample_rate
        overlapping = model.impulses(band.sample_rate)[0] * window * lowest / model.index
        return Calibration(band.sample_rate, 2 + 2 / (overlapping * (1 + model.gamma) ** 2))
    if model.white:
        independent = max(link.decision_samples / (1 + (model.impulses(band.sample_rate) or (0, 0))[1]), 1)
        return Calibration(band.sample_rate, 2 + model.excess / independent if model.excess else 0.0)
    return _Pilot(model, link, band, placement).measure()


class _Pilot:
    """Passes over the main cycle, spread evenly over the parameters, the slow cycles and the timing.

    They form `_REPLICATES` randomly shifted lattices, whose scatter tells when the mean is good enough.
    """

    def __init__(self, model: Model, link: Link, band: Band, placement: Placement | None) -> None:
        self.model, self.link, self.band, self.placement = model, link, band, placement
        self.spread = len(placement.spread) if placement else 0
        self.cycle = (*model.periods, 0.0)[0] * band.sample_rate
        self.longest = max(model.periods, default=0.0) * band.sample_rate
        self.profile = None
        if placement:
            frame = max(4096, 4 << math.ceil(math.log2(link.decision_samples)))
            self.profile = Profile(frame, self.cycle if placement.mains_phases else None)
        length = max(1 << 14, 8 * link.decision_samples, link.frame_samples)
        self.length = math.ceil(length / self.cycle) * self.cycle if self.cycle else length
        self.shifts = np.random.default_rng(0).random((_REPLICATES, 3 + self.spread))

    def measure(self) -> Calibration:
        varies = self.spread or self.longest > self.cycle
        passes = 64 if varies else max(1, min(_REPLICATES, int(_BUDGET / self.length)))
        rows: list[NDArray] = []
        while True:
            rows += [self._pass(number) for number in range(len(rows), passes)]
            second, fourth, before = np.mean(rows, axis=0)
            powers = np.array(rows)[:, 0]
            means = powers.reshape(-1, min(passes, _REPLICATES)).mean(axis=0)
            error = means.std(ddof=1) / math.sqrt(means.size) / second if second and means.size > 1 else 0.0
            spent = passes >= _MOST_PASSES or passes * self.length > _BUDGET / 2 or passes < _REPLICATES
            if spent or (error < (0.005 if varies else 0.001) and (second or not self.spread)):
                break
            passes *= 2
        if not second:
            return Calibration(0.0, 0.0)
        if self.profile and self.placement:
            self.profile.finish(before, self.placement.mains_phases or 1)
        variation = powers / second if self.spread else None
        return Calibration(second, fourth / second**2, 4.343 * float(error), variation, self.profile)

    def _pass(self, number: int) -> NDArray[np.float64]:
        """Mean |x|² and |x|⁴ at the decision point, and mean |x|² before it."""
        shift = self.shifts[number % _REPLICATES]
        point = (shift + number // _REPLICATES * ROTATIONS[: shift.size]) % 1
        parameters = self.placement.parameters(self.model, point[None, 3:]) if self.placement else {}
        emitter = Emitters(np.ones(1), np.zeros(1), np.zeros((1, 3)), parameters)
        start = math.floor(point[0] * self.longest + point[2] * self.length) + round(point[1] * 1024) / 1024
        size, extra = self.link.frame_samples, self.profile.frame if self.profile else 0
        frames, step = max(round(self.length / size), 1), max(_BLOCK // size, 1)
        sums = np.zeros(3)
        for first in range(0, frames, step):
            count = min(step, frames - first) * size
            samples = np.zeros(count + extra, np.complex64)
            self.model.add(samples, self.band, start + first * size, emitter, derive("pilot", number))
            if self.profile:
                self.profile.learn(samples, start + first * size)
            powers = np.abs(self.link.receive(samples[:count])).astype(float) ** 2
            before = np.square(samples[:count].view(np.float32), dtype=float).sum() / count
            sums += np.array([powers.mean(), np.square(powers).mean(), before]) * count
        return sums / (frames * size)
