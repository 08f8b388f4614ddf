"""A self-contained HTML page of sections."""

import base64
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import resources
from pathlib import Path
from typing import Literal

import jinja2
from matplotlib.axes import Axes

from sigsim.report.style import lay_out, literal, new_axes, new_panels, render
from sigsim.report.tables import Table
from sigsim.saving.atomic import replacing
from sigsim.text import printable

Outcome = Literal["met", "missed", "undecided"]


@dataclass(frozen=True)
class Headline:
    """A page's first screen."""

    question: str
    answer: Sequence[str]
    outcome: Outcome | None = None
    verdict: str = ""
    meaning: str = ""
    has_failed_check: bool = False


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    draw: Callable[[Axes], None]
    wide: bool = False
    point: str = ""
    """Which point of several it shows. That is drawn above it, as its file is used without the caption."""
    panels: Mapping[str, Callable[[Axes], None]] = field(default_factory=dict)
    """By their titles. A page shows these, if there are any, instead of all that `draw` draws."""

    @cached_property
    def axes(self) -> Axes:
        """The first, where there are panels."""
        if self.panels:
            drawn = list(zip(new_panels(len(self.panels)), self.panels.items(), strict=True))
        else:
            drawn = [(new_axes(8.0, 4.6) if self.wide else new_axes(5.2, 4.5), (self.point, self.draw))]
        for axes, (title, draw) in drawn:
            draw(axes)
            if title:
                width = 80 if self.wide and not self.panels else 50
                axes.set_title(textwrap.fill(literal(title), width), fontsize="small")
        lay_out(drawn[0][0])
        return drawn[0][0]

    @cached_property
    def svg(self) -> bytes:
        return render(self.axes, "svg")

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


@dataclass(frozen=True)
class Section:
    title: str
    text: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    code: str = ""
    prose: bool = False
    """Whether the tables hold sentences rather than numbers."""
    footnote: str = ""
    """What the tables' words mean."""
    sound: str | None = None
    """A WAV file, in Base64."""


def assumptions(notes: Sequence[str]) -> list[Section]:
    """Their section, if there are any."""
    return [Section("Assumptions and approximations", notes)] if notes else []


def save_pictures(pictures: Sequence[Picture], folder: Path, more: Sequence[str] = ()) -> None:
    """As SVG, PNG and `more` formats, in the folder's `figures`."""
    for picture in pictures:
        for kind in dict.fromkeys(("svg", "png", *more)):
            with replacing(folder / "figures" / f"{picture.name}.{kind}") as file:
                file.write(picture.svg if kind == "svg" else render(picture.axes, kind))


def page(title: str, headline: Headline, sections: Sequence[Section], whole: bool = True) -> str:
    """Unless it is `whole`, only the content, without styles, to go into another page."""
    source = resources.files("sigsim.report").joinpath("page.html").read_text("utf-8")
    template = jinja2.Environment(
        autoescape=True, trim_blocks=True, finalize=lambda value: printable(str(value))
    ).from_string(source)
    return template.render(title=title, headline=headline, sections=sections, whole=whole)
