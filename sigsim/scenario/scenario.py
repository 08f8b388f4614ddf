"""A scenario: its tables, from a file or from Python, and the points of its sweep."""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from sigsim import units
from sigsim.activity import announced
from sigsim.errors import InputError, suggest
from sigsim.keys.tables import KeyedError, Table, check
from sigsim.keys.toml import MOST_NESTING, TOO_DEEP, read_toml
from sigsim.names import key_name
from sigsim.scenario import sweep
from sigsim.scenario.settings import Settings

_MOST_VALUES = 20_000_000
_LEVELS = (
    "ebn0",
    "esn0",
    "cnr",
    "sir",
    "power",
    "field_strength",
    "transmit_power",
    "radiated_power",
    "current",
    "limit",
)


@dataclass(frozen=True)
class Variant:
    """The settings at one point of a sweep, and the swept keys' values there."""

    settings: Settings
    parameters: dict[str, Any]
    tables: dict[str, Any]

    @property
    def sources(self) -> dict[str, Any]:
        return self.tables[_find(self.tables, "noise")]

    def read(self, key: str) -> tuple[str, Any]:
        """A dotted key in its one spelling, and its checked value."""
        return _read_back(self.settings, _steps(self.tables, key))

    def changed(self, changes: Mapping[str, Any]) -> "Variant":
        """The same point, and so the same noise, with some keys set."""
        tables = _changed(self.tables, changes, "")
        return Variant(check(Settings, tables), self.parameters, tables)


