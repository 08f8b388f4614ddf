"""One run of numbers in a table, and what its headings and settings say of it."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.files.tables.grid import Grid
from sigsim.files.tables.numbers import CELL, EITHER, has_point, to_float
from sigsim.files.tables.table_units import decibels, hertz, level_unit

# The keys of settings, which hold only a label's letters.
X_UNIT = r"x(axis)?units?|freq(uency)?units?"
Y_UNIT = r"(y(axis)?|level|amplitude|data|rf)?units?|einheit|[単单]位"
DETECTOR = r"(trace)?dete[ck]t(or|ion)(type|mode)?|[検检]波(器|方式|モード)?|검파기?|детектор"
NAME = r"tracenames?"
MODE = r"trace(mode|type|state)"
STOP = r"x?stop(freq(uency)?)?"
RANGE = r"freq(uency)?range"
_DISTANCE = r"(meas(ur(ing|ement))?|test|antenna)?distance|mess(abstand|entfernung)|(測定|测[试量])?距[離离]"
INTERPOLATION = r"(freq(uency)?)?interp(olation)?(type|mode)?|xaxisscaling"
LEVEL_INTERPOLATION = r"amplitudeinterpolation"
ANTENNA_UNIT = r"(antenna|transducer)units?"
_BANDWIDTH = r"rbw|res(olution)?(bw|bandwidth)|(if|measurement)?(bandwidth|bw)"
_COUNT = r"values|(num(ber)?(of)?|noof|sweep|data|trace)?points"
ANY = "|".join(
    (
        X_UNIT,
        Y_UNIT,
        DETECTOR,
        NAME,
        MODE,
        STOP,
        RANGE,
        _DISTANCE,
        INTERPOLATION,
        LEVEL_INTERPOLATION,
        ANTENNA_UNIT,
        _BANDWIDTH,
        _COUNT,
        "date|model",
    )
)


class Setting(NamedTuple):
    section: str
    key: str
    cells: list[str]


class Label(NamedTuple):
    """A column of text."""

    number: int
    heading: str
    cells: list[str]

    @property
    def words(self) -> set[str]:
        return set(filter(None, self.cells))


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    heading: str
    values: np.ndarray
    """NaN where a cell is empty."""
    units: list[str]
    """What follows the number in each cell."""
    has_fault: bool = False
    """Whether a cell says NaN or the like, rather than being blank."""


@dataclass(frozen=True, eq=False)
class Block:
    grid: Grid
    name: str
    """Of the trace whose section holds the block."""
    settings: list[Setting]
    """Each row of text above."""
    columns: list[Column]
    labels: list[Label]
    lines: np.ndarray
    """Each row's number in the file."""
    notes: list[str]
    left_out: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """The text beside and below the numbers, row by row, with tabs between its cells."""

    def error(self, message: str) -> InputError:
        return self.grid.error(message)

    def stated(self, key: str) -> list[list[str]]:
        """The rows that give a setting for this block, in file order."""
        return [
            row
            for section, name, row in self.settings
            if section in ("", self.name)
            and re.fullmatch(key, name)
            and any(row[1:])
            and not self._heads(row)
        ]

    def preamble(self) -> list[str]:
        """The text above the numbers in that form, without the headings of columns."""
        headings = {column.number: column.heading for column in self.columns}

        def heads(row: list[str], n: int) -> bool:
            is_value = row[n][0].isdigit() and n - 1 not in headings
            is_own = len(row) > 1 and f" {row[n]} " in f" {headings.get(n)} " and not is_value
            return is_own or bool(hertz(row[0]) and level_unit(row[n]))

        rows = [row for section, _, row in self.settings if section in ("", self.name)]
        return ["\t".join(c[:300] for n, c in enumerate(row[:50]) if c and not heads(row, n)) for row in rows]

    def _heads(self, row: list[str]) -> bool:
        """Whether a row of text is the one that heads the columns."""
        cells = dict(enumerate(row))
        return all(cells.get(c.number) and c.heading.startswith(cells[c.number]) for c in self.columns)

    def setting(self, key: str, column: Column | None = None) -> str:
        """A setting's last value, which may be one for each column."""
        row = (self.stated(key) or [["", ""]])[-1]
        if column and len(row) >= len(self.columns) > 2:
            return row[column.number] if 0 < column.number < len(row) else ""
        return next(filter(None, row[1:]), "")

    def interpolation(self) -> str | None:
        """ "linear" or "logarithmic", in frequency, where the table states it."""
        if self.setting(LEVEL_INTERPOLATION).lower().startswith("lin"):
            raise self.error(
                "its amplitudes are interpolated linearly, and not in decibels. Export it with logarithmic ones."
            )
        stated = self.setting(INTERPOLATION).lower()
        found = next((name for name in ("logarithmic", "linear") if name[:3] in stated), None)
        if stated and not found:
            raise self.error(
                f"its interpolation {stated[:40]!r} is neither linear nor logarithmic. Change it."
            )
        return found

    def check_count(self) -> None:
        count = re.sub(r"[.,]0{1,2}$|[.,]0{4,}$|[., ]", "", self.setting(_COUNT))
        if re.fullmatch(r"[0-9]{1,12}", count) and self.lines.size != int(count):
            if self.lines.size < int(count):
                raise self.error(f"truncated: {self.lines.size} of the {int(count)} points that it states.")
            self.notes.append(f"The file states {int(count)} points and holds {self.lines.size}.")

    def frequencies(self, key: str) -> list[float]:
        """Each value of a setting that is a frequency, in Hz."""
        found = []
        for label, *cells in self.stated(key):
            first, *rest = filter(None, cells)
            if match := CELL.match(first):
                size = hertz(" ".join([match[2], *rest[:1], label])) or 1.0
                thousands = size == 1 and EITHER.fullmatch(match[1]) and not match[1].endswith(".000")
                point = ("," in match[1]) == bool(thousands) or has_point(match[1], False)
                found.append(size * to_float(match[1], point))
        return [value for value in found if 0 < value < math.inf]

    def bandwidths(self, column: Column) -> list[float]:
        """The bandwidths stated for a column: several where a scan has ranges."""
        titles = [" ".join(row) for _, _, row in self.settings[:50]]
        pattern = r"(?i)(?:\br?bw|(?<!video )bandwidth)[ :=]+([\d.,]+ ?[kmg]?hz)"
        inline = [m[1] for text in [column.heading, *titles] if (m := re.search(pattern, text))]
        found = [] if re.search(pattern, column.heading) else self.frequencies(_BANDWIDTH)
        if found:
            return sorted(set(found)) if self.stated("scancount") else found[-1:]
        try:
            return [float(units.FREQUENCY.parse(text)) for text in inline[:1]]
        except InputError as error:
            raise self.error(str(error)) from None

    def tags(self, column: Column, *, of_frequency: bool) -> list[str]:
        """The unit of each of a column's cells, from the cell or from the nearest column of units."""
        if any(column.units):
            return column.units
        names = hertz if of_frequency else level_unit
        beside = [
            label
            for label in self.labels
            if 0 < len(label.words) < 9 and all(len(word) > 1 and names(word) for word in label.words)
        ]
        if not beside or names(column.heading):
            return column.units
        return min(beside, key=lambda label: abs(label.number - column.number - 0.5)).cells

    def stated_unit(self, column: Column) -> str | None:
        above = [level_unit(row[-1]) for section, _, row in self.settings if section == self.name != ""]
        shared = [
            level_unit(row[1])
            for _, key, row in self.settings
            if re.fullmatch(Y_UNIT, key) and row[1:] and not self._heads(row)
        ]
        titles = [level_unit(row[0]) for _, _, row in self.settings if len(row) == 1 and " in dB" in row[0]]
        reference = [level_unit(" ".join(row[1:])) for row in self.stated("ref(erence)?level")]
        named = [level_unit(column.heading), level_unit(self.setting(Y_UNIT, column))]
        return next(filter(None, [*named, *shared[::-1], *above[::-1], *titles, *reference]), None)

    def levels(self, column: Column, given: str | None) -> tuple[np.ndarray, str | None, list[str]]:
        """A column in decibels, its unit, and notes."""
        stated = self.stated_unit(column)
        values, found, tags = column.values.copy(), set(), np.array(self.tags(column, of_frequency=False))
        for tag in set(tags[~np.isnan(values)].tolist()):
            values[tags == tag], unit = decibels(
                column.values[tags == tag], level_unit(tag) or given or stated
            )
            found.add(unit)
        if len(found) > 1 or (np.isnan(values) & ~np.isnan(column.values)).any():
            raise self.error(
                f"column {column.number + 1} mixes units or has negative linear levels. Check --unit."
            )
        differs = given and stated and given != stated
        return (
            values,
            next(iter(found), None),
            [f"--unit {given} replaces the file's {stated}."] * bool(differs),
        )

    def span(self, *columns: np.ndarray) -> slice:
        """The rows between the empty ends of columns. A gap between them is an error."""
        filled = np.flatnonzero(~np.isnan(columns).any(axis=0))
        if filled.size < 2:
            raise self.error("a column has fewer than two values.")
        if (gaps := np.flatnonzero(np.diff(filled) > 1)).size:
            raise self.empty_row(filled[gaps[0]] + 1)
        return slice(filled[0], filled[-1] + 1)

    def empty_row(self, row: int) -> InputError:
        return self.error(f"data row {row + 1} has NaN or no number. Fill it in or delete it.")


def direction(values: np.ndarray) -> int:
    """1 if values rise, -1 if they fall, with repeats allowed, and else 0."""
    values = values[~np.isnan(values)]
    return int((values[1:] > values[:-1]).any()) - int((values[1:] < values[:-1]).any())
