"""A scenario: its tables, from a file or from Python, and the points of its cases and sweep."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

from sigsim import units
from sigsim.activity import announced
from sigsim.errors import InputError, suggest
from sigsim.keys.lines import Lines
from sigsim.keys.mistakes import MOST_MISTAKES, Collector, each, rewording
from sigsim.keys.tables import KeyedError, Table, check
from sigsim.keys.toml import read_document
from sigsim.names import key_name
from sigsim.scenario import sweep
from sigsim.scenario.cases import REPLACED, Case, cases_of, in_case
from sigsim.scenario.changes import changed
from sigsim.scenario.editing import OFF, ON, Tables, copied, find, put, remove, says, steps_of, value_at
from sigsim.scenario.further import in_shared_tables, in_sources
from sigsim.scenario.settings import Settings

_MOST_VALUES = 20_000_000
_MOST_FAILING = 200  # points, after which no more are checked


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

        def at_this_point(mistake: KeyedError) -> KeyedError:
            swept = ", ".join(
                f"{key} = {units.quantity(value, units.unit_of(value))}"
                for key, value in self.parameters.items()
            )
            return mistake.reworded(f"{mistake} This is at {swept}.") if swept else mistake

        with in_case(self.case), rewording(at_this_point):
            yield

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
        self._set_up(tables, folder, name, Lines())

    def _set_up(
        self,
        tables: Mapping[str, Any],
        folder: str | PathLike[str],
        name: str,
        lines: Lines,
        has_failed: bool = False,
    ) -> Self:
        self.folder, self.name, self._lines = Path(folder), name, lines
        with self.naming_errors():
            self.tables: dict[str, Any] = copied(tables)
            mistakes, cases = Collector(), None
            with mistakes.noting():
                cases = cases_of(self.tables)
                self._variants = _variants(cases)
                self.units = _swept_units(self._variants)
                """The unit of each swept key."""
            if mistakes.listed or has_failed:
                self._look_further(mistakes, has_points=cases is not None)
            mistakes.refuse()
        return self

    def _look_further(self, mistakes: Collector, has_points: bool) -> None:
        if not has_points:  # a faulty range still has its start
            swept, first = value_at(self.tables, ["sweep"]), copied(self.tables)
            if (starts := sweep.starts(swept)) and len(starts) == len(sweep.swept_keys(swept)):
                first[find(first, "sweep")] = {key: [value] for key, value in starts.items()}
                with suppress(InputError):  # what is wrong with the cases themselves is listed already
                    cases, has_points = cases_of(first), True
                    with mistakes.noting():
                        _variants(cases)
        for own in in_shared_tables(self.tables):
            mistakes.restate(own)
            if not has_points:
                mistakes.add(own)
        for own in in_sources(self.tables, self.folder):
            mistakes.add(own)

    @classmethod
    def load(cls, path: str | PathLike[str], changes: Mapping[str, Any] | None = None) -> "Scenario":
        """Read a TOML file, with `changes` as for `replace`."""
        path, changes = Path(path), changes or {}
        tables, text, mistakes = read_document(path)
        try:
            own, lines = changed(tables, changes, str(path)), Lines(text).without(changes)
            scenario = cls.__new__(cls)._set_up(own, path.parent, str(path), lines, bool(mistakes))
        except InputError as error:
            mistakes.append(str(error))
        if mistakes:
            raise InputError("\n".join(mistakes))
        return scenario

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys set, or removed by None or "off".

        A key that is set is no longer swept, and holds in every case. A level takes the place of the one that
        its table had.
        """
        tables, lines = changed(self.tables, changes, self.name), self._lines.without(changes)
        return Scenario.__new__(Scenario)._set_up(tables, self.folder, self.name, lines)

    def __len__(self) -> int:
        return len(self._variants)

    def __iter__(self) -> Iterator[Variant]:
        return iter(self._variants)

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Put the scenario's name before each complaint about it, with its line where it is from a file."""
        try:
            yield
        except InputError as error:
            placed = sorted(
                ((self._lines.of(own.key, own.case, REPLACED), own) for own in each(error)),
                key=lambda pair: pair[0] or 0,
            )
            listed = [f"{self.name}{f', line {line}' if line else ''}: {own}" for line, own in placed]
            if len(listed) > MOST_MISTAKES:
                listed[MOST_MISTAKES:] = [f"{self.name}: there are more. Mend these first."]
            raise InputError("\n".join(listed)) from None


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
    variants, mistakes, failed = [], Collector(), 0
    for case, values in announced("Checking", points, sum(counts)):
        try:
            with in_case(case.name):
                variants.append(_variant(case, dict(zip(case.axes, values, strict=True)), keys, sources))
        except InputError as error:
            mistakes.add(error)
            if (failed := failed + 1) == _MOST_FAILING or len(mistakes.listed) > MOST_MISTAKES:
                break
    mistakes.refuse()
    return variants


def _sources(tables: Tables) -> Mapping[str, Any]:
    return found if isinstance(found := value_at(tables, ["noise"]), Mapping) else {}


def _variant(case: Case, swept: dict[str, Any], keys: list[str], sources: set[str]) -> Variant:
    """`keys` are those that any case sweeps, and `sources` those that any case has."""
    own, off, switched, mistakes = copied(case.tables), list(case.off), {}, Collector()
    for dotted, value in swept.items():
        steps = steps_of(own, dotted)
        if _lacks_source(own, steps) and (steps[2:] or not isinstance(value, Mapping)):
            if steps[1] not in sources:
                mistakes.add(
                    KeyedError(f"sweep.{dotted}", f"there is no such source. {suggest(steps[1], sources)}")
                )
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
            mistakes.add(
                KeyedError(".".join(steps[:2]), f"there is no such source. {suggest(steps[1], sources)}")
            )
        remove(own, steps)
    with mistakes.noting():
        settings = check(Settings, own)
    mistakes.refuse()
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
