"""The page of every key of a scenario or a limit study, made from the JSON Schema."""

import inspect
import json
from collections.abc import Iterator, Mapping
from typing import Any

from sigsim import units
from sigsim.keys import field, path
from sigsim.keys.descriptions import declaring_table
from sigsim.keys.tables import Table
from sigsim.limits import study
from sigsim.manual import markdown
from sigsim.scenario import link_tables, noise_kinds, settings
from sigsim.scenario.channel_table import ChannelTable
from sigsim.scenario.noise_tables import NoiseTable
from sigsim.scenario.placement_table import PlacementTable, SpreadTable
from sigsim.scenario.receiver_tables import ReceiverTable
from sigsim.scenario.schema import Schema, scenario_schema

_PREFIXED = ("Hz", "s", "m", "bit/s")
_PATH = "It also takes the keys of [a path](#a-path)."
_FIELD = "It also takes the keys of [a field](#a-field)."
_SECTIONS = {
    "link": "#link",
    "noise": "#noisename",
    "propagation": "#propagation",
    "PlacementTable": "#noisenameplacement",
    "FactorTable": "#factorsname",
    "ServiceTable": "#services",
    "sweep": "scenario.md#sweep",
    "cases": "scenario.md#casesname",
}
_ABOUT = {
    "ambient": "Gaussian noise at [the level of ITU-R P.372](../models/budget.md#ambient-noise). It takes no other level.",
    "recording": "A [recording](recordings.md), which plays in a loop.",
    "apd": "Independent samples at the receiver's rate, which follow an [APD table](tables.md#apd-tables).",
    "spectrum": "Gaussian noise with the shape of [a measured scan](../models/emitters.md#a-measured-scan). "
    "`detector` and `measuring_distance` are by default the file's. Without a detector it is rms, with a warning.",
    "transmitter": "[Another link](../models/emitters.md#a-transmitter) as the interferer.",
}


def keys_page() -> str:
    return markdown.page("Scenario keys", "the JSON Schema", _Page().blocks())


