"""The points of a run or a solution as curves over one swept key, and as panels of a few curves each."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from sigsim.report import words
from sigsim.report.style import in_hertz, literal
from sigsim.units import quantity

_MOST_CURVES, _IN_A_PANEL, _MOST_PANELS = 14, 6, 8


class Curve(NamedTuple):
    label: str
    x: list[Any]
    points: list[Any]

    @property
    def is_joined(self) -> bool:
        """Nothing lies between two cases, or two names."""
        return (
            len(self.x) > 1 and not isinstance(self.x[0], str) and len({own.case for own in self.points}) == 1
        )


def along(found: Any) -> str:
    """The swept number that has most values. The other keys tell the curves apart."""

    def fitness(key: str) -> tuple[bool, int]:
        values = {point.labels[key] for point in found.points}
        return len(values) > 1 and all(isinstance(value, int | float) for value in values), len(values)

    return max(found.label_units, key=fitness, default="")


def _varying(found: Any, key: str) -> list[str]:
    return [own for own in found.label_units if own != key and len({p.labels[own] for p in found.points}) > 1]


def _grouped(found: Any, keys: list[str]) -> dict[str, list[Any]]:
    groups: dict[str, list[Any]] = {}
    for point in found.points:
        labels = {key: point.labels[key] for key in keys}
        text = str(labels["case"]) if keys == ["case"] else words.settings_text(labels, found.label_units)
        groups.setdefault(text.removeprefix("run = "), []).append(point)
    return groups


def curves(
    found: Any, key: str, axes: Axes, shown: Callable[[Any], bool] = lambda point: True
) -> list[Curve]:
    """It also sets up the x axis."""
    groups = {label: list(filter(shown, own)) for label, own in _grouped(found, _varying(found, key)).items()}
    groups = {label: own for label, own in groups.items() if own}
    values, unit = (
        [p.labels.get(key, "") for own in groups.values() for p in own],
        found.label_units.get(key, ""),
    )
    is_numeric = bool(key) and all(isinstance(value, int | float) for value in values)
    axes.set_xlabel(literal(words.with_unit(key, unit * is_numeric)))
    if not is_numeric:
        axes.tick_params("x", labelrotation=90 * (sum(len(str(own)) for own in set(values)) > 60))
        axes.margins(x=0.15)
    elif values and not unit.startswith("dB"):
        axes.set_xscale("log" if 0 < 30 * min(values) <= max(values) else "linear")
        if unit == "Hz":
            in_hertz(axes, words.with_unit(key, ""), min(values), max(values))
        elif all(isinstance(value, int) for value in values) and axes.get_xscale() == "linear":
            axes.locator_params("x", integer=True)
    listed = []
    for label, group in list(groups.items())[:_MOST_CURVES]:
        group = sorted(group, key=lambda point: point.labels[key]) if is_numeric else group
        places = [point.labels.get(key, "") for point in group]
        listed.append(
            Curve(
                literal(label), places if is_numeric else [literal(quantity(x, unit)) for x in places], group
            )
        )
    if len(groups) > _MOST_CURVES:
        axes.set_title(f"The first {_MOST_CURVES} of {len(groups)} curves", fontsize="small")
    return listed


def panels(found: Any, key: str) -> dict[str, Any]:
    """By their titles, parts of what was found. There are none where one Axes holds all curves."""
    keys = _varying(found, key)
    if len(whole := list(_grouped(found, keys).values())) <= _IN_A_PANEL:
        return {}
    splits = (_grouped(found, [own]) for own in keys)
    fitting = [
        own for own in splits if len(whole) / _IN_A_PANEL <= len(own) <= min(_MOST_PANELS, len(whole) / 2)
    ]
    if not (parts := min(fitting, key=len, default={})):
        each = math.ceil(len(whole) / math.ceil(len(whole) / _IN_A_PANEL))
        for first in range(0, min(len(whole), each * _MOST_PANELS), each):
            title = f"Curves {first + 1} to {min(first + each, len(whole))} of {len(whole)}"
            parts[title] = [point for own in whole[first : first + each] for point in own]
    return {title: dataclasses.replace(found, points=points) for title, points in parts.items()}
