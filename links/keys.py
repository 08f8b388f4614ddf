"""Declaring an argument as a key, so that a scenario can set it and the manual can describe it.

An argument annotated with a `Key` is one. Its default is the key's, and its type is float, int, bool, str
or a tuple of one of those.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Key:
    meaning: str
    unit: str = ""
    """"Hz", "s", "m", "bit/s", "dB", "%" for a fraction, or nothing."""
    low: float = -1e15
    high: float = 1e15
    choices: tuple[str, ...] = ()
    example: Any = None
    """For a key without a default: a typical value, with which its contract is tested."""
    needs: tuple[str, ...] = ()
    """It has no effect unless one of these holds: "other" for a key that is set and not 0, or "other=value"."""
    implied: Callable[[Mapping[str, Any]], Any] | None = None
    """For a standard's key whose default of None stands for a value that follows from its other keys."""

    def has_effect(self, values: Mapping[str, Any]) -> bool:
        conditions = [condition.partition("=") for condition in self.needs]
        return not conditions or any(
            values[key] == value if value else values[key] for key, _, value in conditions
        )


class DeclaredKey(NamedTuple):
    name: str
    key: Key
    type: Any
    default: Any
    """`REQUIRED` if there is none."""


@cache
def declared_keys(build: Callable[..., Any]) -> list[DeclaredKey]:
    """The keys of a function, or of a dataclass."""
    hints, found = get_type_hints(build, include_extras=True), []
    for name, parameter in inspect.signature(build).parameters.items():
        if get_origin(hints.get(name)) is Annotated:
            own_type, key = get_args(hints[name])
            found.append(DeclaredKey(name, key, own_type, parameter.default))
    return found


def examples(build: Callable[..., Any]) -> dict[str, Any]:
    """The fewest arguments with which it can be called."""
    return {own.name: own.key.example for own in declared_keys(build) if own.default is REQUIRED}


def whole(name: str, value: object, low: int, high: int, where: str = "") -> int:
    """An argument that must be a whole number in a range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}{where}, not {value!r}")
    return int(value)


def one_of(name: str, value: object, valid: Collection[object], where: str = "") -> None:
    """Refuse an argument that is not among some choices. Floats are listed as frequencies."""
    if isinstance(value, bool) or value not in tuple(valid):
        listed = ", ".join(f"{v / 1e6:g} MHz" if isinstance(v, float) else str(v) for v in valid)
        raise ValueError(f"{name} must be one of {listed}{where}, not {value!r}")
