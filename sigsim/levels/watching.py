"""Tuning a measuring receiver over emitters, in search of each one's worst frequency."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sigsim import units
from sigsim.errors import InputError
from sigsim.kernels.effort import SAMPLE_SECONDS
from sigsim.measure.bands import ReceiverBand
from sigsim.measure.detectors import Detectors
from sigsim.measure.receiver import OVERSAMPLING, Blocks, envelope, replay
from sigsim.noise import Band, ClassA, Gaussian, Playback, Source
from sigsim.noise.source import Model
from sigsim.noise.synthesised import Synthesised

Readings = dict[str, float]
"""By detector, in dB over a sample value of 1."""

SILENT_DB = -400.0
_SHORTEST = 0.02  # seconds of a repeating source that are synthesised
_LONGEST = 1 << 24  # samples of the receiver in a loop
_EVENTS, _LONGEST_DWELL = 10, 15.0  # that a watch of rare impulses should hold, and its seconds at most
_CHANNELS = 32  # that are read side by side
_COARSE = 40  # frequencies, at most, with which a search begins; fewer would step over a sweep's ripples


@dataclass(frozen=True)
class Tuning:
    """Where a measuring receiver reads a source that stands beside a link."""

    band: ReceiverBand
    centre: float
    link_rate: float
    measured_at: float | None = None
    detector: str | None = None
    """The one whose worst frequency is sought; None for each of them."""

    def frequencies(self, model: Model) -> tuple[float, ...]:
        """Those among which the worst is found."""
        return (
            model.strongest_at(self.centre, self.band.bandwidth)
            if self.measured_at is None
            else (self.measured_at,)
        )


@dataclass(frozen=True)
class Watch:
    """How one emitter is read."""

    source: Source
    frequencies: tuple[float, ...]
    duration: float
    rms_factor: float
    seed: int
    seconds: float
    """Of work."""
    is_cut_short: bool
    events: float
    """Of a random source, that it is expected to meet."""

    @classmethod
    def of(cls, model: Model, tuning: Tuning, seed: int, most_seconds: float) -> "Watch":
        band, frequencies = tuning.band, tuning.frequencies(model)
        rate, settled = OVERSAMPLING * band.bandwidth, 1.5 * band.settling
        viewing = model.viewing(min(_LONGEST / rate, 20.0))
        source = _waveform(viewing.source, band, tuning.link_rate)
        effort = source.effort(Band(frequencies[0], rate)) if isinstance(source, Model) else 16.0
        samples = rate * min(len(frequencies), _COARSE)  # for each second of the source
        speed = (effort + 16) * samples * SAMPLE_SECONDS
        affordable = max(most_seconds / speed, 100 / band.bandwidth)
        event_rate = model.event_rate(tuning.link_rate) if model.white else math.inf
        if viewing.loop is None and settled <= affordable:
            duration = max(settled, min(_EVENTS / event_rate, _LONGEST_DWELL, affordable))
        elif viewing.loop is None:
            duration = _whole(affordable, (*model.periods, 0.0)[0])
        else:
            duration = _whole(min(max(_SHORTEST, 100 / band.bandwidth), affordable), viewing.loop)
        seconds = duration * speed + settled * samples * SAMPLE_SECONDS / 2
        is_cut_short = viewing.loop is None and duration < settled
        return cls(
            source,
            frequencies,
            duration,
            viewing.rms_factor,
            seed,
            seconds,
            is_cut_short,
            event_rate * duration,
        )


def _whole(duration: float, cycle: float) -> float:
    """Whole cycles, which the detectors can see in a loop. Among very many, a part of one does not matter."""
    return math.ceil(duration / cycle) * cycle if cycle > duration / 200 else duration


def worst_readings(watches: list[Watch], tuning: Tuning) -> list[Readings]:
    """Every so many frequencies are read first, and then ever closer ones beside the two highest."""
    strides = [1 << max(math.ceil(math.log2(len(watch.frequencies) / _COARSE)), 0) for watch in watches]
    found: list[dict[int, Readings]] = [{} for _ in watches]
    wanted = [
        (row, place)
        for row, watch in enumerate(watches)
        for place in range(0, len(watch.frequencies), strides[row])
    ]
    while wanted:
        channels = [(watches[row], watches[row].frequencies[place]) for row, place in wanted]
        for (row, place), levels in zip(wanted, _read(channels, tuning.band), strict=True):
            found[row][place] = levels
        strides = [stride // 2 for stride in strides]
        wanted = [
            (row, place)
            for row, watch in enumerate(watches)
            for place in _beside_highest(found[row], strides[row], tuning.detector)
            if 0 <= place < len(watch.frequencies) and place not in found[row]
        ]
    return [{name: max(levels[name] for levels in own.values()) for name in own[0]} for own in found]


def _beside_highest(found: dict[int, Readings], stride: int, detector: str | None) -> list[int]:
    places = set()
    for name in [detector] if detector in found[0] else found[0]:
        for _, highest in sorted((levels[str(name)], place) for place, levels in found.items())[-2:]:
            places |= {highest - stride, highest + stride}
    return sorted(places)


def _read(channels: list[tuple[Watch, float]], band: ReceiverBand) -> list[Readings]:
    """Channels of one duration go through the detectors together, which is many times faster."""
    found: list[Readings] = [{} for _ in channels]
    for duration in {watch.duration for watch, _ in channels}:
        alike = [number for number, (watch, _) in enumerate(channels) if watch.duration == duration]
        for first in range(0, len(alike), _CHANNELS):
            group = {number: channels[number] for number in alike[first : first + _CHANNELS]}
            envelopes = [
                envelope(watch.source, band, tuned, 0.0, duration, watch.seed)
                for watch, tuned in group.values()
            ]
            detectors = Detectors(band, OVERSAMPLING * band.bandwidth, len(group))
            for block in replay(partial(_side_by_side, envelopes), duration, band, True):
                detectors.add(block)
            amplitudes = detectors.readings()
            for column, (number, (watch, _)) in enumerate(group.items()):
                levels = {
                    name: 20 * math.log10(max(own[column], 10 ** (SILENT_DB / 20)))
                    for name, own in amplitudes.items()
                }
                found[number] = levels | {"rms": levels["rms"] + units.to_db(watch.rms_factor)}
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
