"""Redraw the figures of two papers on aggregation, from their captions and text.

A: Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the Consideration of Aggregation
Effects of Multiple Disturbance Sources", figures 3 to 7 and B.
L: Matsumoto on the revision of CISPR TR 16-4-4, EMCC Report 39, figures 3 to 6.

Usage: python aggregation_figures.py [FOLDER]
"""

import math
import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import aggregation as ag

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000")
COEFFICIENTS = (1, 1.5, 2, 3)
DENSITIES = np.geomspace(1e-6, 1e-1, 26)
CROWDINGS = np.geomspace(1e-3, 1e2, 16)
POWER = "Power over one emitter at 10 m (dB)"
figures: dict[str, Figure] = {}


def panels(name: str, title: str, rows: int = 1, columns: int = 1) -> list[Axes]:
    figure = figures[name] = Figure((2 + 4.4 * columns, 1.2 + 3.2 * rows), layout="constrained")
    figure.suptitle(f"{name}: {title}", fontsize="medium")
    found = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for axes in found:
        axes.grid(alpha=0.3)
    return found


def crowded(crowding: float, x: float, loss: ag.Loss) -> ag.Field:
    return ag.Field(crowding / (math.pi * 100), propagation_coefficient=x, loss=loss)


def against_density() -> None:
    (a3,) = panels("A3", "mean of the total. Lines A 22, circles simulated, squares critical density")
    (a4,) = panels("A4", "deviation of the total. Lines A 24, circles simulated, squares critical density")
    (a6,) = panels("A6", "mean of the total (solid) and of the nearest emitter (dashed)")
    (a7,) = panels("A7", "deviation of the total (solid) and of the nearest emitter (dashed)")
    (ab,) = panels("AB", "mean of the total by straight lines (solid) and by A 22 (dotted)")
    for x, colour in zip(COEFFICIENTS, COLOURS, strict=False):
        fields = [ag.Field(density, propagation_coefficient=x) for density in DENSITIES]
        totals, nearest = [ag.approximate_law(f) for f in fields], [ag.nearest_law(f) for f in fields]
        simulated = [ag.Law.from_samples(ag.simulate(f, 32_000, seed=1).total_db) for f in fields[::5]]
        critical = ag.critical_density(10, x)
        for name, checked, compared in (("mean_db", a3, a6), ("std_db", a4, a7)):
            for axes in (checked, compared):
                axes.plot(DENSITIES, [getattr(law, name) for law in totals], color=colour, label=f"x = {x}")
            checked.plot(
                DENSITIES[::5], [getattr(law, name) for law in simulated], "o", color=colour, mfc="none"
            )
            compared.plot(DENSITIES, [getattr(law, name) for law in nearest], "--", color=colour)
            if critical:
                law = ag.approximate_law(ag.Field(critical, propagation_coefficient=x))
                checked.plot(critical, getattr(law, name), "s", color=colour)
        ab.plot(DENSITIES, [ag.straight_lines(f)[0] for f in fields], color=colour, label=f"x = {x}")
        ab.plot(DENSITIES, [law.mean_db for law in totals], ":", color=colour)
    for axes in (a3, a4, a6, a7, ab):
        axes.set(xscale="log", xlabel="Density (/m²)", ylabel="Deviation (dB)" if axes in (a4, a7) else POWER)
        axes.legend()


def densities_of_the_total() -> None:
    for axes, density in zip(
        panels("A5", "law of the total, x = 2", 2, 2), (1e-5, 1e-4, 1e-3, 1e-2), strict=True
    ):
        field, levels = ag.Field(density), np.linspace(-65, 15, 1601)
        axes.hist(
            ag.simulate(field, 32_000, seed=1).total_db,
            levels[::10],
            density=True,
            color="0.8",
            label="Simulated",
        )
        for label, law, style in (
            ("One distance", ag.approximate_law(field), "-"),
            ("Two distances", ag.approximate_law(field, 2), "--"),
            ("Nearest alone", ag.nearest_law(field), ":"),
            ("Exact", ag.total_law(field), "k-"),
        ):
            axes.plot(levels, law.pdf(levels), style, lw=1.1, label=label)
        axes.set(title=f"{density:g} /m²", xlabel=POWER, ylabel="Probability per dB")
        axes.legend(fontsize="small")


def strongest_emitter() -> None:
    (l3,) = panels("L3", "strongest (solid; arrows at 80 %) and nearest (dotted). x = 1, loss 10 ± 3 dB")
    (l4,) = panels("L4", "strongest emitter. x = 1, loss 10 ± 3 dB")
    levels = np.linspace(-55, 5, 601)
    for crowding, colour in zip((0.00031, 0.0031, 0.031, 0.31, 3.1, 31), COLOURS, strict=True):
        field = crowded(crowding, 1, ag.Loss(10, 3))
        law, label = ag.strongest_law(field), f"πd²ρ = {crowding:g}"
        l4.plot(levels, law.pdf(levels), color=colour, label=label)
        if 0.01 < crowding < 10:
            l3.plot(levels, law.pdf(levels), color=colour, label=label)
            l3.plot(levels, ag.nearest_law(field).pdf(levels), ":", color=colour)
            mark = law.percentile(0.8)
            l3.annotate("", (mark, 0), (mark, 0.03), arrowprops={"arrowstyle": "->", "color": colour})
    for axes in (l3, l4):
        axes.set(xlabel=POWER, ylabel="Probability per dB")
        axes.legend()


def location_and_limits() -> None:
    laws = [ag.nearest_law(crowded(c, 1, ag.Loss())) for c in CROWDINGS]
    exact = ([-law.mean_db for law in laws], [law.std_db for law in laws])
    for row, axes in enumerate(panels("L5", "path loss of the nearest emitter, x = 1", 2)):
        axes.plot(CROWDINGS, exact[row], label="Exact")
        axes.plot(CROWDINGS, [ag.location_factor(c, 1)[row] for c in CROWDINGS], "--", label=f"L {11 + row}")
        axes.set(xscale="log", xlabel="πd²ρ", ylabel=("Mean (dB)", "Deviation (dB)")[row])
        axes.legend()
    title = "relaxation at 80 %: nearest (dashed), strongest (solid), strongest exact (dots)"
    for x, axes in enumerate(panels("L6", title, 1, 2), 1):
        for (mean, deviation), colour in zip(((0, 0), (10, 3), (20, 6)), COLOURS, strict=False):
            found = [ag.limits(crowded(c, x, ag.Loss(mean, deviation)), 0, 0) for c in CROWDINGS]
            axes.plot(
                CROWDINGS, [f.strongest.level for f in found], color=colour, label=f"{mean} ± {deviation} dB"
            )
            axes.plot(CROWDINGS, [f.nearest.level for f in found], "--", color=colour)
            axes.plot(CROWDINGS, [f.exact["strongest"].level for f in found], ".", color=colour)
        axes.set(title=f"x = {x}", xscale="log", xlabel="πd²ρ", ylabel="Limit over the worst case (dB)")
        axes.legend(title="Other loss")


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "aggregation-results")
    folder.mkdir(parents=True, exist_ok=True)
    against_density()
    densities_of_the_total()
    strongest_emitter()
    location_and_limits()
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=110)
    print(f"Wrote {len(figures)} figures to {folder}")
