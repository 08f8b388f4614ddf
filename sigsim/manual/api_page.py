"""The page of a package's public names, made from their signatures and docstrings."""

import ast
import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from types import FunctionType
from typing import Any

from aggregation.propagation import Propagation
from links import Code, Filter, Link
from sigsim.keys.descriptions import attribute_docs
from sigsim.manual import markdown
from sigsim.noise.source import Model

PACKAGES = ("sigsim", "links", "aggregation")
_WIDTH = 100
_MEMBERS = (FunctionType, property, cached_property)
# Each with a member by which a class is known to follow it.
_PROTOCOLS: dict[type, str] = {
    Code: "encode",
    Filter: "gain",
    Link: "receive_filter",
    Propagation: "cautions",
}


def api_page(package: str) -> str:
    module = import_module(package)
    names = sorted(module.__all__, key=lambda name: (name.lower(), name))
    blocks = [
        markdown.prose(_paragraphs(module)[0]) + " See also [Python](python.md).",
        f"The examples follow `import math`, `import numpy as np` and `from {package} import *`.",
    ]
    for name in names:
        blocks += _entry(name, getattr(module, name))
    return markdown.page(f"`{package}`", "the docstrings", blocks)


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"## `{name}`"
    if not callable(thing):
        yield ", ".join(f"`{item}`" for item in thing)
        return
    if (arguments := _arguments(thing)) is not None:
        call = f"{name}({', '.join(arguments)})"
        if len(call) > _WIDTH:
            call = f"{name}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"
        yield f"```text\n{call}\n```"
    for paragraph in _paragraphs(thing):
        is_example = paragraph.startswith(">>>")
        labelled = re.sub(r"^(Formula|Source):", r"**\1:**", markdown.prose(paragraph))
        yield f"```pycon\n{paragraph}\n```" if is_example else labelled
    if inspect.isclass(thing):
        yield markdown.table(("Member", "Meaning"), _members(thing))


def _paragraphs(thing: Any) -> list[str]:
    return inspect.cleandoc(thing.__doc__ or "").split("\n\n")


def _arguments(thing: Any) -> list[str] | None:
    """None for a class that is not made by calling it with arguments of its own, such as a protocol."""
    if not inspect.isclass(thing):
        return _written_arguments(thing)
    if dataclasses.is_dataclass(thing):
        return [own.name + _default(own) for own in dataclasses.fields(thing) if own.init]
    is_protocol = vars(thing).get("_is_protocol")
    return _written_arguments(thing.__init__) if "__init__" in vars(thing) and not is_protocol else None


def _default(field: dataclasses.Field) -> str:
    if field.default_factory is not dataclasses.MISSING:
        return "=..."
    if dataclasses.is_dataclass(field.default):
        return f"={type(field.default).__name__}(...)"
    return "" if field.default is dataclasses.MISSING else f"={field.default!r}"


def _written_arguments(function: Any) -> list[str]:
    """As in the source, and so alike in every version of Python and NumPy."""
    definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    assert isinstance(definition, ast.FunctionDef)
    given = definition.args
    defaults = [*[None] * (len(given.args) - len(given.defaults)), *given.defaults]
    found = [_argument(*pair) for pair in zip(given.args, defaults, strict=True)]
    if given.vararg or given.kwonlyargs:
        found.append("*" + (given.vararg.arg if given.vararg else ""))
    found += [_argument(*pair) for pair in zip(given.kwonlyargs, given.kw_defaults, strict=True)]
    if given.kwarg:
        found.append(f"**{given.kwarg.arg}")
    return [argument for argument in found if argument not in ("self", "cls")]


def _argument(argument: ast.arg, default: ast.expr | None) -> str:
    return argument.arg + (f"={ast.unparse(default)}" if default else "")


def _members(owner: type) -> Iterator[tuple[str, str]]:
    """Its own and those that it inherits within its package. A source shows only what a `Source` has."""
    seen = set()
    for base in owner.__mro__:
        if base.__module__.partition(".")[0] not in PACKAGES:
            continue
        described = {} if issubclass(owner, Model) else attribute_docs(base)
        for name, member in (vars(base) | described).items():
            if name.startswith("_") or name in seen or (issubclass(owner, Model) and name != "samples"):
                continue
            seen.add(name)
            if name in described:
                yield f"`{name}`", markdown.prose(described[name])
            elif isinstance(member, property | cached_property):
                yield f"`{name}`", _summary(member) or _promised(owner, name)
            elif inspect.isfunction(function := getattr(member, "__func__", member)):
                call = f"`{name}({', '.join(_written_arguments(function))})`"
                yield call, _summary(function) or _promised(owner, name)


def _promised(owner: type, name: str) -> str:
    """What a base class says of a member, or a protocol that the class follows."""
    followed = [own for own, mark in _PROTOCOLS.items() if hasattr(owner, mark)]
    bases = [base for own in (owner, *followed) for base in own.__mro__ if name in vars(base)]
    members = [own for base in bases if isinstance(own := vars(base)[name], _MEMBERS)]
    return next(filter(None, map(_summary, members)), "")


def _summary(member: Any) -> str:
    text = " ".join(own for own in _paragraphs(member) if not own.startswith(">>>"))
    return markdown.prose(text).removesuffix(".")
