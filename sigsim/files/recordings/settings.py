"""The settings in a text file, found by their labels."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, NoReturn

from sigsim.errors import InputError
from sigsim.files.recordings import unit_names
from sigsim.text import printable

# Patterns for labels, in lower case and without spaces, punctuation or units.
RATE = (
    r"sampl(e|ing)(rate|frequency|freq)|samprate|fs|clock|abtastrate|サンプリング(周波数|レート)|采样率"
    "|частотадискретизации"
)
STEP = r"sampl(e|ing)(interval|period)|x?increment|[xt]inc|xdelta|dt|deltat|time(step|interval)|hresolution"
CENTRE = r"cent(er|re)freq(uency)?|fc|inputcenter"
COUNT = r"(record|memory)length|samples|(numberof|num)?points|(number(of)?|num)samples|samplecount"
AXIS_UNIT = r"(x|h|horizontal|time)units?"
VALUE_UNIT = r"(y(axis)?|v|vertical|volt(age)?|amplitude|data|value|signal|sample)units?"

_NUMBER = re.compile(r"\s*([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)
_GROUPED = re.compile(r"\s*[1-9]\d{0,2}(?:([ ,.])\d{3}(?:\1\d{3})+| \d{3})(?![\d.,eE])")
_LONGEST_CELL = 200
_Sizes = Callable[[str], float | None]


class _Setting(NamedTuple):
    label: str
    values: list[str]


def key_of(label: str) -> str:
    return re.sub(r"[\[(].*|[\W_]", "", label.lower())


@dataclass(frozen=True)
class Settings:
    """A label stands before its value, after it, or in a row of labels above it."""

    path: Path
    rows: list[list[str]]
    decimal_mark: str = "."
    channel: int = 0
    channels: int | None = None
    """A label that has this many values, or stands this many times, has one for each channel."""

    def has(self, pattern: str) -> bool:
        return bool(self._find(pattern))

    def text(self, pattern: str) -> str:
        return next((own.values[0] for own in self._find(pattern) if own.values), "")

    def number(self, pattern: str, size_of: _Sizes | None = None, default: float = 1.0) -> float | None:
        """A value in its base unit. `size_of` knows the units that it may have; without one it is in `default`."""
        found: dict[str, float] = {}
        for own in self._find(pattern):
            value = self._value(own, size_of, default)
            if value is not None and found.setdefault(key_of(own.label), value) != value and self.channels:
                self._refuse(own, "is stated twice, with different values. Remove the wrong one")
        return next(iter(found.values()), None)

    def numbers(self, pattern: str) -> dict[str, float]:
        """Each such setting as it is written, with its number."""
        found = {
            " ".join([own.label, *own.values[:2]]): self._value(own, None, 1) for own in self._find(pattern)
        }
        return {printable(text[:80]): value for text, value in found.items() if value is not None}

    def hertz(self, pattern: str) -> float | None:
        return self.number(pattern, unit_names.hertz)

    @cached_property
    def _all(self) -> list[tuple[str, _Setting]]:
        rows = [[cell.strip()[:_LONGEST_CELL] for cell in row] for row in self.rows]
        found = (
            own for row, below in zip(rows, [*rows[1:], []], strict=False) for own in _in_row(row, below)
        )
        return [(key_of(own.label), own) for own in found]

    def _find(self, pattern: str) -> list[_Setting]:
        label = re.compile(rf"(ch{self.channel + 1}|iq)?({pattern})")
        found = [own for key, own in self._all if label.fullmatch(key)]
        if (self.channels or 1) == 1:
            return found
        if len(found) == self.channels and len({key_of(own.label) for own in found}) == 1:
            return [found[self.channel]]
        return [self._own_value(own) for own in found]

    def _own_value(self, setting: _Setting) -> _Setting:
        are_alike = len({bool(_NUMBER.match(value)) for value in setting.values}) == 1
        if (
            are_alike
            and len(setting.values) == self.channels
            and not _GROUPED.match(" ".join(setting.values))
        ):
            return setting._replace(values=[setting.values[self.channel]])
        return setting

    def _value(self, setting: _Setting, size_of: _Sizes | None, default: float) -> float | None:
        text = re.sub(r"(?i)^analog:|^\(", "", " ".join(setting.values[:3]))
        if grouped := _GROUPED.match(text):
            text = re.sub(r"\D", "", grouped[0]) + text[grouped.end() :]
        if not (found := _NUMBER.match(text)):
            return None
        digits, unit = found[1], found[2].strip()
        number = float(digits.replace(",", "."))
        if size_of is None:
            return number
        if (marked := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", digits)) and marked[1] != self.decimal_mark:
            self._refuse(
                setting, f"is ambiguous, as '{marked[1]}' may mark decimals or thousands. Write it without"
            )
        if "mHz" in f"{unit} {setting.label}":
            raise InputError(
                f"{self.path}: the unit 'mHz' is ambiguous, as m means milli and M mega. Write 'MHz'."
            )
        size = size_of(unit) or size_of(setting.label)
        if not size and len(unit) == 1:  # A prefix alone, as in 2.5G.
            size = size_of(unit + "Hz") or size_of(unit + "s") or size_of(unit + "V")
        in_own_cell = _NUMBER.match(setting.values[0])
        has_unit = (in_own_cell and in_own_cell[2].strip()[:1].isalpha()) or unit_names.bracketed(
            setting.label
        )
        if not size and has_unit:
            self._refuse(setting, "has an unknown unit. Write it in Hz, s or V")
        return number * (size or default)

    def _refuse(self, setting: _Setting, problem: str) -> NoReturn:
        shown = printable(" ".join([setting.label, *setting.values[:3]])[:80])
        raise InputError(f"{self.path}: '{shown}' {problem}.")


def _in_row(row: list[str], below: list[str]) -> Iterator[_Setting]:
    cells = list(filter(None, row))
    if len(cells) == 1:  # The file's separator is not this row's.
        cells = [cell.strip() for cell in re.split(r"[;\t]|(?<!\d),|,(?!\d)", cells[0]) if cell.strip()]
    if not cells:
        return
    # Each channel may repeat the label, and any cell may be a whole setting.
    starts = [at for at, cell in enumerate(cells) if not at or cell == cells[0] or re.match(r"\w+ *=", cell)]
    for start, end in zip(starts, [*starts[1:], len(cells)], strict=True):
        label, *rest = re.split(r"[:=]|,(?=\d)", cells[start], maxsplit=1)
        if not rest and end == start + 1:
            label, *rest = re.split(r" (?=[-+]?\d)|(?<=[Uu]nit) |(?<=[Uu]nits) ", label, maxsplit=1)
        values = [value.strip() for value in (*rest, *cells[start + 1 : end])]
        yield _Setting(label, [value for value in values if value.strip(":=")])
    is_unit = unit_names.volts(cells[0]) or unit_names.seconds(cells[0])
    if len(cells) == 2 and (_NUMBER.match(cells[0]) or (is_unit and "unit" in cells[1].lower())):
        yield _Setting(cells[1], cells[:1])
    for label, value in zip(row, below, strict=False):
        if label.lower() == "increment":
            yield _Setting(label, [value])
