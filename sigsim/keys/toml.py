"""TOML files as people type them."""

import json
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator

from sigsim import units
from sigsim.errors import InputError
from sigsim.keys.lines import KEY
from sigsim.keys.mistakes import MOST_MISTAKES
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


class Document(NamedTuple):
    tables: dict[str, Any]
    text: str
    """As it was parsed."""
    mistakes: list[str]
    """The lines that are no TOML. The tables hold what those seem to mean."""


def read_toml(path: Path) -> dict[str, Any]:
    document = read_document(path)
    if document.mistakes:
        raise InputError("\n".join(document.mistakes))
    return document.tables


def read_document(path: Path) -> Document:
    """It goes on past a value without its quotes, and past a key given twice."""
    text, mistakes = read_text(path, _MOST_BYTES), list[str]()
    lines = text.split("\n")
    # The parser's time and memory grow with the square of a dotted key's parts.
    if any(line.count(".") > 1000 + 2 * line.count(",") for line in lines):
        raise InputError(f"{path}: {TOO_DEEP}")
    try:
        with suppress(tomllib.TOMLDecodeError):
            return Document(tomllib.loads(text), text, [])
        typed, lines, last = lines, list(map(_retyped, lines)), 0
        while True:
            try:
                return Document(tomllib.loads("\n".join(lines)), "\n".join(lines), mistakes)
            except tomllib.TOMLDecodeError as error:
                number = int(where[1]) if (where := re.search(r"line (\d+)", str(error))) else len(lines)
                if number > last:
                    mistakes.append(_complaint(path, number, error, typed[number - 1]))
                mended = _mended(lines[number - 1], "overwrite" in str(error))
                if number <= last or mended is None or len(mistakes) * len(text) > _MOST_BYTES:
                    break
                lines[number - 1], last = mended, number
    except RecursionError:
        raise InputError(f"{path}: {TOO_DEEP}") from None
    except ValueError as error:
        mistakes.append(f"{path}: not valid TOML: {error}.")
    raise InputError("\n".join(mistakes[:MOST_MISTAKES]))


def _complaint(path: Path, number: int, error: Exception, line: str) -> str:
    remedy = (
        'A value with a unit needs quotes, as in "12 dB", decimals need a point, and a path with backslashes '
        "needs single quotes."
    )
    if "overwrite" in str(error) or "twice" in str(error):
        remedy = "It is given twice. Remove one."
    reason = re.sub(r" \(at line.*", "", str(error))
    return (
        f"{path}, line {number}: not valid TOML: {reason}. The line reads: {line.strip()[:120]}\n  {remedy}"
    )


def _mended(line: str, is_repeat: bool) -> str | None:
    if not (found := KEY.match(line)) or re.match(r"""\s*(\[|\{|"{3}|'{3})""", line[found.end() :]):
        return None
    value = line[found.end() :].partition(" #")[0].strip().strip("\"'")
    return "" if is_repeat else found[0] + json.dumps(value, ensure_ascii=False)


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
