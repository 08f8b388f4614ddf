"""A source as a random field of emitters, and the choice of those that are synthesised one by one."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from aggregation import Field
from aggregation.intensity import intensity
from aggregation.sampling import Draw, draw
from sigsim.noise.source import Emitters, Model

LEAST_SYNTHESISED = 8
PEAK_SHARE = 0.1
"""A merged emitter's peaks stay below this share of the Gaussian noise that hides them."""
_LISTED = 512


class Leading(NamedTuple):
    """Uniform numbers that fix a field's strongest emitters, and its common loss, in one placement or in many."""

    gaps: NDArray[np.float64]
    spreads: NDArray[np.float64]
    """For each of those emitters, its place in the spread of each parameter."""
    common: NDArray[np.float64]

    def row(self, index: int | slice) -> "Leading":
        return Leading(*(own[index] for own in self))

    def common_gain(self, field: Field) -> NDArray[np.float64]:
        loss, (normal, picked) = field.common_loss, np.clip(self.common, 1e-12, 1 - 1e-12).T
        value_db = np.take(loss.values_db, np.searchsorted(np.cumsum(loss.weights), picked), mode="clip")
        return 10 ** (-(loss.mean_db + loss.std_db * special.ndtri(normal) + value_db) / 10)


@dataclass(frozen=True)
class Placed:
    """One placement."""

    emitters: Emitters
    """Those that are synthesised, strongest first."""
    merged_power: float
    """The summed power of all others."""
    drawn: Draw

    @classmethod
    def single(cls) -> "Placed":
        """One emitter at the protection distance."""
        return cls(Emitters.single(), 0.0, Draw(np.ones(1), 0.0))

    @property
    def total_power(self) -> float:
        return float(self.emitters.powers.sum()) + self.merged_power

    def unmerged(self) -> "Placed":
        """With the merged power shared evenly among the synthesised emitters."""
        powers = self.emitters.powers + self.merged_power / max(self.emitters.powers.size, 1)
        return Placed(dataclasses.replace(self.emitters, powers=powers), 0.0, self.drawn)


@dataclass(frozen=True)
class Placement:
    """How a source's emitters differ. Powers are relative to one emitter at the protection distance."""

    field: Field
    mains_phases: int | None = None
    """Emitters follow one of so many evenly spaced mains phases; None leaves each its own timing."""
    spread: tuple[tuple[str, float], ...] = ()
    """Parameters that vary uniformly between emitters, and by how much either way."""

    def parameters(self, model: Model, uniforms: NDArray) -> dict[str, NDArray[np.float64]]:
        """Emitters' own parameters, from uniforms of shape (emitters, len(spread))."""
        return spread_parameters(model, self.spread, uniforms)

    def needed(self, peak: float, floor: float, harmless: float) -> float:
        """The mean number of emitters that are too impulsive to become Gaussian noise.

        `peak` is E|x|⁴/E|x|² of one emitter over its mean power. An emitter may be merged if its peaks
        are small beside the Gaussian `floor` plus the merged emitters themselves, or beside `harmless`,
        a power that the link does not feel. Those two are in units of the reference emitter's power.
        """
        table = intensity(self.field)
        common = 10 ** (self._common_peak_db / 10)
        cover = np.maximum(table.cumulants[0][1:] + floor / common, harmless / common)
        exposed = np.flatnonzero(peak * table.powers > PEAK_SHARE * cover)
        return float(table.above[exposed[-1] + 1]) if exposed.size else 0.0

    def place(self, model: Model, seed: int, fixed: list[float] | Leading, needed: float) -> Placed:
        """Draw a placement, and synthesise every emitter stronger than the one of mean rank `needed`."""
        listed = max(_LISTED, math.ceil(needed + 8 * math.sqrt(needed) + 20))
        quantiles = fixed.gaps.tolist() if isinstance(fixed, Leading) else fixed
        drawn = draw(self.field, np.random.default_rng([seed, 0]), listed, quantiles)
        table = intensity(self.field)
        cut = 10 ** (float(table.level_db(needed)) / 10) if needed < table.above[-1] * (1 - 1e-9) else 0.0
        count = min(max(int(np.count_nonzero(drawn.powers >= cut)), LEAST_SYNTHESISED), drawn.powers.size)
        uniforms = np.random.default_rng([seed, 1]).random((count, 4 + len(self.spread)))
        if isinstance(fixed, Leading):
            drawn = dataclasses.replace(drawn, common_gain=float(fixed.common_gain(self.field)))
            uniforms[: len(fixed.spreads), 4:] = fixed.spreads[:count]
        timing = uniforms[:, 1:4].copy()
        if self.mains_phases:
            timing[:, 0] = np.floor(timing[:, 0] * self.mains_phases) / self.mains_phases
        emitters = Emitters(
            drawn.powers[:count] * drawn.common_gain,
            uniforms[:, 0],
            timing,
            self.parameters(model, uniforms[:, 4:]),
        )
        return Placed(emitters, (float(drawn.powers[count:].sum()) + drawn.rest) * drawn.common_gain, drawn)

    def worsened(self, placed: Placed, rank: float, model: Model, worst: tuple[float, ...]) -> Placed:
        """The placement with its strongest emitter raised to a level that only `rank` exceed on average.

        That emitter also lies at the `worst` place in the spread, and has its cycles in step.
        """
        level_db = float(intensity(self.field).level_db(rank)) + self._common_peak_db
        own = placed.emitters if placed.emitters.powers.size else Emitters.single(0.0)
        powers = np.r_[max(10 ** (level_db / 10), own.powers[0]), own.powers[1:]]
        first = self.parameters(model, np.array([worst])) if worst else {}
        parameters = {
            name: np.r_[value, own.values(model, name)[1:]] for name, value in first.items()
        } or own.parameters
        timing = np.r_[np.zeros((1, 3)), own.timing[1:]] if model.beats else own.timing
        return dataclasses.replace(placed, emitters=Emitters(powers, own.phases, timing, parameters))

    @property
    def _common_peak_db(self) -> float:
        """A gain that the common loss seldom exceeds."""
        loss = self.field.common_loss
        return 2.5 * loss.std_db - loss.mean_db - min(loss.values_db)


def spread_parameters(
    model: Model, spread: tuple[tuple[str, float], ...], uniforms: NDArray
) -> dict[str, NDArray[np.float64]]:
    return {
        name: vars(model)[name] + width * (2 * uniforms[:, column] - 1)
        for column, (name, width) in enumerate(spread)
    }
