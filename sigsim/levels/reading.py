"""A source's reading on a measuring receiver, by which a level like "30 dBµV/m quasi-peak" is set."""

import dataclasses
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.measure.bands import ReceiverBand
from sigsim.measure.receiver import read_detectors
from sigsim.noise import Band, ClassA, Gaussian, Playback, Source
from sigsim.noise.source import Model

_SHORTEST = 0.02  # seconds of a repeating source that are synthesised
_DWELLS = 3  # over which a random source's readings are averaged


@lru_cache(maxsize=256)
def readings_db(
    model: Model, band: ReceiverBand, frequencies: tuple[float, ...], link_rate: float
) -> dict[str, float]:
    """Each detector's greatest reading over some frequencies, in dB over a sample value of 1."""
    source = _waveform(model, band, link_rate)
    duration = None
    if model.repeats:  # whole cycles, which the detectors then see in a loop
        duration = max(_SHORTEST, 100 / band.bandwidth)
        duration = math.ceil(duration / model.periods[0]) * model.periods[0] if model.periods else duration
    signal = model.recording if isinstance(model, Playback) else source
    dwells = _DWELLS if model.white and band.charge else 1
    best: dict[str, float] = {}
    for frequency in frequencies:
        found = [
            read_detectors(signal, frequency, band.name, duration=duration, repeat=True, seed=seed).levels_db
            for seed in range(dwells)
        ]
        for name in found[0]:
            level_db = float(np.mean([-400.0 if own[name] is None else own[name] for own in found]))  # type: ignore[arg-type]
            best[name] = max(level_db, best.get(name, level_db))
    return best


def _waveform(model: Model, band: ReceiverBand, link_rate: float) -> Source:
    """A source that is defined on the link's own samples, as a waveform that another filter can see."""
    if not model.at_receiver_rate:
        return model
    if isinstance(model, ClassA):
        rate = model.index * link_rate
        if rate > 1000 * band.bandwidth:
            return Gaussian()
        duration = max(
            1e-3 / max(link_rate, band.bandwidth), 1e-12 / rate, 1e-13
        )  # impulses, as often and as strong
        return dataclasses.replace(model, index=rate * duration, duration=duration)
    if link_rate < band.bandwidth:
        raise InputError(
            f"is defined only within the link's bandwidth, and band {band.name}'s filter is wider."
        )
    return _AtRate(model, link_rate)


@dataclass(frozen=True)
class _AtRate:
    model: Model
    sample_rate: float

    def samples(self, band: Band, start: float, count: int, seed: int) -> NDArray[np.complex64]:
        stored = Synthesised(self.model, Band(band.centre, self.sample_rate), 1 << 44, seed)
        return Playback(stored).samples(band, start + band.sample_rate, count, seed)


@dataclass(frozen=True)
class Synthesised:
    """The first `count` samples of a source, as if they were a recording."""

    source: Source
    band: Band
    count: int
    seed: int = 0
    is_complex = True
    mean_power = math.nan

    @property
    def sample_rate(self) -> float:
        return self.band.sample_rate

    @property
    def frequency(self) -> float:
        return self.band.centre

    def read(self, start: int, count: int) -> NDArray[np.complex64]:
        return self.source.samples(self.band, start, min(count, self.count - start), self.seed)
