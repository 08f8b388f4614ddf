"""Everything that the tasks of one point need, worked out from its settings."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from links import Coded, Link
from sigsim import units
from sigsim.noise import Band, Gaussian
from sigsim.noise._random import derive
from sigsim.noise.placement import Placed, Placement
from sigsim.noise.source import Model
from sigsim.study.inputs.levels import Line
from sigsim.study.inputs.reception import Reception
from sigsim.study.inputs.settings import TargetTable
from sigsim.study.planning.calibration import Calibration
from sigsim.study.planning.estimator import Estimator, Table
from sigsim.study.planning.schedule import Schedule

_CHUNK, _STRATIFIED = 4096, 6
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
    nominal_db: float = 0.0
    """Its stated level over the signal's, as the limit model counts it: a reading is taken to the link's bandwidth."""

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
    steady: Table | None = None
    notes: tuple[str, ...] = ()
    coded: Coded | None = None
    reception: Reception = Reception()  # noqa: RUF009 (frozen)
    budget: tuple[tuple[str, tuple[Line, ...]], ...] = ()
    """The absolute levels' way to the receiver, by section."""
    signal_dbm: float | None = None
    link_text: str | None = None
    """All that defines the link, or None if it holds a user's own object."""
    estimator: Estimator | None = None
    racing: bool = False
    """Whether a trial also ends once its side of the target is sure."""
    by_apd: bool = False
    """Whether the target is for the APD at h."""

    @cached_property
    def frame_samples(self) -> int:
        """A frame is the code's where there is one, and else the modem's."""
        return self.link.frame_samples * (self.coded.modem_frames if self.coded else 1)

    @cached_property
    def frame_symbols(self) -> int:
        return self.link.frame_symbols * (self.coded.modem_frames if self.coded else 1)

    @cached_property
    def frame_bits(self) -> int:
        return (
            self.coded.code.data_bits
            if self.coded
            else self.frame_symbols * self.link.constellation.bits_per_symbol
        )

    @property
    def carriers(self) -> tuple[NDArray, NDArray]:
        """The subcarriers' frequencies, and which of them each symbol of a modem's frame is on."""
        return _carriers(self.link) if isinstance(self.link, Hashable) else _carriers.__wrapped__(self.link)

    @property
    def judged(self) -> str:
        """The rate of `Counts` that the target is for."""
        return "beyond" if self.by_apd else "packets" if self.target.per else "errors"

    @property
    def is_linear(self) -> bool:
        """Whether each decision is its symbol plus the noise that the APD is taken of."""
        return not self.reception.front_end and not (self.reception.spreads and self.waveform)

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
        """A placement of every field. Successive ones fill the law of the strongest emitters evenly."""
        placed = {}
        for order, part in enumerate(self.fields):
            assert part.placement
            row = _sobol(self.seed, len(self.fields), max(number, 0) // _CHUNK)[number % _CHUNK]
            quantiles = row[order :: len(self.fields)].tolist()
            seed = derive(self.seed, part.name, number)
            placed[part.name] = part.placement.place(part.model, seed, quantiles, part.synthesised)
            if number == PROBE:
                placed[part.name] = part.placement.worsened(placed[part.name], 1e-3 / self.placements)
        return placed


@lru_cache(maxsize=8)
def _sobol(seed: int, fields: int, chunk: int) -> NDArray[np.float64]:
    """Scrambled Sobol points, each of which is uniform: a coordinate for each field's first gaps."""
    from scipy.stats import qmc

    points = qmc.Sobol(_STRATIFIED * fields, seed=np.random.default_rng(derive(seed, "placements")))
    return (points.fast_forward(chunk * _CHUNK) if chunk else points).random(_CHUNK)


@lru_cache(maxsize=8)
def _carriers(link: Any) -> tuple[NDArray, NDArray]:
    return np.unique(link.symbol_frequencies, return_inverse=True)


def _inverse_db(power: float) -> float | None:
    return round(-units.to_db(power), 9) + 0.0 if power else None
