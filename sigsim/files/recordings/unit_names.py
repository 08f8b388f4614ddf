"""The units of time, voltage and frequency, however a heading or a setting spells them."""

import re

from sigsim.text import plain

_SMALL = {
    1e-12: "p|pi[ck]o",
    1e-9: "n|nano|ナノ|纳|奈|나노|н",
    1e-6: "u|μ|mi[ck]ro|マイクロ|微|마이크로|мк",
    1e-3: "m|milli|ミリ|毫|밀리|м",
    1e3: "k|kilo|к",
}
_LARGE = {1e3: "k|kilo|к", 1e6: "m|mega|м", 1e9: "g|giga|г"}
_SECOND = r"s|secs?|sek|seconde?s?|sekunden?|秒|초|сек|с(?! \w)"
_VOLT = r"v|volts?|vrms|vpk|vdc|ボルト|伏特?|볼트|вольт|в(?! \w|/)"
_HERTZ = "hz|hertz|гц|sps|(?:sa?|samples?|pts) ?(?:/|per) ?s(?:ec(?:ond)?)?"


def seconds(text: str) -> float | None:
    """The size of the unit of time in a text, in any letter case, so that M is milli.

    >>> seconds("Time (microseconds)"), seconds("t/ms"), seconds("TimeNs"), seconds("Time")
    (1e-06, 0.001, 1e-09, None)
    """
    for size, names in ((60.0, "mins?|minute[sn]?"), (3600.0, "h|hrs?|hours?")):
        if re.search(rf"(?i)(?:^|[(\[/] ?|time |in )(?:{names})[)\]]?$", text):
            return size
    return _size(re.sub(r"(?i)\btime(?:stamp)?", " ", text), _SMALL, _SECOND)


def volts(text: str) -> float | None:
    """The size of the unit of voltage in a text. A field strength has none.

    >>> volts("V1 (millivolts)"), volts("V [uV]"), volts("CH1V"), volts("E (V/m)")
    (0.001, 1e-06, 1.0, None)
    """
    if re.search(r"(?i)v(?:olts?)? ?/ ?m\b(?!v)", text):
        return None
    return _size(re.sub(r"(?i)\b(?:ch\d+|voltage)", " ", text), _SMALL, _VOLT)


def hertz(text: str) -> float | None:
    """The size of the unit of frequency or sample rate in a text, in any letter case, so that m is mega."""
    return _size(text, _LARGE, _HERTZ)


def bracketed(text: str) -> str:
    """What a heading has in brackets, which is usually its unit."""
    found = re.search(r"[(\[]([^()\[\]]*)[)\]]", text)
    return found[1].strip() if found else ""


def _size(text: str, prefixes: dict[float, str], unit: str) -> float | None:
    """A unit with a prefix outweighs a bare one, which may be the name of the quantity."""
    text = plain(text).lower().replace("_", " ")
    for size, prefix in (*prefixes.items(), (1.0, "")):
        if re.search(rf"(?<![a-zμа-я])(?:{prefix})[ -]?(?:{unit})(?![a-z0-9а-я])", text):
            return size
    return None
