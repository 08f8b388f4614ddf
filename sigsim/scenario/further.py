"""Looking on past a scenario's first mistakes, so that one reading names them all."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from sigsim.errors import InputError
from sigsim.keys.mistakes import Collector, KeyedError
from sigsim.keys.tables import check
from sigsim.names import key_name
from sigsim.scenario.editing import Tables, steps_of, value_at
from sigsim.scenario.noise_kinds import in_source, noise_table
from sigsim.scenario.settings import Settings
from sigsim.scenario.sweep import swept_keys


def further_mistakes(tables: Tables, folder: Path, *, in_tables: bool) -> list[KeyedError]:
    """Those of the shared tables, if they have not been checked, and those that only building a source shows.

    A table that a sweep or a case goes on to change may be incomplete here, so only its own keys are judged.
    """
    shared = {key: value for key, value in tables.items() if key_name(key) not in ("sweep", "cases")}
    changed = [key_name(".".join(steps_of(tables, key))) for key in swept_keys(value_at(tables, ["sweep"]))]
    has_cases, mistakes = value_at(tables, ["cases"]) is not None, Collector()
    if in_tables:
        with mistakes.noting():
            check(Settings, shared)
    sources = value_at(shared, ["noise"])
    for name, given in sources.items() if isinstance(sources, Mapping) else ():
        with suppress(InputError):  # the table's own mistakes are listed already
            table = noise_table(given)
            with mistakes.noting(), in_source(str(name)):
                table.build(folder)

    def stands(mistake: KeyedError) -> bool:
        key, value = key_name(mistake.key), value_at(shared, steps_of(shared, mistake.key))
        if value is not None and not isinstance(value, Mapping):
            return key not in changed
        return not has_cases and not any(own.split(".")[0] == key.split(".")[0] for own in changed)

    return list(filter(stands, mistakes.listed))
