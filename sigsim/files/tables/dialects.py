"""Analysers' exports that are no plain table, rewritten as one."""

import dataclasses
import math
import re

from sigsim.files.tables.grid import Grid, Row
from sigsim.files.tables.numbers import has_point, to_float

_POINT = re.compile(r"P_\d+[=\t]([-+\d.,eE]+)\t([-+\d.,eE]+)\s*([kMG]?Hz)")
_SECTION = re.compile(r"(?i)#\s*begin trace (\w+) (setup|data)")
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
    return grid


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
