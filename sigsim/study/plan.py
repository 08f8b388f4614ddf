"""Everything that the tasks of one point need, worked out from its settings."""

from dataclasses import dataclass

from links import Link
from sigsim import units
from sigsim.noise import Band, Gaussian
from sigsim.noise._random import derive
from sigsim.noise.placement import Placed, Placement
from sigsim.noise.source import Model
from sigsim.study.calibration import Calibration
from sigsim.study.schedule import ROTATIONS, Schedule
from sigsim.study.settings import TargetTable
from sigsim.study.steady import SteadyCarrier

PROBE = -1
"""The number of an extra placement, far worse than any drawn one, that bounds what they may have missed."""


@dataclass(frozen=True)
class Part:
    """A source at its level."""

    name: str
    model: Model
    scale: float
    """Factor on the power of the model's samples."""
    calibration: Calibration
    placement: Placement | None = None
    synthesised: float = 0.0
    """Mean number of a placement's emitters that are synthesised one by one."""
    needed: float = 0.0
    """The least such number at which merging the rest is harmless."""

    @property
    def power(self) -> float:
        """Mean power of one emitter at the decision point, relative to the signal's."""
        return self.scale * self.calibration.power

    @property
    def is_gaussian(self) -> bool:
        return isinstance(self.model, Gaussian) and self.placement is None


@dataclass(frozen=True)
class Plan:
    link: Link
    band: Band
    receiver_noise: float
    """Power at the decision point, relative to the signal's."""
    parts: tuple[Part, ...]
    schedule: Schedule
    seed: int
    """The scenario's seed. Placements depend on it alone, so that a sweep's points share them."""
    key: int
    """Seed of this point's noise and data."""
    placements: int
    """0 where no source is placed."""
    min_errors: int
    target: TargetTable
    waveform: bool = False
    steady: SteadyCarrier | None = None
    notes: tuple[str, ...] = ()

    @property
    def frame_bits(self) -> int:
        return self.link.frame_symbols * self.link.constellation.bits_per_symbol

    @property
    def gaussian_power(self) -> float:
        return self.receiver_noise + sum(part.power for part in self.parts if part.is_gaussian)

    @property
    def esn0_db(self) -> float | None:
        return _inverse_db(self.receiver_noise)

    @property
    def sir_db(self) -> dict[str, float | None]:
        return {part.name: _inverse_db(part.power) for part in self.parts}

    @property
    def fields(self) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.placement)

    def place(self, number: int) -> dict[str, Placed]:
        """A placement of every field. Successive ones fill the law of the strongest emitter evenly."""
        placed = {}
        for order, part in enumerate(self.fields):
            assert part.placement
            step = ROTATIONS[order] if order < ROTATIONS.size else derive(order) / 2**63
            quantile = (derive(self.seed, part.name) / 2**63 + number * step) % 1
            seed = derive(self.seed, part.name, number)
            placed[part.name] = part.placement.place(part.model, seed, quantile, part.synthesised)
            if number == PROBE:
                placed[part.name] = part.placement.worsened(placed[part.name], 1e-3 / self.placements)
        return placed


def _inverse_db(power: float) -> float | None:
    return round(-units.to_db(power), 9) + 0.0 if power else None
