"""Names as people spell them."""

import re

from sigsim.errors import InputError, suggest
from sigsim.text import plain

_SYNONYMS = {
    "center": "centre",
    "zf": "zeroforcing",
    "soft": "gaussian",
    "rician": "rice",
    "rs": "reedsolomon",
    "qam4": "qpsk",
    "4qam": "qpsk",
    "pulsetrain": "pulses",
    "pulse": "pulses",
    "qp": "quasipeak",
    "cispraverage": "average",
}


def key_name(key: object) -> str:
    """A key in its one spelling."""
    name = re.sub(r"[-\s]", "_", plain(str(key)).lower())
    return name.replace("equaliz", "equalis").replace("polariz", "polaris").replace("synthesiz", "synthesis")


def choose(value: object, options: tuple[str, ...]) -> str:
    """The option that a name means, whatever its case, hyphens and spaces.

    >>> choose("16-QAM", ("qpsk", "16qam"))
    '16qam'
    """

    def bare(name: object) -> str:
        letters = re.sub(r"^(qam|psk)(\d+)$", r"\2\1", key_name(name).replace("_", ""))
        return _SYNONYMS.get(letters, letters)

    for option in options:
        if bare(option) == bare(value):
            return option
    raise InputError(f"{str(value)[:60]!r} is not known. {suggest(str(value), options)}")
