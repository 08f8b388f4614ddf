"""A scenario: its tables, from a file or from Python, and the points of its cases and sweep."""

import dataclasses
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
from sigsim.keys.toml import read_toml
from sigsim.names import key_name
from sigsim.scenario import sweep
from sigsim.scenario.cases import Case, cases_of, in_case
from sigsim.scenario.changes import changed
from sigsim.scenario.editing import OFF, ON, Tables, copied, find, put, remove, says, steps_of, value_at
from sigsim.scenario.settings import Settings

_MOST_VALUES = 20_000_000


@dataclass(frozen=True)
class Variant:
    """The settings at one point of a sweep, and the swept keys' values there."""

    settings: Settings
    parameters: dict[str, Any]
    tables: dict[str, Any]
    case: str | None = None
    notes: tuple[str, ...] = ()
    off: tuple[str, ...] = ()
    """The dotted keys that its case or its sweep switches off."""

    def is_off(self, key: str) -> bool:
        return key_name(key) in map(key_name, self.off)

    @property
    def sources(self) -> dict[str, Any]:
        return self.tables[find(self.tables, "noise")]

    def read(self, key: str) -> tuple[str, Any]:
        """A dotted key in its one spelling, and its checked value."""
        return _read_back(self.settings, steps_of(self.tables, key))

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Name the case and the point of the sweep in any complaint."""
        with in_case(self.case):
            try:
                yield
            except InputError as error:
                if not self.parameters:
                    raise
                swept = ", ".join(
                    f"{key} = {units.quantity(value, units.unit_of(value))}"
                    for key, value in self.parameters.items()
                )
                raise InputError(f"{error} This is at {swept}.") from None

    def changed(self, changes: Mapping[str, Any]) -> "Variant":
        """The same point, and so the same noise, with some keys set."""
        tables = changed(self.tables, changes)
        return dataclasses.replace(self, settings=check(Settings, tables), tables=tables)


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
            self.tables: dict[str, Any] = copied(tables)
            self._variants = _variants(cases_of(self.tables))
            self.units = _swept_units(self._variants)
            """The unit of each swept key."""

    @classmethod
    def load(cls, path: str | PathLike[str], changes: Mapping[str, Any] | None = None) -> "Scenario":
        """Read a TOML file, with `changes` as for `replace`."""
        path = Path(path)
        return cls(changed(read_toml(path), changes or {}, str(path)), path.parent, str(path))

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys set, or removed by None or "off".

        A key that is set is no longer swept, and holds in every case. A level takes the place of the one that
        its table had.
        """
        return Scenario(changed(self.tables, changes, self.name), self.folder, self.name)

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


def _size(value: Any) -> int:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + sum(map(_size, items))


def _variants(cases: list[Case]) -> list[Variant]:
    counts = [math.prod(map(len, case.axes.values())) for case in cases]
    if sum(counts) > sweep.MOST_POINTS:
        raise KeyedError("sweep", f"has over {sweep.MOST_POINTS} points in all its cases. Use fewer.")
    if (
        sum(n * (_size(case.tables) + len(case.axes)) for n, case in zip(counts, cases, strict=True))
        > _MOST_VALUES
    ):
        raise KeyedError("sweep", f"its points hold over {_MOST_VALUES} values in all. Split it.")
    keys = list({key_name(key): key for case in cases for key in case.axes}.values())
    sources = {str(name) for case in cases for name in _sources(case.tables)}
    points = ((case, values) for case in cases for values in itertools.product(*case.axes.values()))
    variants = []
    for case, values in announced("Checking", points, sum(counts)):
        with in_case(case.name):
            variants.append(_variant(case, dict(zip(case.axes, values, strict=True)), keys, sources))
    return variants


def _sources(tables: Tables) -> Mapping[str, Any]:
    return found if isinstance(found := value_at(tables, ["noise"]), Mapping) else {}


