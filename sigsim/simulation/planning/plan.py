"""Everything that the tasks of one point need, worked out from its settings."""

import dataclasses
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from aggregation import Field, Loss
from links import Link
from links.receivers.victim import Frame, Victim
from sigsim import units
from sigsim.kernels.random import derive
from sigsim.levels.level import Level, SignalLevel
from sigsim.noise import Band, Gaussian
from sigsim.noise.placement import LEAST_SYNTHESISED, Placed, Placement
from sigsim.noise.source import Model
from sigsim.simulation.planning.estimator import Estimator, Table
from sigsim.simulation.planning.schedule import Schedule

_CHUNK, _STRATIFIED = 4096, 6
PROBE = -1
"""The number of an extra placement, far worse than any drawn one, that bounds what they may have missed."""


@dataclass(frozen=True)
class ScaledSource:
    """A source at its level."""

    name: str
    model: Model
    level: Level
    placement: Placement | None = None
    synthesised: float = 0.0
    """Mean number of a placement's emitters that are synthesised one by one."""
    needed: float = 0.0
    """The least such number at which merging the rest is harmless."""

    @property
    def power(self) -> float:
        """Mean power of one emitter at the decision point, relative to the signal's."""
        return self.level.power

    @property
    def emitters(self) -> float:
        """About how many are synthesised."""
        return (
            max(self.synthesised, min(LEAST_SYNTHESISED, self.placement.field.mean_count), 1.0)
            if self.placement
            else 1.0
        )

    @property
    def field(self) -> Field:
        """Its placement's field as the link feels it: emitters that differ put different powers into the channel."""
        assert self.placement
        field, variation = self.placement.field, self.level.calibration.variation
        if variation is None:
            return field
        losses = np.where(variation > 1e-20, -10 * np.log10(np.maximum(variation, 1e-20)), np.inf)
        return dataclasses.replace(field, loss=field.loss + Loss.from_samples(losses))

    @property
    def is_gaussian(self) -> bool:
        return isinstance(self.model, Gaussian) and self.placement is None


Judged = Literal["errors", "packets", "beyond"]


@dataclass(frozen=True)
class Goal:
    """What a trial is counted for."""

    rate: float
    """The target."""
    judged: Judged
    """The rate of `Counts` that it is for."""
    probability: float
    """The share of placements that must meet it."""
    min_errors: int
    c_over_i_db: float | None = None
    """If there is one, this ratio of mean powers is the target, and `rate` only guides the count."""
    sure: float | None = None
    """A trial also ends once its side of the target is known with this confidence."""

    @property
    def name(self) -> str:
        return "PER" if self.judged == "packets" else "BER"

    @property
    def law_probability(self) -> float:
        """`probability`, kept short of 1 for reading a percentile off a field's law."""
        return min(self.probability, 0.9999)


@dataclass(frozen=True)
class Counting:
    """The method that counts errors."""

    steady: Table | None = None
    """The steady-carrier approximation, where it is to be compared."""


@dataclass(frozen=True)
class Plan:
    victim: Victim
    band: Band
    signal: SignalLevel
    sources: tuple[ScaledSource, ...]
    placements: int
    """0 where no source is placed."""
    schedule: Schedule
    goal: Goal
    method: Counting | Estimator
    seed: int
    """The scenario's seed. Placements depend on it alone, so that a sweep's points share them."""
    key: int
    """Seed of this point's noise and data."""
    notes: tuple[str, ...] = ()
    link_text: str | None = None
    """All that defines the link, or None if it holds a user's own object."""

    @property
    def link(self) -> Link:
        return self.victim.link

    @property
    def frame(self) -> Frame:
        return self.victim.frame

    @property
    def estimator(self) -> Estimator | None:
        return self.method if isinstance(self.method, Estimator) else None

    @property
    def steady(self) -> Table | None:
        return self.method.steady if isinstance(self.method, Counting) else None

    @property
    def receiver_noise(self) -> float:
        return self.signal.receiver_noise

    def aiming(self, **changes: Any) -> "Plan":
        """The same plan with some fields of its goal changed."""
        return dataclasses.replace(self, goal=dataclasses.replace(self.goal, **changes))

    @property
    def gaussian_power(self) -> float:
        return self.receiver_noise + sum(source.power for source in self.sources if source.is_gaussian)

    @property
    def esn0_db(self) -> float | None:
        return _inverse_db(self.receiver_noise)

    @property
    def sir_db(self) -> dict[str, float | None]:
        return {source.name: _inverse_db(source.power) for source in self.sources}

    @property
    def fields(self) -> tuple[ScaledSource, ...]:
        return tuple(source for source in self.sources if source.placement)

    def place(self, number: int) -> dict[str, Placed]:
        """A placement of every field. Successive ones fill the law of the strongest emitters evenly."""
        placed = {}
        for order, source in enumerate(self.fields):
            assert source.placement
            row = _sobol(self.seed, len(self.fields), max(number, 0) // _CHUNK)[number % _CHUNK]
            quantiles = row[order :: len(self.fields)].tolist()
            seed = derive(self.seed, source.name, number)
            placed[source.name] = source.placement.place(source.model, seed, quantiles, source.synthesised)
            if number == PROBE:
                placed[source.name] = source.placement.worsened(
                    placed[source.name], 1e-3 / self.placements, source.model, source.level.calibration.worst
                )
        return placed


@lru_cache(maxsize=8)
def _sobol(seed: int, fields: int, chunk: int) -> NDArray[np.float64]:
    """Scrambled Sobol points, each of which is uniform: a coordinate for each field's first gaps."""
    from scipy.stats import qmc

    points = qmc.Sobol(_STRATIFIED * fields, seed=np.random.default_rng(derive(seed, "placements")))
    return (points.fast_forward(chunk * _CHUNK) if chunk else points).random(_CHUNK)


def _inverse_db(power: float) -> float | None:
    return round(-units.to_db(power), 9) + 0.0 if power else None
