"""The manual's page of sources, standards and formats, made from their registries."""

import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from links.keys import REQUIRED, DeclaredKey, declared_keys
from links.standards import STANDARDS
from sigsim import units
from sigsim.files.recordings.registry import REGISTRY
from sigsim.noise.registry import SOURCES

_HEAD = """# Sources, standards and formats

`make generated` writes this page from the code.
"""


def catalogue() -> str:
    """The text of docs/catalogue.md."""
    lines = [
        _HEAD,
        "## Sources\n",
        "Each is a `kind` of [`[noise.NAME]`](scenario.md#noisename), where the kinds that take a file are too.\n",
        *_entries(SOURCES),
        "## Standards\n",
        "Each is a `preset` of [`[link]`](scenario.md#link).\n",
        *_entries(STANDARDS),
        "## Formats of recordings\n",
        "See [recordings](recordings.md) for how they are recognised, and what the units mean.\n",
        "| Format | Suffixes | Written | Holds |\n|---|---|---|---|",
    ]
    for own in REGISTRY.values():
        lines.append(
            f"| `{own.name}` | {' '.join(own.suffixes)} | {'yes' if own.write else 'no'} | {own.holds} |"
        )
    return "\n".join(lines) + "\n"


def _entries(registry: Mapping[str, Callable[..., Any]]) -> Iterator[str]:
    for build in dict.fromkeys(registry.values()):
        yield f"### {', '.join(f'`{name}`' for name in registry if registry[name] is build)}\n"
        yield inspect.cleandoc(build.__doc__ or "").partition("\n\n")[0] + "\n"
        if keys := declared_keys(build):
            yield "| Key | Default | Meaning |\n|---|---|---|"
            yield "\n".join(f"| `{own.name}` | {_default(own)} | {_meaning(own)} |" for own in keys) + "\n"


def _default(own: DeclaredKey) -> str:
    if own.default is REQUIRED or own.default is None:
        return "needed" if own.default is REQUIRED else ""
    if isinstance(own.default, str | bool | tuple):
        return f"`{own.default if isinstance(own.default, str) else json.dumps(own.default)}`"
    has_unit = own.key.unit not in ("", "%") and own.default
    return units.engineering(own.default, own.key.unit) if has_unit else f"{own.default:g}"


def _meaning(own: DeclaredKey) -> str:
    choices = ", ".join(f"`{choice}`" for choice in own.key.choices)
    return f"{own.key.meaning}: {choices}" if choices else own.key.meaning
