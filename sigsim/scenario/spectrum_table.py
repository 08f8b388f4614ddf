"""The [noise.NAME] table of noise with an analyser trace's shape and level."""

import itertools
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from links.modems.link import AnyLink, occupied_bandwidth
from sigsim import units
from sigsim.errors import suggest
from sigsim.files.tables.traces import Trace, read_traces
from sigsim.keys.tables import Decibels, KeyedError, Rate, within
from sigsim.measure.bands import BANDS, ReceiverBand, nearest_band
from sigsim.measure.noise_reading import filter_of, over_rms_db
from sigsim.names import key_name
from sigsim.noise import Band
from sigsim.noise.spectrum import Spectrum, Stretch, noise_bandwidth
from sigsim.scenario.file_tables import FileTable, absolute_level

_USUAL_DWELL = 1.0
_PATH_KEYS = "measuring_distance distance propagation building wall_loss"
_NO_TIMING = (
    "A trace holds no timing, so this is steady Gaussian noise, even where the trace shows a carrier. "
    "Pulsed noise with the same trace can do far more harm, or far less."
)


class _Part(NamedTuple):
    """A stretch, and how it was taken back to mean powers."""

    stretch: Stretch
    trace: Trace
    detector: str | None
    has_bandwidth: bool
    over_rms_db: float
    misfit_db: Callable[[float, float], float]


class _Reading(NamedTuple):
    source: Spectrum
    parts: list[_Part]


class SpectrumTable(FileTable):
    trace: str | None = None
    """The name of one of several traces. `detector` picks one too."""
    unit: str | None = None
    """Of the levels, where the file does not say."""
    frequency_unit: str | None = None
    """Of the frequencies, where the file does not say."""
    bandwidth: Rate | None = None
    """The analyser's; by default the file's, or else that of CISPR's band, with a warning."""
    dwell: Annotated[float, within(units.TIME, 1e-9, 1e5)] | None = None
    """The time in which a peak detector held each point; 1 s by default."""
    gain: Decibels | None = None
    """Added to the trace. Solving for it gives the scan's margin."""

    may_be_field = True

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.only_with(
            not self.has_level,
            "gain",
            "is for the trace's own level, which another key replaces. Remove one.",
        )
        return self

    def implied(self) -> dict[str, Any]:
        return super().implied() | {"gain": None if self.has_level else 0.0}

    def _reading(self, folder: Path) -> _Reading:
        traces = self._read(_Traces, folder, unit=self.unit, frequency_unit=self.frequency_unit)
        # Beside an absolute level the detector is that level's, and picks a trace only if the file has such a one.
        is_own = (
            self.sir is not None or not self.has_level or self.detector in {t.detector for t in traces.all}
        )
        return _as_powers(
            traces, self.trace, self.detector if is_own else None, self.bandwidth, self.dwell or _USUAL_DWELL
        )

    def build(self, folder: Path) -> Spectrum:
        return self._reading(folder).source

    def stated_power(self, folder: Path, band: Band, link: AnyLink) -> float | None:
        """The trace's own level is that within the channel."""
        return None if self.has_level else self.build(folder).power_between(*_channel(band, link))

    def check_beside(self, folder: Path, band: Band, link: AnyLink) -> None:
        if not (source := self.build(folder)).covers(*_channel(band, link)):
            raise KeyedError(
                "path",
                f"{source.whereabouts(band.centre)}, and so says nothing of the channel at "
                f"{units.hertz(band.centre)}. Check link.frequency, and the trace's frequency_unit.",
            )

    def own_level(self, folder: Path, band: Band, link: AnyLink) -> dict[str, Any]:
        trace = self._within(folder, band, link)[0].trace
        level_db = units.to_db(self.stated_power(folder, band, link) or 0.0) + (self.gain or 0.0)
        keys = absolute_level(level_db, trace.unit) | {"detector": None, "level_in": "emission"}
        if "power" in keys:
            self.only_with(
                False,
                _PATH_KEYS,
                f"needs a field, and the trace is in {trace.unit}. Remove it, or give unit.",
            )
            return keys
        measured = self.measuring_distance or trace.distance
        if not measured and (self.distance or self.placement):
            raise KeyedError(
                "measuring_distance",
                "is needed, as the file does not say where the field was measured. Add it.",
            )
        return keys | {"measuring_distance": measured}

    def _within(self, folder: Path, band: Band, link: AnyLink) -> list[_Part]:
        reading, (low, high) = self._reading(folder), _channel(band, link)
        spans = zip(reading.parts, reading.source.spans, strict=True)
        return [part for part, (begin, end) in spans if begin < high and low < end]

    def notes(self, folder: Path, band: Band, link: AnyLink) -> list[str]:
        notes, (low, high) = [_NO_TIMING], _channel(band, link)
        if (share := self.build(folder).covers(low, high)) < 0.999:
            notes.append(
                f"Warning: the trace covers only {int(100 * share)} % of the channel. The rest has no noise."
            )
        if self.has_level and self.dwell is not None:
            notes.append("dwell has no effect, as another key sets the level.")
        for part in self._within(folder, band, link):
            notes += [
                *part.trace.notes,
                *_doubts(part, low, high),
                *([] if self.has_level else self._taken(part)),
            ]
        return notes

    def _taken(self, part: _Part) -> Iterator[str]:
        """How its level was found."""
        response, detector = part.stretch.response, part.detector or "rms"
        kind = "CISPR's filter" if isinstance(response, ReceiverBand) else "a Gaussian filter"
        width = units.hertz(vars(response)["bandwidth"])
        dwell = f", the highest in {units.engineering(self.dwell or _USUAL_DWELL, 's')}" * (
            detector == "peak"
        )
        yield (
            f"The trace is taken as {detector} readings{dwell}, in {kind} of {width}. "
            f"Gaussian noise reads {part.over_rms_db:+.1f} dB on that detector, which is taken off."
        )
        if part.over_rms_db > 1:
            yield f"A steady carrier that read the same would be {part.over_rms_db:.1f} dB stronger. Model one as a carrier."
        if part.detector is None:
            yield "Warning: the file names no detector. A peak trace overstates the noise by about 10 dB. Give detector."
        if not part.has_bandwidth:
            yield f"Warning: the file names no bandwidth, so {width} is assumed. Give bandwidth."
        if detector == "peak" and self.dwell is None:
            yield "That time is assumed, and 10 ms would make the noise 2 to 3 dB stronger. Give it as dwell."
        if detector != "peak" and self.dwell is not None:
            yield "dwell has no effect without a peak detector."
        if part.trace.unit in units.POWER.offsets:
            yield f"The trace is in {part.trace.unit}, so it is taken as the level at the victim's input."


