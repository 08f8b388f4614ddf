"""A source's reading on a measuring receiver, by which a level like "30 dBµV/m quasi-peak" is set."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigsim import units
from sigsim.errors import InputError
from sigsim.kernels.effort import SAMPLE_SECONDS
from sigsim.kernels.lattice import ROTATIONS
from sigsim.measure.bands import ReceiverBand
from sigsim.measure.detectors import Detectors
from sigsim.measure.receiver import OVERSAMPLING, Blocks, envelope, read_detectors, replay
from sigsim.noise import Band, ClassA, Gaussian, Playback, Source
from sigsim.noise.placement import spread_parameters
from sigsim.noise.source import Emitters, Model, variants
from sigsim.noise.synthesised import Synthesised

Readings = dict[str, float]
"""By detector, in dB over a sample value of 1."""

SILENT_DB = -400.0
_SHORTEST = 0.02  # seconds of a repeating source that are synthesised
_LONGEST = 1 << 24  # samples of the receiver in a loop
_DWELLS = 3  # over which a random source's readings are averaged
_CHANNELS = 32  # that are read side by side
_SECONDS = 3.0  # of work for one source


@dataclass(frozen=True)
class Tuning:
    """Where a measuring receiver reads a source that stands beside a link."""

    band: ReceiverBand
    centre: float
    link_rate: float
    measured_at: float | None = None

    def frequencies(self, model: Model) -> tuple[float, ...]:
        """Those among which the worst is found."""
        return (
            model.strongest_at(self.centre, self.band.bandwidth)
            if self.measured_at is None
            else (self.measured_at,)
        )


class MeanReadings(NamedTuple):
    levels_db: Readings
    errors_db: Readings
    """How well each is known, where emitters differ."""
    notes: tuple[str, ...] = ()


class _Watch(NamedTuple):
    """One channel of the receiver."""

    source: Source
    frequency: float
    duration: float
    rms_factor: float
    seed: int
    seconds: float
    """Of work."""
    is_cut_short: bool


@lru_cache(maxsize=256)
def readings(model: Model, tuning: Tuning, spread: tuple[tuple[str, float], ...] = ()) -> MeanReadings:
    """Each detector's reading at the worst frequency. With a `spread`, the mean in power over the emitters."""
    if isinstance(model, Playback):
        read = read_detectors(
            model.recording, tuning.frequencies(model)[0], tuning.band.name, repeat=True
        ).levels_db
        return MeanReadings({name: SILENT_DB if level is None else level for name, level in read.items()}, {})
    spread = tuple(own for own in spread if tuning.measured_at is not None or own[0] not in model.shifting)
    if spread:
        # Tuned to one place, the receiver sees some emitters and not others, which takes more of them to average.
        wanted = 128 if tuning.measured_at is not None else 32 * min(len(spread), 2)
        each = sum(
            watch.seconds
            for watch in _watches(model, tuning, 0, _SECONDS / 4 / wanted if model.repeats else _SECONDS)
        )
        emitters = sample_emitters(model, spread, 4 * int(np.clip(_SECONDS / each, 4, wanted) / 4))
    else:
        emitters = [model] * (_DWELLS if model.white and tuning.band.charge else 1)
    share = _SECONDS / 4 / len(emitters) if spread and model.repeats else _SECONDS / min(len(emitters), 4)
    watches = [_watches(own, tuning, seed, share) for seed, own in enumerate(emitters)]
    found = _read({watch for own in watches for watch in own}, tuning.band)
    levels, errors = {}, {}
    half = np.isin(np.arange(len(emitters)) % 4, (0, 3))  # centred like the whole, so that a trend cancels
    for name in next(iter(found.values())):
        worst_db = np.array([max(found[watch][name] for watch in own) for own in watches])
        powers = 10 ** (worst_db / 10)
        levels[name] = 10 * math.log10(powers.mean()) if spread else float(worst_db.mean())
        errors[name] = 4.343 * abs(powers[half].mean() / powers.mean() - 1) if spread else 0.0
    short = [watch.duration for own in watches for watch in own if watch.is_cut_short]
    notes = (
        (f"Its reading is of {units.engineering(min(short), 's')} of it, played in a loop.",) if short else ()
    )
    return MeanReadings(levels, errors, notes)


def sample_emitters(model: Any, spread: tuple[tuple[str, float], ...], count: int) -> list[Model]:
    """Emitters that fill the spread evenly. Each parameter takes the middles of `count` equal steps."""
    orders = [np.arange(count), *(np.argsort(np.argsort(np.arange(count) * step % 1)) for step in ROTATIONS)]
    uniforms = (np.column_stack(orders[: len(spread)]) + 0.5) / count
    emitters = Emitters(
        np.ones(count), np.zeros(count), np.zeros((count, 3)), spread_parameters(model, spread, uniforms)
    )
    return list(variants(model, emitters))


def _watches(model: Model, tuning: Tuning, seed: int, most_seconds: float) -> list[_Watch]:
    band, frequencies = tuning.band, tuning.frequencies(model)
    rate, settled = OVERSAMPLING * band.bandwidth, 1.5 * band.settling
    viewing = model.viewing(min(_LONGEST / rate, 20.0))
    source = _waveform(viewing.source, band, tuning.link_rate)
    effort = source.effort(Band(frequencies[0], rate)) if isinstance(source, Model) else 16.0
    speed = (effort + 16) * rate * SAMPLE_SECONDS  # seconds of work for one of the source
    affordable = max(most_seconds / len(frequencies) / speed, 100 / band.bandwidth)
    if viewing.loop is None:
        cycle = (*model.periods, 0.0)[0]
        duration = (
            settled
            if settled <= affordable
            else math.ceil(affordable / cycle) * cycle
            if cycle
            else affordable
        )
    else:  # whole cycles, which the detectors then see in a loop
        duration = min(max(_SHORTEST, 100 / band.bandwidth), affordable)
        if viewing.loop > duration / 200:
            duration = math.ceil(duration / viewing.loop) * viewing.loop
    seconds = duration * speed + settled * rate * SAMPLE_SECONDS
    is_cut_short = viewing.loop is None and duration < settled
    return [
        _Watch(source, own, duration, viewing.rms_factor, seed, seconds, is_cut_short) for own in frequencies
    ]


def _read(watches: set[_Watch], band: ReceiverBand) -> dict[_Watch, Readings]:
    """Watches of one length go through the detectors together, which is many times faster."""
    found = {}
    for duration in {watch.duration for watch in watches}:
        alike = sorted(
            (own for own in watches if own.duration == duration), key=lambda own: (own.seed, own.frequency)
        )
        for first in range(0, len(alike), _CHANNELS):
            group = alike[first : first + _CHANNELS]
            envelopes = [envelope(own.source, band, own.frequency, 0.0, duration, own.seed) for own in group]
            detectors = Detectors(band, OVERSAMPLING * band.bandwidth, len(group))
            for block in replay(partial(_side_by_side, envelopes), duration, band, True):
                detectors.add(block)
            amplitudes = detectors.readings()
            for channel, watch in enumerate(group):
                levels = {
                    name: 20 * math.log10(max(own[channel], 10 ** (SILENT_DB / 20)))
                    for name, own in amplitudes.items()
                }
                found[watch] = levels | {"rms": levels["rms"] + units.to_db(watch.rms_factor)}
    return found


def _side_by_side(envelopes: list[Blocks]) -> Iterator[NDArray[np.complex64]]:
    return (np.column_stack(blocks) for blocks in zip(*(own() for own in envelopes), strict=True))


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
