"""What all figures share."""

import io
import logging
import math
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogFormatterSciNotation, LogLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from sigsim.report.fonts import add_fallbacks
from sigsim.text import printable
from sigsim.units import engineering

# Okabe and Ito's colours, which stay apart with every common kind of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DPXh*"
GREY = "#555555"
CURVE, SHARED = "curve", "shared"
"""The ids of a line that stands for one set of results, and of one whose style means the same in every colour."""
_DPI, _LETTER = 150, 0.08  # the second in inches
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SETTINGS: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "sigsim", "pdf.fonttype": 42}
_OPTIONS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None, "Creator": None, "Format": None, "Type": None}},
    "pdf": {"metadata": {"CreationDate": None, "Creator": None, "Producer": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}
_laid_out: WeakSet[Figure] = WeakSet()


def new_axes(width: float = 5.2, height: float = 4.0) -> Axes:
    return Figure((width, height), layout="constrained").add_subplot()


def new_panels(count: int) -> list[Axes]:
    """Two abreast, with one scale."""
    rows = -(-count // 2)
    figure = Figure((9.0, 4.1 * rows), layout="constrained")
    first = figure.add_subplot(rows, 2, 1)
    return [first, *(figure.add_subplot(rows, 2, n, sharey=first) for n in range(2, count + 1))]


def add_curve(
    axes: Axes,
    label: str,
    x: Any,
    y: Any,
    ends: tuple[Any, Any] | None = None,
    *,
    joined: bool = True,
    **line: Any,
) -> dict[str, Any]:
    """With the ends of its intervals, in a colour and a marker that the Axes has not had. Returns those two."""
    number = sum(own.get_gid() == CURVE for own in axes.lines)
    style: dict[str, Any] = {
        "color": COLOURS[number % len(COLOURS)],
        "marker": MARKERS[number % len(MARKERS)],
    }
    bars = None if ends is None else [y - ends[0], ends[1] - y]
    drawn = axes.errorbar(
        x, y, bars, ls="-" if joined else "none", lw=1.1, ms=4.5, capsize=2, **(style | line)
    )
    drawn.lines[0].set(label=label, gid=CURVE)
    return style


def legend(axes: Axes) -> None:
    """Off the data: beside a wide figure, and below any other. Where no layout would make room, it stays inside."""
    listed = list(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    curves = {label: own for label, own in listed if isinstance(own, Line2D) and own.get_gid() == CURVE}
    if not (entries := curves | dict(listed)):
        return
    figure, place = axes.figure, dict[str, Any](loc="best", frameon=True)
    if isinstance(figure, Figure) and figure.get_layout_engine():
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
        if figure.get_figwidth() < 7 or len(figure.axes) > 1:
            below = axes.transAxes + ScaledTranslation(0, -0.5, figure.dpi_scale_trans)
            place |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
            place["ncols"] = 2 if max(map(len, entries)) <= 30 else 1
    axes.legend(
        [*map(_for_legend, entries.values())],
        [textwrap.fill(own, 42) for own in entries],
        fontsize="small",
        **place,
    )


def _for_legend(handle: Any) -> Any:
    if not (isinstance(handle, Line2D) and handle.get_gid() == SHARED):
        return handle
    grey = Line2D([], [])
    grey.update_from(handle)
    grey.set(color=GREY, markeredgecolor=GREY, markersize=6)
    return grey


def shown(axes: Axes) -> tuple[float, float]:
    """The part of the y axis that must stay in view: all that the Axes, or a panel beside it, has shown so far."""
    if not axes.get_autoscaley_on():
        return axes.get_ylim()
    return (axes.dataLim.y0, axes.dataLim.y1) if axes.has_data() else (math.inf, -math.inf)


def in_hertz(axes: Axes, label: str, low: float, high: float) -> None:
    if axes.get_xscale() == "log" and high > 5 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 300 * low else (1,)))
        axes.tick_params("x", which="minor", labelbottom=False)
    else:
        axes.set_xscale("linear")
        axes.locator_params("x", nbins=4)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: engineering(value, "Hz")))
    axes.set_xlabel(literal(label))


