"""Margins of measured traces against a limit line."""

import contextlib
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sigsim.errors import InputError, suggest
from sigsim.files.tables.frequency_axis import GivenUnit
from sigsim.files.tables.grid import left_out_text, listed
from sigsim.files.tables.series import read_series
from sigsim.files.tables.survey import Source
from sigsim.files.tables.traces import Trace, read_trace_file
from sigsim.files.tables.words import detector_named
from sigsim.limits.catalogue import limit_named
from sigsim.limits.corrections import Correction, Given
from sigsim.limits.doubts import check_distance, may_be_measured
from sigsim.limits.hearing import Hearing
from sigsim.limits.judging import Judge
from sigsim.limits.lines import LimitLine, span_text, spans_text
from sigsim.limits.margins import Margins


@dataclass(frozen=True)
class Compliance:
    name: str
    limit: LimitLine
    margins: tuple[Margins, ...]
    notes: tuple[str, ...]
    left_out: tuple[str, ...] = ()
    """The sheets, columns, rows and spans that were not judged."""
    open_questions: tuple[str, ...] = ()
    """What stands in the way of a pass, other than a failure."""

    @property
    def verdict(self) -> str:
        if any(m.verdict == "fail" for m in self.margins):
            return "fail"
        return "inconclusive" if self.open_questions else "pass"

    @property
    def deciding(self) -> Margins:
        """The comparison with the least margin among those that the verdict rests on."""
        return min(
            self.margins, key=lambda m: (m.verdict != self.verdict, not m.is_leading, m.margins_db.min())
        )

    def summary(self) -> dict[str, Any]:
        traces = [
            {
                "name": m.trace,
                "detector": m.detector,
                "limit_detector": m.limit_detector,
                "prescan": m.prescan,
                "verdict": m.verdict,
                "cleared_by": list(m.cleared_by),
                "margin_db": float(m.margins_db.min()),
                "points_over": int((m.margins_db < 0).sum()),
                "worst": m.worst(),
            }
            for m in self.margins
        ]
        return {
            "limit": self.limit.name,
            "source": self.limit.source,
            "unit": self.limit.unit,
            "verdict": self.verdict,
            "margin_db": float(self.deciding.margins_db.min()),
            "traces": traces,
            "notes": list(self.notes),
            "left_out": list(self.left_out),
            "open_questions": list(self.open_questions),
        }


def _chosen(traces: list[Trace], wanted: str, path: object) -> list[Trace]:
    """By a trace's name with or without its sheet, by a sheet's name, or by a number from 1."""

    def names(trace: Trace) -> list[str]:
        bare = trace.name.removeprefix(f"{trace.sheet}: ")
        return [name.lower() for name in (trace.name, bare, bare.split(" (")[0], trace.sheet)]

    found = [trace for trace in traces if {wanted.lower(), f"trace {wanted}"} & {*filter(None, names(trace))}]
    found = found or [trace for number, trace in enumerate(traces, 1) if str(number) == wanted]
    if not found:
        raise InputError(
            f"--trace {wanted}: {path} has no such trace. {suggest(wanted, [t.name for t in traces])}"
        )
    return found


def _with_detectors(
    traces: list[Trace], detector: str | None, line: LimitLine, path: object, notes: list[str]
) -> list[Trace]:
    given = detector_named(detector or "")
    if detector and not given:
        raise InputError(
            f"--detector {detector!r}: {suggest(detector, ['peak', 'quasi-peak', 'average', 'rms'])}"
        )
    unnamed = [trace.name for trace in traces if not trace.detector]
    if unnamed and not given and line.detectors != [None]:
        raise InputError(
            f"{path}: {unnamed[0]} states no detector. Give --detector peak, quasi-peak or average."
        )
    if unnamed and given and len(traces) > 1:
        notes.append(
            f"Warning: --detector makes {listed(unnamed)} {given}. Head each column with its own, if they differ."
        )
    notes += [
        f"{trace.name} keeps its stated {trace.detector} detector; --detector is for those without."
        for trace in traces
        if given and trace.detector not in (given, None)
    ]
    return [dataclasses.replace(trace, detector=trace.detector or given) for trace in traces]


