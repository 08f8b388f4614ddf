"""The report of a measurement."""

from collections.abc import Collection
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sigsim import units
from sigsim.analysis import Measurement
from sigsim.files.inputs import recording_files
from sigsim.files.tables.sheet import write_csv
from sigsim.measure.scan import Scan
from sigsim.report.page import Headline, Picture, Section, page, save_pictures
from sigsim.report.style import COLOURS, axis_unit, legend, rayleigh_paper
from sigsim.report.tables import Table, rate
from sigsim.saving.atomic import write_text
from sigsim.saving.destination import Destination

_TERMS = (
    "The APD gives the level that the envelope exceeds with each probability. dBFS is relative to a stored value of 1. "
    "In Middleton's Class A, A is the mean number of impulses at a time, and Γ the steady power over the impulsive one."
)
_QUALITIES = {
    "good": "Class A fits well",
    "poor": "Class A fits poorly, so use the recording or the APD itself as the source",
    "gaussian": "The noise is Gaussian",
}


def _number(value: float | None, shift: float = 0.0) -> str:
    return "–" if value is None else f"{value + shift:.2f}"


def sentences(found: Measurement, prediction: dict[str, Any] | None) -> list[str]:
    lines, unit = [], found.decibel
    if found.samples and found.sample_rate:
        speed, length = (
            units.engineering(found.sample_rate, "S/s"),
            units.engineering(found.samples / found.sample_rate, "s"),
        )
        lines.append(
            f"{found.samples} samples at {speed} ({length}), of mean power {_number(found.mean_power_db)} dB as stored."
        )
    width = f" in {units.engineering(found.bandwidth, 'Hz')}" if found.bandwidth else ""
    tuned = f" at {units.engineering(found.frequency, 'Hz')}" if found.frequency else ""
    lines.append(f"The rms level{width}{tuned} is {_number(found.rms_db)} {unit}.")
    if fit := found.class_a:
        law = (
            ""
            if fit.quality == "gaussian"
            else f": A = {fit.index:.3g}, Γ = {fit.gamma:.3g}, {fit.power_db:.2f} {unit}"
        )
        verdict = f"{_QUALITIES[fit.quality]}{law}."
        if fit.misses_tail and fit.quality != "poor":
            verdict = f"{'Gaussian noise' if fit.quality == 'gaussian' else 'Class A'} fits only the common levels{law}."
        most, least = fit.judged or (1.0, 0.0)
        lines.append(
            f"{verdict} Between the probabilities {most:.2g} and {least:.2g}, the curves are at most "
            f"{fit.misfit_db:.2f} dB apart, in level or in probability."
        )
        if fit.misses_tail:
            lines.append(
                f"Warning: in the tail, at a probability of {fit.tail_probability:.1g}, they are {fit.tail_db:.1f} dB "
                "apart. Rare peaks set the BER, so use the recording or the APD itself as the source."
            )
        else:
            lines[-1] += " The tail beyond that has too few samples to be judged so closely."
    if prediction and "apd_bound" in prediction:
        lines.append(
            f"For {prediction['modulation']} at {prediction['signal_db']:.2f} {unit}, the BER is at most "
            f"{rate(prediction['apd_bound'])}, and estimated at {rate(prediction['apd_ber'])}."
        )
    if prediction and "ber" in prediction:
        lines.append(
            f"A BER of {prediction['ber']:g} needs a signal of {_number(prediction['signal_for_bound_db'])} {unit} by "
            f"the bound, or {_number(prediction['signal_for_estimate_db'])} {unit} by the estimate."
        )
    if prediction and (limit := prediction.get("apd_limit")):
        lines.append(
            f"The APD limit is {limit['level_db']:.2f} {unit} at a probability of {limit['probability']:g}. "
            f"The margin to it is {_number(limit['margin_db'])} dB."
        )
    return lines


