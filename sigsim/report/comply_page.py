"""Margins against a limit as sentences, tables, a plot and a page."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, LogLocator

from sigsim.files.tables.grid import left_out_text, listed
from sigsim.files.tables.sheet import write_csv
from sigsim.limits.compliance import Compliance, Margins
from sigsim.report.page import Headline, Outcome, Picture, Section, page, save_pictures
from sigsim.report.style import COLOURS, in_hertz, legend, literal
from sigsim.report.tables import Table
from sigsim.saving.atomic import write_text
from sigsim.saving.destination import Destination
from sigsim.units import engineering

_DASHES: dict[str | None, tuple[float, ...]] = {"peak": (8, 2), "average": (1, 1.5)}
_VERDICTS: dict[str, tuple[Outcome, str, str]] = {
    "pass": (
        "met",
        "Met: pass",
        "No reading that counts lies above its line. The measurement's own uncertainty is not allowed for.",
    ),
    "fail": ("missed", "Not met: fail", "A reading that counts lies above its line."),
    "inconclusive": (
        "undecided",
        "Undecided: inconclusive",
        "These traces can show neither that the limit is kept nor that it is broken.",
    ),
}


def _named(m: Margins) -> str:
    detector = m.detector or "no stated detector"
    return m.trace if detector in m.trace.lower() else f"{m.trace}, {detector}"


def _label(m: Margins) -> str:
    return _named(m) + " (pre-scan)" * m.prescan


def sentences(found: Compliance) -> list[str]:
    worst = found.deciding.worst(1)[0]
    return [
        f"{found.verdict.upper()} against {found.limit.name}: {found.limit.source}.",
        f"The deciding margin is {worst['margin_db']:.2f} dB at {engineering(worst['frequency'], 'Hz')}, "
        f"in {_label(found.deciding)}. A positive margin is below the limit.",
        *found.open_questions * (found.verdict == "inconclusive"),
        *[f"Left out: {left_out_text(found.left_out)}."] * bool(found.left_out),
    ]


def notes(found: Compliance) -> list[str]:
    """Those that `sentences` does not say."""
    said = ("Left out: ", "Warning: no trace covers ", *(f"Warning: {own}" for own in sentences(found)))
    return [note for note in found.notes if not note.startswith(said)]


def tables(found: Compliance) -> list[Table]:
    header = ["Frequency", f"Level, {found.limit.unit}", f"Limit, {found.limit.unit}", "Margin, dB"]
    return [
        Table(
            f"{_label(m)}, against the {m.limit_detector or 'limit'} line: {m.verdict}"
            + f" alone, but cleared by {listed(list(m.cleared_by))}" * bool(m.cleared_by),
            header,
            [
                [engineering(row["frequency"], "Hz")]
                + [f"{row[key]:.2f}" for key in ("level_db", "limit_db", "margin_db")]
                for row in m.worst()
            ],
        )
        for m in found.margins
    ]


def _broken_at_gaps(found: Compliance, m: Margins) -> tuple[np.ndarray, np.ndarray]:
    """A trace's points, with NaN where its line has a gap."""
    stops = [stop for _, stop in found.limit.spans(m.limit_detector)[:-1]]
    gaps = np.searchsorted(m.frequencies, stops, "right")
    return np.insert(m.frequencies, gaps, np.nan), np.insert(m.levels_db, gaps, np.nan)


def plot(found: Compliance, axes: Axes) -> None:
    colours, labelled = {}, set()
    names = list(dict.fromkeys((m.trace, m.detector) for m in found.margins))
    for m in found.margins:
        colour, worst = COLOURS[names.index((m.trace, m.detector)) % len(COLOURS)], m.worst(1)[0]
        label = literal(_named(m))
        axes.plot(
            *_broken_at_gaps(found, m), color=colour, linewidth=0.8, label=label * (label not in labelled)
        )
        labelled.add(label)
        axes.plot(worst["frequency"], worst["level_db"], "o", color=colour, markerfacecolor="none")
        if not m.prescan:
            colours[m.limit_detector] = colour
    start, stop = min(m.frequencies[0] for m in found.margins), max(m.frequencies[-1] for m in found.margins)
    for curve in found.limit.curves:
        if (curve.frequencies[0] < stop and curve.frequencies[-1] > start) or start == stop:
            distance = curve.distance or found.limit.distance
            label = f"Limit, {curve.detector or 'any detector'}"
            label += f", {distance:g} m" if isinstance(distance, int | float) else ""
            colour = colours.get(curve.detector, "black")
            axes.plot(
                curve.frequencies,
                curve.levels_db,
                dashes=_DASHES.get(curve.detector, (4, 2)),
                color=colour,
                label=label * (label not in labelled),
            )
            labelled.add(label)
    axes.set(xscale="log", xlabel="Frequency", ylabel=f"Level ({found.limit.unit})")
    if 0 < start < stop:
        axes.set_xlim(start, stop)
    axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    if stop < 3 * start:
        in_hertz(axes, "Frequency", start, stop)
    elif stop < 100 * start:  # too few decades to label those alone
        axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
        axes.xaxis.set_minor_formatter(EngFormatter("Hz"))
    axes.set_title(literal(f"{found.limit.name}: {found.verdict}"))
    axes.grid(alpha=0.3, which="both")
    legend(axes)


def save_compliance(
    found: Compliance, out: str | Path, inputs: Collection[Path] = (), force: bool = False
) -> Path:
    """Write the page, its plot and margins.csv, and return the page's path."""
    with Destination(Path(out), "comply", inputs, force).writing():
        return _write(found, Path(out))


def _write(found: Compliance, folder: Path) -> Path:
    unit = found.limit.unit.replace("µ", "u")
    header = ["Trace", "Detector", "Limit's detector", "Frequency (Hz)", f"Level ({unit})", f"Limit ({unit})"]
    rows = [
        [m.trace, m.detector, m.limit_detector, *row]
        for m in found.margins
        for row in np.column_stack([m.frequencies, m.levels_db, m.limits_db, m.margins_db]).round(3).tolist()
    ]
    write_csv(folder / "margins.csv", [[*header, "Margin (dB)"], *rows])
    pictures = [
        Picture(
            "margins",
            "Corrected traces and their limits. Rings mark the least margins.",
            partial(plot, found),
            True,
        )
    ]
    save_pictures(pictures, folder)
    sections = [Section("Margins", notes(found), pictures, tables(found))]
    question = f"Does this spectrum keep to the limit {found.limit.name}, of {found.limit.source}?"
    headline = Headline(question, sentences(found)[1:], *_VERDICTS[found.verdict])
    write_text(folder / "comply.html", page(found.name, headline, sections))
    return folder / "comply.html"
