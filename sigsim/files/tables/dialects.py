"""Analysers' exports that are no plain table, rewritten as one."""

import dataclasses
import math
import re

from sigsim.files.tables.grid import Grid, Row
from sigsim.files.tables.numbers import THROUGH, has_point, number_in, to_float
from sigsim.files.tables.words import names_frequency, without_end

_POINT = re.compile(r"P_\d+[=\t]([-+\d.,eE]+)\t([-+\d.,eE]+)\s*([kMG]?Hz)")
_SECTION = re.compile(r"(?i)#\s*begin trace (\w+) (setup|data)")
_RANGE = re.compile(rf"(\d[\d.,]*?){THROUGH}(\d[\d.,]*) ?([kMG]?Hz)?", re.IGNORECASE)
_BARE_SETTING = re.compile(
    r"(?i)((?:data|freq\w*|level|[xy]) units?|rbw|res bw|detector|detection) +(?![:=])(\S.*)"
)


def as_plain_table(grid: Grid) -> Grid:
    if any(re.match(r"P_0\b", row.cells[0]) for row in grid.rows[:20_000]):
        return _anritsu(grid)
    if grid.rows and _is_hop(grid.rows[0].cells):
        return _swept_radio(grid)
    if any(row.cells[0].startswith("!") for row in grid.rows[:20]):
        return _fieldfox(grid)
    return _with_ranges_split(grid)


def _with_ranges_split(grid: Grid) -> Grid:
    """Where the frequencies are ranges such as '30 to 88', each column of ranges becomes a start and a stop."""
    for top, (_, names) in enumerate(grid.rows[:200]):
        axes = [n for n, name in enumerate(names[:50]) if names_frequency(name) and not number_in(name)]
        axes = axes or [n for n, name in enumerate(names[:50]) if re.fullmatch("(?i)range|band", name)]
        if len(axes) != 1 or any(map(number_in, names)) or any(map(_RANGE.fullmatch, names)):
            continue
        below = [row.cells[axes[0]] for row in grid.rows[top + 1 : top + 3] if row.cells[axes[0] :]]
        if any(map(_RANGE.fullmatch, below)) and (names_frequency(names[axes[0]]) or "Hz" in "".join(below)):
            break
    else:
        return grid
    body = grid.rows[top + 1 :]
    ranged = {n for row in body for n, cell in enumerate(row.cells) if _RANGE.fullmatch(cell)}
    rows = grid.rows[:top]
    for line, cells in grid.rows[top:]:
        is_data = any(map(number_in, cells)) and re.search(r"\d", own := "".join(cells[axes[0] :][:1]))
        if is_data and not (_RANGE.fullmatch(own) or own.startswith("#")):
            raise grid.error(f"{own[:40]!r} in row {line} is no range. Give both its ends, as in '30 to 88'.")
        parts = [_ends(cell, cells is names) if n in ranged else [cell] for n, cell in enumerate(cells)]
        rows.append(Row(line, [cell for part in parts for cell in part]))
    return dataclasses.replace(grid, rows=rows)


def _ends(cell: str, is_heading: bool) -> list[str]:
    if found := _RANGE.fullmatch(cell):
        return [found[1] + (found[2] or found[4] or ""), found[3] + (found[4] or "")]
    if is_heading:
        return [f"{end} {without_end(cell)}" for end in ("Start", "Stop")]
    return [cell, cell if number_in(cell) or not re.search(r"\d", cell) else ""]


def _fieldfox(grid: Grid) -> Grid:
    """Remarks start with '!', a setting's value follows a blank, and the numbers lie between BEGIN and END."""
    rows, is_open = [], False
    for line, cells in grid.rows:
        first = cells[0].lstrip("! ")
        if not cells[0].startswith("!"):
            is_open = {"BEGIN": True, "END": False}.get(first, is_open)
            rows += [Row(line, cells)] * (first not in ("BEGIN", "END"))
        elif setting := _BARE_SETTING.fullmatch(first):
            rows.append(Row(line, [setting[1], setting[2]]))
        elif first.startswith("DATA "):
            rows.append(Row(line, [first.removeprefix("DATA "), *cells[1:]]))
        else:
            rows.append(Row(line, [f"# {first}", *cells[1:]]))
    if is_open:
        raise grid.error("truncated: BEGIN has no END. Export it again.")
    return dataclasses.replace(grid, rows=_headings_last(rows), open_end=False)