def _variant(case: Case, swept: dict[str, Any], keys: list[str], sources: set[str]) -> Variant:
    """`keys` are those that any case sweeps, and `sources` those that any case has."""
    own, off, switched = copied(case.tables), list(case.off), {}
    for dotted, value in swept.items():
        steps = steps_of(own, dotted)
        if _lacks_source(own, steps) and (steps[2:] or not isinstance(value, Mapping)):
            if steps[1] not in sources:
                raise KeyedError(f"sweep.{dotted}", f"there is no such source. {suggest(steps[1], sources)}")
        elif says(value, OFF) and key_name(dotted) != "title":
            off.append(steps)
            switched[key_name(dotted)] = OFF
        elif says(value, ON) and value_at(own, steps) is not None and key_name(dotted) != "title":
            switched[key_name(dotted)] = ON
        else:
            put(own, steps, value)
    paths = {key_name(key): steps_of(own, key) for key in keys}
    whole = copied(own) if off else own
    for steps in off:
        if _lacks_source(whole, steps) and steps[1] not in sources:
            raise KeyedError(".".join(steps[:2]), f"there is no such source. {suggest(steps[1], sources)}")
        remove(own, steps)
    settings = check(Settings, own)
    for steps in off:
        if value_at(whole, steps) is None:
            _check_known(settings, steps)
    parameters, notes = {}, list(case.notes)
    for key, steps in paths.items():
        name, value = _read_back(settings, steps)
        if key in map(key_name, swept) and key not in switched and value_at(own, steps) is None:
            notes.append(f"The sweep of {name} has no effect where that is off.")
            value = _while_on(whole, steps)
        parameters[name] = switched.get(key, OFF if value is None else value)
    return Variant(settings, parameters, own, case.name, tuple(notes), tuple(map(".".join, off)))


def _lacks_source(tables: Tables, steps: list[str]) -> bool:
    return key_name(steps[0]) == "noise" and len(steps) > 1 and value_at(tables, steps[:2]) is None


def _check_known(table: Any, steps: list[str]) -> None:
    """What is switched off need not be on, but it must be a key."""
    for number, step in enumerate(steps, 1):
        if isinstance(table, Table):
            if key_name(step) not in (known := type(table).model_fields):
                raise KeyedError(".".join(steps[:number]), f"unknown key. {suggest(step, known)}")
            table = (dict(table) | table.effective())[key_name(step)]
        else:
            table = value_at(table, [step])


def _while_on(tables: Tables, steps: list[str]) -> Any:
    """The value that a swept key has in other points, so that a point where it is off lines up with them."""
    try:
        return _read_back(check(Settings, tables), steps)[1]
    except InputError:
        return None


def _swept_units(variants: list[Variant]) -> dict[str, str]:
    found = {}
    for key in variants[0].parameters:
        if len(own := {units.unit_of(variant.parameters.get(key)) for variant in variants} - {""}) > 1:
            raise KeyedError(f"sweep.{key}", "mixes electric and magnetic fields. Give all in one of them.")
        found[key] = next(iter(own), "")
    return found


def _read_back(value: Any, steps: list[str]) -> tuple[str, Any]:
    """A key and its checked value, both in their one spelling. The value is None where its table is not there."""
    names: list[str] = []
    for step in steps:
        if isinstance(value, Mapping):
            names.append(find(value, step))
            value = value.get(names[-1])
            continue
        names.append(key_name(step))
        value = dict(value).get(names[-1]) if isinstance(value, Table) else None
    if isinstance(value, Table):
        value = ", ".join(
            f"{key} = {item}" for key, item in value.given().items() if key in value.model_fields_set
        )
    elif isinstance(value, Mapping) and names[-1] == "building":
        value = ", ".join(
            name if share == 1 else f"{100 * share:g} % {name}" for name, share in value.items()
        )
    return ".".join(names), value if isinstance(value, int | float | str | None) else str(value)
