"""On which line of a TOML text a key stands."""

import re
import tomllib
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from sigsim.names import key_name

_PART = r"""(?:[\w-]++|"(?:[^"\\]|\\.)*+"|'[^']*+')"""
_DOTTED = rf"\s*+({_PART}(?:\s*+\.\s*+{_PART})*+)\s*+"
KEY, _HEADER = re.compile(_DOTTED + "="), re.compile(rf"\s*+\[\[?{_DOTTED}\]")


@dataclass(frozen=True)
class Lines:
    text: str = ""
    replaced: tuple[str, ...] = ()
    """The dotted keys whose values did not come from the text."""

    def without(self, keys: Iterable[str]) -> "Lines":
        return Lines(self.text, (*self.replaced, *map(key_name, keys)))

    def of(self, key: str, case: str | None = None, whole: Collection[str] = ()) -> int | None:
        """The line of a dotted key, or else of the nearest table that holds it. A sweep's and a case's come first.

        A case that has one of the tables `whole` takes nothing from the shared one.
        """
        steps = key_name(key).removeprefix("/").split(".")
        holders = ["sweep.", ""] if case is None else [f"cases.{case}.sweep.", "sweep.", f"cases.{case}.", ""]
        if case is not None and key_name(f"cases.{case}.{steps[0]}") in self._numbers and steps[0] in whole:
            holders.remove("")
        for end in range(len(steps), 0, -1):
            if (own := ".".join(steps[:end])) in self.replaced:
                return None
            for holder in holders:
                if number := self._numbers.get(key_name(holder) + own):
                    return number
        return None

    @cached_property
    def _numbers(self) -> dict[str, int]:
        numbers, table, is_in_string = dict[str, int](), list[str](), False
        for number, line in enumerate(self.text.split("\n"), 1):
            if not is_in_string and (found := _HEADER.match(line) or KEY.match(line)):
                with suppress(tomllib.TOMLDecodeError):
                    table = _steps(found[1]) if found.re is _HEADER else table
                    steps = table if found.re is _HEADER else table + _steps(found[1])
                    # What a sweep names in passing is not where that table stands.
                    for end in range(len(steps) if "sweep" in steps[:-1] else 1, len(steps) + 1):
                        numbers.setdefault(".".join(steps[:end]), number)
            is_in_string ^= (line.count('"""') + line.count("'''")) % 2 == 1
        return numbers


def _steps(dotted: str) -> list[str]:
    steps, nested = [], tomllib.loads(f"{dotted} = 0")
    while nested:
        ((step, nested),) = nested.items()
        steps.append(key_name(step))
    return steps
