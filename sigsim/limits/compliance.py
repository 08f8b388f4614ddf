"""Margins of measured traces against a limit line."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sigsim import units
from sigsim.errors import InputError, suggest
from sigsim.files.tables.traces import Trace, detector_named, read_traces
from sigsim.limits.conversion import convert
from sigsim.limits.lines import LimitLine, limit_named, span_text

Correction = float | str | PathLike[str] | None
"""Decibels, or the path of a table of them."""
_ALIKE = (
    {"dBm", "dBW", "dBpW", "dBµV", "dBmV", "dBV"},
    {"dBµA", "dBmA"},
    {"dBµV/m", "dBmV/m", "dBV/m"},
    {"dBµA/m", "dBmA/m", "dBA/m"},
)
_CORRECTION = units.Dimension("a correction", "dB", "12 dB", offsets={"dB": 0.0, "dB/m": 0.0})


@dataclass(frozen=True)
class Margins:
    """One trace against one line, where both exist. A positive margin is below the limit."""

    trace: str
    detector: str | None
    limit_detector: str | None
    frequencies: np.ndarray
    levels_db: np.ndarray
    limits_db: np.ndarray

    @property
    def prescan(self) -> bool:
        return self.limit_detector not in (None, self.detector)

    @property
    def margins_db(self) -> np.ndarray:
        return np.round(self.limits_db - self.levels_db, 9)

    @property
    def verdict(self) -> str:
        return "pass" if self.margins_db.min() >= 0 else "inconclusive" if self.prescan else "fail"

    def worst(self, count: int = 6) -> list[dict[str, float]]:
        """The least margins, of peaks that lie at least 2 % apart."""
        margins, found = self.margins_db, list[dict[str, float]]()
        padded = np.pad(margins, 1, "edge")
        left = np.where((margins <= padded[:-2]) & (margins <= padded[2:]), margins, np.inf)
        while len(found) < count and np.isfinite(left.min()):
            at = left.argmin()
            row = self.frequencies[at], self.levels_db[at], self.limits_db[at], margins[at]
            found.append(
                dict(zip(("frequency", "level_db", "limit_db", "margin_db"), map(float, row), strict=True))
            )
            left[abs(self.frequencies - row[0]) <= 0.02 * row[0]] = np.inf
        return found


@dataclass(frozen=True)
class Compliance:
    name: str
    limit: LimitLine
    margins: tuple[Margins, ...]
    notes: tuple[str, ...]

    @property
    def verdict(self) -> str:
        """A pre-scan's excess stays open unless the line's own detector was read at those frequencies."""
        if any(m.verdict == "fail" for m in self.margins):
            return "fail"
        for scan in (m for m in self.margins if m.prescan):
            own = [m.frequencies for m in self.margins if m.detector == scan.limit_detector]
            if not np.isin(scan.frequencies[scan.margins_db < 0], np.concatenate([[], *own])).all():
                return "inconclusive"
        return "pass"

    @property
    def deciding(self) -> Margins:
        """The comparison with the least margin among those that the verdict rests on."""
        alike = [m for m in self.margins if m.verdict == self.verdict]
        return min(alike, key=lambda m: (m.prescan, m.margins_db.min()))

    def summary(self) -> dict[str, Any]:
        traces = [
            {
                "name": m.trace,
                "detector": m.detector,
                "limit_detector": m.limit_detector,
                "prescan": m.prescan,
                "verdict": m.verdict,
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
        }


def _correction(
    flag: str, given: Correction, frequencies: np.ndarray, notes: list[str]
) -> np.ndarray | float:
    if given is None:
        return 0.0
    levels: np.ndarray | float
    if isinstance(given, str | PathLike) and Path(given).is_file():
        table, *others = read_traces(given)
        if others or table.unit not in (None, "dB", "dB/m") or not np.isfinite(table.levels_db).all():
            raise InputError(f"{flag} {given}: give a table with one column of levels, in dB or dB/m.")
        levels = np.interp(frequencies, table.frequencies, table.levels_db, left=np.nan, right=np.nan)
        if np.isnan(levels).any():
            raise InputError(
                f"{flag} {given}: covers {span_text(*table.frequencies[[0, -1]])}, but the trace needs "
                f"{span_text(*frequencies[[0, -1]])}. It is not extrapolated: extend it or cut the trace."
            )
        notes += [*table.notes, f"{flag} {Path(given).name} is added, interpolated linearly in frequency."]
    else:
        try:
            levels = float(_CORRECTION.parse(given))
        except InputError:
            raise InputError(f"{flag} {given}: neither a file nor a number of dB. Check the path.") from None
        notes.append(f"{flag} of {levels:g} dB is added.")
    if flag == "--cable-loss" and np.min(levels) < 0:
        notes.append("Warning: a negative --cable-loss is taken as a gain. Negate a table of S21.")
    return levels


def _unit_shift(trace: Trace, line: LimitLine, antenna: bool, notes: list[str]) -> float:
    if trace.unit is None:
        raise InputError(f"{trace.name} states no unit. Give --unit, as in --unit dBuV.")
    if antenna and not (trace.unit in _ALIKE[0] and line.unit in _ALIKE[2]):
        raise InputError(
            f"--antenna-factor turns a voltage into an electric field, but the trace is in {trace.unit} "
            f"and the limit in {line.unit}. Drop it."
        )
    target = "dBµV" if antenna else line.unit
    if trace.unit == target:
        return 0.0
    if not any({trace.unit, target} <= alike for alike in _ALIKE):
        needs_antenna = trace.unit in _ALIKE[0] and line.unit in _ALIKE[2]
        raise InputError(
            f"{trace.name} is in {trace.unit} and {line.name} in {line.unit}, which cannot be compared. "
            + (
                "Give --antenna-factor, or a conducted limit."
                if needs_antenna
                else "Check --limit and --unit."
            )
        )
    shift = convert(f"0 {trace.unit}", target)
    notes.append(
        " ".join([f"{trace.unit} is converted to {target}: {shift.value:+.2f} dB.", *shift.assumptions])
    )
    return shift.value


def _distance_shift(
    line: LimitLine, distance: float | None, at: np.ndarray, notes: list[str]
) -> np.ndarray | float:
    stated = line.distances(at)
    if stated is None:
        if distance is not None:
            raise InputError(f"--distance: {line.name} states no distance to convert to. Drop it.")
        return 0.0
    own = line.distance if isinstance(line.distance, str) else f"{line.distance:g} m"
    if distance is None or (stated == distance).all():
        notes += [f"The trace is taken as measured at the limit's {own}. --distance changes that."] * (
            distance is None
        )
        return 0.0
    notes.append(f"Levels are moved from {distance:g} m to the limit's {own} at 20 dB a decade (far field).")
    if (np.minimum(stated, distance) * at * 2 * np.pi < 0.999 * units.SPEED_OF_LIGHT).any():
        notes.append(
            "Warning: the lowest frequencies are in the near field, where 20 dB a decade does not hold."
        )
    return 20 * np.log10(distance / stated)


def _lines(trace: Trace, detector: str | None, line: LimitLine) -> list[tuple[str | None, np.ndarray]]:
    """The lines that a trace is held to. A peak reading bounds the others, so it can pre-scan for them."""
    names = [detector, None] + [name for name in ("quasi-peak", "average") if detector == "peak"]
    taken, found = np.zeros(trace.frequencies.size, bool), []
    meet = {"peak", "quasi-peak"} <= set(line.detectors) and line.span("peak")[0] == line.span("quasi-peak")[
        1
    ]
    edge = line.span("peak")[0] if meet else np.nan
    for name in dict.fromkeys(names):
        limits = line.levels(trace.frequencies, name)
        # Where one detector's line ends and another's begins, both apply.
        limits[taken & ((trace.frequencies != edge) | (name != "quasi-peak"))] = np.nan
        if np.isfinite(limits).any():
            found.append((name, limits))
            taken |= np.isfinite(limits)
    return found


def _coverage(line: LimitLine, margins: list[Margins]) -> list[str]:
    notes = []
    for name in line.detectors:
        (reached, stop), gaps = line.span(name), []
        spans = sorted((m.frequencies[0], m.frequencies[-1]) for m in margins if m.limit_detector == name)
        for first, last in [*spans, (stop, stop)]:
            if first > 1.01 * reached:
                gaps.append(span_text(reached, first))
            reached = max(reached, last)
        if gaps:
            notes.append(f"Warning: no trace covers the {name or 'limit'} line from {' or '.join(gaps)}.")
    return notes


def comply(
    path: str | PathLike[str],
    limit: str | LimitLine,
    *,
    antenna_factor: Correction = None,
    cable_loss: Correction = None,
    distance: float | None = None,
    unit: str | None = None,
    frequency_unit: str | None = None,
    detector: str | None = None,
    trace: str | int | None = None,
) -> Compliance:
    """Judge each trace of a file against the line of its own detector. `trace` is a name, or a number from 1."""
    if distance is not None and not 1e-6 < distance < 1e9:
        raise InputError("--distance must be above 0, and a distance on Earth.")
    traces = read_traces(path, unit=unit, frequency_unit=frequency_unit)
    if trace is not None:
        names = [t.name for t in traces]
        traces = [t for t in traces if t.name.lower() in (str(trace).lower(), f"trace {trace}")] or [
            t for n, t in enumerate(traces, 1) if str(n) == str(trace)
        ]
        if not traces:
            raise InputError(f"--trace {trace}: {path} has no such trace. {suggest(str(trace), names)}")
    if detector and not detector_named(detector):
        raise InputError(
            f"--detector {detector!r}: {suggest(detector, ['peak', 'quasi-peak', 'average', 'rms'])}"
        )
    given, antenna = detector_named(detector or ""), antenna_factor is not None
    radiated = antenna or "/m" in (traces[0].unit or "") or traces[0].frequencies[0] >= 30e6
    line = (
        limit_named(limit, prefer="radiated" if radiated else "conducted")
        if isinstance(limit, str)
        else limit
    )
    notes, margins = [note for curve in line.curves for note in curve.notes], []
    for one in traces:
        notes += one.notes
        read_with = one.detector or given
        if given and given != read_with:
            notes.append(
                f"{one.name} keeps its stated {read_with} detector; --detector is for those without."
            )
        if read_with is None and line.detectors != [None]:
            raise InputError(
                f"{path}: {one.name} states no detector. Give --detector peak, quasi-peak or average."
            )
        shift = _unit_shift(one, line, antenna, notes)
        lines = _lines(one, read_with, line)
        if not lines:
            notes.append(
                f"Warning: {one.name} ({read_with or 'no detector'}, {span_text(*one.frequencies[[0, -1]])}) "
                "has no line of its detector and range, and is not judged."
            )
        elif left := np.isnan([limits for _, limits in lines]).all(axis=0).sum():
            notes.append(f"{left} points of {one.name} lie outside its line's range and are not judged.")
        for name, limits in lines:
            inside = np.isfinite(limits)
            at = one.frequencies[inside]
            levels = one.levels_db[inside] + shift + _distance_shift(line, distance, at, notes)
            for flag, table in (("--antenna-factor", antenna_factor), ("--cable-loss", cable_loss)):
                levels += _correction(flag, table, at, notes)
            margins.append(Margins(one.name, read_with, name, at, levels, limits[inside]))
            if margins[-1].prescan:
                notes.append(
                    f"{one.name} is a peak pre-scan against the {name} line: below it passes, "
                    f"and above it needs a {name} reading."
                )
            if name is None:
                notes.append(f"{line.name} names no detector, so every trace is held to it.")
            widths = {line.bandwidth(f, name) for f in at[[min(1, at.size - 1), at.size // 2, -1]]}
            notes += [
                f"Warning: {one.name} was read in {units.engineering(one.bandwidth, 'Hz')}, but the limit is "
                f"for {units.engineering(width, 'Hz')}. No correction is made."
                for width in sorted(filter(None, widths))
                if one.bandwidth and abs(one.bandwidth / width - 1) > 0.05
            ]
    if not margins:
        has = ", ".join(
            f"{name or 'any detector'} from {span_text(*line.span(name))}" for name in line.detectors
        )
        held = ", ".join(
            f"{t.detector or given or t.name} from {span_text(*t.frequencies[[0, -1]])}" for t in traces
        )
        raise InputError(
            f"{path}: holds {held}, but {line.name} limits {has}. Check --limit and --frequency-unit."
        )
    return Compliance(
        Path(path).name, line, tuple(margins), tuple(dict.fromkeys(notes + _coverage(line, margins)))
    )
