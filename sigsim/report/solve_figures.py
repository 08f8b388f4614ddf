"""The pictures of a solution. Each draws onto the Axes that it is given."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from aggregation.limit_model import METHODS
from sigsim.report.series import curves
from sigsim.report.style import COLOURS, GREY, add_curve, in_hertz, legend, literal
from sigsim.report.tables import LIMIT_NAMES
from sigsim.report.words import service_text, with_unit
from sigsim.solving.line import Stretch
from sigsim.solving.solution import DerivedLine, Fit, Solution, Solved


def _legend(axes: Axes) -> None:
    axes.grid(alpha=0.3)
    legend(axes)


def _label(solution: Solution) -> str:
    return literal(
        with_unit(solution.key, " or ".join(dict.fromkeys(point.unit for point in solution.points)))
    )


def plot_trials(solution: Solution, axes: Axes) -> None:
    """The first point's trials, and the limits among them."""
    point, placed = solution.points[0], "probability" in solution.target
    values, found = np.array(point.trials).reshape(-1, 2).T
    axes.plot(
        values,
        found * (100 if placed else 1),
        "o-",
        color="black",
        ms=3,
        lw=1,
        label="Fit" if point.fit else "Trials",
    )
    axes.axhline(
        100 * solution.target["probability"] if placed else next(iter(solution.target.values())),
        color=GREY,
        ls=":",
        label="Target",
    )
    if point.low is not None and point.high is not None:
        axes.axvspan(point.low, point.high, color=COLOURS[0], alpha=0.25, lw=0, label="95 % interval")
    marks: dict[str, float | None] = {
        LIMIT_NAMES[name]: limit.level for name, limit in (point.limits or {}).items()
    } or {"Solved": point.value}
    for number, (name, value) in enumerate(marks.items()):
        if value is not None:
            axes.axvline(
                value,
                color=COLOURS[number % len(COLOURS)],
                ls=("-", "--", "-.")[number % 3],
                lw=1.2,
                label=name,
            )
    if point.stated is not None:
        axes.axvline(point.stated, color=GREY, lw=3, alpha=0.4, label="Stated")
    low, high = axes.dataLim.intervalx
    axes.set(
        xscale="log" if not point.unit.startswith("dB") and 0 < 10 * low <= high else "linear",
        xlabel=_label(solution),
    )
    if placed:
        axes.set_ylabel("Placements that meet the target (%)")
    elif {"audio_snr", "weighted_snr"} & set(solution.target):
        axes.set_ylabel("Audio SNR (dB)" if "audio_snr" in solution.target else "Weighted audio SNR (dB)")
    else:
        axes.set(yscale="log", ylabel="Packet error rate" if "per" in solution.target else "Bit error rate")
    _legend(axes)


def plot_sweep(solution: Solution, key: str, axes: Axes) -> None:
    """The solved value against a swept key, or against the case."""
    drawn = curves(solution, key, axes)
    for curve in drawn:
        x, points = curve.x, curve.points
        value, low, high, stated = np.array([(p.value, p.low, p.high, p.stated) for p in points], float).T
        name = curve.label or ("Solved" if points[0].method == "power" else "Demodulated")
        add_curve(axes, name, x, value, (low, high), joined=curve.is_joined)
        if len(drawn) == 1:
            _plot_limits(points, any(map(solution.is_placed, points)), axes, x, curve.is_joined)
        if np.isfinite(stated).any():
            label, mark = "Limit" if points[0].at_limit else "Stated", "-" if curve.is_joined else "_"
            axes.plot(x, stated, mark, color=GREY, ms=18, mew=3, lw=3, alpha=0.4, label=label)
    axes.set(ylabel=_label(solution), yscale="linear" if solution.points[0].unit.startswith("dB") else "log")
    _legend(axes)


def _plot_limits(points: list[Solved], is_placed: bool, axes: Axes, x: list[Any], is_joined: bool) -> None:
    """Those beside each point's answer, which is the first of its limits."""
    names = [name for name in LIMIT_NAMES if any(name in list(point.limits or ())[1:] for point in points)]
    for number, name in enumerate(names):
        if is_placed or name not in METHODS:
            levels = [p.limits[name].level if p.limits and name in p.limits else np.nan for p in points]
            colour = COLOURS[1 + number % (len(COLOURS) - 1)]
            axes.plot(x, levels, ".--" if is_joined else ".", color=colour, lw=1, label=LIMIT_NAMES[name])


def plot_fit(fit: Fit, axes: Axes) -> None:
    places, chance, low, high = np.array(fit.chances).T
    axes.fill_between(
        places, 100 * low, 100 * high, color=COLOURS[0], alpha=0.25, lw=0, label="95 % interval"
    )
    axes.plot(places, 100 * chance, color=COLOURS[0], label="Fit")
    excess, failed = np.array(sorted(fit.outcomes)).T
    axes.plot(
        np.clip(excess, places[0], places[-1]),
        108 * failed - 4,
        "|",
        color="black",
        alpha=0.5,
        label="Placements",
    )
    groups = np.array_split(np.flatnonzero(np.abs(excess) <= places[-1]), min(max(excess.size // 12, 1), 16))
    means = np.array([(excess[own].mean(), 100 * failed[own].mean()) for own in groups if own.size]).reshape(
        -1, 2
    )
    axes.plot(*means.T, "o", color=COLOURS[1], ms=4, label="Groups of them")
    axes.set(xlabel="Weighted mean power over the threshold (dB)", ylabel="Placements that fail (%)")
    _legend(axes)


def plot_line(line: DerivedLine, axes: Axes) -> None:
    def draw(stretches: list[Stretch], **style: Any) -> None:
        x, y = list[float](), list[float]()
        for before, own in zip([None, *stretches], stretches, strict=False):
            is_joined = before and (before.stop, before.conditions) == (own.start, own.conditions)
            x += [*[np.nan] * (not is_joined), own.start, own.stop]
            y += [*[np.nan] * (not is_joined), own.start_level, own.stop_level]
        axes.plot(x, y, **style)

    for number, (name, own) in enumerate(_grouped(line.standard).items()):
        draw(own, color=GREY, lw=1.5, ls=("-", "--", ":", "-.")[number % 4], label=name)
    for number, (name, own) in enumerate(_grouped(line.stretches).items()):
        draw(own, color=COLOURS[number % len(COLOURS)], lw=2.5, marker="|", ms=7, label=name)
    axes.set(xscale="log", ylabel=f"Limit ({line.stretches[0].unit})")
    in_hertz(axes, "Frequency", *axes.get_xlim())
    _legend(axes)


def _grouped(stretches: list[Stretch]) -> dict[str, list[Stretch]]:
    groups: dict[str, list[Stretch]] = {}
    for own in stretches:
        where = f" at {own.distance:.3g} m" if own.distance else ""
        groups.setdefault(f"{literal(service_text(own.service))}, {own.detector}{where}", []).append(own)
    return groups
