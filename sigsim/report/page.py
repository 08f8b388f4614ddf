"""A self-contained HTML page of sections."""

import base64
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import resources
from pathlib import Path

import jinja2
from matplotlib.axes import Axes

from sigsim.report.style import lay_out, literal, new_axes, render
from sigsim.report.tables import Table
from sigsim.saving.atomic import replacing
from sigsim.text import printable


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    draw: Callable[[Axes], None]
    wide: bool = False
    point: str = ""
    """Which point of several it shows. That is drawn above it, as its file is used without the caption."""

    @cached_property
    def axes(self) -> Axes:
        axes = new_axes(8.0, 4.6) if self.wide else new_axes()
        self.draw(axes)
        if self.point:
            axes.set_title(literal(textwrap.fill(self.point, 80 if self.wide else 50)), fontsize="small")
        lay_out(axes)
        return axes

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
    sound: str | None = None
    """A WAV file, in Base64."""


def assumptions(notes: Sequence[str]) -> list[Section]:
    """Their section, if there are any."""
    return [Section("Assumptions and approximations", notes)] if notes else []


def save_pictures(pictures: Sequence[Picture], folder: Path) -> None:
    """As SVG and PNG, in the folder's `figures`."""
    for picture in pictures:
        for kind, content in (("svg", picture.svg), ("png", render(picture.axes, "png"))):
            with replacing(folder / "figures" / f"{picture.name}.{kind}") as file:
                file.write(content)


def page(
    title: str,
    conclusion: Sequence[str],
    sections: Sequence[Section],
    failed: bool = False,
    whole: bool = True,
) -> str:
    """Unless it is `whole`, only the content, without styles, to go into another page."""
    source = resources.files("sigsim.report").joinpath("page.html").read_text("utf-8")
    template = jinja2.Environment(
        autoescape=True, trim_blocks=True, finalize=lambda value: printable(str(value))
    ).from_string(source)
    return template.render(title=title, conclusion=conclusion, sections=sections, failed=failed, whole=whole)