class Scenario:
    """What to simulate. `tables` has the layout of a scenario file, and `folder` anchors its paths.

    Every point is checked at once, and bad input raises `InputError`.

    >>> curve = Scenario({"link": {"modulation": "qpsk"}, "sweep": {"signal.ebn0": [0, 4, 8]}})
    >>> len(curve), len(curve.replace({"signal.ebn0": "6 dB"}))
    (3, 1)
    """

    def __init__(
        self, tables: Mapping[str, Any], folder: str | PathLike[str] = ".", name: str = "scenario"
    ) -> None:
        self.folder, self.name = Path(folder), name
        with self.naming_errors():
            self.tables: dict[str, Any] = _copy(tables)
            if sum(key_name(key) == "sweep" for key in self.tables) > 1:
                raise KeyedError("sweep", "given twice. Join the two tables.")
            axes = sweep.axes(self.tables.get(_find(self.tables, "sweep"), {}))
            fixed = _size([value for key, value in self.tables.items() if key_name(key) != "sweep"])
            if math.prod(map(len, axes.values())) * (fixed + len(axes)) > _MOST_VALUES:
                raise KeyedError("sweep", f"its points hold over {_MOST_VALUES} values in all. Split it.")
            self._variants = [
                _variant(self.tables, dict(zip(axes, values, strict=True)))
                for values in announced(
                    "Checking", itertools.product(*axes.values()), math.prod(map(len, axes.values()))
                )
            ]
            for key in self._variants[0].parameters:
                if len({units.unit_of(own.parameters.get(key)) for own in self._variants} - {""}) > 1:
                    raise KeyedError(
                        f"sweep.{key}", "mixes electric and magnetic fields. Give all in one of them."
                    )

    @classmethod
    def load(cls, path: str | PathLike[str], changes: Mapping[str, Any] | None = None) -> "Scenario":
        """Read a TOML file, with `changes` as for `replace`."""
        path = Path(path)
        return cls(_changed(read_toml(path), changes or {}, str(path)), path.parent, str(path))

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys set, or removed by None.

        A key that is set is no longer swept, and a level takes the place of the one that its table had.
        """
        return Scenario(_changed(self.tables, changes, self.name), self.folder, self.name)

    def __len__(self) -> int:
        return len(self._variants)

    def __iter__(self) -> Iterator[Variant]:
        return iter(self._variants)

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Put the scenario's name before any complaint about it."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


ScenarioLike = Scenario | Mapping[str, Any] | str | PathLike[str]


def as_scenario(given: ScenarioLike) -> Scenario:
    if isinstance(given, Scenario):
        return given
    return Scenario(given) if isinstance(given, Mapping) else Scenario.load(given)


def _copy(value: Any, depth: int = 0) -> Any:
    if depth > MOST_NESTING:
        raise InputError(TOO_DEEP)
    if isinstance(value, Mapping):
        return {key: _copy(item, depth + 1) for key, item in value.items()}
    return [_copy(item, depth + 1) for item in value] if isinstance(value, list) else value


def _size(value: Any) -> int:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + sum(map(_size, items))


def _find(table: Mapping[str, Any], key: str) -> str:
    """The key as the table spells it, if it is there."""
    return key if key in table else next((own for own in table if key_name(own) == key_name(key)), key)


def _steps(tables: Mapping[str, Any], dotted: str) -> list[str]:
    """A dotted key's parts. A source's name may itself hold dots."""
    steps = [step.strip() for step in dotted.split(".")]
    sources = tables.get(_find(tables, "noise"))
    if key_name(steps[0]) == "noise" and len(steps) > 2 and isinstance(sources, Mapping):
        for end in range(len(steps) - 1, 1, -1):
            if (name := _find(sources, ".".join(steps[1:end]).strip('"'))) in sources:
                return [steps[0], name, *steps[end:]]
    return steps


def _set(tables: dict[str, Any], dotted: str, value: Any) -> None:
    *parents, last = _steps(tables, dotted)
    if len(parents) > MOST_NESTING:
        raise KeyedError(dotted[:60], "is not a key of a scenario.")
    table = tables
    for step in parents:
        table = table.setdefault(_find(table, step), {})
        if not isinstance(table, dict):
            raise KeyedError(dotted, f"{step} is a value, and has no keys.")
    if value is None:
        table.pop(_find(table, last), None)
    else:
        table[_find(table, last)] = _copy(value)


def _changed(tables: Mapping[str, Any], changes: Mapping[str, Any], name: str) -> dict[str, Any]:
    try:
        changed = _copy(tables)
        for dotted, value in changes.items():
            head, _, rest = dotted.partition(".")
            swept = changed.get(_find(changed, "sweep"), {})
            if (rest and key_name(head) == "sweep") or (swept and key_name(dotted) != "sweep"):
                key = rest.strip("\"'") if key_name(head) == "sweep" else dotted
                kept = {k: v for k, v in sweep.axes(swept).items() if key_name(k) != key_name(key)}
                changed[_find(changed, "sweep")] = kept
                if key != dotted:
                    kept.update({} if value is None else {key: value})
                    continue
            stem, _, last = dotted.rpartition(".")
            if value is not None and key_name(last) in _LEVELS and key_name(head) in ("signal", "noise"):
                for other in _LEVELS:
                    _set(changed, f"{stem}.{other}", None)
            _set(changed, dotted, value)
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from None
    return changed


def _variant(tables: dict[str, Any], swept: dict[str, Any]) -> Variant:
    own = _copy({key: value for key, value in tables.items() if key_name(key) != "sweep"})
    sources = own.get(_find(own, "noise"))
    for dotted, value in swept.items():
        steps = _steps(own, dotted)
        if (
            key_name(steps[0]) == "noise"
            and len(steps) > 2
            and isinstance(sources, dict)
            and steps[1] not in sources
        ):
            raise KeyedError(
                f"sweep.{dotted}", f"there is no such source. {suggest(steps[1], map(str, sources))}"
            )
        _set(own, dotted, value)
    settings = check(Settings, own)
    return Variant(settings, dict(_read_back(settings, _steps(own, key)) for key in swept), own)


def _read_back(value: Any, steps: list[str]) -> tuple[str, Any]:
    """A swept key and its checked value, both in their one spelling."""
    names = []
    for step in steps:
        names.append(key_name(step) if isinstance(value, Table) else _find(value, step))
        value = getattr(value, names[-1]) if isinstance(value, Table) else value.get(names[-1])
    if isinstance(value, Table):
        value = ", ".join(
            f"{key} = {item}" for key, item in value.given().items() if key in value.model_fields_set
        )
    return ".".join(names), value if isinstance(value, int | float | str | None) else str(value)
