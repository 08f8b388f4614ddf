"""The JSON Schema of scenarios and limit studies, made from the tables that check them."""

import json
from collections.abc import Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import PlainValidator

from aggregation.surroundings import BUILDINGS
from sigsim import units
from sigsim.keys import path as path_tables
from sigsim.keys.descriptions import description
from sigsim.keys.tables import Bounded, Choice, Table
from sigsim.keys.toml import FORMAT
from sigsim.limits.study import LimitTable, ServiceTable
from sigsim.scenario import cases, link_tables, noise_kinds
from sigsim.scenario.receiver_tables import AUTO, THRESHOLD
from sigsim.scenario.settings import Settings
from sigsim.scenario.sweep import RANGE_KEYS

Schema = dict[str, Any]
_TEXT = {"type": "string"}
_QUANTITY = {"type": ["number", "string"], "pattern": r"^\s*[-+−＋－]?\s*[.,]?[0-9０-９]"}


def scenario_schema() -> str:
    """The text of scenario.schema.json."""
    maker = _Maker()
    document = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"sigsim scenario or limit study, format {FORMAT}",
        "anyOf": [maker.table(Settings), maker.table(LimitTable)],
        "definitions": dict(sorted(maker.definitions.items())),
    }
    return _dump(document, 0) + "\n"


def _dump(value: object, depth: int) -> str:
    """JSON with one line for each key of a table."""
    if depth > 3 or not isinstance(value, dict):
        return json.dumps(value)
    lines = (
        f"{'  ' * (depth + 1)}{json.dumps(key)}: {_dump(item, depth + 1)}" for key, item in value.items()
    )
    return "{\n" + ",\n".join(lines) + f"\n{'  ' * depth}}}"


def _object(properties: Schema) -> Schema:
    return {"type": "object", "additionalProperties": False, "properties": properties}


def _array(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _quantity(reader: Bounded) -> Schema:
    dimension = reader.dimension
    hint = {"examples": [dimension.example]} if dimension.unit else {}
    if dimension.needs_unit:
        return _QUANTITY | _TEXT | hint
    kind = "integer" if reader.whole else "number"
    return _QUANTITY | {"type": [kind, "string"], "minimum": reader.low, "maximum": reader.high} | hint


class _Maker:
    """No key is required, since a sweep or the command line may supply it."""

    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}

    def table(self, table: type[Table], **fixed: Schema) -> Schema:
        if table.__name__ not in self.definitions:
            properties = {}
            for key, field in table.model_fields.items():
                own = fixed.get(key) or self._value(key, field.rebuild_annotation())
                own = own | {"description": description(table, key)}
                has_default = isinstance(field.default, str | int | float)
                properties[key] = (own | {"default": field.default}) if has_default else own
            self.definitions[table.__name__] = _object(properties)
        return _reference(table.__name__)

    def _kinds(self, kinds: Mapping[str, type[Table]], key: str = "kind") -> list[Schema]:
        """Those that a file can state, which excludes Python objects."""
        return [
            self.table(table, **{key: {"enum": [name for name in kinds if kinds[name] is table]}})
            for table in dict.fromkeys(kinds.values())
            if "model" not in table.model_fields
        ]

    def _value(self, key: str, annotation: Any) -> Schema:
        origin, parts = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            reader = next((part.func for part in parts if isinstance(part, PlainValidator)), None)
            if isinstance(reader, Bounded):
                return _quantity(reader)
            if isinstance(reader, Choice):
                return {"enum": list(reader.options)}
            if reader is None or parts[0] is str:
                return self._value(key, parts[0])
        elif origin in (Union, UnionType):
            (only,) = (part for part in parts if part is not NoneType)
            return self._value(key, only)
        elif origin is tuple:
            return _array(self._value(key, parts[0]))
        elif origin is dict:
            return {"type": "object", "additionalProperties": self._value(key, parts[1])}
        elif annotation in (str, Path, bool):
            return {"type": "boolean"} if annotation is bool else _TEXT
        elif isinstance(annotation, type) and issubclass(annotation, Table):
            return self.table(annotation)
        self.definitions[key] = self._special(key)
        return _reference(key)

    def _special(self, key: str) -> Schema:
        """A key that has a reader of its own."""
        forms: list[Schema]
        match key:
            case "format":
                forms = [{"const": FORMAT}]
            case "link":
                forms = self._kinds(link_tables.KINDS) + self._kinds(link_tables.PRESETS, "preset")
            case "noise":
                forms = self._kinds(noise_kinds.KINDS)
            case "propagation":
                forms = [{"enum": list(path_tables.KINDS)}, *self._kinds(path_tables.KINDS)]
            case "code":
                forms = [{"enum": list(link_tables.CODES)}]
            case "constellation":
                forms = [_array(_array({"type": "number"}) | {"minItems": 2, "maxItems": 2})]
            case "building":
                share = _quantity(Bounded(units.FRACTION, 0, 1, False))
                forms = [{"enum": list(BUILDINGS)}, _object(dict.fromkeys(BUILDINGS, share))]
            case "pattern" | "samples":
                forms = [_TEXT, _array(_QUANTITY)]
            case "synthesised":
                forms = [{"enum": ["auto", "all"]}, _QUANTITY]
            case "blank":
                forms = [{"const": AUTO}, _quantity(THRESHOLD)]
            case "wanted":
                forms = [_QUANTITY | _TEXT]
            case "services":
                forms = [_TEXT, _array(self.table(ServiceTable))]
            case "cases":  # any key of theirs may be "off", so they are checked only when read
                table = {"type": ["object", "string"]}
                keys = dict.fromkeys((*cases.REPLACED, *cases.MERGED, "sweep"), table) | {"seed": _QUANTITY}
                case: Schema = _object(keys) | {"patternProperties": {r"\.": {}}}
                forms = [{"type": "object", "additionalProperties": {"anyOf": [case, {"const": "off"}]}}]
            case "sweep":  # a dotted key without quotes is a nested table
                values = {"type": ["array", "string", "number", "boolean"]}
                not_a_range = {"propertyNames": {"not": {"enum": list(RANGE_KEYS)}}}
                axis = [values, _object(dict.fromkeys(RANGE_KEYS, _QUANTITY)), _reference(key)]
                forms = [{"type": "object", "additionalProperties": {"anyOf": axis}} | not_a_range]
            case _:
                raise NotImplementedError(f"the schema has no form for the key {key!r}")
        return {"anyOf": forms} if forms[1:] else forms[0]
