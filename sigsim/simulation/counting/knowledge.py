"""What an ideal receiver is told about the noise: its statistics, never the samples that it weighs."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from links.modems.link import Multicarrier
from links.receivers.victim import Knowledge, KnownNoise
from sigsim.simulation.counting.scene import Scene
from sigsim.simulation.planning.theory import noise_mixture

_SPECTRUM_ROUND = -2
_ROWS, _PLACED_ROWS = 512, 64  # OFDM symbols over which a spectrum is averaged


def known_noise(scene: Scene) -> KnownNoise:
    plan, knowledge = scene.plan, scene.plan.victim.knowledge
    return KnownNoise(
        mean_power=scene.mean_power,
        gaussian_power=plan.gaussian_power,
        states=noise_mixture(plan) if knowledge is Knowledge.STATES else None,
        row_variance=_row_variance(scene) if knowledge is Knowledge.ROW_POWERS else 0.0,
        carrier_powers=_carrier_powers(_SameScene(scene)) if knowledge is Knowledge.CARRIER_POWERS else None,
    )


def _row_variance(scene: Scene) -> float:
    """Gaussian noise of varying power has E|x|⁴ = 2·E[power²], and the variances of emitters add."""
    variance = mean = 0.0
    for _, source in scene.sources:
        powers = scene.placed[source.name].emitters.powers if source.placement else np.ones(1)
        excess = min(max(source.level.calibration.peak / 2 - 1, 0.0), 1e12)
        variance += excess * source.power**2 * float(powers @ powers)
        mean += source.power * scene.total_power(source)
    return variance / mean**2 if mean else 0.0


class _SameScene:
    """A key for all the scenes of one trial, whose tasks then share a spectrum."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene

    def __hash__(self) -> int:
        return hash((id(self.scene.plan), self.scene.placement))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SameScene) and (
            other.scene.plan is self.scene.plan and other.scene.placement == self.scene.placement
        )


@lru_cache(maxsize=8)
def _carrier_powers(key: _SameScene) -> NDArray[np.float32]:
    """White noise is known to be flat. The spectra of other sources are measured on blocks that are never counted."""
    scene, plan, link = key.scene, key.scene.plan, key.scene.plan.link
    assert isinstance(link, Multicarrier)
    columns = np.unique(link.symbol_frequencies, return_inverse=True)[1]
    samples = max((_PLACED_ROWS if plan.placements else _ROWS) * plan.frame.row_samples, plan.schedule.tiled)
    frames = min(math.ceil(samples / plan.frame.samples), plan.schedule.frames_within(2.0))
    powers = np.full(columns.max() + 1, scene.mean_power)
    for order, source in scene.sources:
        if source.model.white:
            continue
        cells = np.zeros(columns.size)
        for block in scene.blocks(_SPECTRUM_ROUND, frames):
            decisions = plan.victim.decisions(scene.alone(order, source, block))
            cells += (np.abs(decisions) ** 2).reshape(-1, columns.size).sum(axis=0, dtype=float)
        mean, expected = (
            cells.mean() * columns.size / plan.frame.symbols / frames,
            source.power * scene.total_power(source),
        )
        if mean:  # only the shape is taken from so short a look, unless the emitters differ in what reaches the channel
            shape = np.bincount(columns, cells) / np.bincount(columns) / cells.mean()
            powers += shape * (expected if source.level.calibration.variation is None else mean) - expected
    return np.maximum(powers, 0).astype(np.float32)[columns]
