"""Parts of a report, for a notebook or a user's own figure."""

import dataclasses
import warnings

from matplotlib.axes import Axes

from sigsim.errors import InputError
from sigsim.report.contents import contents
from sigsim.report.fonts import add_fallbacks
from sigsim.report.page import assumptions, page
from sigsim.report.style import CURVE, legend, literal
from sigsim.simulation.outcome.results import Results
from sigsim.solving.solution import Solution


def plot(found: Results | Solution, axes: Axes | None, name: str | None, label: str | None) -> Axes:
    pictures = {own.name: own for section in contents(found).sections for own in section.pictures}
    if (picture := pictures.get(name or ("ber" if "ber" in pictures else next(iter(pictures), "")))) is None:
        raise InputError(f"there is no figure {name!r}. These results have: {', '.join(pictures) or 'none'}.")
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(figsize=(8.0, 4.6) if picture.wide else None, layout="constrained").add_subplot()
    earlier, names = set(axes.lines), (axes.get_xlabel(), axes.get_ylabel())
    picture.draw(axes)
    if any(line.get_gid() == CURVE for line in earlier):
        for old, new in zip(names, (axes.get_xlabel(), axes.get_ylabel()), strict=True):
            if old != new:
                warnings.warn(f"curves of {old!r} and of {new!r} now share one axis.", stacklevel=3)
    if label is not None:
        if not (own := [line for line in axes.lines if line not in earlier and line.get_gid() == CURVE]):
            raise InputError(f"the figure {picture.name!r} has no curve to name. Leave out the label.")
        for line in own:
            line.set_label(literal(str(label)) + f", {line.get_label()}" * (len(own) > 1))
        legend(axes)
    add_fallbacks(axes)
    return axes


def fragment(found: Results | Solution) -> str:
    """The conclusion, the first figure, the tables and the assumptions."""
    own = contents(found)
    first = dataclasses.replace(own.sections[0], pictures=own.sections[0].pictures[:1])
    return page(own.title, own.headline, [first, *assumptions(own.notes)], whole=False)
