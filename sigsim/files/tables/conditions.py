"""The detector, bandwidth and distance that a table states row by row."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.files.tables import words
from sigsim.files.tables.block import DETECTOR, Block, Column, Label
from sigsim.files.tables.distances import lengths_in

Conditions = tuple[tuple[str, Any], ...]
"""Pairs of a name, such as "detector", and its value."""
_QUANTITIES = (("bandwidth", words.BANDWIDTH, units.FREQUENCY), ("distance", words.DISTANCE, units.LENGTH))
_MOST_GROUPS = 100


def states_condition(heading: str) -> bool:
    return any(pattern.search(heading) for _, pattern, _ in _QUANTITIES)


def is_understood(label: Label) -> bool:
    return states_condition(label.heading) or _names_detectors(label) or "unit" in label.heading.lower()


def _all_named(label: Label, named: Callable[[str], str | None]) -> bool:
    return 0 < len(label.words) < 9 and all(map(named, label.words))


def _names_detectors(label: Label) -> bool:
    if re.fullmatch(rf"(?i){DETECTOR}|det\.?", label.heading.replace(" ", "")):
        return bool(label.words)
    return _all_named(label, words.detector_named)


def _quantity(block: Block, dimension: units.Dimension, text: str, unit: str) -> float | None:
    """None for a remark, or for 0, which instruments write where nothing was entered."""
    if dimension is units.LENGTH and len(found := lengths_in(f"{text} {unit}")) == 1:
        return found.pop()
    if not text[:1].isdigit():
        return None
    try:
        return float(dimension.parse(f"{text} {unit}" if text[-1].isdigit() else text)) or None
    except InputError as error:
        raise block.error(str(error)) from None


def row_groups(block: Block, column: Column) -> dict[Conditions, list[int]]:
    """The rows of a column of levels that were read alike."""
    stated = _quantities(block)
    detectors = next(filter(_names_detectors, block.labels), None)
    if detectors and not words.detector_named(column.heading):
        stated["detector"] = _detectors(block, column, detectors)
        if sides := next((label for label in block.labels if _all_named(label, words.side_named)), None):
            named = {cell: words.side_named(cell) for cell in set(sides.cells)}
            stated["side"] = [named[cell] for cell in sides.cells]
    if not stated:
        return {(): list(range(block.lines.size))}
    groups = defaultdict(list)
    for row, values in enumerate(zip(*stated.values(), strict=True)):
        groups[tuple(zip(stated, values, strict=True))].append(row)
    if len(groups) > _MOST_GROUPS:
        raise block.error("its rows state too many bandwidths or distances. Delete that column.")
    return groups


def _quantities(block: Block) -> dict[str, list[Any]]:
    """Each row's bandwidth and distance, from the columns that give them with a unit."""
    numeric = [
        Label(
            own.number,
            own.heading,
            [f"{value!r}{tag}" for value, tag in zip(own.values.tolist(), own.units, strict=True)],
        )
        for own in block.columns
        if states_condition(own.heading) and words.role_of(own.heading) == "other"
    ]
    found: dict[str, list[Any]] = {}
    for label in numeric + block.labels:
        named = re.findall(r"(?i)(?<![a-z])([kmg]?hz|[ck]?m|ft|feet)(?![a-z])", label.heading)
        for key, pattern, dimension in _QUANTITIES:
            unit = named[0] if named else "m" * (key == "distance")
            if pattern.search(label.heading) and (unit or not label.cells[0][-1:].isdigit()):
                values = {cell: _quantity(block, dimension, cell, unit) for cell in set(label.cells)}
                found.setdefault(key, [values[cell] for cell in label.cells])
    return found


def _detectors(block: Block, column: Column, label: Label) -> list[str | None]:
    named = {cell: words.detector_named(cell) for cell in set(label.cells)}
    for row, (cell, level) in enumerate(zip(label.cells, column.values, strict=True)):
        if not named[cell] and cell.lower() != "any" and not np.isnan(level):
            raise block.error(
                f"data row {row + 1} has the detector {cell[:40]!r}. Write peak, quasi-peak, average or rms."
            )
    return [named[cell] for cell in label.cells]
