"""Tables made from the keys that a source or a standard declares."""

from collections.abc import Callable
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BeforeValidator, Field, create_model

from links.keys import REQUIRED, Key, declared_keys
from sigsim import units
from sigsim.errors import InputError
from sigsim.keys.tables import Table, one_of, within

T = TypeVar("T", bound=Table)
_MOST_ITEMS = 100_000
_DIMENSIONS = {
    "": units.NUMBER,
    "%": units.FRACTION,
    "Hz": units.FREQUENCY,
    "s": units.TIME,
    "bit/s": units.BIT_RATE,
    "dB": units.DECIBELS,
    "m": units.LENGTH,
}


def _few_enough(values: object) -> object:
    if isinstance(values, list | tuple | range) and values[_MOST_ITEMS:]:
        raise InputError(f"lists over {_MOST_ITEMS} values. Shorten it.")
    return values


def value_type(key: Key, declared: Any) -> Any:
    """The annotation that reads a key's value."""
    if isinstance(declared, UnionType):
        (declared,) = (part for part in get_args(declared) if part is not NoneType)
    if key.choices:
        return Annotated[str, one_of(*key.choices)]
    if declared in (bool, str):
        return declared
    if key.unit not in _DIMENSIONS:
        raise TypeError(f"a key's unit must be one of {list(_DIMENSIONS)}, not {key.unit!r}")
    if get_origin(declared) is tuple:
        return Annotated[tuple[value_type(key, get_args(declared)[0]), ...], BeforeValidator(_few_enough)]  # type: ignore[misc]
    return Annotated[declared, within(_DIMENSIONS[key.unit], key.low, key.high, whole=declared is int)]


def table_for(build: Callable[..., Any], base: type[T]) -> type[T]:
    """`base` with the keys of a class or function, which becomes the table's `maker`."""
    fields: dict[str, Any] = {}
    for own in declared_keys(build):
        if own.name in base.model_fields:
            raise TypeError(
                f"{build.__name__} declares {own.name!r}, a key that every such table has. Rename it"
            )
        reader, required = value_type(own.key, own.type), own.default is REQUIRED
        about = Field(... if required else own.default, description=own.key.meaning)
        fields[own.name] = reader if required else reader | None, about
    name = "".join(word[0].upper() + word[1:] for word in build.__name__.split("_")) + "Table"
    table = create_model(name, __base__=base, __module__=base.__module__, **fields)
    table.maker = staticmethod(build)  # type: ignore[attr-defined]
    return table
