"""The one error that bad input raises."""

import re
from collections.abc import Iterable

_SYNONYMS = {"bler": "per", "fer": "per"}


class InputError(ValueError):
    """Input that sigsim cannot use. The message names the file or key, and the remedy."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that lists the valid choices, after the one that a wrong word may be a slip for.

    >>> suggest("rollof", ["rolloff", "kind"])
    "Did you mean 'rolloff'? Valid: rolloff, kind."
    >>> suggest("802.11n", ["802.11a", "dvb-t"])
    'Valid: 802.11a, dvb-t.'
    """
    options = list(choices)
    guess = f"Did you mean {own!r}? " if (own := meant(word, options)) else ""
    return f"{guess}Valid: {', '.join(options)}."


def meant(word: str, choices: Iterable[str]) -> str | None:
    """The one choice that a word is a slip or a short form of. Another word is never one, however alike they look.

    >>> meant("max_bit", ["max_bits"]), meant("min_bits", ["max_bits"]), meant("freq", ["frequency"])
    ('max_bits', None, 'frequency')
    """
    typed = word.lower()[:80]
    if typed in _SYNONYMS:
        return _SYNONYMS[typed] if _SYNONYMS[typed] in choices else None
    slips = {option: own for option in choices if (own := _slips(typed, option.lower()[:80])) is not None}
    nearest = [option for option, own in slips.items() if own == min(slips.values())]
    return nearest[0] if len(nearest) == 1 else None


def _slips(typed: str, option: str) -> int | None:
    """How many keystrokes set the two apart, or None if they are different names."""
    ours, theirs = (re.findall(r"[^\W_]+\+?", name.replace("n0", "no")) for name in (typed, option))
    if "".join(ours) == "".join(theirs):
        return 0
    if sorted(typed) == sorted(option) and _distance(typed, option) == 1:
        return 1
    if _designation(typed) != _designation(option):
        return None
    if len(ours) != len(theirs):
        ours, theirs = ["".join(ours)], ["".join(theirs)]
    total = 0
    for own, other in zip(ours, theirs, strict=True):
        distance, is_short_form = _distance(own, other), len(own) > 3 and other.startswith(own)
        # Among short words, one letter changed makes another word.
        allowed = 2 if min(len(own), len(other)) > 8 else int(len(own) != len(other) or len(own) > 4)
        if distance > allowed and not is_short_form:
            return None
        total += distance
    return total


def _distance(first: str, second: str) -> int:
    """Letters added, dropped, changed, or swapped with their neighbours."""
    rows = [list(range(len(second) + 1))]
    for n, own in enumerate(first, 1):
        rows.append(row := [n])
        for m, other in enumerate(second, 1):
            row.append(min(row[-1] + 1, rows[-2][m] + 1, rows[-2][m - 1] + (own != other)))
            if n > 1 and m > 1 and (own, first[n - 2]) == (second[m - 2], other):
                row[-1] = min(row[-1], rows[-3][m - 2] + 1)
    return rows[-1][-1]


def _designation(name: str) -> list[str]:
    """Its numbers and short parts. Names that differ in those are different things, however alike they look."""
    parts = re.findall(r"\d+|[a-z]+|\+", name.replace("n0", "no"))
    return [part for part in parts if part.isdigit() or len(part) == 1]
