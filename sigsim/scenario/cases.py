"""The [cases.NAME] tables: named points, each of which changes several keys."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from sigsim.errors import suggest
from sigsim.keys.mistakes import Collector, rewording
from sigsim.keys.tables import KeyedError
from sigsim.names import key_name
from sigsim.scenario import sweep
from sigsim.scenario.editing import OFF, Tables, copied, find, put, remove, rivals, says, steps_of, value_at

REPLACED = ("link", "signal")
"""The tables that a case replaces whole."""
MERGED = ("channel", "receiver", "noise", "target", "run")
_MOST_CASES = 1000


@dataclass(frozen=True)
class Case:
    """A scenario's tables with a case's changes. A scenario without cases has one, which has no name."""

    name: str | None
    tables: Tables
    """They still hold what is `off`, so that the sweep's values for it can be checked."""
    axes: dict[str, list[Any]]
    off: list[list[str]] = field(default_factory=list)
    notes: tuple[str, ...] = ()


def shared_tables(tables: Tables) -> Tables:
    return {key: value for key, value in tables.items() if key_name(key) not in ("sweep", "cases")}


def cases_of(tables: Tables) -> list[Case]:
    for key in ("sweep", "cases"):
        if sum(key_name(own) == key for own in tables) > 1:
            raise KeyedError(key, "given twice. Join the two tables.")
    shared = shared_tables(tables)
    axes = {} if says(swept := tables.get(find(tables, "sweep"), {}), OFF) else sweep.axes(swept)
    if (given := tables.get(find(tables, "cases"))) is None:
        return [Case(None, shared, axes)]
    if not isinstance(given, Mapping) or not all(
        isinstance(v, Mapping) or says(v, OFF) for v in given.values()
    ):
        raise KeyedError(
            "cases", "each case needs a table with a name of its own, such as [cases.television]."
        )
    if len(given) > _MOST_CASES:
        raise KeyedError("cases", f"holds over {_MOST_CASES} cases. Use a sweep for so many points.")
    found, mistakes = [], Collector()
    for name, changes in given.items():
        if not says(changes, OFF):
            with mistakes.noting(), in_case(str(name)):
                found.append(_case(str(name), changes, shared, axes))
    mistakes.refuse()
    if not found:
        raise KeyedError("cases", "holds no case that is on. Add one, or remove the table.")
    return found


def in_case(name: str | None) -> AbstractContextManager[None]:
    """Name the case in any complaint."""
    return (
        nullcontext() if name is None else rewording(lambda own: own.reworded(f"cases.{name}: {own}", name))
    )


def _case(name: str, changes: Mapping[str, Any], shared: Tables, shared_axes: dict[str, list[Any]]) -> Case:
    own = _nested(changes, shared)
    tables, off, stated = copied(shared), list[list[str]](), list[list[str]]()
    own_axes = {} if says(swept := own.pop(find(own, "sweep"), {}), OFF) else sweep.axes(swept)
    for head, table in own.items():
        if key_name(head) not in (*REPLACED, *MERGED, "seed"):
            keys = (*REPLACED, *MERGED, "seed", "sweep")
            raise KeyedError(str(head), f"is no key of a case. {suggest(str(head), keys)}")
        if key_name(head) in REPLACED and not says(table, OFF):
            put(tables, [head], {})
        for steps, value in _leaves([head], table):
            if says(value, OFF):
                off.append(steps)
                continue
            for rival in rivals(steps):
                if value_at(own, rival) is None:
                    remove(tables, rival)
            _put_over(tables, steps, value)
            stated.append(steps)
    axes = {} if says(swept, OFF) else dict(shared_axes)
    for key, values in own_axes.items():
        axes[find(axes, key)] = values
    swept_keys = {key_name(key) for key in axes}
    notes = [
        f"cases.{name}.{key} has no effect, as the sweep sets it."
        for steps in stated
        if key_name(key := ".".join(steps)) in swept_keys and key_name(steps[0]) not in REPLACED
    ]
    notes += [note for head in REPLACED for note in _dropped(head, own, shared, swept_keys)]
    return Case(name, tables, axes, off, tuple(notes))


def _dropped(head: str, own: Tables, shared: Tables, swept: set[str]) -> Iterator[str]:
    """`link.modulation = …` in a case looks as if it changed one key, but it replaces them all."""
    new, old = (value_at(tables, [head]) for tables in (own, shared))
    if not (isinstance(new, Mapping) and isinstance(old, Mapping)):
        return
    given = {key_name(key) for key in new}
    restated = given | {steps[-1] for key in given for steps in rivals([head, key])}
    lost = [key for key in old if key_name(key) not in restated and key_name(f"{head}.{key}") not in swept]
    if lost:
        is_slip = given <= {key_name(key) for key in old}
        yield (
            f"{'Warning: a' if is_slip else 'A'} case's {head} replaces the scenario's, whole, so this one does not have "
            f"{' or '.join(f'{head}.{key}' for key in lost)}. Repeat in the case what should hold there."
        )


def _nested(changes: Mapping[str, Any], shared: Tables) -> Tables:
    """A dotted key in quotes means the same as one without."""
    own: Tables = {}
    for key, value in changes.items():
        head, _, rest = str(key).partition(".")
        steps = [head, rest] if rest and key_name(head) == "sweep" else steps_of(shared, str(key))
        for below, leaf in _leaves(steps, value):
            if value_at(own, below) is not None:
                raise KeyedError(".".join(below), "given twice. Remove one.")
            put(own, below, leaf)
    return own


def _leaves(steps: list[str], value: Any) -> Iterator[tuple[list[str], Any]]:
    if isinstance(value, Mapping) and value and not _is_mix(steps):
        for key, item in value.items():
            yield from _leaves([*steps, str(key)], item)
    else:
        yield steps, value


def _put_over(tables: Tables, steps: list[str], value: Any) -> None:
    """Some keys take a name or a table, as `propagation` does, and a case may change the one for the other."""
    for end in range(3, len(steps)):
        if not isinstance(value_at(tables, steps[:end]), Mapping):
            remove(tables, steps[:end])
    if _is_mix(steps) or not (isinstance(value, Mapping) and isinstance(value_at(tables, steps), Mapping)):
        put(tables, steps, value)


def _is_mix(steps: list[str]) -> bool:
    """The shares of a mix of buildings are one value."""
    return len(steps) > 2 and key_name(steps[-1]) == "building"