def tables(found: Measurement) -> list[Table]:
    shifts = {found.decibel: 0.0} | ({"dBµV": 120.0} if found.unit == "V" else {})

    def level_table(title: str, first: str, rows: list[tuple[str, float | None]]) -> Table:
        return Table(
            title, [first, *shifts], [[name, *(_number(v, s) for s in shifts.values())] for name, v in rows]
        )

    listed = []
    if found.detectors:
        rows = [(name.replace("_", "-"), level) for name, level in found.detectors.items()]
        listed.append(level_table(f"Readings in band {found.band}", "Detector", rows))
    levels = [(f"{share:g}", found.apd.level_db(share)) for share in (0.5, *(10.0**-n for n in range(1, 9)))]
    listed.append(level_table("APD", "Probability", [row for row in levels if row[1] is not None]))
    if (pulses := found.pulses) and pulses.count:
        title = f"{pulses.count} pulses above {pulses.threshold_db:.1f} {found.decibel}, {pulses.rate:.4g} a second"
        times = [(name, own) for name, own in (("Length", pulses.length), ("Spacing", pulses.spacing)) if own]
        cells = [
            [name, *(units.engineering(float(f"{t:.3g}"), "s") for t in own.values())] for name, own in times
        ]
        listed.append(Table(title, ["", *(f"{rank} %" for rank in pulses.length)], cells))
    return listed


def _apd(found: Measurement, axes: Axes) -> None:
    curve = found.apd.thinned()
    axes.plot(curve.shares, curve.levels_db, color=COLOURS[0], label="Measured")
    shown = curve.levels_db[curve.shares < 0.95]
    if found.class_a and shown.size:
        levels = np.linspace(max(shown[0], shown[-1] - 100) - 3, shown[-1] + 3, 300)
        axes.plot(found.class_a.shares(levels), levels, "--", color=COLOURS[1], label="Class A fit")
        axes.set_ylim(levels[0], levels[-1])
    rayleigh_paper(axes, 1e-7)
    axes.set_ylabel(f"Level ({found.decibel})")
    legend(axes)


def _spectrum(found: Measurement, axes: Axes) -> None:
    assert found.spectrogram is not None and found.frequencies is not None
    size, unit = axis_unit(float(np.abs(found.frequencies).max()), "Hz")
    for name, powers, colour in (
        ("Greatest", found.spectrogram.max(axis=0), COLOURS[1]),
        ("Mean", found.spectrogram.mean(axis=0), COLOURS[0]),
    ):
        axes.plot(
            found.frequencies / size,
            10 * np.log10(np.maximum(powers, 1e-40)),
            color=colour,
            lw=0.8,
            label=name,
        )
    axes.set(xlabel=f"Frequency ({unit})", ylabel=f"Density ({found.decibel} in 1 Hz)")
    legend(axes)


def _spectrogram(found: Measurement, axes: Axes) -> None:
    assert (
        found.spectrogram is not None
        and found.frequencies is not None
        and found.samples
        and found.sample_rate
    )
    cells, duration = 10 * np.log10(np.maximum(found.spectrogram, 1e-40)), found.samples / found.sample_rate
    size, unit = axis_unit(float(np.abs(found.frequencies).max()), "Hz")
    second, time_unit = axis_unit(duration, "s")
    low, high = found.frequencies[0], found.frequencies[-1] + 1e-9 * size + found.sample_rate * 1e-9
    extent, floor = (
        (0, duration / second, low / size, high / size),
        max(np.percentile(cells, 5), cells.max() - 80),
    )
    image = axes.imshow(cells.T, aspect="auto", origin="lower", extent=extent, vmin=floor)
    axes.figure.colorbar(image, ax=axes, label=f"Density ({found.decibel} in 1 Hz)")
    axes.set(xlabel=f"Time ({time_unit})", ylabel=f"Frequency ({unit})")