class _Page:
    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = json.loads(scenario_schema())["definitions"]

    def blocks(self) -> Iterator[str]:
        yield "[Scenarios](scenario.md) says how values are written, and what each level counts."
        yield from self._section("## Top level", "", settings.Settings)
        yield from self._links()
        yield from self._section(
            "## `[signal]`", f"Give one level. {_PATH}", settings.SignalTable, path.PathTable
        )
        yield from self._section("## `[channel]`", "See [channels](../models/channels.md).", ChannelTable)
        yield from self._section("## `[receiver]`", "See [receivers](../models/receivers.md).", ReceiverTable)
        yield from self._sources()
        yield from self._section("## `[noise.NAME.placement]`", _FIELD, PlacementTable, field.FieldTable)
        yield from self._section("### `spread`", "", SpreadTable)
        yield from self._section("## `[target]`", "", settings.TargetTable)
        yield from self._section(
            "## `[run]`", "See [stopping](../models/statistics.md#stopping).", settings.RunTable
        )
        yield from self._shared()
        about = f"The file of [`sigsim limit`](../models/aggregation.md#limits). {_FIELD}"
        yield from self._section("## A limit study", about, study.LimitTable, field.FieldTable)
        yield from self._section("### `measurement`", "", study.MeasurementTable)
        yield from self._section("### `services`", "", study.ServiceTable)

    def _links(self) -> Iterator[str]:
        modem, carrier = link_tables.ModemTable, link_tables.SingleCarrierTable
        yield "## `[link]`"
        yield "Either a [standard](#standards), or a modem and a [code](../models/codes.md) with these keys."
        yield self._keys(
            carrier, list(modem.model_fields), {"kind": {"enum": list(self._stated(link_tables.KINDS))}}
        )
        yield from self._kinds(link_tables.KINDS, modem)
        yield "## Standards"
        yield "Each is a `preset` of [`[link]`](#link), and takes `frequency` beside its own keys."
        yield from self._kinds(link_tables.PRESETS, link_tables.PresetTable)

    def _sources(self) -> Iterator[str]:
        kinds = self._stated(noise_kinds.KINDS)
        common = [key for key in NoiseTable.model_fields if key not in path.PathTable.model_fields]
        yield "## `[noise.NAME]`"
        yield f"Each source has a [kind](#sources) and [one level](scenario.md#noisename). {_PATH}"
        yield self._keys(kinds["gaussian"], common, {"kind": {"enum": list(kinds)}})
        yield "## Sources"
        yield "Each is a `kind` of [`[noise.NAME]`](#noisename)."
        yield from self._kinds(kinds, NoiseTable)

    def _shared(self) -> Iterator[str]:
        common = list(path.PathTable.model_fields)
        yield "## A path"
        yield "Keys of `[signal]` and of `[noise.NAME]`. See [link budgets](../models/budget.md)."
        yield self._keys(settings.SignalTable, common)
        yield "## `propagation`"
        yield "Each is a `kind` of [law](../models/budget.md#propagation). One without keys may stand as a name."
        yield from self._kinds(path.KINDS, path.PropagationTable)
        yield "## A field"
        yield "Keys of a placement and of a limit study. Give `density`, `emitters` or `ownership`."
        yield self._keys(PlacementTable, list(field.FieldTable.model_fields))
        yield from self._section("### `factors.NAME`", "", field.FactorTable)
        yield from self._section("### `floors`", "", field.FloorsTable)
        yield from self._section("### `clusters`", "", field.ClustersTable)

    def _stated(self, kinds: Mapping[str, type[Table]]) -> dict[str, type[Table]]:
        """Those that a file can state."""
        return {name: table for name, table in kinds.items() if table.__name__ in self.definitions}

    def _kinds(self, kinds: Mapping[str, type[Table]], shared: type[Table]) -> Iterator[str]:
        for table in dict.fromkeys(self._stated(kinds).values()):
            names = [name for name in kinds if kinds[name] is table]
            about = _ABOUT.get(names[0], "")
            if maker := vars(table).get("maker"):
                about = markdown.prose(inspect.cleandoc(maker.__doc__ or "").partition("\n\n")[0])
            yield from self._section(f"### {', '.join(f'`{name}`' for name in names)}", about, table, shared)

    def _section(
        self, heading: str, about: str, table: type[Table], shared: type[Table] = Table
    ) -> list[str]:
        """The keys that it does not inherit from `shared`."""
        own = [key for key in table.model_fields if declaring_table(table, key) not in shared.__mro__]
        return [heading, about, self._keys(table, own) or "It has no keys of its own."]

    def _keys(self, table: type[Table], keys: list[str], widened: Mapping[str, Schema] | None = None) -> str:
        rows = []
        for key in keys:
            schema = self.definitions[table.__name__]["properties"][key] | (widened or {}).get(key, {})
            unit = table.unit_of(key)
            needed = table.model_fields[key].is_required() and key != "kind"
            default = "needed" if needed else _value(schema.get("default", ""), unit)
            rows.append(
                (f"`{key}`", self._takes(schema, unit), default, markdown.prose(schema["description"]))
            )
        return markdown.table(("Key", "Takes", "Default", "Meaning"), rows)

    def _takes(self, schema: Schema, unit: str) -> str:
        if reference := schema.get("$ref"):
            name = reference.rpartition("/")[2]
            if name in _SECTIONS or name.endswith("Table"):
                return f"[table]({_SECTIONS.get(name, '#' + name.removesuffix('Table').lower())})"
            return self._takes(self.definitions[name], unit)
        if forms := schema.get("anyOf"):
            return " or ".join(self._takes(form, unit) for form in forms)
        if "enum" in schema or "const" in schema:
            return ", ".join(f"`{choice}`" for choice in schema.get("enum") or [schema["const"]])
        if "pattern" in schema:
            return _quantity(schema, unit)
        if schema["type"] == "array":
            return f"list ({self._takes(schema['items'], unit)})"
        if schema["type"] == "object" and "$ref" in (named := schema["additionalProperties"] or {}):
            return self._takes(named, unit)
        return {"object": "table", "boolean": "`true`, `false`", "string": "text", "number": "number"}[
            schema["type"]
        ]


def _quantity(schema: Schema, unit: str) -> str:
    if "minimum" not in schema:
        needs_unit = schema["type"] == "string"
        return (
            f'as in `"{schema["examples"][0]}"`'
            if "examples" in schema
            else "level"
            if needs_unit
            else "number"
        )
    low, high = schema["minimum"], schema["maximum"]
    unit = unit or ("dB" if "dB" in "".join(schema.get("examples", ())) else "")
    is_wide = high - low >= 200 if unit.startswith("dB") else high >= max(1e5, 1e6 * low)
    if is_wide:  # such bounds only keep out nonsense, and a model may have closer ones
        return unit or ("whole number" if "integer" in schema["type"] else "number")
    return f"{_value(low, unit)} to {_value(high, unit)}"


def _value(value: Any, unit: str) -> str:
    if isinstance(value, str | bool):
        return f"`{json.dumps(value) if isinstance(value, bool) else value}`" if value != "" else ""
    if unit in _PREFIXED:
        return units.engineering(value, unit).replace("-", "−")
    return f"{'−' * (value < 0)}{abs(value):g} {unit}".strip().replace(" °", "°")
