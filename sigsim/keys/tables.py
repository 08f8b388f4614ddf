"""What every table of a scenario shares: value types, forgiving names and clear errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator

from sigsim import units
from sigsim.errors import InputError, suggest
from sigsim.keys.mistakes import MOST_MISTAKES, as_one, each
from sigsim.keys.mistakes import KeyedError as KeyedError
from sigsim.names import choose, key_name


@dataclass(frozen=True)
class Choice:
    """Reads one of some names."""

    options: tuple[str, ...]

    def __call__(self, value: object) -> str:
        return choose(value, self.options)


@dataclass(frozen=True, eq=False)
class Bounded:
    """Reads a quantity from low to high."""

    dimension: units.Dimension
    low: float
    high: float
    whole: bool

    def __call__(self, value: object) -> float:
        number = value if self.whole and type(value) is int else self.dimension.parse(value)
        if not self.low <= number <= self.high:
            span = f"{self.low:g} and {self.high:g} {self.dimension.unit}".strip()
            raise InputError(f"{str(value)[:60]} is out of range. It must lie between {span}.")
        if self.whole and number != int(number):
            raise InputError(f"{value} must be a whole number.")
        return int(number) if self.whole else number


class _EitherField(Bounded):
    """Reads an electric field, or a magnetic one, which keeps its own unit."""

    def __call__(self, value: object) -> float:
        if units.MAGNETIC_FIELD.knows(units.split(value, self.dimension.example)[1]):
            return Bounded(units.MAGNETIC_FIELD, self.low, self.high, False)(value)
        return super().__call__(value)


def one_of(*options: str) -> PlainValidator:
    return PlainValidator(Choice(options))


def within(dimension: units.Dimension, low: float, high: float, *, whole: bool = False) -> PlainValidator:
    return PlainValidator(Bounded(dimension, low, high, whole))


def count(low: float, high: float) -> PlainValidator:
    return within(units.NUMBER, low, high, whole=True)


Frequency = Annotated[float, within(units.FREQUENCY, 0, 1e13)]
Offset = Annotated[float, within(units.FREQUENCY, -1e13, 1e13)]
Rate = Annotated[float, within(units.RATE, 1e-3, 1e12)]
Time = Annotated[float, within(units.TIME, 0, 1e6)]
Length = Annotated[float, within(units.LENGTH, 1e-3, 1e7)]
Density = Annotated[float, within(units.DENSITY, 1e-15, 1e3)]
Fraction = Annotated[float, within(units.FRACTION, 0, 1)]
Number = Annotated[float, within(units.NUMBER, -1e15, 1e15)]
Decibels = Annotated[float, within(units.DECIBELS, -200, 300)]
Deviation = Annotated[float, within(units.DECIBELS, 0, 40)]
Power = Annotated[float, within(units.POWER, -300, 150)]
FieldStrength = Annotated[float, PlainValidator(_EitherField(units.FIELD_STRENGTH, -200, 250, False))]


def keyed(error: ValueError) -> KeyedError | None:
    """A model's complaint of the form "rate must …", as one about that key."""
    key, _, rest = str(error).partition(" must ")
    return KeyedError(key, f"must {rest}.") if key.isidentifier() else None


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            raise InputError(f"must be a table, with keys such as {', '.join(list(cls.model_fields)[:3])}.")
        table, wrong = {}, []
        for key, value in given.items():
            if key_name(key) in table:
                wrong.append(KeyedError(str(key), "given twice. Remove one."))
            elif key_name(key) in cls.model_fields:
                table[key_name(key)] = value
            elif len(wrong) < MOST_MISTAKES:
                wrong.append(KeyedError(str(key), f"unknown key. {suggest(str(key), cls.model_fields)}"))
        if wrong:
            raise as_one([*wrong, *cls._beside(table)])
        return table

    @classmethod
    def _beside(cls, known: dict[str, Any]) -> list[KeyedError]:
        """The mistakes in the known keys of a table that has unknown ones too.

        What the table lacks, or how its keys go together, may follow from those, and so is left out.
        """
        try:
            cls.model_validate(known)
        except ValidationError as failure:
            return _listed([own for own in failure.errors() if own["loc"] and own["loc"][0] in known])
        return []

    def given(self, *skip: str) -> dict[str, Any]:
        """The values that are not None, by key."""
        return {key: value for key, value in self if value is not None and key not in skip}

    def implied(self) -> dict[str, Any]:
        """The defaults that depend on other keys. None marks a key that does not apply."""
        return {}

    def effective(self) -> dict[str, Any]:
        """Every key that applies, with its stated value or its default."""
        implied = self.implied()
        values = {
            key: value
            if (key in self.model_fields_set and value is not None) or key not in implied
            else implied[key]
            for key, value in self
        }
        return {key: value for key, value in values.items() if value is not None}

    @classmethod
    @cache
    def unit_of(cls, key: str) -> str:
        """The unit that a key's value is kept in."""
        waiting = [cls.model_fields[key].rebuild_annotation()]
        while waiting:
            own = waiting.pop()
            if isinstance(own, PlainValidator) and isinstance(own.func, Bounded):
                return own.func.dimension.unit
            waiting += get_args(own)
        return ""

    def only_with(self, allowed: bool, keys: str, remedy: str) -> None:
        """Refuse any of the keys, unless they are allowed."""
        for key in keys.split():
            if not allowed and getattr(self, key) is not None:
                raise KeyedError(key, remedy)

    def exactly_one(self, *keys: str) -> str:
        present = [key for key in keys if getattr(self, key) is not None]
        if len(present) != 1:
            found = f"has {' and '.join(present)}" if present else "has no level"
            raise InputError(f"{found}. Give exactly one of {', '.join(keys)}.")
        return present[0]


T = TypeVar("T", bound=Table)


def check(table: type[T], given: object) -> T:
    """Validate a table. The error names every wrong key by its dotted path."""
    try:
        return table.model_validate(given)
    except ValidationError as failure:
        errors = failure.errors()
    raise as_one(_listed(errors))


def _listed(errors: Sequence[Any]) -> list[KeyedError]:
    found = []
    for error in errors[: MOST_MISTAKES + 1]:
        if not isinstance(cause := error.get("ctx", {}).get("error"), InputError):
            missing = error["type"] == "missing"
            cause = InputError("is missing. Add it." if missing else str(cause or error["msg"]))
        for own in each(cause):
            keys = ".".join([*map(str, error["loc"]), *filter(None, [own.key])])
            problem = own.problem if own.key else own.problem.rstrip(".") + "."
            found.append(KeyedError(keys, problem, None if keys else problem))
    return found


def by_kind(kinds: Mapping[str, type[T]], given: object, default: str | None = None, key: str = "kind") -> T:
    """Validate a table as the class that one of its keys names."""
    if not isinstance(given, Mapping):
        raise InputError(f"must be a table with a {key}: {', '.join(kinds)}.")
    kind, *others = [value for own, value in given.items() if key_name(own) == key] or [default]
    if others:
        raise KeyedError(key, "given twice. Remove one.")
    if kind is None:
        raise KeyedError(key, f"is missing. Give one of {', '.join(kinds)}.")
    try:
        name = choose(kind, tuple(kinds))
    except InputError as error:
        raise KeyedError(key, str(error)) from None
    return check(
        kinds[name], {own: value for own, value in given.items() if key_name(own) != key} | {key: name}
    )
