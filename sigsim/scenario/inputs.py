"""Every input of a point, defaults included, as the dotted keys of a scenario."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from links import CustomConstellation
from sigsim import units
from sigsim.keys.path import PropagationTable
from sigsim.keys.tables import Table
from sigsim.scenario.settings import Settings

Inputs = dict[str, Any]


class SharedInputs(NamedTuple):
    common: Inputs
    own: list[Inputs]
    """For each point, the rest."""


def inputs(points: Sequence[Settings], swept: Collection[str], seed: int) -> SharedInputs:
    """All but the `swept` keys, which each point has among its parameters."""
    listed = [
        dict(_flatten(settings, "")) | {"seed": seed if settings.seed is None else settings.seed}
        for settings in points
    ]
    listed = [{key: value for key, value in own.items() if key not in swept} for own in listed]
    common = {key: value for key, value in listed[0].items() if all(own.get(key) == value for own in listed)}
    return SharedInputs(
        common, [{key: value for key, value in own.items() if key not in common} for own in listed]
    )


def _flatten(table: Table | Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in (table.effective() if isinstance(table, Table) else table).items():
        if isinstance(value, PropagationTable) and len(value.effective()) == 1:
            yield f"{prefix}{key}", value.kind
        elif isinstance(value, Table | Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _written(value, table.unit_of(key) if isinstance(table, Table) else "")


def _written(value: Any, unit: str) -> Any:
    """As a scenario would state it."""
    if isinstance(value, CustomConstellation):
        return np.column_stack([value.points.real, value.points.imag]).tolist()
    if isinstance(value, tuple | list):
        return [_written(item, unit) for item in value]
    if isinstance(value, float):
        unit = units.unit_of(value) or unit
        text = units.engineering(value, unit) if unit == "Hz" and 1 <= abs(value) < 1e12 else ""
        if unit == "bit/s" and value >= 1e6:
            return f"{value / 1e6:.12g} Mbit/s"
        return (
            text
            if text and units.FREQUENCY.parse(text) == value
            else f"{value:.15g} {unit}"
            if unit
            else float(value)
        )
    if isinstance(value, Path):
        return value.as_posix()
    return value if isinstance(value, int | str) else f"your own {type(value).__name__}"
