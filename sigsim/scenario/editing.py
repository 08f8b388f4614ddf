"""Finding, setting and removing dotted keys in a scenario's tables, before they are checked."""

from collections.abc import Mapping
from typing import Any

from sigsim.errors import InputError
from sigsim.keys.tables import KeyedError
from sigsim.keys.toml import MOST_NESTING, TOO_DEEP
from sigsim.names import key_name
from sigsim.scenario.settings import COUNTED, RATIOS

Tables = dict[str, Any]
OFF, ON = "off", "on"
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


def copied(value: Any, depth: int = 0) -> Any:
    if depth > MOST_NESTING:
        raise InputError(TOO_DEEP)
    if isinstance(value, Mapping):
        return {key: copied(item, depth + 1) for key, item in value.items()}
    return [copied(item, depth + 1) for item in value] if isinstance(value, list) else value


def says(value: Any, word: str) -> bool:
    return isinstance(value, str) and key_name(value.strip()) == word


def find(table: Mapping[str, Any], key: str) -> str:
    """The key as the table spells it, if it is there."""
    return key if key in table else next((own for own in table if key_name(own) == key_name(key)), key)


def steps_of(tables: Mapping[str, Any], dotted: str) -> list[str]:
    """A dotted key's parts. The name of a source or a case may itself hold dots."""
    steps = [step.strip() for step in dotted.split(".")]
    named = tables.get(find(tables, steps[0]))
    if key_name(steps[0]) in ("noise", "cases") and isinstance(named, Mapping):
        for end in range(len(steps), 1, -1):
            if (name := find(named, ".".join(steps[1:end]).strip('"'))) in named:
                return [steps[0], name, *steps[end:]]
    return steps


def value_at(tables: Any, steps: list[str]) -> Any:
    for step in steps:
        tables = tables.get(find(tables, step)) if isinstance(tables, Mapping) else None
    return tables


def put(tables: Tables, steps: list[str], value: Any) -> None:
    *parents, last = steps
    if len(parents) > MOST_NESTING:
        raise KeyedError(".".join(steps)[:60], "is not a key of a scenario.")
    table = tables
    for step in parents:
        table = table.setdefault(find(table, step), {})
        if not isinstance(table, dict):
            raise KeyedError(".".join(steps), f"{step} is a value, and has no keys.")
    table[find(table, last)] = copied(value)


def remove(tables: Tables, steps: list[str]) -> None:
    if isinstance(table := value_at(tables, steps[:-1]), dict):
        table.pop(find(table, steps[-1]), None)


def rivals(steps: list[str]) -> list[list[str]]:
    """The keys that cannot stand beside this one, because they state the same thing in another way."""
    head, last = key_name(steps[0]), key_name(steps[-1])
    motions = ("doppler", "speed")
    by_table: dict[str, list[tuple[str, ...]]] = {
        "signal": [_LEVELS],
        "noise": [_LEVELS, ("density", "emitters")],
        "target": [tuple(COUNTED), tuple(RATIOS)],
        "channel": [motions],
    }
    groups = by_table.get(head, [])
    return [[*steps[:-1], key] for group in groups if last in group for key in group if key != last]
