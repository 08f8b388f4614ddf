"""The runs of numbers in a table, with the headings and settings above them."""

import re
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sigsim.files.tables import block as settings_of
from sigsim.files.tables.block import Block, Column, Label, Setting, direction
from sigsim.files.tables.dialects import as_plain_table
from sigsim.files.tables.grid import Grid, Row, listed
from sigsim.files.tables.numbers import EITHER, MISSING, ambiguous, column_values, number_in
from sigsim.files.tables.rows import read_grid
from sigsim.files.tables.table_units import hertz, level_unit
from sigsim.files.tables.words import names_frequency

Cells = list[str]
_INDEX = re.compile(r"(?i)#|n[or]?\.?|index|idx|point|row|bin|id|mk|marker|unnamed: 0|番号|[序编]号|번호")
_MOST_LABELS = 4
NO_TABLE = "holds no table of two or more rows and columns of numbers."


class _Run(NamedTuple):
    is_data: bool
    rows: list[Row]


def first_blocks(path: Path) -> list[Block]:
    """The blocks of a file's one table."""
    grid = read_grid(path, several_columns=True)
    if not (blocks := read_blocks(grid)):
        raise grid.error(NO_TABLE)
    return blocks


def read_blocks(grid: Grid) -> list[Block]:
    """Every run of numeric rows, checked for damage. There may be none."""
    grid = as_plain_table(grid)
    kept, left_out = _without_comments(grid.rows)
    runs, labels = _runs(kept)
    if len(runs) > 500:
        raise grid.error("text interrupts the numbers too often for a table.")
    open_end = grid.open_end and bool(grid.rows) and not grid.rows[-1].is_comment
    blocks: list[Block] = []
    settings: list[Setting] = []
    head: list[Row] = []
    section = ""
    for n, (is_data, run) in enumerate(runs):
        if not (is_data and _is_block(run, head, bool(blocks))):
            head += run
            section = _add_settings(run, section, settings)
            continue
        if head and (_damaged(head[-1].cells, run[0].cells) or (blocks and not _opens_block(head))):
            raise grid.error(f"the row {' '.join(head[-1].cells)[:60]!r} is not numbers. Mend or delete it.")
        left_out += [row.line for row in head[-3:] if _looks_like(row.cells, run[0].cells, labels)]
        notes = list(grid.notes)
        if open_end and n == len(runs) - 1:
            notes.append(_check_end(grid, [row.cells for row in run[-9:]]))
        columns, texts = _columns(grid, [row.cells for row in head[-3:]], [row.cells for row in run], notes)
        block = Block(grid, section, settings[:], columns, texts, np.array([row.line for row in run]), notes)
        block.check_count()
        block.remarks.extend(
            {"\t".join(own.cells[n][:300] for own in texts[:50]) for n in range(len(run))[:200]}
        )
        blocks.append(block)
        head = []
    if blocks:
        _check_tail(grid, [row.cells for row in head], open_end)
        below = head + [row for row in grid.rows if row.is_comment and row.line > blocks[0].lines[0]]
        for block in blocks:
            block.remarks.extend("\t".join(row.cells)[:1000] for row in below[:200])
        left_out += [row.line for row in head if _count_numbers(row.cells) > 1]
    if blocks and left_out:
        rows = listed([str(line) for line in sorted(left_out)])
        blocks[-1].left_out.append(f"row {rows}, with numbers in a comment or outside the table")
    return blocks


def _runs(rows: list[Row]) -> tuple[list[_Run], int]:
    """The rows of numbers and of text, and how many columns of labels come before the numbers."""

    def is_data(row: Row, labels: int) -> bool:
        return _is_data(row.cells[labels:]) and (not labels or _count_numbers(row.cells) > 1)

    labels = next((n for n in range(_MOST_LABELS + 1) if any(is_data(row, n) for row in rows)), 0)
    grouped = groupby(rows, lambda row: is_data(row, labels))
    return [_Run(data, list(run)) for data, run in grouped], labels


def _is_block(run: list[Row], head: list[Row], follows_one: bool) -> bool:
    """Whether rows of numbers are a table, and no part of a preamble."""
    if len(run) > 2:
        return True
    above = head[-1].cells if head else []
    is_headed = any(map(names_frequency, above)) and not _count_numbers(above)
    is_wide = max(sum(map(bool, row.cells)) for row in run) > 1
    return is_wide and (len(run) > 1 or follows_one or (is_headed and _count_numbers(run[0].cells) > 1))


