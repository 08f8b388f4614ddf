"""What all figures share."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation
from numpy.typing import ArrayLike

from sigsim.report.fonts import add_fallbacks
from sigsim.text import printable

# Okabe and Ito's colours, which stay apart with every common kind of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DPXh*"
GREY = "#555555"
_DPI = 150
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_OPTIONS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None, "Creator": None, "Format": None, "Type": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}
_laid_out: WeakSet[Figure] = WeakSet()


def new_axes(width: float = 5.2, height: float = 4.0) -> Axes:
    return Figure((width, height), layout="constrained").add_subplot()


def literal(text: str) -> str:
    """A user's text as a label: no mathematics, no hiding by a leading underscore, and not too long."""
    return " " * text.startswith("_") + printable(text[:90]).replace("$", r"\$")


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
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "sigsim"}):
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
    for axis in (axes.xaxis, axes.yaxis):
        if type(axis.get_major_formatter()) is LogFormatterSciNotation:
            axis.set_major_formatter(_Powers())
        if type(axis.get_minor_formatter()) is LogFormatterSciNotation:
            axis.set_minor_formatter(_Powers())
    with _any_script():
        add_fallbacks(figure)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
    with matplotlib.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    _laid_out.add(figure)


def render(axes: Axes, kind: str) -> bytes:
    """The figure as "svg" or "png"."""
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
