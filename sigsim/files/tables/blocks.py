"""The runs of numbers in a table, with the headings and settings above them."""

import math
import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.files.tables.rows import is_comment, read_grid
from sigsim.files.tables.table_units import decibels, hertz, level_unit

Row = list[str]
X_UNIT = r"x(axis)?units?|freq(uency)?units?"
Y_UNIT = r"(y(axis)?|level|amplitude|data)?units?"
DETECTOR = r"(trace)?dete[ck]t(or|ion)(type|mode)?"
NAME = r"tracenames?"
MODE = r"trace(mode|type|state)"
STOP = r"x?stop(freq(uency)?)?"
_BANDWIDTH = r"rbw|res(olution)?(bw|bandwidth)|(if|measurement)?(bandwidth|bw)"
_COUNT = r"values|(num(ber)?(of)?|noof|sweep|data|trace)?points"
_SETTING = "|".join((X_UNIT, Y_UNIT, DETECTOR, NAME, MODE, STOP, _BANDWIDTH, _COUNT, "date|model"))
_CELL = re.compile(
    r"'?([+-]?(?:\d(?:[\d.,]|[ '’](?=\d{3}))*+|[.,]\d+)(?:[eE][+-]?\d+)?) ?([^\d]{0,16})", re.ASCII
)
_MISSING = re.compile(r"|[+-]?(nan|inf(inity)?)|#?n/?[av]|null|none|-+|#[a-z/0]+[!?]", re.IGNORECASE)
_POINT = re.compile(r"[^,.]*\.[^,.]*|.*,.*\.[^,.]*|[+-]?\d{1,3}(,\d{2,3})+,\d{3}")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_INDEX = re.compile(r"(?i)#|n[or]?\.?|index|idx|point|row|bin|id|unnamed: 0")


@dataclass(frozen=True)
class Column:
    number: int
    heading: str
    values: np.ndarray
    """NaN where a cell is empty."""
    units: list[str]
    """What follows the number in each cell."""


@dataclass(frozen=True)
class Block:
    path: Path
    name: str
    """Of the trace whose section holds the block."""
    settings: list[tuple[str, str, Row]]
    """The section, key and cells of each row of text above."""
    columns: list[Column]
    notes: tuple[str, ...]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def stated(self, key: str) -> list[Row]:
        """The rows that give a setting for this block, in file order."""
        return [
            row
            for section, name, row in self.settings
            if section in ("", self.name) and re.fullmatch(key, name) and any(row[1:])
        ]

    def setting(self, key: str, column: Column) -> str:
        """A setting's last value, which may be one for each column."""
        row = (self.stated(key) or [["", ""]])[-1]
        if len(row) >= len(self.columns) > 2:
            return row[column.number] if 0 < column.number < len(row) else ""
        return next(filter(None, row[1:]), "")

    def frequencies(self, key: str) -> list[float]:
        """Each value of a setting that is a frequency, in Hz."""
        found = []
        for label, *cells in self.stated(key):
            first, *rest = filter(None, cells)
            if match := _CELL.match(first):
                size = hertz(" ".join([match[2], *rest[:1], label])) or 1.0
                thousands = size == 1 and _EITHER.fullmatch(match[1]) and not match[1].endswith(".000")
                found.append(
                    size * _float(match[1], ("," in match[1]) == bool(thousands) or _point(match[1], False))
                )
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

    def levels(self, column: Column, given: str | None) -> tuple[np.ndarray, str | None, list[str]]:
        """A column in decibels, its unit, and notes."""
        above = [level_unit(row[-1]) for section, _, row in self.settings if section == self.name != ""]
        shared = [
            level_unit(row[1]) for _, key, row in self.settings if re.fullmatch(Y_UNIT, key) and row[1:]
        ]
        titles = [level_unit(row[0]) for _, _, row in self.settings if len(row) == 1 and " in dB" in row[0]]
        reference = [level_unit(" ".join(row[1:])) for row in self.stated("ref(erence)?level")]
        named = [level_unit(column.heading), level_unit(self.setting(Y_UNIT, column))]
        stated = next(filter(None, [*named, *shared[::-1], *above[::-1], *titles, *reference]), None)
        values, found, tags = column.values.copy(), set(), np.array(column.units)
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
            [f"--unit {given} replaces the file's {stated}."] if differs else [],
        )

    def span(self, *columns: np.ndarray) -> slice:
        """The rows between the empty ends of columns. A gap between them is an error."""
        filled = np.flatnonzero(~np.isnan(columns).any(axis=0))
        if filled.size < 2:
            raise self.error("a column has fewer than two values.")
        if (gaps := np.flatnonzero(np.diff(filled) > 1)).size:
            raise self.error(f"data row {filled[gaps[0]] + 2} has NaN or no number. Fill it in or delete it.")
        return slice(filled[0], filled[-1] + 1)


