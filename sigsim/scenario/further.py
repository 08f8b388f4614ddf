"""Looking on past a scenario's first mistakes, so that one reading names them all."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from sigsim.errors import InputError
from sigsim.keys.mistakes import Collector, KeyedError
from sigsim.keys.tables import check
from sigsim.limits.catalogue import limit_named
from sigsim.names import key_name
from sigsim.scenario.cases import shared_tables
from sigsim.scenario.editing import Tables, steps_of, value_at
from sigsim.scenario.noise_kinds import in_source, noise_table
from sigsim.scenario.settings import Settings
from sigsim.scenario.sweep import swept_keys


def _check_limit(name: str | None, folder: Path) -> None:
    try:
        if name:
            limit_named(name, folder)
    except InputError as error:
        raise KeyedError("limit", str(error)) from None


def in_shared_tables(tables: Tables) -> list[KeyedError]:
    mistakes = Collector()
    with mistakes.noting():
        check(Settings, shared_tables(tables))
    return _standing(mistakes.listed, tables)


def in_sources(tables: Tables, folder: Path) -> list[KeyedError]:
    """Those that only building a source, or looking up its limit, shows."""
    sources, mistakes = value_at(tables, ["noise"]), Collector()
    for name, given in sources.items() if isinstance(sources, Mapping) else ():
        with suppress(InputError):  # the table's own mistakes are listed already
            table = noise_table(given)
            with mistakes.noting(), in_source(str(name)):
                table.build(folder)
            with mistakes.noting(), in_source(str(name)):
                _check_limit(table.limit, folder)
    return _standing(mistakes.listed, tables)


def _standing(mistakes: list[KeyedError], tables: Tables) -> list[KeyedError]:
    """A table that a sweep or a case goes on to change may be incomplete, so only its own keys are judged."""
    changed = [key_name(".".join(steps_of(tables, key))) for key in swept_keys(value_at(tables, ["sweep"]))]
    shared, has_cases = shared_tables(tables), value_at(tables, ["cases"]) is not None

    def stands(mistake: KeyedError) -> bool:
        key, value = key_name(mistake.key), value_at(shared, steps_of(shared, mistake.key))
        if value is not None and not isinstance(value, Mapping):
            return key not in changed
        return not has_cases and not any(own.split(".")[0] == key.split(".")[0] for own in changed)

    return list(filter(stands, mistakes))
