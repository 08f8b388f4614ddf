"""Parts of a report, for a notebook or a user's own figure."""

import dataclasses

from matplotlib.axes import Axes

from sigsim.errors import InputError
from sigsim.report.contents import contents
from sigsim.report.fonts import add_fallbacks
from sigsim.report.page import assumptions, page
from sigsim.simulation.outcome.results import Results
from sigsim.solving.solution import Solution


def plot(found: Results | Solution, axes: Axes | None, name: str | None) -> Axes:
    pictures = {own.name: own for section in contents(found).sections for own in section.pictures}
    if (picture := pictures.get(name or next(iter(pictures), ""))) is None:
        raise InputError(f"there is no figure {name!r}. These results have: {', '.join(pictures) or 'none'}.")
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(layout="constrained").add_subplot()
    picture.draw(axes)
    add_fallbacks(axes)
    return axes


def fragment(found: Results | Solution) -> str:
    """The conclusion, the first figure, the tables and the assumptions."""
    own = contents(found)
    first = dataclasses.replace(own.sections[0], pictures=own.sections[0].pictures[:1])
    return page(own.title, own.conclusion, [first, *assumptions(own.notes)], whole=False)
