"""Oscilloscope and I/Q samples as text, recognised by their structure."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings.format import Format, one_capture
from sigsim.files.recordings.recording import (
    PEAK,
    Contents,
    InMemory,
    NotARecording,
    Paired,
    Store,
    check_index,
)
from sigsim.files.recordings.time_axis import rate_of
from sigsim.text import plain, printable, read_text

_MOST_BYTES = 256 << 20
_PREAMBLE = 500
_EMPTY = -1.2345e300  # Stands for an empty cell, which is not the same as NaN.
_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
_MULTIPLES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_TIME = re.compile(r"(?i)\b(time\w*|t|x|seconds?|secs?|[pnuμm]?s|zeit|temps)\b|時間|時刻")
_INDEX = re.compile(r"(?i)\b(sequence|index|samples?|n|no|points?)\b")
_TABLE = re.compile(r"(?i)(?<![a-z])(db|[kmg]?hz|freq|prob|apd|ccdf|exceed|percent|trace)|%|確率|周波数")
_IN_PHASE = re.compile(r"(?i)(?<![a-z])(i|re|real|in ?phase)(?![a-z])")
_QUADRATURE = re.compile(r"(?i)(?<![a-z])(q|im|imag\w*|quadrature)(?![a-z])")
_RATE = r"sampl(e|ing)(rate|frequency)|fs|clock"
_STEP = r"sampl(e|ing)(interval|period)|x?increment|xdelta|dt|timestep"


def open_csv(path: Path, channel: int) -> Contents:
    """Channels are the columns after the time or index, with I and Q columns paired."""
    text = read_text(path, _MOST_BYTES)
    preamble, table = _split(path, text)
    names = _names(preamble, table.shape[1])
    settings = _settings(preamble)
    # Empty columns go, and the time or index comes first.
    order = [column for column in range(len(names)) if (table[:, column] != _EMPTY).any()]
    axes = [
        column
        for column in order
        if (_TIME.search(names[column]) or _INDEX.search(names[column])) and _is_sorted(table[:, column])
    ]
    order.sort(key=lambda column: column not in axes[:1])
    names, table = [names[column] for column in order], table[:, order]

    def setting(pattern: str) -> float | None:
        matches = (
            _value(path, *value)
            for key, value in settings.items()
            if re.fullmatch(rf"(ch{channel + 1}|iq)?({pattern})", key)
        )
        return next((value for value in matches if not math.isnan(value)), None)

    rate, step = setting(_RATE), setting(_STEP)
    rate = rate or (1 / step if step else None)
    columns = list(range(table.shape[1]))
    with np.errstate(all="ignore"):
        steps = np.diff(table[:, 0])
    has_iq = any(map(_QUADRATURE.search, names)) and any(map(_IN_PHASE.search, names))
    timed, indexed = bool(_TIME.search(names[0])), bool(_INDEX.search(names[0]))
    if _TABLE.search(" ".join(names)) and not (timed or has_iq):
        raise _not_a_recording(path)
    if len(columns) > 1 and (timed or indexed):
        columns.pop(0)
        # Steps of 1 are an index, unless the unit is a fraction of a second.
        if _prefix(names[0], "s(?:ec)?") < 1 or not (steps == 1).all():
            from_times = rate_of(path, table[:, 0] * _prefix(names[0], "s(?:ec)?"))
            rate = rate if rate and abs(rate / from_times - 1) < 1e-3 else from_times
    elif len(columns) > 1 and not has_iq:
        rising = bool((steps > 0).all())
        if rising and (steps == 1).all() and rate:
            columns.pop(0)
        elif rising and steps.max(initial=0) < 1e-3 and (table[0, 0] <= 0 or table[:, 1].min() < 0):
            rate = rate_of(path, table[:, columns.pop(0)])
        elif not rate and any(_is_sorted(column) for column in table.T):
            raise _not_a_recording(path)
    if any(re.search(r"(?i)(?<![a-z])db", names[column]) for column in columns):
        raise _not_a_recording(path)
    groups = _channels(names, columns)
    notes = []
    if table.shape[1] == 2 == len(groups) and not any(names):
        groups, notes = [[0, 1]], ["The two unnamed columns are taken as I and Q."]
    check_index(path, "channel", channel, len(groups))
    name = names[groups[channel][0]]
    values = table[:, groups[channel]]
    values = values[: len(values) - int((values != _EMPTY).any(axis=1)[::-1].argmax())]
    stated = setting("recordlength|samples|(numberof|num)?points|numbersamples")
    if (stated or 0) > len(values):
        raise InputError(f"{path}: cut short, with {len(values)} of {stated:g} samples. Export it again.")
    if (bad := ~np.isfinite(values) | (np.abs(values) > 1e37)).any():
        raise InputError(
            f"{path}: sample {bad.any(axis=1).argmax()} is missing, NaN or out of range. Export it again, or cut it out."
        )
    if len(values) < len(table):
        notes.append(f"Rows without a value at the end are left out: {len(table) - len(values)}.")
    alternating = "iqcenterfrequency" in settings and values.shape[1] == 1
    if alternating:
        values, rate = values.reshape(-1, 2), rate and rate / 2
        notes.append("The rows are taken as I and Q in turn.")
    words = {" ".join(filter(None, row)).lower() for row in preamble}
    if polar := "format polar" in words and values.shape[1] == 2:
        notes.append("The columns are taken as magnitude and phase, since the header says polar.")
    with np.errstate(all="ignore"):
        parts = [InMemory((part * _prefix(name, "V")).astype(np.float32)) for part in values.T]
    store: Store = Paired(parts[0], parts[1], polar) if parts[1:] else parts[0]
    volts = re.search(r"(?i)\b([uμm]?v|volts?|voltage)\b", name) or any(
        re.match(r"vertical units?\W+v\b", row) for row in words
    )
    frequency = setting("cent(er|re)freq(uency)?|fc")
    return Contents(
        store,
        rate,
        frequency,
        "V" if volts else "FS",
        len(groups),
        tuple(notes),
        PEAK if alternating else 1.0,
    )


def _channels(names: list[str], columns: list[int]) -> list[list[int]]:
    """Each channel's columns: one, or I and Q, paired in order of appearance."""
    in_phase = [column for column in columns if _IN_PHASE.search(names[column])]
    quadrature = [
        column for column in columns if _QUADRATURE.search(names[column]) and column not in in_phase
    ]
    pairs = dict(zip(in_phase, quadrature, strict=False))
    return [
        [column, pairs[column]] if column in pairs else [column]
        for column in columns
        if column not in pairs.values()
    ]


