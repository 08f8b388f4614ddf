"""Which readings are of the same thing, so that one may settle what another leaves open."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sigsim.files.tables import words
from sigsim.files.tables.block import Label
from sigsim.files.tables.conditions import is_understood
from sigsim.files.tables.traces import Trace

Words = frozenset[str]
_UNITS = re.compile(
    r"(?<![a-z])(?<!\d)(?<!\d )db[ (]?[μu]?[vaw]?[^\s)\]@]*|дб\S*|[(\[][μumn]?[vaw]/m[)\]]|[(\[][μumn][vaw][)\]]"
)
_PLAIN = re.compile(
    r"\b(?:trace|spur) ?\d*\b|\b(?:levels?|pegel|ampl\w*|(?:pre|vor|nach|end) ?(?:scan|view|test|messung)|scans?|sweep"
    r"|finals?|results?|ergebnis\w*|meas\w*|mess\w*|readings?|values?|wert|data|daten|list|emissions?|corr\w*|det\w*"
    r"|max\w*|min(?:imum|hold)?|hold|clear|write|cispr|emi|field|strength|voltage|pol\w*|phase|at|in|of|the|уровень|значение)\b"
    r"|[值値값]|レベル|电平|레벨|[検检]波|[測测][定量试]|[結结]果|最[終终大]|预扫描?|プリスキャン|[偏极]化|偏波"
)
_SIDES = {"+": r"\+(?!\s*\w)|^\+|\b(?:plus|pos|positive)\b", "-": r"-(?!\s*\w)|\b(?:minus|neg|negative)\b"}
_SUBJECT = re.compile(
    r"(?i)\W*(pol\w*|antenna pol\w*|line|phase|conductor|lisn\w*|port|[ed]ut\b[^\t]*|unit|sample|serial[^\t]*|s/n"
    r"|(op\w* )?mode|prüfling|leiter)\.?\t(.*)"
)
_COMMENTARY = re.compile(
    r"(?i)result|verdict|judg|pass|status|comment|remark|note|time|date|limit|bemerk|判定|備考|备注"
    r"|^(#|n[or]?\.?|index|idx|point|row|id|mk|marker|番号|[序编]号|번호)$"
)
_MOST_MARKS = 200


def telling_words(text: str) -> tuple[Words, Words]:
    """The sides that a text names, and its other words, less those for detectors, units and levels as such.

    >>> [sorted(own) for own in telling_words("Final QP Unit 2, horizontal (dBuV/m)")]
    [['horizontal'], ['2', 'unit']]
    """
    text, sides = _UNITS.sub(" ", text[:400].lower().replace("_", " ")), set()
    text = re.sub(r"[(\[]\s*[)\]]|--+", " ", text)
    for side, form in (_SIDES | words.SIDES).items():
        text, count = re.subn(form, " ", text)
        sides |= {side} if count else set()
    text = re.sub(r"(?<=[a-z])(?=[^a-z])|(?<=[^a-z])(?=[a-z])", " ", re.sub(r"\W+", " ", text))
    text = " ".join(text.split())
    for latin, others in words.DETECTORS.values():
        text = re.sub(rf"\b(?:{latin})\b|(?:{others})[а-я]*", " ", text)
    return frozenset(sides), frozenset(_PLAIN.sub(" ", text).split())


@dataclass(frozen=True, eq=False)
class Readings:
    """The points of a trace that the file says the same of."""

    trace: Trace
    points: np.ndarray
    names: Words
    """From its heading and its sheet's name."""
    details: tuple[Words, ...]
    """Its sides, and the words of its title, its settings and its rows. Any of them may be left unsaid."""

    @cached_property
    def frequencies(self) -> np.ndarray:
        return self.trace.frequencies[self.points]

    def closeness(self, other: "Readings") -> tuple[int, bool] | None:
        """How much speaks for their being of the same thing, or None if anything speaks against it."""
        pairs = list(zip(self.details, other.details, strict=True))
        if self.names != other.names or any(own and theirs and own != theirs for own, theirs in pairs):
            return None
        own, theirs = self.trace.source, other.trace.source
        return sum(own == theirs for own, theirs in pairs), bool(own and theirs and own.block is theirs.block)

    def rivals(self, other: "Readings") -> bool:
        """Whether another was read with the same detector, over some of the same frequencies."""
        (start, stop), (first, last) = self.frequencies[[0, -1]], other.frequencies[[0, -1]]
        overlaps = max(start, first) < min(stop, last) or (
            max(start, first) == min(stop, last) and (start == stop or first == last)
        )
        return other is not self and other.trace.detector == self.trace.detector and bool(overlaps)


def readings_of(trace: Trace) -> Iterator[Readings]:
    name, title, subject, marks = trace.name, "", "", np.full(trace.frequencies.size, "")
    if trace.source and trace.rows is not None:
        block = trace.source.block
        name = f"{trace.sheet} | {trace.source.name} | {trace.source.column.heading}"
        above = block.preamble()
        titles = [row.cells[0] for row in block.settings if len(row.cells) == 1]
        title = "".join(titles[-1:])
        stated = {found[1].lower(): found[3] for found in map(_SUBJECT.fullmatch, above) if found}
        subject = " | ".join(stated.values())
        if labels := [label.cells for label in block.labels if _tells_rows_apart(label)]:
            marks = np.array([" | ".join(cells[row][:80] for cells in labels) for row in trace.rows])
    (named, names), (titled, titles_words), (set_to, subjects) = map(telling_words, (name, title, subject))
    kinds, kind_of = np.unique(marks, return_inverse=True)
    groups: dict[tuple[Words, Words], list[int]] = {}
    for number, mark in enumerate(kinds):
        groups.setdefault(telling_words(mark), []).append(number)
    for (sides, marked), numbers in groups.items():
        details = named | sides or set_to or titled, titles_words, subjects, marked
        yield Readings(trace, np.flatnonzero(np.isin(kind_of, numbers)), names, details)


def _tells_rows_apart(label: Label) -> bool:
    names_sides = all(map(words.side_named, label.words))
    is_read = is_understood(label) and not re.fullmatch(
        r"(?i)(test )?unit\W*(no|id|under test)?\W*", label.heading
    )
    is_commentary = is_read or _COMMENTARY.search(label.heading) or len(label.words) > _MOST_MARKS
    return names_sides or not is_commentary


def companions(own: Readings, everything: list[Readings]) -> list[Readings]:
    """The readings with other detectors that are of the same thing as `own`, and could not as well be of a rival."""
    rivals = [other for other in everything if own.rivals(other)]
    return [
        other
        for other in everything
        if other.trace.detector != own.trace.detector
        and (closeness := own.closeness(other))
        and not any((rival.closeness(other) or (-1, False)) >= closeness for rival in rivals)
    ]