def direction(values: np.ndarray) -> int:
    """1 if values rise, -1 if they fall, with repeats allowed, and else 0."""
    values = values[~np.isnan(values)]
    return int((values[1:] > values[:-1]).any()) - int((values[1:] < values[:-1]).any())


def read_blocks(path: Path) -> list[Block]:
    """Every run of numeric rows, checked for damage."""
    rows, open_end = read_grid(path, several_columns=True)
    kept = _without_comments(rows)
    open_end = open_end and bool(rows) and not is_comment(rows[-1])
    if not any(map(_is_data, kept)) and sum(_is_data(row[1:]) for row in kept) > 1:
        kept = [row[1:] or row for row in kept]  # the first column holds labels
    runs = [(data, list(run)) for data, run in groupby(kept, _is_data)]
    if len(runs) > 500:
        raise InputError(f"{path}: text interrupts the numbers too often for a table.")
    blocks: list[Block] = []
    settings: list[tuple[str, str, Row]] = []
    head: list[Row] = []
    section = ""
    for n, (data, run) in enumerate(runs):
        if data and (
            (max(sum(map(bool, row)) for row in run) > 1 and (len(run) > 1 or blocks)) or len(run) > 2
        ):
            if head and (_damaged(head[-1], run[0]) or (blocks and not _opens_block(head))):
                raise InputError(
                    f"{path}: the row {' '.join(head[-1])[:60]!r} is not numbers. Mend or delete it."
                )
            notes = _check_end(path, run) if open_end and n == len(runs) - 1 else ()
            block = Block(path, section, settings[:], _columns(path, head, run), notes)
            for row in block.stated(_COUNT)[-1:]:
                count = re.sub(r"[.,]0{1,2}$|[.,]0{4,}$|[., ]", "", next(filter(None, row[1:])))
                if re.fullmatch(r"[0-9]{1,12}", count) and len(run) != int(count):
                    if len(run) < int(count):
                        raise block.error(f"truncated: {len(run)} of the {int(count)} points that it states.")
                    notes += (f"The file states {int(count)} points and holds {len(run)}.",)
            blocks.append(Block(path, section, block.settings, block.columns, notes))
            head = []
            continue
        head += run
        for row in run[-2000:]:
            cells = [cell.strip() for cell in re.split("[:=]", row[0], maxsplit=1)] + row[1:]
            while cells[1:] and not cells[-1]:
                cells.pop()
            if cells[1:] and not cells[1] and re.search("[:=]", row[0]):
                del cells[1]
            if found := re.match(
                r"(?i)trace ?([0-9]+|[a-f])(?:$| ?[:\t])|trace\t([0-9]+)$", "\t".join(cells)
            ):
                section = f"Trace {found[1] or found[2]}"
            elif re.match(r"(?i)\[|scan \d", row[0]):
                section = ""
            settings.append((section, _key(cells[0]), cells))
        del settings[1000:-2000]
    if not blocks:
        raise InputError(f"{path}: holds no table of two or more rows and columns of numbers.")
    _check_tail(path, head, open_end)
    return blocks


def _without_comments(rows: list[Row]) -> list[Row]:
    """Comments above the numbers may hold headings and settings. The others go."""
    kept, started = [], False
    for row in rows:
        if not is_comment(row):
            started = started or _is_data(row)
            kept.append(row)
        elif not started and not _is_data(bare := [row[0].lstrip("# "), *row[1:]]):
            kept.append(bare)
    return kept


def _key(label: str) -> str:
    return re.sub(r"[(\[].*|[^a-z]|(?<=[ _/])[kmg]?hz$", "", label[:80].lower())


def _number(cell: str) -> re.Match[str] | None:
    found = _CELL.fullmatch(cell)
    unit = found[2] if found else ""
    return found if unit in ("", "%") or (" " not in unit and (hertz(unit) or level_unit(unit))) else None


def _is_data(row: Row) -> bool:
    return bool(_number(next((cell for cell in row if not _MISSING.fullmatch(cell)), "")))


def _damaged(row: Row, like: Row) -> bool:
    """Whether a row is one of numbers but for its first cell."""
    numeric = re.search(r"^[+-]?\d|(?<!\w)\d[\d.,]*$", row[0]) and not re.match("(?i)trace|scan", row[0])
    return bool(numeric) and len(row) == len(like) and _is_data(row[1:])


def _opens_block(head: list[Row]) -> bool:
    words = r"(?i)trace|scan|values|points|freq|level|hz|db|detector|peak|average"
    return any(re.search(words, cell) and not _number(cell) for row in head for cell in row)


