"""Emission limits converted to the field at 10 m in free space, over the ambient noise of ITU-R P.372.

Usage: python limits_at_10_m.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

import aggregation as ag
from sigsim.files.limit_lines import limit_named
from sigsim.report.style import COLOURS, GREY, new_axes, render

FREQUENCIES = np.geomspace(150e3, 6e9, 900)


def at_10_m(name: str, frequency: float, detector: str | None = None) -> float:
    """In dBµV/m. Up to 30 MHz it is 120π·H, as a loop reads it."""
    line = limit_named(name)
    start, stop = line.span(detector)
    if not start <= frequency <= stop:
        return np.nan
    limit = line.at(frequency, detector)
    dipole = ag.SmallDipole(frequency, field="magnetic" if frequency <= 30e6 else "electric")
    if limit.unit == "dBm":  # radiated by a small dipole, whose gain is 1.5
        return float(limit.level_db + 90 + 10 * np.log10(1.5) + dipole(10))
    if limit.distance is None:  # the current in 50 Ω ∥ 50 µH, flowing on a long line
        admittance = abs(1 / 50 + 1 / (2j * np.pi * frequency * 50e-6))
        return float(limit.level_db + 20 * np.log10(ag.line_field(admittance, 10)))
    law = ag.LongLine() if name == "japan-inductive" else dipole
    return float(limit.level_db + law(10) - law(limit.distance))


def main(folder: Path) -> None:
    axes = new_axes(10, 5.5)
    curves: dict[str, list[tuple[str, str | None]]] = {
        "Japan, low power": [("japan-low-power", None)],
        "Japan, receivers": [("japan-receiver", None)],
        "Japan, inductive": [("japan-inductive", None)],
        "Japan, ISM": [("japan-ism", None)],
        "CISPR class B, quasi-peak": [
            ("cispr32-b-conducted", "quasi-peak"),
            ("cispr32-b-radiated", "quasi-peak"),
        ],
        "CISPR class B, average": [("cispr32-b-conducted", "average"), ("cispr32-b-radiated", "average")],
        "FCC class B, average": [("fcc15-b-radiated", "average")],
    }
    for (label, parts), colour in zip(curves.items(), COLOURS, strict=True):
        levels = [[at_10_m(name, f, detector) for f in FREQUENCIES] for name, detector in parts]
        axes.semilogx(FREQUENCIES / 1e6, np.fmin.reduce(levels), color=colour, label=label)
    band = FREQUENCIES[(FREQUENCIES >= 0.3e6) & (FREQUENCIES <= 250e6)]
    for place, dashes in (("city", "-"), ("residential", "--"), ("rural", "-."), ("quiet-rural", ":")):
        noise = [
            ag.noise_field_dbuv(ag.ambient_noise_db(place, f), f, 9e3 if f <= 30e6 else 120e3) for f in band
        ]
        axes.semilogx(band / 1e6, noise, dashes, color=GREY, linewidth=1, label=f"Noise, {place}")
    axes.set(xlabel="Frequency (MHz)", ylabel="Field at 10 m (dBµV/m)")
    axes.set_title("Limits at 10 m, and median noise in 9 kHz (120 kHz above 30 MHz)")
    axes.grid(alpha=0.3, which="both")
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "limits_at_10_m.png").write_bytes(render(axes, "png"))
    print(f"Wrote {folder / 'limits_at_10_m.png'}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