def _not_a_recording(path: Path) -> NotARecording:
    return NotARecording(
        f"{path}: holds no samples over time. If it should, head its columns 'time' and 'V', or 'I' and 'Q', "
        "and leave only numbers below."
    )


def _is_sorted(column: NDArray) -> bool:
    return bool((column[1:] > column[:-1]).all() or (column[1:] < column[:-1]).all())


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None if cell.strip() else _EMPTY


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Rows that are not blank, without their trailing empty cells."""
    for line in lines:
        line = line if line.isascii() else plain(line)
        if '"' in line:
            cells = next(csv.reader([line[:100_000].strip(" ")], delimiter=separator, skipinitialspace=True))
        else:
            cells = line.split(None if separator == " " else separator)
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield cells


def _is_numeric(row: list[str]) -> bool:
    return None not in map(_number, row)


def _is_spoilt(row: list[str], above: list[str], width: int) -> bool:
    """Whether a row between the headings and the numbers is a first sample with text in it."""
    is_heading = len(above) == width and all(_number(cell) is None for cell in above)
    has_number = any(_number(cell) not in (None, _EMPTY) for cell in row)
    is_setting = re.fullmatch(r"(?i)(?!n/?a$)[a-z][a-z ()/:=_]*", row[0])
    return is_heading and len(row) == width and has_number and not is_setting and bool(_TIME.search(above[0]))


def _split(path: Path, text: str) -> tuple[list[list[str]], NDArray]:
    """The rows before the numbers, and the numbers, with _EMPTY for an empty cell."""
    lines = text.split("\n")

    def fit(separator: str) -> int:
        return sum(len(row) > 1 and _is_numeric(row) for row in islice(_rows(lines, separator), _PREAMBLE))

    fits = {separator: fit(separator) for separator in ";\t| ,"}
    separator = max(fits, key=fits.__getitem__)
    head = list(islice(_rows(lines, separator), _PREAMBLE))
    numeric = [_is_numeric(row) for row in head]
    if not any(numeric):
        raise _not_a_recording(path)
    # The samples start with the first long run of numbers; a preamble may have short ones.
    runs = [match.span() for match in re.finditer(b"\1+", bytes(numeric))]
    start, end = next(
        (run for run in runs if run[1] - run[0] > 7), max(runs, key=lambda run: run[1] - run[0])
    )
    preamble = [[cell.strip() for cell in row] for row in head[:start]]
    width = max(map(len, head[start:end]))
    if len(preamble) > 1 and _is_spoilt(preamble[-1], preamble[-2], width):
        raise InputError(
            f"{path}: sample 0 reads '{printable(separator.join(preamble[-1])[:60])}', not {width} numbers. "
            "Correct that row."
        )
    if (
        separator == ","
        and width == 2
        and preamble
        and len(preamble[-1]) == 1
        and all(re.fullmatch(r"[-+]?\d+", row[0]) for row in head[start:end])
    ):
        raise NotARecording(
            f"{path}: its commas may be decimal commas or separators. Name each column, or use decimal points."
        )

    def cells() -> Iterator[float | None]:
        for index, row in enumerate(rows := islice(_rows(lines, separator), start, None)):
            values = list(map(_number, row))
            if None in values or len(row) > width:
                if all(value is None or value == _EMPTY for value in values) and not any(
                    map(_is_numeric, rows)
                ):
                    return  # A closing remark.
                if not any(
                    _TIME.search(name) or _QUADRATURE.search(name) for name in _names(preamble, width)
                ):
                    raise _not_a_recording(path)
                raise InputError(
                    f"{path}: sample {index} reads '{printable(separator.join(row)[:60])}', not {width} numbers. "
                    "Correct that row."
                )
            yield from values + [_EMPTY] * (width - len(row))

    table = np.fromiter(cells(), float).reshape(-1, width)
    last = lines[-1].split(None if separator == " " else separator)
    if (
        lines[-1].strip()
        and _is_numeric(last)
        and len(last) < width
        and _TIME.search(_names(preamble, width)[0])
    ):
        raise InputError(f"{path}: cut short in its last row. Export it again.")
    return preamble, table


def _names(preamble: list[list[str]], width: int) -> list[str]:
    """Each column's name, joined to its unit where a row of units follows."""
    rows = [row for row in preamble[-2:] if len(row) >= width and not _is_numeric(row[1:width] or row)]
    rows = [row for row in rows if width > 1 or not re.search(r"[:=,;\t]\s*\d", row[0])]  # not a setting
    rows = rows or [row for row in preamble[-1:] if len(row) == width]
    if (
        len(preamble) > 1
        and re.fullmatch(r"(?i)x(-axis)?|time", preamble[-2][0])
        and len(preamble[-2]) >= width
    ):
        rows = preamble[-2:]
    elif (
        len(rows) == 2
        and (_TIME.fullmatch(rows[1][0]) is None or len(rows[1][0]) > 2)
        and not _TABLE.search(" ".join(rows[0]))
    ):
        rows = rows if _TIME.search(rows[0][0]) and not _TIME.search(rows[1][0].strip("()[]s")) else rows[1:]
    return [" ".join(row[column] for row in rows).replace("_", " ").strip() for column in range(width)]