def _scan(swept: Scan, decibel: str, axes: Axes) -> None:
    size, unit = axis_unit(float(np.abs(swept.frequencies).max()), "Hz")
    for (name, levels), colour in zip(swept.levels_db.items(), COLOURS, strict=False):
        axes.plot(swept.frequencies / size, levels, color=colour, lw=0.8, label=name.replace("_", "-"))
    axes.set(xlabel=f"Frequency ({unit})", ylabel=f"Reading ({decibel})")
    legend(axes)


def pictures(found: Measurement, swept: Scan | None = None) -> list[Picture]:
    drawn = [
        Picture(
            "apd", "APD on Rayleigh paper, where Gaussian noise is a straight line.", partial(_apd, found)
        )
    ]
    if (
        found.spectrogram is not None
        and found.frequencies is not None
        and found.samples
        and found.sample_rate
    ):
        caption = "Spectrum: the mean, and the greatest of the spectrogram's columns."
        drawn.append(Picture("spectrum", caption, partial(_spectrum, found)))
        drawn.append(Picture("spectrogram", "Spectrogram of the whole record.", partial(_spectrogram, found)))
    if swept:
        drawn.append(
            Picture("scan", f"Scan in band {swept.band}.", partial(_scan, swept, found.decibel), wide=True)
        )
    return drawn


def prepare(folder: Path, inputs: Collection[Path], scan: bool) -> None:
    """Refuse now what would stand in the way after the measurement."""
    names = ["measure.html", "apd.csv", "figures/apd.svg", *["scan.csv"] * scan]
    Destination(folder, "measure", inputs).check(names)


def save_measurement(
    found: Measurement,
    folder: str | PathLike[str],
    prediction: dict[str, Any] | None = None,
    swept: Scan | None = None,
    *,
    inputs: Collection[Path] = (),
    force: bool = False,
) -> Path:
    """Write measure.html, its figures, apd.csv and any scan.csv, and return the page's path."""
    # A table does not know its file, so the apd.csv in the way may be the input. Then it is kept.
    in_doubt = not inputs and found.samples is None
    inputs = inputs or recording_files(Path(found.name))
    with Destination(Path(folder), "measure", inputs, force and not in_doubt).writing(keep_earlier=in_doubt):
        return _write(found, Path(folder), prediction, swept)


def _write(found: Measurement, folder: Path, prediction: dict[str, Any] | None, swept: Scan | None) -> Path:
    drawn, curve = pictures(found, swept), found.apd.thinned()
    sections = [Section("Figures", pictures=drawn), Section("Levels", tables=tables(found), footnote=_TERMS)]
    if lines := found.scenario_lines():
        sections.append(Section("The fit as a scenario's source", code=lines))
    if notes := [*found.notes, *(prediction or {}).get("notes", ())]:
        sections.append(Section("Notes", notes))
    unit, shift = (
        ("dBuV", 120) if found.unit == "V" else (found.unit if found.unit.startswith("dB") else "dB", 0)
    )
    head = [["Bandwidth (Hz)", found.bandwidth]] if found.bandwidth else []
    points = zip((curve.levels_db + shift).round(3).tolist(), curve.shares.tolist(), strict=True)
    write_csv(folder / "apd.csv", [*head, [f"Level ({unit})", "Probability (fraction)"], *points])
    if swept:
        header = ["Frequency (Hz)", *(f"{name.replace('_', '-')} ({unit})" for name in swept.levels_db)]
        columns = [swept.frequencies, *((levels + shift).round(2) for levels in swept.levels_db.values())]
        write_csv(folder / "scan.csv", [header, *np.column_stack(columns).tolist()])
    save_pictures(drawn, folder)
    question = (
        f"How strong, and how impulsive, is the noise in this {'recording' if found.samples else 'table'}?"
    )
    headline = Headline(question, sentences(found, prediction))
    write_text(folder / "measure.html", page(Path(found.name).name, headline, sections))
    return folder / "measure.html"
