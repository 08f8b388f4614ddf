"""The pictures of a run. Each draws onto the Axes that it is given."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from sigsim.report.style import COLOURS, GREY, MARKERS, axis_unit, literal, rayleigh_paper
from sigsim.report.tables import short_names
from sigsim.simulation.outcome.results import Point, Results, View
from sigsim.units import quantity

_MOST_CURVES = 14
_COMPANIONS = (
    ("theory_ber", "Exact", "-"),
    ("raw_ber", "Before decoding", "-"),
    ("steady_carrier_ber", "Steady carrier", "-."),
    ("apd_bound", "APD bound", "--"),
    ("apd_ber", "APD estimate", ":"),
)


def _curves(
    results: Results, axes: Axes, shown: Callable[[Point], bool]
) -> list[tuple[str, list, list[Point]]]:
    """Label the x axis with the swept number that has most values; the other keys tell the curves apart."""
    points = [point for point in results.points if shown(point)]

    def fitness(key: str) -> tuple[bool, int]:
        values = {point.labels[key] for point in results.points}
        return len(values) > 1 and all(isinstance(value, int | float) for value in values), len(values)

    key = max(results.label_units, key=fitness, default="")
    others = [other for other in results.label_units if other != key]
    groups: dict[str, list[Point]] = {}
    for point in points:
        values = (quantity(point.labels[other], results.label_units[other]) for other in others)
        label = ", ".join(f"{name} {value}" for name, value in zip(short_names(others), values, strict=True))
        groups.setdefault(label, []).append(point)
    numeric = bool(key) and all(isinstance(point.labels[key], int | float) for point in points)
    unit = results.label_units.get(key, "")
    axes.set_xlabel(literal(f"{key} ({unit})" if unit else key))
    if numeric and points and not unit.startswith("dB"):
        values_ = [point.labels[key] for point in points]
        axes.set_xscale("log" if 0 < 30 * min(values_) <= max(values_) else "linear")
    if not numeric:
        axes.tick_params(
            "x", labelrotation=90 * (sum(len(str(p.labels.get(key))) for p in points) > 60 * len(groups))
        )
    curves = []
    for label, group in list(groups.items())[:_MOST_CURVES]:
        group = sorted(group, key=lambda point: point.labels[key]) if numeric else group
        positions = [point.labels.get(key, "") for point in group]
        curves.append((label, positions if numeric else [literal(str(x)) for x in positions], group))
    if len(groups) > _MOST_CURVES:
        axes.set_title(f"The first {_MOST_CURVES} of {len(groups)} curves", fontsize="small")
    return curves


def _values(points: list[Point], name: str) -> np.ndarray:
    return np.array(
        [getattr(point.coded if name == "raw_ber" else point, name, None) for point in points], float
    )


def _across_cases(points: list[Point]) -> bool:
    """Nothing lies between two cases, so no line joins them."""
    return len({point.case for point in points}) > 1


def per_curves(results: Results, axes: Axes) -> None:
    ber_curves(results, axes, "per")


def ber_curves(results: Results, axes: Axes, rate: str = "ber") -> None:
    keys: dict[str, Line2D] = {}
    handles, lowest = [], 1e-2
    for number, (label, x, points) in enumerate(_curves(results, axes, lambda point: point.ber is not None)):
        colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
        ber, low, high = (_values(points, name) for name in (rate, f"{rate}_low", f"{rate}_high"))
        seen = np.where(ber > 0, ber, np.nan)
        axes.errorbar(x, seen, [seen - low, high - seen], fmt=marker, color=colour, ms=4.5, capsize=2, lw=1)
        handles.append(Line2D([], [], color=colour, marker=marker, ls="", label=literal(label) or "Counted"))
        lowest = min(lowest, np.nanmin(np.where(ber > 0, ber, high), initial=1))
        if not ber.all():
            axes.plot(x, np.where(ber > 0, np.nan, high), "v", color=colour, mfc="none")
            keys["none"] = Line2D(
                [], [], color=GREY, marker="v", mfc="none", ls="", label="No errors: upper limit"
            )
        for name, title, style in _COMPANIONS if rate == "ber" else ():
            if ((values := _values(points, name)) > 0).any():
                shown = np.where(values > 0, values, np.nan)
                if _across_cases(points):
                    for place, value in zip(axes.convert_xunits(x), shown, strict=True):
                        axes.plot([place - 0.2, place + 0.2], [value, value], color=colour, ls=style, lw=1)
                elif len(x) > 1:
                    axes.plot(x, shown, color=colour, ls=style, lw=1)
                else:
                    axes.axhline(values[0], color=colour, ls=style, lw=1)
                keys[name] = Line2D([], [], color=GREY, ls=style, lw=1, label=title)
    axes.set(
        yscale="log",
        ylim=(lowest / 5, 1.2),
        ylabel="Bit error rate" if rate == "ber" else "Packet error rate",
    )
    axes.grid(alpha=0.3)
    axes.legend(
        handles=[*handles, *keys.values()],
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        fontsize="small",
        frameon=False,
    )


def audio_curves(results: Results, axes: Axes) -> None:
    handles = []
    for number, (label, x, points) in enumerate(_curves(results, axes, lambda point: bool(point.audio))):
        colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
        snr, weighted = _values(points, "audio_snr_db"), _values(points, "weighted_snr_db")
        details = [point.audio for point in points if point.audio]
        low, high, linear = np.array(
            [(a.snr_low_db, a.snr_high_db, a.linear_snr_db) for a in details], float
        ).T
        joined = len(x) > 1 and not _across_cases(points)
        axes.errorbar(
            x, snr, [snr - low, high - snr], fmt=marker + "-" * joined, color=colour, capsize=2, lw=1
        )
        axes.plot(x, weighted, marker + "--" * joined, color=colour, mfc="none", lw=1)
        axes.plot(x, linear, "_" + ":" * joined, color=GREY, ms=12, lw=1)
        handles.append(Line2D([], [], color=colour, marker=marker, label=literal(label) or "Unweighted"))
    handles.append(Line2D([], [], color=GREY, marker="o", mfc="none", ls="--", label="Weighted by BS.468"))
    if any(point.audio and point.audio.linear_snr_db is not None for point in results.points):
        handles.append(Line2D([], [], color=GREY, marker="_", ms=12, ls=":", label="m²·C/(N+I)"))
    axes.set_ylabel("Audio SNR (dB)")
    axes.grid(alpha=0.3)
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), fontsize="small", frameon=False)


def outage_curves(results: Results, axes: Axes) -> None:
    for number, (label, x, points) in enumerate(_curves(results, axes, lambda point: point.was_run)):
        placed = [point.placement for point in points]
        share, low, high = (
            100 * np.array([(p.outage, p.outage_low, p.outage_high) if p else [np.nan] * 3 for p in placed]).T
        )
        style = MARKERS[number % len(MARKERS)] + "-" * (not _across_cases(points))
        axes.errorbar(
            x,
            share,
            [share - low, high - share],
            fmt=style,
            color=COLOURS[number % len(COLOURS)],
            capsize=2,
            lw=1,
            label=literal(label),
        )
    axes.set(ylabel="Placements that miss the target (%)", ylim=(-2, 102))
    axes.grid(alpha=0.3)
    if len(results.label_units) > 1:
        axes.legend(fontsize="small")


def apd(view: View, axes: Axes) -> None:
    axes.plot(view.apd_shares, view.apd_levels_db, color=COLOURS[0], label="All noise")
    threshold = 20 * np.log10(view.half_distance)
    label = "h, half the minimum distance" if view.constellation else "The signal"
    axes.axhline(threshold, color=COLOURS[1], ls="--", label=label)
    rayleigh_paper(axes, 1e-6)
    shown = [level for level, share in zip(view.apd_levels_db, view.apd_shares, strict=True) if share < 0.95]
    top = max([*shown, threshold])
    axes.set(
        ylabel="Level over the signal's rms (dB)", ylim=(max(min([*shown, threshold]), top - 80) - 3, top + 6)
    )
    axes.legend(fontsize="small", loc="lower left")


def spectrogram(view: View, axes: Axes) -> None:
    cells = np.array(view.spectrogram_db).T
    (time, time_unit), (size, unit) = axis_unit(view.duration, "s"), axis_unit(view.sample_rate, "Hz")
    half, shift = view.sample_rate / size / 2, view.sample_rate / size / 2 / len(cells)
    extent = (0, view.duration / time, -half - shift, half - shift)
    floor = min(max(np.percentile(cells, 5), cells.max() - 70), cells.max() - 15)
    image = axes.imshow(
        cells, aspect="auto", origin="lower", extent=extent, vmin=floor, interpolation="nearest"
    )
    axes.figure.colorbar(image, ax=axes, label="Power density over the signal's (dB)")
    axes.set(xlabel=f"Time ({time_unit})", ylabel=f"Offset from the centre ({unit})")


def constellation(view: View, axes: Axes) -> None:
    sent = np.array(view.constellation)
    axes.plot(*np.array(view.received).T, ".", ms=2, alpha=0.45, color=COLOURS[0], rasterized=True)
    axes.plot(*sent.T, "+", color="black", ms=min(7, 50 * view.half_distance), mew=0.8)
    reach = float(np.abs(sent).max()) * 1.25 + 1.5 * view.half_distance
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set(xlabel="I, over the signal's rms", ylabel="Q, over the signal's rms")


def emitter_map(view: View, axes: Axes) -> None:
    reach = 3 * max(view.protection_distances.values())
    for number, (name, emitters) in enumerate(view.emitters.items()):
        colour = COLOURS[number % len(COLOURS)]
        axes.add_patch(
            Circle((0, 0), view.protection_distances[name], fill=False, color=GREY, ls="--", lw=0.8)
        )
        if emitters:
            x, y, power_db, synthesised = np.array(emitters).T
            reach = max(reach, 1.1 * float(np.median(np.hypot(x, y)[:60])))
            sizes = np.maximum(80 + 2.4 * (power_db - power_db.max()), 8)
            faces = [colour if own else "none" for own in synthesised]
            marker = MARKERS[number % len(MARKERS)]
            axes.scatter(
                x, y, sizes, facecolors=faces, edgecolors=colour, marker=marker, lw=0.7, label=literal(name)
            )
    axes.plot(0, 0, "k+", label="Receiver")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.legend(fontsize="small", loc="upper right", framealpha=0.9)


def power_histogram(view: View, axes: Axes) -> None:
    for number, (name, powers_db) in enumerate(view.powers_db.items()):
        colour, (levels, shares) = COLOURS[number % len(COLOURS)], np.array(view.laws[name]).T
        if powers_db:
            edges = np.histogram_bin_edges(powers_db, "sqrt")
            axes.hist(powers_db, edges.tolist(), density=True, color=colour, alpha=0.4, label=literal(name))
        if levels[-1] > levels[0]:
            axes.plot((levels[1:] + levels[:-1]) / 2, np.diff(shares) / np.diff(levels), color=colour)
    axes.plot([], [], color=GREY, label="Exact law")
    axes.set(
        xlabel="Power over one emitter at the protection distance (dB)", ylabel="Probability density (1/dB)"
    )
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