def _settings(preamble: list[list[str]]) -> dict[str, tuple[str, str]]:
    """The text of each key and its value, by the lower-case name that stands before or above them."""
    pairs = []
    for row, below in zip(preamble, [*preamble[1:], []], strict=False):
        first, *others = filter(None, row)
        key, *rest = re.split(r"[:=]|[,;\t](?=\s*\d)", first, maxsplit=1)
        pairs.append((key, " ".join(rest + others[:3])))
        if len(others) == 1 and _number(first) is not None:
            pairs.append((others[0], first))
        pairs += [(key, value) for key, value in zip(row, below, strict=False) if key.lower() == "increment"]
    return {re.sub(r"[\[(].*|[\W_]", "", key.lower()): (key, value) for key, value in pairs}


def _value(path: Path, key: str, text: str) -> float:
    """A setting in its base unit, or NaN."""
    if grouped := re.match(r"\s*[1-9]\d{0,2}(?:([ ,.])\d{3}(?:\1\d{3})+| \d{3})(?![\d.,eE])", text):
        text = re.sub(r"\D", "", grouped[0]) + text[grouped.end() :]
    if not (found := re.match(r"\s*([-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?)(.*)", text)):
        return math.nan
    number, unit = float(found[1].replace(",", ".")), f"{found[2]} {key}"
    if "mHz" in unit:
        raise InputError(f"{path}: the unit 'mHz' is ambiguous, as m means milli and M mega. Write 'MHz'.")
    if rate := re.search(r"(?i)\b([kmg]?)(?:hz|sa?/s|sps)\b", unit):
        return number * _MULTIPLES[rate[1].lower()]
    return number * _prefix(unit, "s(?:ec)?")


def _prefix(text: str, unit: str) -> float:
    """The size of a unit of time or voltage in any letter case, so that M is milli."""
    found = re.search(rf"\b([pnuμmk]?)(?:{unit.lower()})\b", text.lower())
    return _PREFIXES[found[1]] if found else 1.0


FORMAT = Format(
    "csv",
    "A time column, or an index and an increment; `I` and `Q` columns; any preamble. Unit V if it is stated, "
    "rms except for Tektronix I/Q",
    one_capture(open_csv),
    suffixes=(".csv",),
)