def _with_distances(
    traces: list[Trace], distance: float | None, line: LimitLine, path: object, notes: list[str]
) -> tuple[list[Trace], LimitLine]:
    """The traces at the distances that they were measured at, and the limit's own figures for those."""
    if line.distance is None:
        if distance is not None:
            raise InputError(f"--distance: {line.name} states no distance to convert to. Drop it.")
        if line.unit.endswith("/m") and any(trace.distance for trace in traces):
            notes.append(f"Warning: {line.name} states no distance, so it is taken to be for the file's.")
        return traces, line
    for trace in traces if distance is None else ():
        check_distance(trace, np.asarray(line.distances(trace.frequencies, trace.detector)), path)
    for stated in dict.fromkeys(
        trace.distance for trace in traces if trace.distance and trace.distance != distance
    ):
        notes.append(
            f"--distance replaces the file's {stated:g} m."
            if distance
            else f"The file states a distance of {stated:g} m."
        )
    traces = [dataclasses.replace(trace, distance=distance or trace.distance) for trace in traces]
    shared = traces[0].distance if len({trace.distance for trace in traces}) == 1 else None
    if (tabulated := line.tabulated_at(shared)) is not line:
        notes.append(f"The limit has the standard's own figures for {shared:g} m.")
    return traces, tabulated


def _as_traces(source: Source, like: Trace, frequency_unit: str | None) -> Iterator[Trace]:
    """A column that was set aside, as it would be if it were measured. What it does not state is as in `like`."""
    for series in read_series(source, None, GivenUnit.named(frequency_unit)):
        filled = np.flatnonzero(~np.isnan(series.levels_db))
        order = filled[np.argsort(series.frequencies[filled])]
        unit = like.unit if series.unit in (None, "dB") else series.unit
        detector, distance = series.detector or like.detector, series.distance or like.distance
        yield Trace(
            series.name,
            series.frequencies[order],
            series.levels_db[order],
            unit,
            detector,
            None,
            (),
            distance,
        )


def comply(
    path: str | PathLike[str],
    limit: str | LimitLine,
    *,
    antenna_factor: Given = None,
    cable_loss: Given = None,
    distance: float | None = None,
    unit: str | None = None,
    frequency_unit: str | None = None,
    detector: str | None = None,
    trace: str | int | None = None,
) -> Compliance:
    """Judge each trace of a file against the line of its own detector. `trace` is a name, or a number from 1."""
    if distance is not None and not 1e-6 < distance < 1e9:
        raise InputError("--distance must be above 0, and a distance on Earth.")
    read = read_trace_file(Path(path), unit, frequency_unit)
    traces = read.traces if trace is None else _chosen(read.traces, str(trace), path)
    antenna = Correction.of("--antenna-factor", antenna_factor, frequency_unit)
    cable = Correction.of("--cable-loss", cable_loss, frequency_unit)
    if not isinstance(limit, LimitLine):
        radiated = antenna or "/m" in (traces[0].unit or "") or traces[0].frequencies[0] >= 30e6
        limit = limit_named(
            str(limit), prefer="radiated" if radiated else "conducted", frequency_unit=frequency_unit
        )
    notes = [note for curve in limit.curves for note in curve.notes]
    passed_over = [
        f"trace {own.name}, as --trace picks another"
        for own in read.traces
        if not any(own is t for t in traces)
    ]
    traces, line = _with_distances(
        _with_detectors(traces, detector, limit, path, notes), distance, limit, path, notes
    )
    hearing = Hearing(Judge(line, traces), antenna, cable, notes=notes)
    for one in traces:
        hearing.hear(one)
    for source in filter(may_be_measured, read.set_aside * (trace is None)):
        with contextlib.suppress(InputError):  # Then it is nothing that this limit could judge.
            for one in _as_traces(source, traces[0], frequency_unit):
                hearing.hear_set_aside(dataclasses.replace(one, distance=distance or one.distance))
    if not any(m.limit_detector in (None, m.detector) or m.prescan for m in hearing.margins):
        has = ", ".join(
            f"{name or 'any detector'} from {spans_text(line.spans(name))}" for name in line.detectors
        )
        held = ", ".join(f"{t.detector or t.name} from {span_text(*t.frequencies[[0, -1]])}" for t in traces)
        raise InputError(
            f"{path}: holds {held}, but {line.name} limits {has}. Check --limit and --frequency-unit."
        )
    left_out = (
        read.left_out + [f"{name}, which is blank" for name in read.unused] + passed_over + hearing.left_out
    )
    open_questions = hearing.open_questions + read.unread * (trace is None)
    if read.uncorrected and not (antenna or cable):
        open_questions.append(
            "The file holds raw readings and their corrections, but not the sums. Add a column 'Level' with those."
        )
    notes += [f"Left out: {left_out_text(left_out)}."] * bool(left_out)
    for name in line.detectors:
        if gaps := hearing.judge.uncovered(name):
            notes.append(f"Warning: no trace covers the {name or 'limit'} line from {spans_text(gaps)}.")
            left_out.append(f"the {name or 'limit'} line from {spans_text(gaps)}")
    notes += [f"Warning: {question}" for question in open_questions]
    said = (tuple(dict.fromkeys(texts)) for texts in (notes, left_out, open_questions))
    return Compliance(Path(path).name, line, tuple(hearing.margins), *said)
