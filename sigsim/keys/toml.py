"""TOML files as people type them."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from sigsim import units
from sigsim.errors import InputError
from sigsim.text import plain, read_text

_MOST_BYTES = 4 << 20
MOST_NESTING = 16
TOO_DEEP = f"tables or lists are nested over {MOST_NESTING} deep."
FORMAT = 1
"""Version of the scenario format."""


def _format(value: object) -> int:
    if units.NUMBER.parse(value) != FORMAT:
        raise InputError(f"this release reads format {FORMAT}, not {value!r}. Upgrade sigsim.")
    return FORMAT


Format = Annotated[int, PlainValidator(_format)]


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, _MOST_BYTES)
    # The parser's time and memory grow with the square of a dotted key's parts.
    if any(line.count(".") > 1000 + 2 * line.count(",") for line in text.split("\n")):
        raise InputError(f"{path}: {TOO_DEEP}")
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads("\n".join(map(_retyped, text.split("\n"))))
    except RecursionError:
        raise InputError(f"{path}: {TOO_DEEP}") from None
    except ValueError as error:
        where = re.search(r"line (\d+)", str(error))
        line = f" The line reads: {text.split(chr(10))[int(where[1]) - 1].strip()[:120]}\n" if where else " "
        raise InputError(
            f'{path}: not valid TOML: {error}.{line}A value with a unit needs quotes, as in "12 dB", '
            "decimals need a point, and a path with backslashes needs single quotes."
        ) from None


def _retyped(line: str) -> str:
    """A line with typographic quotes, and full-width signs outside its strings, made plain."""
    if line.startswith("```"):  # copied from a page with its code fence
        return ""
    if len(line) > 2000:
        return line
    if '"' not in line:
        line = re.sub("[“”„＂]", '"', line)
    parts = re.split(r"""("(?:[^"\\]|\\.)*"|'[^']*')""", line)
    return "".join(part if number % 2 else plain(f"|{part}|")[1:-1] for number, part in enumerate(parts))
