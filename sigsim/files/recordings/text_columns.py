"""Which columns of a text file are its time axis, and which its channels."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigsim.files.recordings import unit_names
from sigsim.files.recordings.headings import IN_PHASE, INDEX, MAGNITUDE, PHASE, QUADRATURE, TABLE, is_time
from sigsim.files.recordings.text_table import EMPTY, TextTable, not_a_recording

_SHARE = re.compile(r"(?i)%|percent|prob(?!e)|exceed|fraction")  # An APD may be headed "% of time".


class Columns(NamedTuple):
    times: list[int]
    """Each channel may have its own."""
    channels: list[list[int]]
    """Each has one column, or I and Q."""
    notes: tuple[str, ...] = ()
    is_polar: bool = False
    """Whether the pairs are a magnitude and a phase instead."""

    def time_of(self, channel: int) -> int | None:
        """The nearest on the channel's left, or else the first."""
        before = [column for column in self.times if column < self.channels[channel][0]]
        return max(before, default=min(self.times, default=None))


def find_columns(path: Path, table: TextTable, rate: float | None, pairs: bool = True) -> Columns:
    """`rate` is the stated one. With `pairs`, two columns that have no names are I and Q."""
    names, values = table.names, table.values
    every = range(len(names))
    has_iq = any(map(QUADRATURE.search, names)) and any(map(IN_PHASE.search, names))
    axes = [column for column in every if _is_axis(names[column], values[:, column], is_first=not column)]
    if TABLE.search(" ".join(names)) and not (has_iq or any(is_time(names[column]) for column in axes)):
        raise not_a_recording(path)
    if len(axes) == len(names):
        axes = axes[:1] if len(names) > 1 else []
    times = [column for column in axes if is_time(names[column])] or axes
    if not axes and len(names) > 1 and not has_iq:
        axes = times = _unnamed_axes(path, values, rate)
    data = [column for column in every if column not in axes and "marker" not in names[column].lower()]
    if not data or any(re.search(r"(?i)(?<![a-z])db", names[column]) for column in data):
        raise not_a_recording(path)
    if pairs and len(names) == 2 == len(data) and not any(names):
        return Columns(times, [data], ("The two unnamed columns are taken as I and Q.",))
    if rate and not axes and sorted(names[column].lower() for column in data) == ["y1", "y2"]:
        note = "Y1 and Y2 are taken as I and Q, as in a Keysight generator's file."
        return Columns(times, [sorted(data, key=lambda column: names[column].lower())], (note,))
    phases = [
        column for column in data if PHASE.search(names[column]) and not unit_names.volts(names[column])
    ]
    signed = ((values < 0) & (values != EMPTY)).any(axis=0)
    sizes = [own for own in data if MAGNITUDE.search(names[own]) and not signed[own] and own not in phases]
    if phases and not has_iq and len(sizes) == len(phases):
        pairs_of = [list(pair) for pair in zip(sizes, phases, strict=True)]
        return Columns(times, pairs_of + [[own] for own in data if own not in sizes + phases], is_polar=True)
    return Columns(times, _paired(names, data))


def _is_axis(name: str, column: NDArray, is_first: bool) -> bool:
    """A first column that is named so is the axis even if it is out of order, which is then refused."""
    if not (is_time(name) or INDEX.search(name)) or _SHARE.search(name):
        return False
    column = column[column != EMPTY]
    is_plainly_time = re.search(r"(?i)\btime\b", name) is not None
    return is_first or is_plainly_time or _is_sorted(column) or _never_falls(column)


def _unnamed_axes(path: Path, values: NDArray, rate: float | None) -> list[int]:
    """A first column of times or of indices, and its copies."""
    first = values[:, 0]
    with np.errstate(all="ignore"):
        steps = np.diff(first)
        mean_step = float(first[-1] - first[0]) / max(steps.size, 1)
    fits_rate = rate and ((steps == 1).all() or math.isclose(mean_step * rate, 1, rel_tol=0.25))
    looks_like_time = steps.max(initial=0) < 1e-3 and (rate or first[0] <= 0 or values[:, 1].min() < 0)
    if _never_falls(first) and (fits_rate or looks_like_time):
        return [column for column in range(values.shape[1]) if np.array_equal(values[:, column], first)]
    if not rate and any(_is_sorted(column) for column in values.T):
        raise not_a_recording(path)
    if rate and first.size > 16 and _is_sorted(first):  # Slow times, or ones in an unknown unit.
        raise not_a_recording(path)
    return []


def _paired(names: list[str], columns: list[int]) -> list[list[int]]:
    """I and Q columns are paired in order of appearance."""
    in_phase = [column for column in columns if IN_PHASE.search(names[column])]
    quadrature = [column for column in columns if QUADRATURE.search(names[column]) and column not in in_phase]
    pairs = dict(zip(in_phase, quadrature, strict=False))
    return [
        [column, pairs[column]] if column in pairs else [column]
        for column in columns
        if column not in pairs.values()
    ]


def _never_falls(column: NDArray) -> bool:
    return bool(column[-1] > column[0] and (column[1:] >= column[:-1]).all())


def _is_sorted(column: NDArray) -> bool:
    return bool((column[1:] > column[:-1]).all() or (column[1:] < column[:-1]).all())