def _channel(band: Band, link: AnyLink) -> tuple[float, float]:
    half = occupied_bandwidth(link) / 2
    return band.centre - half, band.centre + half


def _doubts(part: _Part, low: float, high: float) -> Iterator[str]:
    frequencies = part.stretch.frequencies
    first, last = np.searchsorted(frequencies, [low, high])
    gap = float(np.diff(frequencies[max(first - 1, 0) : last + 1]).max(initial=0))
    if gap > 2.5 * noise_bandwidth(part.stretch.response):
        yield (
            f"Warning: the trace's points lie {units.hertz(float(f'{gap:.3g}'))} apart, wider than its filter, and the "
            "noise between them is taken to be like theirs. That overstates the power of narrow lines."
        )
    if (misfit_db := part.misfit_db(low, high)) > 1:
        yield (
            "The trace is more ragged than its filter would show any steady noise, "
            f"so the nearest such noise misses single points by up to {misfit_db:.1f} dB."
        )


class _Traces:
    """One state of a file, as a key of the cache."""

    def __init__(self, path: Path, **options: Any) -> None:
        self.all = read_traces(path, **options)


def _chosen(traces: list[Trace], name: str | None, detector: str | None) -> list[Trace]:
    """One trace, or the pieces of one, in rising order."""
    names = list(dict.fromkeys(trace.name for trace in traces))
    if name is not None:
        traces = [trace for trace in traces if key_name(trace.name) == key_name(name)]
        if not traces:
            raise KeyedError("trace", f"the file has none called {name!r}. {suggest(name, names)}")
    if detector:
        stated = list(dict.fromkeys(str(trace.detector) for trace in traces))
        traces = [own for own in traces if own.detector == detector] or [
            own for own in traces if not own.detector
        ]
        if not traces:
            raise KeyedError(
                "detector", f"the file's is {' and '.join(stated)}. Name that, or remove the key."
            )
    traces = sorted(traces, key=lambda trace: trace.frequencies[0])
    overlap = any(
        after.frequencies[0] < before.frequencies[-1] for before, after in itertools.pairwise(traces)
    )
    if overlap or len({trace.unit for trace in traces}) > 1:
        listed = ", ".join(dict.fromkeys(repr(trace.name) for trace in traces))
        raise KeyedError("trace", f"the file holds several: {listed}. Name one, or give its detector.")
    return traces


@lru_cache(maxsize=16)
def _as_powers(
    traces: _Traces, name: str | None, detector: str | None, bandwidth: float | None, dwell: float
) -> _Reading:
    parts = []
    for trace in _chosen(traces.all, name, detector):
        width, own = bandwidth or trace.bandwidth, detector or trace.detector
        for frequencies in _by_band(trace.frequencies):
            middle = float(frequencies[0] + frequencies[-1]) / 2
            response = filter_of(float(width), middle) if width else nearest_band(middle)
            over_db = over_rms_db(own or "rms", response, middle, float(dwell))
            powers_db = np.interp(frequencies, trace.frequencies, trace.levels_db) - over_db
            stretch = Stretch(frequencies, powers_db, response)
            parts.append(_Part(stretch, trace, own, bool(width), over_db, cache(stretch.misfit_db)))
    return _Reading(Spectrum(tuple(part.stretch for part in parts)), parts)


def _by_band(frequencies: np.ndarray) -> Iterator[np.ndarray]:
    """Cut where CISPR's filter changes. The second point of a step moves up a little."""
    repeated = np.r_[False, np.diff(frequencies) == 0]
    own = np.unique(np.where(repeated, np.nextafter(frequencies, np.inf), frequencies))
    cuts = [BANDS[name].lowest for name in "BCE" if own[0] < BANDS[name].lowest < own[-1]]
    for low, high in itertools.pairwise([own[0], *cuts, own[-1]]):
        yield np.unique(np.r_[low, own[(low < own) & (own < high)], high])
