"""Changes to a scenario from outside it, as by --set. A key that is set holds at every point."""

from collections.abc import Mapping
from typing import Any

from sigsim.errors import InputError, suggest
from sigsim.keys.tables import KeyedError
from sigsim.names import key_name
from sigsim.scenario import sweep
from sigsim.scenario.cases import REPLACED
from sigsim.scenario.editing import OFF, Tables, copied, find, put, remove, rivals, says, steps_of, value_at


def changed(tables: Mapping[str, Any], changes: Mapping[str, Any], name: str = "") -> Tables:
    """A copy with dotted keys set, or removed by None or "off". `name` stands before any complaint."""
    try:
        own = copied(tables)
        for dotted, value in changes.items():
            steps = steps_of(own, dotted)
            if key_name(steps[0]) == "cases" and len(steps) > 2:
                _change_case(own, steps, value)
                continue
            if says(value, OFF) and key_name(steps[0]) not in ("title", "sweep"):
                _check_named(own, steps)
                value = None
            _change(own, steps, value)
            if isinstance(cases := value_at(own, ["cases"]), dict) and key_name(steps[0]) != "cases":
                for case in cases.values():
                    _follow(case, steps, value)
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from None
    return own


def _check_named(tables: Tables, steps: list[str]) -> None:
    """A source or a case that is switched off must be there, in the scenario or in one of its cases."""
    if len(steps) < 2 or key_name(steps[0]) not in ("noise", "cases"):
        return
    cases = value_at(tables, ["cases"])
    holders = [tables, *(cases.values() if isinstance(cases, dict) else ())]
    if all(value_at(own, steps[:2]) is None for own in holders):
        known = value_at(tables, steps[:1])
        remedy = suggest(steps[1], map(str, known)) if isinstance(known, dict) and known else "Remove it."
        raise KeyedError(".".join(steps[:2]), f"is not in the scenario. {remedy}")


def _change(tables: Tables, steps: list[str], value: Any) -> None:
    if key_name(steps[0]) == "sweep" and steps[1:]:
        key = ".".join(steps[1:]).strip("\"'")
        _unsweep(tables, key)
        if value is not None:
            put(tables, ["sweep", key], value)
    elif value is None:
        _unsweep(tables, ".".join(steps))
        remove(tables, steps)
    else:
        _unsweep(tables, ".".join(steps))
        for rival in rivals(steps):
            remove(tables, rival)
        put(tables, steps, value)


def _unsweep(tables: Tables, key: str) -> None:
    if (swept := value_at(tables, ["sweep"])) and key_name(key) != "sweep" and not says(swept, OFF):
        kept = {own: values for own, values in sweep.axes(swept).items() if key_name(own) != key_name(key)}
        tables[find(tables, "sweep")] = kept


def _change_case(tables: Tables, steps: list[str], value: Any) -> None:
    if not isinstance(value_at(tables, steps[:2]), dict):
        _check_named(tables, steps)
        put(tables, steps[:2], {})
    case, head = value_at(tables, steps[:2]), steps[2]
    if key_name(head) in REPLACED and steps[3:] and value_at(case, [head]) is None:
        put(case, [head], value_at(tables, [head]) or {})  # so that one key does not replace the whole table
    _change(case, steps[2:], value)


def _follow(case: Any, steps: list[str], value: Any) -> None:
    """Keep a case from undoing a change of the scenario."""
    if not isinstance(case, dict):
        return
    if key_name(steps[0]) == "sweep":
        _unsweep(case, ".".join(steps[1:]).strip("\"'"))
    elif key_name(steps[0]) in REPLACED and isinstance(value_at(case, steps[:1]), dict):
        _change(case, steps, value)
    else:
        _unsweep(case, ".".join(steps))
        for own in (steps, *(rivals(steps) if value is not None else ())):
            remove(case, own)
            remove(case, [".".join(own)])
