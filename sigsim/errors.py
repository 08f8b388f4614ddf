"""The one error that bad input raises."""

import difflib
import re
from collections.abc import Iterable


class InputError(ValueError):
    """Input that sigsim cannot use. The message names the file or key, and the remedy."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that lists the valid choices, after the one that a wrong word may be a slip for.

    >>> suggest("rollof", ["rolloff", "kind"])
    "Did you mean 'rolloff'? Valid: rolloff, kind."
    >>> suggest("802.11n", ["802.11a", "dvb-t"])
    'Valid: 802.11a, dvb-t.'
    """
    options, typed = list(choices), word.lower()[:80]
    alike = {
        option.lower(): option
        for option in options
        if sorted(option.lower()) == sorted(typed) or _designation(option.lower()) == _designation(typed)
    }
    nearest = difflib.get_close_matches(typed, alike, n=1, cutoff=0.7)
    guess = f"Did you mean {alike[nearest[0]]!r}? " if nearest else ""
    return f"{guess}Valid: {', '.join(options)}."


def _designation(name: str) -> list[str]:
    """Its numbers and short parts. Names that differ in those are different things, however alike they look."""
    parts = re.findall(r"\d+|[a-z]+|\+", name.replace("n0", "no"))
    return [part for part in parts if part.isdigit() or len(part) == 1]
