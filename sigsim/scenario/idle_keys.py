"""The keys of a scenario that change nothing beside its other keys."""

from collections.abc import Callable, Iterator
from typing import Any

from links.keys import declared_keys
from links.modems.sampled import SampledLink
from links.receivers.equalising import EqualisingReceiver
from links.receivers.victim import Victim
from sigsim.keys.tables import Table
from sigsim.scenario.link_tables import PresetTable
from sigsim.scenario.noise_tables import AmbientTable, NoiseTable
from sigsim.scenario.settings import Settings


def idle_keys(settings: Settings, victim: Victim) -> list[str]:
    """A sentence for each."""
    sources, signal = settings.noise.values(), settings.signal
    placed = any(table.placement for table in sources)
    absolute = any(table.sir is None for table in sources) or bool(
        signal and (signal.is_radiated or signal.power is not None)
    )
    # A file's own level may be a field.
    fields = bool(signal and signal.is_radiated) or any(
        table.is_radiated or not table.has_level for table in sources
    )
    found = [
        *_unless(
            fields,
            settings.receiver,
            "receiver",
            "antenna_gain antenna_factor cable_loss",
            "a level given as a field",
        ),
        *_unless(absolute, settings.receiver, "receiver", "noise_figure", "an absolute level"),
        *_unless(
            isinstance(victim, EqualisingReceiver),
            settings.receiver,
            "receiver",
            "equaliser",
            "an equaliser, which this receiver lacks"
            if isinstance(victim.link, SampledLink)
            else "echoes on a single carrier",
        ),
        *_unless(victim.fade_samples is not None, settings.channel, "channel", "coherence_time", "fading"),
        *_unless(placed, settings.run, "run", "placements", "a placement"),
        *_unless(placed, settings.target, "target", "probability", "a placement"),
    ]
    if isinstance(settings.link, PresetTable):
        found += _declared(type(settings.link).maker, settings.link, "link")
    for name, table in settings.noise.items():
        found += _of_source(table, f"noise.{name}")
    return found


def _of_source(table: NoiseTable, name: str) -> Iterator[str]:
    travels = table.placement or table.radiated_power is not None or table.distance
    yield from _unless(bool(travels), table, name, "propagation", "a distance or a placement")
    counts_whole = table.sir is None and table.has_level and not isinstance(table, AmbientTable)
    yield from _unless(counts_whole, table, name, "level_in", "an absolute level")
    if table.maker:
        yield from _declared(table.maker, table, name)


def _declared(build: Callable[..., Any], table: Table, name: str) -> Iterator[str]:
    for own in declared_keys(build):
        needs = " or ".join(own.key.needs).replace("=", " = ")
        yield from _unless(own.key.has_effect(dict(table)), table, name, own.name, needs)


def _unless(used: bool, table: Table | None, name: str, keys: str, needs: str) -> Iterator[str]:
    for key in keys.split():
        if not used and table and key in table.model_fields_set and dict(table)[key] is not None:
            yield f"{name}.{key} has no effect without {needs}."
