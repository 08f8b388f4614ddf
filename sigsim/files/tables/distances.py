"""The measuring distance, wherever a file states it."""

import re
from itertools import pairwise

from sigsim.files.tables import words
from sigsim.files.tables.block import Block, Column

_NUMBER = r"(?<![\d.,])(\d{1,6}(?:[.,]\d{1,6})?)"
_UNIT = r"([ck]?m|м|米|メートル|미터|(?i:met(?:er|re)[sn]?|ft|f[eo]{2}t))(?![A-Za-zа-я/\d])"
_LENGTH = re.compile(rf"(?<![A-Za-z]){_NUMBER}[ \t-]?{_UNIT}")
_LABELLED = re.compile(
    rf"(?i)(?:{words.DISTANCE.pattern[4:]})([^\d\t]{{0,24}}?)(?:\t\W?m\W?)?[\t ]*{_NUMBER}[ \t]?([^\W\d]*)"
)
_OTHER = re.compile(
    r"(?i)height|high\b|h[öo]he|\bh ?=|mast|cable|cord|kabel|length|long\b|länge|table|altitude|elevation|ground"
    r"|高|長|长|ケーブル|[电线]缆|높이|케이블|высот|кабел"
)
_OF_A_LIMIT = re.compile(r"(?i)limit|spec|\bref|standard|grenz|限|[規规]格")
_SIZES = {"cm": 0.01, "km": 1e3, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048}


def _metres(number: str, unit: str) -> float:
    return round(float(number.replace(",", ".")) * _SIZES.get(unit.lower(), 1.0), 6)


def lengths_in(text: str) -> set[float]:
    """The lengths that a text names, in m, other than heights and cables.

    >>> lengths_in("QP (dBuV/m @ 30 m)"), lengths_in("3 meters, height 1.5 m"), lengths_in("30M-1G, 5 ms")
    ({30.0}, {3.0}, set())
    """
    found, end = set(), 0
    for match in _LENGTH.finditer(text):
        after = re.match(r"[ _]?[^\W\d_]*(?![^\W\d]|[:=\t]| ?\d)", text[match.end() :])
        if not _OTHER.search(text[end : match.start()][-24:] + " " + (after[0] if after else "")):
            found.add(_metres(*match.groups()))
        end = match.end()
    return found - {0.0}


def _stated(block: Block, text: str) -> set[float]:
    """The distances that a remark gives as those of the measurement. Instruments write 0 for none."""
    found = set()
    for match in _LABELLED.finditer(text):
        between, number, unit = match.groups()
        label = re.split(r"\t|  |[,;]", text[: match.start()])[-1][-12:] + between
        if _OTHER.search(label) or _OF_A_LIMIT.search(label):
            continue
        unit = unit or "".join(re.findall(r"[(\[](\w+)[)\]]", between)[:1]) or "m"
        if not re.fullmatch(_UNIT, unit.lower()):
            raise block.error(f"its distance '{number} {unit[:20]}' has no known unit. Write it like '3 m'.")
        second = re.match(r" ?(?:[/&~-]|and|or|to) ?\d.{0,12}", text[match.end() :])
        found |= {_metres(number, unit)} | lengths_in(second[0] if second else "")
    if not found and re.search(r"(?i)(\bat|\bbei|@) ?\d", text) and not _OF_A_LIMIT.search(text):
        return lengths_in(text)
    return found - {0.0}


def _headed(rows: list[list[str]]) -> list[str]:
    """Each label of a distance in a row of labels, joined to the cell below it."""
    heads = [(row, below) for row, below in pairwise(rows) if not re.search(r"\d", "".join(row))]
    pairs = (pair for row, below in heads for pair in zip(row, below, strict=False))
    return [f"{label}\t{value}"[:300] for label, value in pairs if words.DISTANCE.search(label)]


def distances_of(block: Block, column: Column) -> tuple[float | None, tuple[float, ...]]:
    """A column's distance in m. Where the file is unclear, it is None, and the lengths that it may be follow."""
    above = _headed([own.cells for own in block.settings]) + block.preamble()
    cover = [*block.grid.cover, *_headed([text.split("\t") for text in block.grid.cover])]
    found = lengths_in(f"{column.heading}\t{block.grid.sheet}")
    found |= next(filter(None, (_stated(block, text) for text in reversed(above))), set())
    found = found.union(*(_stated(block, text) for text in block.remarks))
    found = found or set().union(*(_stated(block, text) for text in cover))
    if len(found) == 1:
        return found.pop(), ()
    return None, tuple(sorted(found or set().union(*map(lengths_in, [*above, *block.remarks, *cover]))))
