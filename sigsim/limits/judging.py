"""Which lines of a limit each trace is held to, and what the traces leave open."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sigsim.files.tables.traces import Trace
from sigsim.limits.lines import LimitLine, Span, joined, spans_text
from sigsim.limits.margins import reads_more

_SLACK = 1.01
"""A trace covers a frequency that lies this little beyond its end."""


class Duty(NamedTuple):
    """The points at which a trace is compared with a detector's line."""

    detector: str | None
    points: np.ndarray
    superseded: np.ndarray
    """Where another trace was read with a detector nearer to the line's."""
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
                superseded = self._superseded(trace, name)
                if (points := inside & ~(taken & superseded)).any():
                    yield Duty(name, points, superseded, bool((inside & ~taken).any()))
                taken |= inside

    def lower_bounds(self, trace: Trace) -> Iterator[tuple[str | None, np.ndarray]]:
        """The lines whose detector would read more. A trace can fail them, but not meet them."""
        return ((name, at) for name, at in self.applying(trace).items() if reads_more(name, trace.detector))

    def unread(self, trace: Trace) -> Iterator[str]:
        """Sentences on the lines that apply along a trace, where no trace can show them to be met."""
        for name, inside in self.applying(trace).items():
            if self._can_clear(trace.detector, name):
                continue
            for other in self._companions(trace):
                if self._can_clear(other.detector, name) or {other.detector, name} <= set(self.limit.either):
                    start, stop = other.frequencies[[0, -1]]
                    inside &= (trace.frequencies * _SLACK < start) | (trace.frequencies > stop * _SLACK)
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

    def _companions(self, trace: Trace) -> list[Trace]:
        """The traces that may be of the same measurement. A sheet that repeats this one's detector is of another."""
        repeating = {other.sheet for other in self.traces if other.detector == trace.detector} - {trace.sheet}
        return [
            other
            for other in self.traces
            if other is not trace
            and other.sheet not in repeating
            and (None in (other.side, trace.side) or other.side == trace.side)
        ]

    def _superseded(self, trace: Trace, line: str | None) -> np.ndarray:
        found = np.zeros(trace.frequencies.size, bool)
        better = [
            other
            for other in self._companions(trace)
            if line and reads_more(trace.detector, other.detector) and self._can_clear(other.detector, line)
        ]
        for other in better:
            after = np.searchsorted(other.frequencies, trace.frequencies)
            nearest = other.frequencies[np.clip([after - 1, after], 0, other.frequencies.size - 1)]
            width = other.bandwidth or self.limit.bandwidth(other.frequencies[0], line) or 0.0
            found |= np.abs(nearest - trace.frequencies).min(axis=0) <= width / 2
        return found


def _swept(frequencies: np.ndarray) -> list[Span]:
    """A sweep's span, less any stretch where it jumps by twenty times the steps on both sides."""
    steps = np.diff(frequencies)
    around = np.maximum(np.append(np.inf, steps[:-1]), np.append(steps[1:], np.inf))
    jumps = (
        np.flatnonzero((steps > 20 * around) & (around > 0)) if frequencies.size >= 50 else np.zeros(0, int)
    )
    starts, stops = frequencies[np.append(0, jumps + 1)], frequencies[np.append(jumps, frequencies.size - 1)]
    return list(zip(starts.tolist(), stops.tolist(), strict=True))
