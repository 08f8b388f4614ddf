"""Finding installed fonts for the characters that a figure's own font lacks."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.font_manager import FontEntry
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_UNREADABLE = (OSError, RuntimeError, ValueError)  # removed since it was listed, damaged, or only bitmaps


def add_fallbacks(drawing: Artist) -> None:
    """Give each label the further fonts that it needs. A figure that needs none costs no search."""
    for axis in drawing.findobj(Axis):
        axis.get_majorticklabels()  # the names of categories get their text only now
    for text in drawing.findobj(Text):
        if not text.get_text().isascii():
            font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
            lacking = frozenset(
                code for code in map(ord, text.get_text()) if code > 127 and not font.get_char_index(code)
            )
            families = [*text.get_fontfamily(), *_families_with(lacking)]
            text.set_fontfamily(list(dict.fromkeys(families)))


@cache
def _families_with(lacking: frozenset[int]) -> tuple[str, ...]:
    """The family that has most of the characters, and then those for the rest."""
    best, most = "", frozenset[int]()
    for entry in _installed() if lacking else ():
        with suppress(*_UNREADABLE):
            if len(own := frozenset(filter(FT2Font(entry.fname).get_char_index, lacking))) > len(most):
                best, most = entry.name, own
        if most == lacking:
            break
    return (best, *_families_with(lacking - most)) if most else ()


@cache
def _installed() -> list[FontEntry]:
    """The first face of each file, plain sans-serif ones first. Matplotlib's list may predate some of them."""
    manager = font_manager.fontManager
    for path in sorted(set(font_manager.findSystemFonts()) - {entry.fname for entry in manager.ttflist}):
        with suppress(*_UNREADABLE):
            manager.addfont(path)
    faces = {entry.fname: entry for entry in reversed(manager.ttflist)}
    # The Last Resort font has a box for every character.
    real = [entry for entry in faces.values() if "lastresort" not in entry.name.replace(" ", "").lower()]
    return sorted(real, key=_oddness)


def _oddness(entry: FontEntry) -> tuple[bool, bool, bool, str]:
    is_sans = any(word in entry.name for word in ("Sans", "Gothic", "Hei"))
    return entry.style != "normal", entry.weight not in (400, "normal", "regular"), not is_sans, entry.name
