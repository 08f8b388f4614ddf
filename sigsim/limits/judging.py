"""Which lines of a limit each trace is held to, and what the traces leave open."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sigsim.files.tables.traces import Trace
from sigsim.limits.kinship import Readings, companions, readings_of
from sigsim.limits.lines import LimitLine, Span, joined, spans_text
from sigsim.limits.margins import reads_more

_SLACK = 1.01
"""A trace covers a frequency that lies this little beyond its end."""
_SWEEP = 50
"""Fewer points are a list of readings, which says nothing of the frequencies between them."""


class Duty(NamedTuple):
    """The points at which a trace is compared with a detector's line."""

    detector: str | None
    points: np.ndarray
    superseded: np.ndarray
    """Where the same thing was read with a detector nearer to the line's."""
    superseding: dict[str, np.ndarray]
    """That for each of the traces that did so."""
    is_first: bool
    """Whether it is the trace's nearest line somewhere."""


def spans_of(frequencies: np.ndarray, chosen: np.ndarray) -> list[Span]:
    """The stretches of neighbouring points that are chosen."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    return [(float(frequencies[first]), float(frequencies[end - 1])) for first, end in edges]


@dataclass(frozen=True)
class Judge:
    limit: LimitLine
    traces: list[Trace]
    """With the detectors that they were read with."""

    def applying(self, trace: Trace) -> dict[str | None, np.ndarray]:
        """The points at which each line applies, from the trace's own line on."""
        names = sorted(self.limit.detectors, key=lambda name: (name != trace.detector, name is not None))
        found = {name: np.isfinite(self.limit.levels(trace.frequencies, name)) for name in names}
        for end, inner in ((0, 1), (-1, -2)) if trace.frequencies.size > 1 else ():
            # A scan that ends where one line gives way to another belongs to the line that it ran along.
            frequency = trace.frequencies[end]
            touching = [
                name
                for name, inside in found.items()
                if not inside[inner] and any(frequency == span[end + 1] for span in self.limit.spans(name))
            ]
            if any(inside[end] for name, inside in found.items() if name not in touching):
                for name in touching:
                    found[name][end] = False
        if trace.detector in self.limit.either:
            for name in self.limit.either:
                if name != trace.detector:
                    found[name] &= ~found[trace.detector]
        return {name: inside for name, inside in found.items() if inside.any()}

    def duties(self, trace: Trace) -> Iterator[Duty]:
        """The lines that a trace can show to be met. After its nearest, only where no other trace does that better."""
        taken = np.zeros(trace.frequencies.size, bool)
        for name, inside in self.applying(trace).items():
            if self._can_clear(trace.detector, name):
                superseding = self._superseding(trace, name)
                superseded = np.any([np.zeros_like(inside), *superseding.values()], axis=0)
                if (points := inside & ~(taken & superseded)).any():
                    yield Duty(name, points, superseded, superseding, bool((inside & ~taken).any()))
                taken |= inside

    def lower_bounds(self, trace: Trace) -> Iterator[tuple[str | None, np.ndarray]]:
        """The lines whose detector would read more. A trace can fail them, but not meet them."""
        return ((name, at) for name, at in self.applying(trace).items() if reads_more(name, trace.detector))

    def unread(self, trace: Trace) -> Iterator[str]:
        """Sentences on the lines that apply along a trace, where no trace can show them to be met."""
        for name, inside in self.applying(trace).items():
            if self._can_clear(trace.detector, name):
                continue
            for own, other in self._companions[id(trace)]:
                detector = other.trace.detector
                if self._can_clear(detector, name) or {detector, name} <= set(self.limit.either):
                    inside[own.points] &= ~(self._read_at(own, other, name) | _passed(own, other))
            if inside.any():
                yield (
                    f"The {name} line is not judged at {spans_text(spans_of(trace.frequencies, inside))}, as "
                    f"{trace.name} is {trace.detector}. Add a {name} reading."
                )

    def outside(self, trace: Trace) -> list[Span]:
        """Where a trace has no line."""
        applying = [np.zeros(trace.frequencies.size, bool), *self.applying(trace).values()]
        return spans_of(trace.frequencies, ~np.any(applying, axis=0))

    def uncovered(self, detector: str | None) -> list[Span]:
        """Where a line has no trace."""
        either = set(self.limit.either)
        covered = joined(
            span
            for trace in self.traces
            if self._can_clear(trace.detector, detector) or {trace.detector, detector} <= either
            for span in _swept(trace.frequencies)
        )
        gaps = []
        for reached, stop in self.limit.spans(detector):
            for first, last in [*(span for span in covered if span[0] < stop), (stop, stop)]:
                if first > _SLACK * reached:
                    gaps.append((reached, first))
                reached = max(reached, last)
        return gaps

    @staticmethod
    def _can_clear(detector: str | None, line: str | None) -> bool:
        return line in (None, detector) or reads_more(detector, line)

    @cached_property
    def _companions(self) -> dict[int, list[tuple[Readings, Readings]]]:
        """By each trace's id, its readings paired with the others that are of the same thing."""
        found: dict[int, list[tuple[Readings, Readings]]] = {id(trace): [] for trace in self.traces}
        if len({trace.detector for trace in self.traces}) > 1:
            everything = [own for trace in self.traces for own in readings_of(trace)]
            for own in everything:
                found[id(own.trace)] += [(own, other) for other in companions(own, everything)]
        return found

    def _superseding(self, trace: Trace, line: str | None) -> dict[str, np.ndarray]:
        found: dict[str, np.ndarray] = {}
        for own, other in self._companions[id(trace)]:
            detector = other.trace.detector
            if line and reads_more(trace.detector, detector) and self._can_clear(detector, line):
                points = found.setdefault(other.trace.name, np.zeros(trace.frequencies.size, bool))
                points[own.points] |= self._read_at(own, other, line)
        return found

    def _read_at(self, own: Readings, other: Readings, line: str | None) -> np.ndarray:
        """Where `other` was read within half a bandwidth, and as often: a repeated frequency is another reading."""
        at, theirs = own.frequencies, other.frequencies
        after = np.searchsorted(theirs, at)
        below, above = theirs[np.clip([after - 1, after], 0, theirs.size - 1)]
        nearest = np.where(at - below < above - at, below, above)
        width = other.trace.bandwidth or self.limit.bandwidth(theirs[0], line) or 0.0
        return (np.abs(nearest - at) <= width / 2) & (_repeats(theirs, nearest) >= _repeats(at, at))