def _check_tail(path: Path, tail: list[Row], open_end: bool) -> None:
    """Text after the last numbers must neither be a broken row nor announce more."""
    text = "\n".join(" ".join(row).strip() for row in tail[-50:]).lower()
    announced = re.search(r"(?m)^(\[trace\]|trace ?\d+:?)$(?![\s\S]*(blank|\boff\b|values 0))", text)
    cut = open_end and re.search(r"(?m)^(t|tr|tra|trac|trace)\Z", text)
    broken = tail and (re.fullmatch(r"[+-]?[\d.,]*[eE]?[+-]?", tail[0][0]) and not any(tail[0][1:]))
    if announced or cut or broken or (tail and _damaged(tail[0], tail[0])):
        raise InputError(f"{path}: truncated or damaged at {text[-40:]!r}. Export it again.")


def _check_end(path: Path, run: list[Row]) -> tuple[str, ...]:
    """Look for a cut in a last row that has no line end."""
    *before, last = run[-9:]
    ends = {len(re.sub(r"^[^.,]*", "", row[-1])) for row in before}
    short = len(before) > 4 and len(ends) == 1 and len(re.sub(r"^[^.,]*", "", last[-1])) < min(ends) > 2
    broken = before and _number(before[-1][-1]) and last[-1] and not _number(last[-1])
    if short or (broken and last[-1].lower() != "nan") or (before and len(last) < len(before[-1])):
        raise InputError(
            f"{path}: truncated in its last row. Export it again, or end the row if it is whole."
        )
    return ("The last row has no line end. Check that the file is whole.",)


def _headings(head: list[Row], width: int) -> Row:
    """The names above the columns, joined with a row of units below them."""
    found = [""] * width
    for row in head[:-3:-1]:
        cells = [cell for cell in row if cell]
        bare = all(re.fullmatch(r"[(\[]?(%|-|[kMG]?Hz|dB\S*|.?[VW](/m)?)[)\]]?", c, re.I) for c in cells)
        numeric = any(map(_number, cells)) and not (width > 2 and (level_unit(row[0]) or hertz(row[0])))
        if re.fullmatch(_SETTING, _key(row[0])) or numeric or (len(cells) < 2 and row[0] and not bare):
            break
        found = [
            f"{a} {b}".strip() if not bare else a for a, b in zip(row + [""] * width, found, strict=False)
        ]
        if not bare:
            break
        found = [f"({cell.strip('()[]')})" if cell else "" for cell in found]
    return found


def _point(text: str, default: bool) -> bool:
    """Whether a number's decimal mark is the point."""
    return default if _EITHER.fullmatch(text) else bool(_POINT.fullmatch(text))


def _float(text: str, point: bool) -> float:
    if not (point and "," not in text):
        if re.search(r",(?!\d\d)|\..*," if point else r"\.(?!\d{3}(\D|$))|,.*\.", text):
            return math.nan
        text = text.replace(",", "") if point else text.replace(".", "").replace(",", ".")
    try:
        value = float(text.replace(" ", "").replace("'", "").replace("’", ""))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e30 else math.nan


def _marks(texts: list[str]) -> set[bool]:
    """The decimal marks that numbers prove, as True for the point."""
    return {
        _point(t, True)
        for t in texts[:: len(texts) // 2000 + 1]
        if re.search("[.,]", t) and not _EITHER.fullmatch(t)
    }


def _columns(path: Path, head: list[Row], run: list[Row]) -> list[Column]:
    width = max(map(len, run))
    if width * len(run) > 8_000_000 or width > 5000:
        raise InputError(f"{path}: too many columns for a table.")
    headings = _headings(head, width)
    cells = [[row[n] if n < len(row) else "" for row in run] for n in range(width)]
    parsed = [[(m[1], m[2]) if (m := _number(cell)) else ("", "") for cell in column] for column in cells]
    marks = [_marks([text for text, _ in column]) for column in parsed]
    everywhere, columns = set().union(*marks), []
    for n, column in enumerate(parsed):
        words = [
            c for c, (text, _) in zip(cells[n], column, strict=True) if not text and not _MISSING.fullmatch(c)
        ]
        count = sum(bool(text) for text, _ in column)
        if not count or count < len(words) or (_INDEX.fullmatch(headings[n]) and width > 2):
            continue
        proved = marks[n] or everywhere
        unsure = next((t for t, _ in column if "," in t and _EITHER.fullmatch(t)), None)
        if unsure and len(proved) != 1:
            raise InputError(f"{path}: the comma in {unsure!r} could mark decimals or thousands. Use points.")
        default = proved != {False}
        values = np.array([_float(text, _point(text, default)) for text, _ in column])
        words += [text for (text, _), value in zip(column, values, strict=True) if text and math.isnan(value)]
        if words:
            raise InputError(
                f"{path}: {words[0][:40]!r} in column {n + 1} is not a number. Mend or delete it."
            )
        columns.append(Column(n, headings[n], values, [unit for _, unit in column]))
    if len(columns) < 2:
        raise InputError(f"{path}: needs two columns of numbers.")
    if len(columns) > 2 and not headings[0] and np.array_equal(columns[0].values, np.arange(len(run))):
        return columns[1:] if any(headings) else columns
    return columns