def literal(text: str) -> str:
    """A user's text as a label: no mathematics, no hiding by a leading underscore, and not too long."""
    return " " * text.startswith("_") + printable(text[:120]).replace("$", r"\$")


def axis_unit(largest: float, unit: str) -> tuple[float, str]:
    """The multiple of a unit that suits values up to `largest`: its size and its name."""
    power = int(np.clip(np.log10(largest or 1) // 3, -4, 3))
    return 1000.0**power, "pnµm kMG"[power + 4].strip() + unit


def rayleigh_paper(axes: Axes, least: float) -> None:
    """Make the x axis one of exceedance probability on which Gaussian noise is a straight line."""

    def forward(share: ArrayLike) -> np.ndarray:
        return -np.log10(-np.log(np.clip(share, 1e-300, 1 - 1e-9)))

    def inverse(position: ArrayLike) -> np.ndarray:
        return np.exp(-(10 ** -np.clip(position, -3, 10)))

    axes.set_xscale("function", functions=(forward, inverse))
    ticks = [tick for tick in (1e-7, 1e-4, 1e-2, 0.1, 0.37, 0.6, 0.8, 0.9, 0.95) if tick >= least]
    axes.set_xticks(ticks, [f"{tick:g}" if tick >= 0.01 else f"1e{np.log10(tick):.0f}" for tick in ticks])
    axes.set(xlim=(least, 0.95), xlabel="Probability of exceeding the level")
    axes.grid(alpha=0.3)


@contextmanager
def _any_script() -> Iterator[None]:
    """Text goes into SVG as text, as its reader may have fonts that this machine lacks."""
    logger = logging.getLogger("matplotlib.font_manager")  # which complains of a fallback that has no bold
    level = logger.level
    with warnings.catch_warnings(), matplotlib.rc_context(_SETTINGS):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        logger.setLevel(logging.ERROR)
        try:
            yield
        finally:
            logger.setLevel(level)


class _Powers(LogFormatterSciNotation):
    """As plain text. The parser of mathematics takes longer to set up than a figure takes to draw."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = (
            super()
            .__call__(x, pos)
            .removeprefix("$\\mathdefault{")
            .removesuffix("}$")
            .replace("\\times", "×")
        )
        return re.sub(r"\^\{(.*?)\}", lambda power: power[1].translate(_RAISED), text)


def lay_out(axes: Axes) -> None:
    """Once and for all. Otherwise each rendering would draw the figure three more times to find its margins."""
    figure = axes.figure
    assert isinstance(figure, Figure)
    for axis in (axis for own in figure.axes for axis in (own.xaxis, own.yaxis)):
        if type(axis.get_major_formatter()) is LogFormatterSciNotation:
            axis.set_major_formatter(_Powers())
        if type(axis.get_minor_formatter()) is LogFormatterSciNotation:
            axis.set_minor_formatter(_Powers())
    with _any_script():
        if upright := [len(own.get_text()) for own in axes.get_xticklabels() if own.get_rotation() == 90]:
            figure.set_figheight(figure.get_figheight() + _LETTER * max(upright) * -(-len(figure.axes) // 2))
        add_fallbacks(figure)
        if engine := figure.get_layout_engine():
            for _ in range(
                1 + (axes.get_aspect() != "auto" and bool(axes.get_legend()))
            ):  # a fixed shape settles late
                engine.execute(figure)
    with matplotlib.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    _laid_out.add(figure)


def render(axes: Axes, kind: str) -> bytes:
    """The figure as "svg", "png" or "pdf"."""
    figure, out = axes.figure, io.BytesIO()
    assert isinstance(figure, Figure)
    with _any_script():
        if figure not in _laid_out:
            add_fallbacks(figure)
        figure.savefig(out, format=kind, dpi=_DPI, **_OPTIONS.get(kind, {}))
    return (
        re.sub(rb"<!DOCTYPE.*?>", b"", out.getvalue(), count=1, flags=re.DOTALL)
        if kind == "svg"
        else out.getvalue()
    )