def _headings_last(rows: list[Row]) -> list[Row]:
    """Move each row of column names past the settings that follow it."""
    moved, waiting = list[Row](), list[Row]()
    for row in rows:
        if len(row.cells) > 1 and re.fullmatch(r"(?i)freq(uency)?", row.cells[0]):
            waiting = [row]
            continue
        if re.match(r"[-+]?\d", row.cells[0]):
            moved += waiting
            waiting = []
        moved.append(row)
    return moved


def _anritsu(grid: Grid) -> Grid:
    """Rows such as 'P_0=-90.0 , 30.0 MHz', with each trace's settings in a section of its own."""
    settings: dict[str, dict[str, str]] = {"": {}}
    points: dict[str, list[Row]] = {}
    trace, is_open = "", False
    for line, cells in grid.rows:
        text = "\t".join(filter(None, cells))
        if section := _SECTION.match(text):
            trace, is_open = section[1], section[2].lower() == "data"
        elif re.match(r"(?i)#\s*(data|setup) done", text):
            trace, is_open = "", False
        elif point := _POINT.fullmatch(re.sub(r"\s*(\t|\s,\s)\s*", "\t", text)):
            points.setdefault(trace, []).append(Row(line, [f"{point[2]} {point[3]}", point[1]]))
        elif re.match(r"P_\d", text):
            raise grid.error(f"row {line} is no level with a frequency. Export it again.")
        elif setting := re.fullmatch(r"(\w+)[=\t](.*)", text):
            settings.setdefault(trace, {})[setting[1].upper()] = setting[2]
    if is_open:
        raise grid.error(f"truncated: trace {trace} has no '# Data Done'. Export it again.")
    rows = []
    for name, own in points.items():
        stated, line = settings[""] | settings.get(name, {}), own[0].line
        rows.append(Row(line, [f"Trace {name or 'A'}:"]))
        # The code 0 is dBm. The other codes are not published.
        rows += [Row(line, ["Unit", "dBm"])] * (_number(stated.get("UNITS", "")) == 0)
        rows += [Row(line, ["RBW", f"{stated['RBW']} MHz"])] if "RBW" in stated else []
        rows += [Row(line, ["Points", stated["UI_DATA_POINTS"]])] if "UI_DATA_POINTS" in stated else []
        rows += own
    return dataclasses.replace(grid, rows=rows, open_end=False, may_group_by_point=False)


def _number(cell: str) -> float:
    return to_float(cell, has_point(cell, True))


def _is_hop(cells: list[str]) -> bool:
    """A date, a time, the lowest and highest frequency, the bins' width, a count, and each bin's level."""
    if len(cells) < 7 or not (re.match(r"\d+[-./]\d+[-./]\d", cells[0]) and re.match(r"\d+:\d", cells[1])):
        return False
    low, high, step = map(_number, cells[2:5])
    return 0 <= low < high and step > 0 and abs((high - low) / step - sum(map(bool, cells[6:]))) <= 2


def _swept_radio(grid: Grid) -> Grid:
    """The hops of rtl_power, hackrf_sweep and soapy_power. Of several sweeps, each bin's highest level is kept."""
    highest: dict[float, float] = {}
    widths: dict[float, int] = {}
    blanks = 0
    for line, cells in grid.rows:
        count = sum(map(bool, cells[6:]))
        if not _is_hop(cells) or widths.setdefault(_number(cells[2]), count) != count:
            raise grid.error(f"row {line} is truncated, or is no hop of a sweep. Mend or delete it.")
        low, high, step = map(_number, cells[2:5])
        # rtl_power repeats each hop's last bin.
        for n, level in enumerate(map(_number, cells[6 : 6 + min(count, round((high - low) / step))])):
            if math.isnan(level):
                blanks += 1
            else:
                highest[low + n * step] = max(level, highest.get(low + n * step, level))
    notes = ["A swept radio's levels are uncalibrated. Each bin is placed at its lower edge."]
    notes += ["Each bin has its highest level of all the sweeps."] * (len(widths) < len(grid.rows))
    notes += [f"Warning: {blanks} bins hold no number and are left out."] * bool(blanks)
    rows = [["Frequency (Hz)", "Level"], *([f"{f:.4f}", f"{highest[f]:.4f}"] for f in sorted(highest))]
    return Grid(grid.path, [Row(n, cells) for n, cells in enumerate(rows)], notes=(*grid.notes, *notes))
