"""Comparing traces with the lines that they are held to."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np

from sigsim import units
from sigsim.files.tables.grid import listed
from sigsim.files.tables.traces import Trace
from sigsim.limits.corrections import Correction, distance_shift, unit_shift
from sigsim.limits.doubts import overloads, understatement
from sigsim.limits.judging import Judge, spans_of
from sigsim.limits.kinship import readings_of
from sigsim.limits.lines import span_text, spans_text
from sigsim.limits.margins import Margins


@dataclass
class Hearing:
    """Gathers the margins of one trace after another, with all that is to be said of them."""

    judge: Judge
    antenna: Correction | None
    cable: Correction | None
    margins: list[Margins] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    open_questions: list[str] = field(default_factory=list)

    def hear(self, trace: Trace) -> None:
        self.notes += trace.notes
        shift = unit_shift(trace, self.judge.limit, self.antenna, self.notes)
        judged = False
        for duty in self.judge.duties(trace):
            found, judged = self._compare(trace, shift, duty.detector, duty.points), True
            superseded = duty.superseded[duty.points]
            unsettled = (found.margins_db < 0) & ~superseded & found.prescan
            is_leading = unsettled.any() or (
                duty.is_first and not superseded.all() and found.verdict != "inconclusive"
            )
            over = found.margins_db < 0
            settling = [name for name, at in duty.superseding.items() if at[duty.points][over].any()]
            cleared_by = tuple(settling) if not unsettled.any() else ()
            self.margins.append(
                dataclasses.replace(found, is_leading=bool(is_leading), cleared_by=cleared_by)
            )
            if settling:
                self.notes.append(
                    f"{trace.name} alone is inconclusive against the {duty.detector} line at "
                    f"{spans_text(spans_of(found.frequencies, over & superseded))}. It is cleared there by "
                    f"{listed(settling)}, taken as a reading of the same thing."
                )
            self._remark(trace, found, unsettled)
        for detector, points in self.judge.lower_bounds(trace):
            if (found := self._compare(trace, shift, detector, points)).verdict == "fail":
                self.margins.append(found)
                self.notes.append(
                    f"{trace.name} exceeds the {detector} line, whose own detector would read still more."
                )
        self.open_questions += [*self.judge.unread(trace), *overloads(trace)]
        if judged and (how := understatement(trace)) and not self._is_read_in_full(trace):
            self.open_questions.append(
                f"{trace.name} {how}, so it cannot show that a limit is met. Measure it with max hold or clear/write."
            )
        if not judged:
            span = span_text(*trace.frequencies[[0, -1]])
            self.left_out.append(
                f"{trace.name} ({trace.detector or 'no detector'}, {span}), which has no line of its detector and range"
            )
        elif outside := self.judge.outside(trace):
            self.left_out.append(f"{trace.name} at {spans_text(outside)}, where the limit has no line")

    def hear_set_aside(self, trace: Trace) -> None:
        """A column that is left out as a limit or a correction must not matter, if it could be a measurement."""
        aside = Hearing(Judge(self.judge.limit, [trace]), self.antenna, self.cable)
        aside.hear(trace)
        if over := [m for m in aside.margins if m.margins_db.min() < -0.1]:
            self.open_questions.append(
                f"Column {trace.name} is left out as no measurement, but may be one, and lies above the limit at "
                f"{units.hertz(over[0].worst(1)[0]['frequency'])}. Head it with only its detector and unit "
                "if it is one, and else with only 'Limit' added."
            )

    def _is_read_in_full(self, trace: Trace) -> bool:
        """Whether a sound trace of the same thing, with the same detector, covers this one."""
        sound = [
            readings
            for other in self.judge.traces
            if other.detector == trace.detector and not understatement(other)
            for readings in readings_of(other)
        ]
        return all(
            any(own.closeness(other) and np.isin(own.frequencies, other.frequencies).all() for other in sound)
            for own in readings_of(trace)
        )

    def _compare(self, trace: Trace, shift_db: float, detector: str | None, points: np.ndarray) -> Margins:
        limit, at = self.judge.limit, trace.frequencies[points]
        levels = (
            trace.levels_db[points]
            + shift_db
            + distance_shift(limit, detector, trace.distance, at, self.notes)
        )
        for correction in filter(None, (self.antenna, self.cable)):
            levels += correction.at(at, self.notes)
        return Margins(trace.name, trace.detector, detector, at, levels, limit.levels(at, detector))

    def _naming(self, line: str | None) -> str:
        is_read = any(other.detector == line for other in self.judge.traces)
        return ", on the same polarisation, conductor and unit, and name both readings alike" * is_read

    def _remark(self, trace: Trace, found: Margins, unsettled: np.ndarray) -> None:
        limit, name, at = self.judge.limit, found.limit_detector, found.frequencies
        if found.prescan:
            self.notes.append(
                f"{trace.name} is a {trace.detector} pre-scan against the {name} line: below it passes, "
                f"and above it needs a reading with that detector."
            )
        if unsettled.any():
            self.open_questions.append(
                f"{trace.name} lies above the {name} line at {spans_text(spans_of(at, unsettled))}. "
                f"Read it there with the {name} detector{self._naming(name)}."
            )
        if name is None:
            self.notes.append(f"{limit.name} names no detector, so every trace is held to it.")
        widths = {limit.bandwidth(f, name) for f in at[[min(1, at.size - 1), at.size // 2, -1]]}
        self.notes += [
            f"Warning: {trace.name} was read in {units.hertz(trace.bandwidth)}, but the limit is "
            f"for {units.hertz(width)}. No correction is made."
            for width in sorted(filter(None, widths))
            if trace.bandwidth and abs(trace.bandwidth / width - 1) > 0.05
        ]
