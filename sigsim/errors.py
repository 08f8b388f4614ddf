"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that sigsim cannot use. The message names the file or key, and the remedy."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the valid choice nearest to a wrong word, and the others.

    >>> suggest("rollof", ["rolloff", "kind"])
    "Did you mean 'rolloff'? Valid: rolloff, kind."
    """
    options = list(choices)
    by_lower = {option.lower(): option for option in options}
    nearest = difflib.get_close_matches(word.lower()[:80], by_lower, n=1, cutoff=0.5)
    guess = f"Did you mean {by_lower[nearest[0]]!r}? " if nearest else ""
    return f"{guess}Valid: {', '.join(options)}."
