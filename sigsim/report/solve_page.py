"""The tables, figures and page of a solution."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sigsim.report.page import Picture, Section, assumptions
from sigsim.report.run_page import checks_section
from sigsim.report.style import COLOURS, GREY, MARKERS, literal
from sigsim.report.tables import (
    LIMIT_NAMES,
    Table,
    checks_line,
    describe,
    quantity,
    short_names,
    warnings_first,
)
from sigsim.solving.solution import Solution, Solved


def _value(value: float | None, unit: str) -> str:
    return "–" if value is None else f"{value:.2f}" if unit.startswith("dB") else f"{value:.4g}"


def conclusion(solution: Solution) -> list[str]:
    shown = solution.points if len(solution.points) <= 12 else [solution.points[0], solution.points[-1]]
    lines = [
        f"At {where}: {p.conclusion}" if (where := describe(solution, p)) else p.conclusion for p in shown
    ]
    criteria = [own for own in dict.fromkeys(point.criterion for point in solution.points) if own] or [
        _stored_criterion(solution)
    ]
    estimated = " The rates are semi-analytic estimates." * any(
        p.method == "semi-analytic" for p in solution.points
    )
    lines.append(f"The target is {'; or '.join(criteria)}.{estimated}")
    return lines + checks_line(solution.points)


def _stored_criterion(solution: Solution) -> str:
    """For a file of release 0.1.0, whose points do not name it."""
    rate = next(f"a {key.upper()} of {value:g}" for key, value in solution.target.items())
    placed = "probability" in solution.target
    return f"{rate} in {100 * solution.target['probability']:g} % of placements" if placed else rate


def tables(solution: Solution) -> list[Table]:
    unit = solution.points[0].unit
    rows = [
        [quantity(value, solution.units[key]) for key, value in point.parameters.items()]
        + [_value(value, unit) for value in (point.value, point.low, point.high, point.stated)]
        + [_value(point.margin_db, "dB"), point.status]
        for point in solution.points
    ]
    header = [
        *short_names(list(solution.units)),
        "Value",
        "95\u00a0% low",
        "95\u00a0% high",
        "Stated",
        "Margin, dB",
        "Status",
    ]
    return [
        Table(f"{solution.key}, in {unit}", header, rows),
        *(_limits(solution, p) for p in solution.points if p.limits),
    ]


def _limits(solution: Solution, point: Solved) -> Table:
    rows = []
    for name, limit in (point.limits or {}).items():
        shares = [
            100 * (share or 0) for share in (limit.protection, limit.protection_low, limit.protection_high)
        ]
        protection = "{:.0f} ({:.0f} to {:.0f})".format(*shares)
        if "probability" not in solution.target:
            protection = "yes" if shares[1] else "just" if shares[2] else "no"
        causes = [f"{gap:+.2f}" for gap in limit.causes.values()] if limit.causes else [""] * 3
        rows.append(
            [
                LIMIT_NAMES[name],
                _value(limit.level, point.unit),
                "–" if limit.protection is None else protection,
                f"{limit.gap_db:+.2f}",
                *causes,
            ]
        )
    protects = "Protects,\u00a0%" if "probability" in solution.target else "Protects"
    header = [
        "Limit",
        point.unit,
        protects,
        "Strict (+) or lax (−), dB",
        "From waveform and detector",
        "From aggregation",
        "From normal approximation",
    ]
    where = f" at {describe(solution, point)}" * bool(point.parameters)
    ratio = (
        ""
        if point.protection_ratio_db is None
        else f", for a protection ratio of {point.protection_ratio_db:.2f} dB"
    )
    return Table(f"Limits{where}{ratio}", header, rows, "<")


def _label(solution: Solution) -> str:
    return literal(f"{solution.key} ({solution.points[0].unit})")


def plot_trials(solution: Solution, axes: Axes) -> None:
    """The first point's trials, and the limits among them."""
    point, placed = solution.points[0], "probability" in solution.target
    values, found = np.array(point.trials).reshape(-1, 2).T
    axes.plot(values, found * (100 if placed else 1), "o-", color="black", ms=3, lw=1, label="Trials")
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
            axes.axvline(value, color=COLOURS[number], ls=("-", "--", "-.")[number % 3], lw=1.2, label=name)
    if point.stated is not None:
        axes.axvline(point.stated, color=GREY, lw=3, alpha=0.4, label="Stated")
    axes.set(xscale="linear" if point.unit.startswith("dB") else "log", xlabel=_label(solution))
    axes.set(
        yscale="linear" if placed else "log",
        ylabel="Placements that meet the target (%)" if placed else "Error rate",
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize="small", frameon=False)


def plot_sweep(solution: Solution, axes: Axes) -> None:
    """The solved value against the swept key that has most values."""
    key = max(solution.units, key=lambda own: len({point.parameters[own] for point in solution.points}))
    groups: dict[str, list[Solved]] = {}
    for point in solution.points:
        others = (
            quantity(value, solution.units[own]) for own, value in point.parameters.items() if own != key
        )
        groups.setdefault(", ".join(others), []).append(point)
    for number, (name, points) in enumerate(groups.items()):
        x = [
            own if isinstance(own := point.parameters[key], int | float) else literal(str(own))
            for point in points
        ]
        value, low, high, stated = np.array([(p.value, p.low, p.high, p.stated) for p in points], float).T
        style: dict = {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}
        axes.errorbar(
            x, value, [value - low, high - value], capsize=2, label=literal(name) or "Demodulated", **style
        )
        for colour, model in zip(
            COLOURS[1:], list(LIMIT_NAMES)[1:] if len(groups) == 1 else (), strict=False
        ):
            levels = [p.limits[model].level if p.limits and model in p.limits else np.nan for p in points]
            if np.isfinite(levels).any() and (
                model in ("apd", "worst_case") or "probability" in solution.target
            ):
                axes.plot(x, levels, ".--", color=colour, lw=1, label=LIMIT_NAMES[model])
    if np.isfinite(stated).any():
        axes.plot(x, stated, color=GREY, lw=3, alpha=0.4, label="Limit" if points[0].at_limit else "Stated")
    numbers = [own for own in x if not isinstance(own, str)]
    unit = solution.units[key]
    if len(numbers) == len(x) and not unit.startswith("dB") and 0 < 30 * min(numbers) <= max(numbers):
        axes.set_xscale("log")
    axes.set(xlabel=literal(f"{key} ({unit})" if unit else key), ylabel=_label(solution))
    axes.set_yscale("linear" if points[0].unit.startswith("dB") else "log")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize="small", frameon=False)


def notes(solution: Solution) -> list[str]:
    return warnings_first(note for point in solution.points for note in point.notes)


def curves(solution: Solution) -> list[Picture]:
    if len(solution.points) == 1 or all(point.value is None for point in solution.points):
        return []
    caption = "The value that just meets the target, with 95 % intervals."
    return [Picture("solution", caption, partial(plot_sweep, solution), wide=True)]


def sections(solution: Solution) -> list[Section]:
    pictures = curves(solution)
    if solution.points[0].trials:
        where = f" at {describe(solution, solution.points[0])}" * bool(solution.units)
        pictures.append(Picture("trials", f"The search{where}.", partial(plot_trials, solution), wide=True))
    found = [Section("Solution", pictures=pictures, tables=tables(solution))]
    return found + assumptions(notes(solution)) + checks_section(solution)