def _add_settings(run: list[Row], section: str, settings: list[Setting]) -> str:
    """Add rows of text as settings. Returns the trace whose section they end in."""
    for _, row in run[-2000:]:
        cells = [cell.strip() for cell in re.split("[:=]", row[0], maxsplit=1)] + row[1:]
        while cells[1:] and not cells[-1]:
            cells.pop()
        if cells[1:] and not cells[1] and re.search("[:=]", row[0]):
            del cells[1]
        if found := re.match(r"(?i)trace ?([0-9]+|[a-f])(?:$| ?[:\t])|trace\t([0-9]+)$", "\t".join(cells)):
            section = f"Trace {found[1] or found[2]}"
        elif re.match(r"(?i)\[|scan \d", row[0]):
            section = ""
        settings.append(Setting(section, _key(cells[0]), cells))
    del settings[1000:-2000]
    return section


def _without_comments(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Comments above the numbers may hold headings and settings. The others go, and those of numbers are listed."""
    kept, numeric, started = [], [], False
    for row in rows:
        bare = [row.cells[0].lstrip("# "), *row.cells[1:]] if row.is_comment else []
        if not bare:
            started = started or _is_data(row.cells)
            kept.append(row)
        elif _is_data(bare):
            numeric += [row.line] * (_count_numbers(bare) > 1)
        elif not started:
            kept.append(Row(row.line, bare))
    return kept, numeric


def _key(label: str) -> str:
    label = re.sub(r"[(\[].*|(?<=[ _/])[kmg]?hz$", "", label[:80].lower())
    return re.sub(r"[\W\d_]", "", label)


def _count_numbers(cells: Cells) -> int:
    return sum(bool(number_in(cell)) for cell in cells)


def _is_data(row: Cells) -> bool:
    return bool(number_in(next((cell for cell in row if not MISSING.fullmatch(cell)), "")))


def _looks_like(row: Cells, first: Cells, labels: int) -> bool:
    """Whether a row above a table has the shape of its rows."""
    return len(row) == len(first) and _is_data(row[labels:]) and _count_numbers(row) > 1


def _damaged(row: Cells, like: Cells) -> bool:
    """Whether a row is one of numbers but for its first cell."""
    numeric = re.search(r"^[+-]?\d|(?<!\w)\d[\d.,]*$", row[0][:200]) and not re.match(
        "(?i)trace|scan", row[0]
    )
    return bool(numeric) and len(row) == len(like) and _is_data(row[1:])


def _opens_block(head: list[Row]) -> bool:
    words = r"(?i)trace|scan|values|points|freq|level|hz|db|detector|peak|average"
    return any(re.search(words, cell) and not number_in(cell) for row in head for cell in row.cells)


def _check_tail(grid: Grid, tail: list[Cells], open_end: bool) -> None:
    """Text after the last numbers must neither be a broken row nor announce more."""
    text = "\n".join(" ".join(row).strip() for row in tail[-50:]).lower()
    announced = re.search(r"(?m)^(\[trace\]|trace ?\d+:?)$(?![\s\S]*(blank|\boff\b|values 0))", text)
    cut = open_end and re.search(r"(?m)^(t|tr|tra|trac|trace)\Z", text)
    broken = tail and (re.fullmatch(r"[+-]?[\d.,]*[eE]?[+-]?", tail[0][0]) and not any(tail[0][1:]))
    if announced or cut or broken or (tail and _damaged(tail[0], tail[0])):
        raise grid.error(f"truncated or damaged at {text[-40:]!r}. Export it again.")


def _check_end(grid: Grid, run: list[Cells]) -> str:
    """Look for a cut in a last row that has no line end."""
    *before, last = run
    ends = {len(re.sub(r"^[^.,]*", "", row[-1])) for row in before}
    short = len(before) > 4 and len(ends) == 1 and len(re.sub(r"^[^.,]*", "", last[-1])) < min(ends) > 2
    broken = before and number_in(before[-1][-1]) and last[-1] and not number_in(last[-1])
    if short or (broken and last[-1].lower() != "nan") or (before and len(last) < len(before[-1])):
        raise grid.error("truncated in its last row. Export it again, or end the row if it is whole.")
    return "The last row has no line end. Check that the file is whole."


def _is_setting(row: Cells) -> bool:
    """A row of headings may start with a setting's name, such as 'Detector', but it also names a frequency."""
    is_heading = len(row) > 2 and any(map(names_frequency, row)) and not _count_numbers(row)
    return bool(re.fullmatch(settings_of.ANY, _key(row[0]))) and not is_heading


def _headings(head: list[Cells], width: int) -> Cells:
    """The names above the columns, joined with a row of units below them."""
    found = [""] * width
    for above, row in list(zip([[], *head], head, strict=False))[:-3:-1]:
        cells = [cell for cell in row if cell]
        bare = all(
            re.fullmatch(r"[(\[]?(%|-|[kMG]?Hz|dB\S*|.?[VW](/m)?|c?m|deg|ms)[)\]]?", c, re.I) for c in cells
        )
        numeric = any(map(number_in, cells)) and not (width > 2 and (level_unit(row[0]) or hertz(row[0])))
        if _is_setting(row) or numeric or (len(cells) < 2 and row[0] and not bare):
            break
        found = [
            f"{a} {b}".strip() if not bare else a for a, b in zip(row + [""] * width, found, strict=False)
        ]
        if not bare:
            found = _grouped(above, found)
            break
        found = [f"({cell.strip('()[]')})" if cell else "" for cell in found]
    return [heading[:200] for heading in found]


def _grouped(above: Cells, names: Cells) -> Cells:
    """Headings joined with a row of merged cells above them, each of which holds until the next."""
    above = (above + [""] * len(names))[: len(names)]
    axes = {n for n, pair in enumerate(zip(above, names, strict=True)) if any(map(names_frequency, pair))}
    side_by_side = len(axes) > 1 and axes == {n for n, cell in enumerate(above) if cell}
    is_merged = not above[0] or any(
        names_frequency(above[n]) and re.fullmatch(r"(?i)\W*([kmg]?hz)?\W*", names[n]) for n in axes
    )
    if not axes or not (is_merged or side_by_side) or _is_setting(above) or _count_numbers(above):
        return names
    found, group = [], ""
    for n, (cell, name) in enumerate(zip(above, names, strict=True)):
        group = cell or group * bool(name)
        found.append(name if n in axes and (side_by_side or not cell) else f"{group} {name}".strip())
        group *= not names_frequency(group)
    return found


def _columns(
    grid: Grid, head: list[Cells], run: list[Cells], notes: list[str]
) -> tuple[list[Column], list[Label]]:
    """The columns of numbers, and the others."""
    width = max(map(len, run))
    if width * len(run) > 8_000_000 or width > 5000:
        raise grid.error("too many columns for a table.")
    labels, numeric = [], []
    for n, heading in enumerate(_headings(head, width)):
        own = Label(n, heading, [row[n] if n < len(row) else "" for row in run])
        found = [(m[1], m[2]) if (m := number_in(cell)) else ("", "") for cell in own.cells]
        words = [
            c for c, (text, _) in zip(own.cells, found, strict=True) if not (text or MISSING.fullmatch(c))
        ]
        count = sum(bool(text) for text, _ in found)
        is_text = not count or count < len(words) or (_INDEX.fullmatch(heading) and width > 2)
        if words and (not is_text or (level_unit(heading) and any(re.search(r"\d", word) for word in words))):
            raise _no_number(grid, words[0], n)
        if not is_text:
            numeric.append((own, [text for text, _ in found], [unit for _, unit in found]))
        elif any(own.cells) or heading:
            labels.append(own)
    columns = []
    for (own, texts, units), values in zip(
        numeric, column_values(grid, [t for _, t, _ in numeric], notes), strict=True
    ):
        columns.append(Column(own.number, own.heading, np.array(values), units, _has_fault(own.cells, texts)))
        _check_numbers(grid, columns[-1], texts)
    if len(columns) < 2:
        raise grid.error("needs two columns of numbers.")
    counts_rows = not columns[0].heading and np.array_equal(columns[0].values, np.arange(len(run)))
    if len(columns) > 2 and counts_rows and any(column.heading for column in columns):
        del columns[0]
    return columns, labels


def _has_fault(cells: Cells, texts: Cells) -> bool:
    return any(cell.strip("-") and not text for cell, text in zip(cells, texts, strict=True))


def _no_number(grid: Grid, text: str, column: int) -> Exception:
    return grid.error(f"{text[:40]!r} in column {column + 1} is not a number. Mend or delete it.")


def _check_numbers(grid: Grid, column: Column, texts: Cells) -> None:
    for row in np.flatnonzero(np.isnan(column.values)):
        if texts[row]:
            raise _no_number(grid, texts[row], column.number)
    # Frequencies such as 30, 500 and 1.000 are in order only if the point marks thousands.
    if names_frequency(column.heading) and not any("." in t and not EITHER.fullmatch(t) for t in texts):
        small = np.array([bool(EITHER.fullmatch(text)) for text in texts]) & (np.abs(column.values) < 1000)
        grouped = np.where(small, 1000 * column.values, column.values)
        if direction(grouped) and direction(grouped) != direction(column.values):
            raise ambiguous(grid, texts[small.argmax()])
