"""The [sweep] table: dotted keys and the values that each takes."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sigsim import units
from sigsim.errors import InputError, suggest
from sigsim.keys.mistakes import Collector
from sigsim.keys.tables import KeyedError
from sigsim.names import key_name

MOST_POINTS = 100_000
_MOST_KEYS = 1000
RANGE_KEYS = ("from", "to", "step", "points", "factor")
_DIMENSIONS = (
    units.RATE,
    units.TIME,
    units.LENGTH,
    units.DENSITY,
    units.FRACTION,
    units.POWER,
    units.FIELD_STRENGTH,
    units.MAGNETIC_FIELD,
    units.CURRENT,
)


def axes(sweep: object) -> dict[str, list[Any]]:
    """The values of each swept key, written as a scenario would write them."""
    if not isinstance(sweep, Mapping):
        raise KeyedError("sweep", 'must be a table, with lines like "signal.ebn0" = ["0 dB", "3 dB"].')
    found: dict[str, list[Any]] = {}
    names, mistakes = set[str](), Collector()
    for key, given in _flatten(sweep, ""):
        if key_name(key) in names:
            raise KeyedError(f"sweep.{key}", "given twice. Remove one.")
        names.add(key_name(key))
        if len(names) > _MOST_KEYS:
            raise KeyedError("sweep", f"has over {_MOST_KEYS} keys. Move the fixed ones into their tables.")
        try:
            found[key] = _values(given)
        except ArithmeticError:
            mistakes.add(KeyedError(f"sweep.{key}", "the range's numbers are too far apart. Check them."))
        except InputError as error:
            mistakes.add(KeyedError(f"sweep.{key}", str(error)))
        if math.prod(map(len, found.values())) > MOST_POINTS:
            raise KeyedError("sweep", f"has over {MOST_POINTS} points. Use fewer keys or coarser steps.")
    mistakes.refuse()
    return found


def swept_keys(sweep: object) -> list[str]:
    """Whatever their values are."""
    return [key for key, _ in _flatten(sweep, "")] if isinstance(sweep, Mapping) else []


def starts(sweep: object) -> dict[str, Any]:
    """The first value of each key that states one, however wrong the rest is."""
    found = {}
    for key, given in _flatten(sweep, "") if isinstance(sweep, Mapping) else ():
        try:
            found[key] = _values(given)[0]
        except (InputError, ArithmeticError):
            for name in given if isinstance(given, Mapping) else ():
                if key_name(name) == "from":
                    found[key] = given[name]
    return found


def _flatten(table: Mapping, prefix: str) -> Iterator[tuple[str, Any]]:
    """Dotted keys without quotes arrive as nested tables."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not set(map(key_name, value)) & set(RANGE_KEYS):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _values(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return _range({key_name(key): value for key, value in given.items()})
    if isinstance(given, np.ndarray):
        given = (given[: MOST_POINTS + 1] if given.ndim else given).tolist()
    # One too many is enough to be refused.
    values = list(given[: MOST_POINTS + 1]) if isinstance(given, list | tuple | range) else [given]
    if not values:
        raise InputError("has no values. List at least one.")
    return values


def _range(given: dict[str, Any]) -> list[Any]:
    for key in given:
        if key not in RANGE_KEYS:
            raise InputError(f"unknown key {key!r}. {suggest(key, RANGE_KEYS)}")
    if len(given) != 3 or not {"from", "to"} <= set(given):
        raise InputError("a range needs from, to, and one of step, points and factor.")
    first, unit = units.split(given["from"])
    unit = unit or units.split(given["to"])[1]
    first, last = _in_unit(given["from"], unit), _in_unit(given["to"], unit)
    if "points" in given:
        steps = units.NUMBER.parse(given["points"]) - 1
        if steps % 1:
            raise InputError("points must be a whole number.")
        step = (last - first) / steps if steps > 0 else 0.0
    elif "step" in given:
        step = math.copysign(_in_unit(given["step"], unit), last - first)
        steps = (last - first) / step if step else -1
    else:
        step = units.NUMBER.parse(given["factor"])
        if min(first, last, step) <= 0 or step == 1:
            raise InputError("a range by factor needs ends above 0, and a factor above 0 other than 1.")
        step = max(step, 1 / step) if last >= first else min(step, 1 / step)
        steps = (math.log(last) - math.log(first)) / math.log(step)
    if not 0 <= steps < MOST_POINTS:
        raise InputError(f"a range needs a step other than 0, and 1 to {MOST_POINTS} points.")
    counts = range(math.floor(steps + 1e-6) + 1)
    if "factor" in given:
        numbers = [math.exp(math.log(first) + n * math.log(step)) for n in counts]
    else:
        numbers = [0.0 if abs(first + n * step) < 1e-9 * abs(step) else first + n * step for n in counts]
    return [f"{number:.12g} {unit}" if unit else float(f"{number:.12g}") for number in numbers]


def _in_unit(value: object, unit: str) -> float:
    """An end or step of a range, in the unit of its start."""
    number, own = units.split(value)
    in_decibels = unit.lower().startswith("db")
    if own == unit or (in_decibels and own.lower() in ("", "db")):
        return number
    for dimension in _DIMENSIONS:
        try:
            one, given = dimension.parse(f"1 {unit}"), dimension.parse(value)
        except InputError:
            continue
        if dimension.factors:
            return given / one
        if in_decibels:
            return given - one + 1
        return 10 ** ((given - one) / dimension.logarithms[dimension.spelling(unit)][0])
    raise InputError(f"{value!r} does not go with the unit {unit!r}. Write the whole range in one unit.")
