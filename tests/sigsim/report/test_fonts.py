import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from sigsim.report import fonts
from sigsim.report.style import new_axes, render

# Of a private plane, so no real font has them.
FIRST, SECOND, NOWHERE = "\U000f7001", "\U000f7002", "\U000f7003"


def build_font(path, character, height):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((450, height))
    pen.lineTo((900, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "own"])
    builder.setupCharacterMap({ord(character): "own"})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "own": pen.glyph()})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "own"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


@pytest.fixture
def newly_installed(tmp_path, monkeypatch):
    """Two fonts and a damaged one, none of them in matplotlib's list."""
    (tmp_path / "Damaged.ttf").write_text("no font")
    paths = [build_font(tmp_path / "Tall.ttf", FIRST, 800), build_font(tmp_path / "Low.ttf", SECOND, 300)]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [*paths, str(tmp_path / "Damaged.ttf")])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    forget()
    yield
    forget()


def forget():
    fonts._installed.cache_clear()
    fonts._families_with.cache_clear()


def titled(text):
    axes = new_axes(2, 1)
    axes.set_title(text)
    return axes


def test_labels_fall_back_to_fonts_newer_than_the_cache(newly_installed):
    axes = titled(FIRST + SECOND)
    assert render(axes, "png") != render(titled(SECOND + FIRST), "png")
    assert set(axes.title.get_fontfamily()[1:]) == {"Tall", "Low"}
    categories = new_axes(2, 1)
    categories.plot([FIRST, "b"], [1, 2])
    assert b"'Tall'" in render(categories, "svg")


def test_a_character_that_no_font_has_is_no_cause_for_warnings(newly_installed, caplog):
    with warnings.catch_warnings(action="error"):
        render(axes := titled(NOWHERE), "png")
    assert (axes.title.get_fontfamily(), caplog.text) == (["sans-serif"], "")


def test_no_search_where_the_usual_font_serves(monkeypatch):
    forget()
    monkeypatch.setattr(fonts, "_installed", lambda: pytest.fail("searched"))
    assert "Помеха".encode() in render(titled("−3 dBµV, Помеха"), "svg")
