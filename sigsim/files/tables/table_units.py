"""Units as they appear in headings, preambles and cells."""

import re

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.text import plain

_NAMES = "dBm dBW dBpW dBµV dBmV dBV dBµA dBmA dBµV/m dBmV/m dBV/m dBµA/m dBmA/m dBA/m dBpT dB/m dBS/m dBFS dBc dBi dB"
_DECIBELS = {n.replace("µ", "u").lower(): n for n in _NAMES.split()} | {"db1/m": "dB/m", "dbohm": "dBΩ"}
_LINEAR = {"W": ("dBm", 10, 30), "V": ("dBµV", 20, 120), "A": ("dBµA", 20, 120)}
_PREFIXES = {"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "m": -3}
_RUSSIAN = str.maketrans("дБмВАкМГ", "dBmVAkMG")
_HERTZ = {name.lower(): factor for name, factor in units.FREQUENCY.factors.items()}


def _latin(text: str) -> str:
    """Text with its Russian units in their international spelling."""
    if text.isascii():
        return text
    return re.sub(
        r"дБ[ (]?(мк|м)?(Вт|[ВА])?(/м)?|[кМГ]?Гц",
        lambda unit: unit[0].replace("мк", "u").replace("Вт", "W").replace("Гц", "Hz").translate(_RUSSIAN),
        text,
    )


def level_unit(text: str) -> str | None:
    """The unit of a level that a text names.

    >>> level_unit("Peak [dB(uV/m)]"), level_unit("dBuVPerMeter"), level_unit("level_mV"), level_unit("Trace A")
    ('dBµV/m', 'dBµV/m', 'mV', None)
    """
    text = re.sub(r"(?:[ÂÃ]?[μΜ]|(?<=dB)[?\ufffdオ]+|micro)", "u", _latin(plain(text[:200])))
    text = re.sub(r"(?i)(?<=db)\(?1/(?:Ω|ohm)[ ·*]?m\b|(?<=db)\(?1/\((?:Ω|ohm)[ ·*]?m\)", "S/m", text)
    text = re.sub(r"(?i)(?<=db)[ (]{0,2}m\^?-1", "/m", text)
    text = re.sub(r"(?i)\bd b(?=[a-z]|\b)", "dB", text)
    text = re.sub(r"(?i)[ _]?per[ _]?m(?:eter|etre)?\b|(?<=[VA])_m\b| / m\b", "/m", text)
    text = re.sub(r"(?i)(?<![a-z\d])\d+ ?db(?![a-z/]| ?\(?[ump]?[VAW]\b)", "", text)  # As in "10 dB pad".
    body = r"([ump]?[VAWT](?:/m)?|[1S]?/m|m|fs|c|i|ohm)"
    if found := re.search(rf"(?i)(?<![a-z])db(?:[ (_]{{0,2}}{body})?(?![a-z])\)?(/[kM]?Hz)?", text):
        name = _DECIBELS.get("db" + (found[1] or "").lower())
        return name and name + (found[2] or "")
    found = re.search(r"(?:^|[(\[_/] ?| in )([fpnum]?(?:W|[VA](?:/m)?))(?: ?rms)? ?[)\]]?$", text)
    if found and found[1] != "A":
        return found[1].replace("u", "µ")
    return {"volt": "V", "watt": "W"}.get(re.sub(r".*[(\[ _]|s?[)\]]?$", "", text.lower()))


def hertz(text: str) -> float | None:
    """The size of the frequency unit that a text names, other than as part of a quantity."""
    found = re.search(r"(?<![a-z\d])(?<!\d )[kmg]?hz(?![a-z])", _latin(text).lower())
    return _HERTZ[found[0]] if found else None


def given_unit(unit: str | None) -> str | None:
    if unit and not level_unit(unit):
        raise InputError(
            f"--unit {unit!r} is not the unit of a level. Use dBm, dBuV, dBuV/m, dB, V, W or the like."
        )
    return level_unit(unit) if unit else None


def decibels(values: np.ndarray, unit: str | None) -> tuple[np.ndarray, str | None]:
    """Levels in decibels, and their unit. A linear 0 gives -inf, and less gives NaN."""
    found = re.fullmatch(r"([fpnum]?)([WVA])(/m)?", (unit or "").replace("µ", "u"))
    if not found:
        return values, unit
    name, per_decade, level = _LINEAR[found[2]]
    with np.errstate(all="ignore"):
        return per_decade * (np.log10(values) + _PREFIXES[found[1]]) + level, name + (found[3] or "")
