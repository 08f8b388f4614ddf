"""The pictures of a run. Each draws onto the Axes that it is given."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from sigsim.report.conclusion import allowed_outage, target_of
from sigsim.report.series import Curve, curves
from sigsim.report.style import (
    COLOURS,
    GREY,
    MARKERS,
    SHARED,
    add_curve,
    axis_unit,
    legend,
    literal,
    rayleigh_paper,
    shown,
)
from sigsim.simulation.outcome.results import Point, Results, View

_COMPANIONS: dict[str, dict] = {
    "theory_ber": {"label": "Exact", "lw": 4, "alpha": 0.25},
    "raw_ber": {"label": "Before decoding", "ls": (0, (6, 1.5, 1, 1.5, 1, 1.5))},
    "steady_carrier_ber": {"label": "Steady carrier", "ls": "-."},
    "apd_bound": {"label": "APD bound", "ls": "--"},
    "apd_ber": {"label": "APD estimate", "ls": ":"},
}


def _values(points: list[Point], name: str) -> np.ndarray:
    return np.array(
        [getattr(point.coded if name == "raw_ber" else point, name, None) for point in points], float
    )


def _targets(results: Results, axes: Axes, *keys: str) -> list[float]:
    """Draw them, and return them."""
    aims = (target_of(results, point) for point in results.points if point.target or point.placement)
    values = sorted({aim[1] for aim in aims if aim and aim[0] in keys})
    for value in values:
        axes.axhline(value, color="black", lw=0.8, ls=(0, (8, 3)), label="Target")
    return values


def _companion(axes: Axes, curve: Curve, values: np.ndarray, colour: str, label: str, **line: object) -> None:
    style: dict = {"lw": 1, "label": label, "gid": SHARED, **line}
    if curve.is_joined:
        axes.plot(curve.x, values, color=colour, **style)
    elif isinstance(curve.x[0], str):
        for place, value in zip(axes.convert_xunits(curve.x), values, strict=True):
            axes.plot([place - 0.2, place + 0.2], [value, value], color=colour, **style)
    else:
        axes.axhline(values[0], color=colour, **style)


def error_curves(rate: str, results: Results, key: str, axes: Axes) -> None:
    """`rate` is "ber" or "per"."""
    before, lowest = shown(axes)[0], 1e-2
    for number, curve in enumerate(curves(results, key, axes, lambda point: point.ber is not None)):
        found, low, high = (_values(curve.points, name) for name in (rate, f"{rate}_low", f"{rate}_high"))
        seen = np.where(found > 0, found, np.nan)
        style = add_curve(axes, curve.label or "Counted", curve.x, seen, (low, high), joined=curve.is_joined)
        lowest = min(lowest, np.nanmin(np.where(found > 0, found, high), initial=1))
        if not found.all():  # each curve's is larger, as theirs often lie at one place
            look: dict = {
                "mfc": "none",
                "ms": 6 + 3 * (number % 6),
                "label": "No errors: upper limit",
                "gid": SHARED,
            }
            axes.plot(curve.x, np.where(found > 0, np.nan, high), "v", color=style["color"], **look)
        for name, look in _COMPANIONS.items() if rate == "ber" else ():
            if ((values := _values(curve.points, name)) > 0).any():
                _companion(axes, curve, np.where(values > 0, values, np.nan), style["color"], **look)
    lowest = min(lowest, *_targets(results, axes, rate), 1) / 5
    axes.set(yscale="log", ylim=(min(lowest, before if before > 0 else 1), 1.2))
    axes.set_ylabel("Bit error rate" if rate == "ber" else "Packet error rate")
    axes.grid(alpha=0.3)
    legend(axes)


def audio_curves(results: Results, key: str, axes: Axes) -> None:
    for curve in curves(results, key, axes, lambda point: bool(point.audio)):
        dashed, dotted = ("--", ":") if curve.is_joined else ("none", "none")
        snr, weighted = _values(curve.points, "audio_snr_db"), _values(curve.points, "weighted_snr_db")
        details = [point.audio for point in curve.points if point.audio]
        low, high, linear = np.array(
            [(a.snr_low_db, a.snr_high_db, a.linear_snr_db) for a in details], float
        ).T
        style = add_curve(
            axes, curve.label or "Unweighted", curve.x, snr, (low, high), joined=curve.is_joined
        )
        axes.plot(
            curve.x, weighted, ls=dashed, mfc="none", lw=1, label="Weighted by BS.468", gid=SHARED, **style
        )
        if np.isfinite(linear).any():
            axes.plot(curve.x, linear, marker="_", ls=dotted, color=GREY, ms=12, lw=1, label="m²·C/(N+I)")
    _targets(results, axes, "audio_snr", "weighted_snr")
    axes.set_ylabel("Audio SNR (dB)")
    axes.grid(alpha=0.3)
    legend(axes)


def outage_curves(results: Results, key: str, axes: Axes) -> None:
    for curve in curves(results, key, axes, lambda point: point.was_run):
        placed = [point.placement for point in curve.points]
        share, low, high = (
            100 * np.array([(p.outage, p.outage_low, p.outage_high) if p else [np.nan] * 3 for p in placed]).T
        )
        add_curve(axes, curve.label or "Counted", curve.x, share, (low, high), joined=curve.is_joined)
    for allowed in {allowed_outage(results, point) for point in results.points if point.placement}:
        axes.axhline(100 * allowed, color="black", lw=0.8, ls=(0, (8, 3)), label="Most that may miss it")
    axes.set(ylabel="Placements that miss the target (%)", ylim=(-2, 102))
    axes.grid(alpha=0.3)
    legend(axes)


def apd(view: View, axes: Axes) -> None:
    before = shown(axes)
    add_curve(axes, "All noise", view.apd_shares, view.apd_levels_db, marker="")
    threshold = 20 * np.log10(view.half_distance)
    label = "h, half the minimum distance" if view.constellation else "The signal"
    axes.axhline(threshold, color=GREY, ls="--", label=label)
    rayleigh_paper(axes, 1e-6)
    levels = [level for level, share in zip(view.apd_levels_db, view.apd_shares, strict=True) if share < 0.95]
    top = max([*levels, threshold])
    bottom = max(min([*levels, threshold]), top - 80) - 3
    axes.set(
        ylabel="Level over the signal's rms (dB)", ylim=(min(bottom, before[0]), max(top + 6, before[1]))
    )
    legend(axes)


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
    axes.set_anchor("N")
    legend(axes)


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
    legend(axes)
