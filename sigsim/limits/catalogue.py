"""Limits by name: the built-in ones, and a user's own from a table."""

import dataclasses
import functools
import os
import re
import tomllib
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from sigsim import units
from sigsim.errors import InputError, suggest
from sigsim.files.tables.traces import Trace
from sigsim.limits.limit_table import read_limit_curves
from sigsim.limits.lines import LimitLine
from sigsim.text import locate, plain

_SPELLINGS = (
    (r"class|part|limits?|group ?1|[^a-z\d]", ""),
    (r"^en550(?=\d\d)", "cispr"),
    (r"^(47cfr|fcc47cfr)", "fcc"),
    (r"^mil(std)?461([d-h](?=[cr]e))?|^(?=[cr]e102)", "mil461"),
    (r"^fcc(15)?107([ab])", r"fcc15\2conducted"),
    (r"^fcc(15)?109([ab])", r"fcc15\2radiated"),
    (r"^fcc(?=(radiated|conducted)?[ab]|209)", "fcc15"),
)


@functools.cache
def built_in_limits() -> dict[str, LimitLine]:
    text = resources.files("sigsim.limits").joinpath("lines.toml").read_text("utf-8")
    return {name: _built_in(name, entry) for name, entry in tomllib.loads(text).items()}


def _built_in(name: str, entry: dict[str, Any]) -> LimitLine:
    curves = list(_curves(entry, entry["unit"], None))
    for part in entry.get("also", ()):
        curves += _curves(part, entry["unit"], float(part["distance"]))
    return LimitLine(
        name,
        entry["source"],
        entry["unit"],
        tuple(curves),
        entry.get("distance"),
        cispr_bands="bandwidths" not in entry,
        bandwidths=tuple((top * 1e6, width * 1e3) for top, width in entry.get("bandwidths", ())),
        tabulated=tuple((distance, rise_db) for distance, rise_db in entry.get("tabulated", ())),
        low_slope_db=entry.get("low_slope", 20.0),
        either=tuple(entry.get("either", ())),
    )


def _curves(part: dict[str, Any], unit: str, distance: float | None) -> Iterator[Trace]:
    def in_unit(level: float | str) -> float:
        if not isinstance(level, str):
            return level
        return units.parse_level(level) + units.DBUV_PER_DBM * (unit == "dBµV")

    listed = list(part.get("curves", {}).items())
    for detector, bands in part.get("bands", {}).items():
        listed += [(detector, [(start, level), (stop, level)]) for start, stop, level in bands]
    for detector, points in listed:
        frequencies = np.array([round(megahertz * 1e6) for megahertz, _ in points], float)
        levels = np.array([in_unit(level) for _, level in points], float)
        yield Trace(
            detector, frequencies, levels, unit, None if detector == "any" else detector, None, (), distance
        )


def _spelt(name: str) -> tuple[str, set[str]]:
    """A name in one spelling, and apart from that, whether it says radiated or conducted."""
    key = plain(name[:200]).lower()
    for pattern, replacement in _SPELLINGS:
        key = re.sub(pattern, replacement, key)
    return re.sub("radiated|conducted", "", key), set(re.findall("radiated|conducted", key))


def _built_in_named(name: str, prefer: str) -> LimitLine | None:
    def kind_of(line: LimitLine) -> str:
        return "radiated" if line.unit.endswith("/m") else "conducted"

    key, kinds = _spelt(name)
    alike = [
        line for own, line in built_in_limits().items() if _spelt(own)[0] == key and kinds <= {kind_of(line)}
    ]
    return min(alike, key=lambda line: kind_of(line) != prefer, default=None)


def _read_limit(path: Path, frequency_unit: str | None) -> LimitLine:
    curves = read_limit_curves(path, frequency_unit)
    found = {curve.unit for curve in curves}
    if len(found) > 1 or not (unit := found.pop()):
        raise InputError(f"{path}: a limit needs one unit. Head its columns like 'Quasi-peak (dBuV/m)'.")
    if not unit.endswith("/m"):
        curves = [dataclasses.replace(curve, distance=None) for curve in curves]
    if len({curve.distance is None for curve in curves}) > 1:
        raise InputError(f"{path}: states a distance for only some of its lines. State it for all.")
    return LimitLine(path.name, f"the file {path.name}", unit, tuple(curves), curves[0].distance)


def limit_named(
    name: str, folder: Path = Path(), prefer: str = "radiated", *, frequency_unit: str | None = None
) -> LimitLine:
    """A built-in limit, or the table at a path.

    `prefer` settles a name that could be radiated or conducted. `frequency_unit` serves a table that states none.
    """
    if line := _built_in_named(name, prefer):
        return line
    if os.path.isfile(path := locate(folder, name)):  # noqa: PTH113, as Path.is_file raises on a name that is too long
        return _read_limit(path, frequency_unit)
    raise InputError(f"{name[:200]!r} is neither a limit nor a file. {suggest(name, built_in_limits())}")
