"""Everything that the tasks of one point need, worked out from its settings."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from aggregation import Field, Loss
from links.modems.link import AnyLink, Differential
from links.modems.sampled import constellation_of, processing_gain
from links.receivers.victim import Frame, LinearVictim, Victim
from sigsim import units
from sigsim.kernels.random import derive
from sigsim.levels.level import Level, SignalLevel
from sigsim.levels.zero_beat import has_zero_beat
from sigsim.noise import Band, Gaussian
from sigsim.noise.placement import LEAST_SYNTHESISED, Leading, Placed, Placement
from sigsim.noise.source import Model
from sigsim.scenario.settings import COUNTED, Ratio
from sigsim.simulation.planning.estimator import Estimator, Table
from sigsim.simulation.planning.quantiles import CHUNK, POOL, first_gaps, leading
from sigsim.simulation.planning.schedule import Schedule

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
    is_ambient: bool = False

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
        return dataclasses.replace(
            field,
            loss=field.loss + Loss.from_samples(losses) + Loss(probability=self.level.calibration.reaching),
        )

    @property
    def is_gaussian(self) -> bool:
        return isinstance(self.model, Gaussian) and self.placement is None


Judged = Literal["errors", "packets", "beyond", "audio", "weighted"]
JUDGED: dict[str, Judged] = {
    "ber": "errors",
    "per": "packets",
    "audio_snr": "audio",
    "weighted_snr": "weighted",
}
"""By the target's key."""


@dataclass(frozen=True)
class Goal:
    """What a trial is counted for."""

    rate: float
    """The target: a share of errors, or for sound the noise over the tone."""
    judged: Judged
    """The rate of `Counts` that it is for."""
    probability: float
    """The share of placements that must meet it."""
    min_errors: int
    ratio: Ratio | None = None
    needs_count: bool = True
    """If not, `ratio` alone is the target, and `rate` only guides the count."""
    sure: float | None = None
    """A trial also ends once its side of the target is known with this confidence."""
    effort: float = 1.0
    """A factor on the errors, and on the separate events, that end a trial."""

    @property
    def key(self) -> str:
        return next((key for key, judged in JUDGED.items() if judged == self.judged), "ber")

    @property
    def name(self) -> str:
        return COUNTED[self.key]

    @property
    def is_audio(self) -> bool:
        return self.judged in ("audio", "weighted")

    def stated(self, rate: float) -> float:
        """A rate as the target's key would give it."""
        return snr_db(rate) if self.is_audio else rate

    def text(self, rate: float, digits: int = 6) -> str:
        return f"{self.stated(rate):.{digits + self.is_audio}g}{' dB' * self.is_audio}"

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
    def link(self) -> AnyLink:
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
        return _inverse_db(self.receiver_noise / processing_gain(self.link))

    @property
    def has_apd(self) -> bool:
        """Whether the decisions are those of a slicer, whose errors the noise's APD tells of."""
        return constellation_of(self.link) is not None and not isinstance(self.link, Differential)

    @cached_property
    def pairs_gaussian(self) -> bool:
        """Whether each Gaussian sample serves two decisions: one feels its I, and the other its Q."""
        return isinstance(self.victim, LinearVictim) and self.victim.ignores_quadrature

    @property
    def sir_db(self) -> dict[str, float | None]:
        return {source.name: _inverse_db(source.power) for source in self.sources}

    @property
    def fields(self) -> tuple[ScaledSource, ...]:
        return tuple(source for source in self.sources if source.placement)

    def is_neighbour(self, source: ScaledSource) -> bool:
        """Whether the victim's gain control feels what the source puts beside the channel."""
        return bool(self.victim.neighbours) and source.model.has_place

    def is_zero_beat(self, source: ScaledSource) -> bool:
        """Whether much of the source goes unheard, only because it lies on the carrier."""
        is_spread = source.placement is not None and bool(source.placement.spread)
        return self.goal.is_audio and not is_spread and has_zero_beat(source.model, self.band)

    def felt(self, source: ScaledSource) -> float:
        """A source's power in the channel. For a mere neighbour, a number that rises and falls with its level."""
        return source.power or source.level.scale * self.is_neighbour(source)

    def place(self, number: int) -> dict[str, Placed]:
        """A placement of every field."""
        placed, fields = {}, len(self.fields)
        for order, source in enumerate(self.fields):
            assert source.placement
            fixed: list[float] | Leading
            if number >= POOL:
                chunk, row = divmod(number - POOL, CHUNK)
                fixed = leading(self.seed, fields, order, len(source.placement.spread), chunk).row(row)
            else:
                fixed = first_gaps(self.seed, fields, order, number)
            seed = placement_seed(self.seed, source.name, number)
            placed[source.name] = source.placement.place(source.model, seed, fixed, source.synthesised)
            if number == PROBE:
                placed[source.name] = source.placement.worsened(
                    placed[source.name], 1e-3 / self.placements, source.model, source.level.calibration.worst
                )
        return placed


def placement_seed(seed: int, source: str, number: int) -> int:
    return derive(seed, source, number)


def _inverse_db(power: float) -> float | None:
    return round(-units.to_db(power), 9) + 0.0 if power else None


def snr_db(noise_over_tone: float) -> float:
    """At most 200 dB, far beyond what single precision can show."""
    return round(-units.to_db(max(noise_over_tone, 1e-20)), 9) + 0.0
