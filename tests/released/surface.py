"""What a program can rely on: names, arguments, flags and scenario keys, one to a line.

At a release, store it: python -m tests.released.surface > tests/released/surface-VERSION.txt
"""

import dataclasses
import inspect
import json
from importlib import import_module, resources

import typer

from sigsim.cli import app

PACKAGES = ("sigsim", "links", "aggregation")
PATHS = {
    "links.wifi": "receive_packets wifi_ofdm wifi_dsss",
    "links.television": "dvb_t isdb_t",
    "links.coding.reed_solomon": "ReedSolomon",
    "sigsim.files.formats": "write_recording",
    "sigsim.files.limit_lines": "limit_named",
    "sigsim.report.style": "COLOURS GREY new_axes render",
    "sigsim.study.schema": "scenario_schema",
}


def arguments(name, function):
    """Each argument by keyword and by position, with its default if that is plain."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return
    for position, own in enumerate(parameters):
        if own.kind in (own.VAR_POSITIONAL, own.VAR_KEYWORD) or own.name == "self":
            continue
        yield f"{name}({own.name})" + (f" at {position}" if own.kind is not own.KEYWORD_ONLY else "")
        if own.default is own.empty:
            yield f"{name}({own.name}) is required"
        elif isinstance(own.default, int | float | str | tuple | None):
            yield f"{name}({own.name}) = {own.default!r}"


def members(name, thing):
    yield name
    if callable(thing):
        yield from arguments(name, thing)
    if not inspect.isclass(thing):
        return
    if dataclasses.is_dataclass(thing):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
    for base in thing.__mro__:
        for member in vars(base) if base.__module__.partition(".")[0] in PACKAGES else ():
            if not member.startswith("_"):
                yield f"{name}.{member}"
                if inspect.isfunction(method := getattr(thing, member)) or inspect.ismethod(method):
                    yield from arguments(f"{name}.{member}", method)


def names():
    for module, listed in (dict.fromkeys(PACKAGES) | PATHS).items():
        found = import_module(module)
        for name in listed.split() if listed else found.__all__:
            yield from members(f"{module}.{name}", getattr(found, name))


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            yield from (f"command {name} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
            if isinstance(parameter.default, int | float | str):
                yield f"command {name} {parameter.opts[0]} = {parameter.default!r}"


def keys():
    """Each table's keys and named values, from the schema. A table of one kind is named by that kind."""
    schema = json.loads(resources.files("sigsim").joinpath("scenario.schema.json").read_text("utf-8"))
    seen = {}

    def walk(node, path):
        if reference := node.get("$ref"):
            if reference not in seen:  # a table that many others hold is listed under the first
                seen[reference] = path
                yield from walk(schema["definitions"][reference.rpartition("/")[2]], path)
            return
        for form in node.get("anyOf", ()):
            yield from walk(form, path)
        yield from (f"key {path} takes {value}" for value in node.get("enum", ()))
        if node.get("default") is not None:
            yield f"key {path} = {node['default']}"
        properties = node.get("properties", {})
        kinds = [kind for key in ("kind", "preset") for kind in properties.get(key, {}).get("enum", ())]
        for table in [f"{path}[{kind}]" for kind in kinds] or [path]:
            for key, value in properties.items():
                yield f"key {table}.{key}"
                yield from walk(value, f"{path if '$ref' in value else table}.{key}")
        for inner in (node.get("additionalProperties"), node.get("items")):
            yield from walk(inner, path) if isinstance(inner, dict) else ()

    return walk(schema, "")


def surface():
    return {*names(), *flags(), *keys()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