def _repeats(frequencies: np.ndarray, at: np.ndarray) -> np.ndarray:
    return np.searchsorted(frequencies, at, "right") - np.searchsorted(frequencies, at)


def _passed(own: Readings, other: Readings) -> np.ndarray:
    """Where `other` is a sweep that runs past without a hole."""
    at, theirs = own.frequencies, np.unique(other.frequencies)
    if theirs.size < _SWEEP:
        return np.zeros(at.size, bool)
    steps = np.diff(theirs)
    is_even = steps <= 1.5 * np.maximum(np.append(0, steps[:-1]), np.append(steps[1:], 0))
    within = (theirs[0] <= at * _SLACK) & (at <= theirs[-1] * _SLACK)
    return within & is_even[np.clip(np.searchsorted(theirs, at) - 1, 0, steps.size - 1)]


def _swept(frequencies: np.ndarray) -> list[Span]:
    """A sweep's span, less any stretch where it jumps by twenty times the steps on both sides."""
    steps = np.diff(frequencies)
    around = np.maximum(np.append(np.inf, steps[:-1]), np.append(steps[1:], np.inf))
    jumps = (
        np.flatnonzero((steps > 20 * around) & (around > 0))
        if frequencies.size >= _SWEEP
        else np.zeros(0, int)
    )
    starts, stops = frequencies[np.append(0, jumps + 1)], frequencies[np.append(jumps, frequencies.size - 1)]
    return list(zip(starts.tolist(), stops.tolist(), strict=True))
