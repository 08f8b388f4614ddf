"""Margins against a limit as sentences, tables, a plot and a page."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, LogLocator

from sigsim.files.atomic import write_text
from sigsim.files.destination import Destination
from sigsim.files.tables.sheet import write_csv
from sigsim.limits.compliance import Compliance, Margins
from sigsim.report.page import Picture, Section, page, save_pictures
from sigsim.report.style import COLOURS, literal
from sigsim.report.tables import Table
from sigsim.units import engineering


def _label(m: Margins) -> str:
    return f"{m.trace}, {m.detector or 'no stated detector'}" + " (pre-scan)" * m.prescan


def sentences(found: Compliance) -> list[str]:
    worst = found.deciding.worst(1)[0]
    return [
        f"{found.verdict.upper()} against {found.limit.name}: {found.limit.source}.",
        f"The deciding margin is {worst['margin_db']:.2f} dB at {engineering(worst['frequency'], 'Hz')}, "
        f"in {_label(found.deciding)}. A positive margin is below the limit.",
    ]


def tables(found: Compliance) -> list[Table]:
    header = ["Frequency", f"Level, {found.limit.unit}", f"Limit, {found.limit.unit}", "Margin, dB"]
    return [
        Table(
            f"{_label(m)}, against the {m.limit_detector or 'limit'} line: {m.verdict}",
            header,
            [
                [engineering(row["frequency"], "Hz")]
                + [f"{row[key]:.2f}" for key in ("level_db", "limit_db", "margin_db")]
                for row in m.worst()
            ],
        )
        for m in found.margins
    ]


def plot(found: Compliance, axes: Axes) -> None:
    colours = {}
    for number, m in enumerate(found.margins):
        colour, worst = COLOURS[number % len(COLOURS)], m.worst(1)[0]
        axes.plot(m.frequencies, m.levels_db, color=colour, linewidth=0.8, label=literal(_label(m)))
        axes.plot(worst["frequency"], worst["level_db"], "o", color=colour, markerfacecolor="none")
        if not m.prescan:
            colours[m.limit_detector] = colour
    start, stop = min(m.frequencies[0] for m in found.margins), max(m.frequencies[-1] for m in found.margins)
    for curve in found.limit.curves:
        if curve.frequencies[0] <= stop and curve.frequencies[-1] >= start:
            colour, label = colours.get(curve.detector, "black"), f"Limit, {curve.detector or 'any detector'}"
            axes.plot(curve.frequencies, curve.levels_db, "--", color=colour, label=label)
    axes.set(xscale="log", xlabel="Frequency", ylabel=f"Level ({found.limit.unit})")
    if 0 < start < stop:
        axes.set_xlim(start, stop)
    axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    if stop < 100 * start:  # too few decades to label those alone
        axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
        axes.xaxis.set_minor_formatter(EngFormatter("Hz"))
    axes.set_title(literal(f"{found.limit.name}: {found.verdict}"))
    axes.grid(alpha=0.3, which="both")
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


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
    sections = [Section("Margins", found.notes, pictures, tables(found))]
    write_text(folder / "comply.html", page(found.name, sentences(found), sections, found.verdict == "fail"))
    return folder / "comply.html"
