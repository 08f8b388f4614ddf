"""The settings that software radios put into a file's name. What could mean two things is not used."""

import re
from pathlib import Path
from typing import NamedTuple

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_FLOAT = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_PROGRAMS = (
    r"^gqrx_\d{8}_\d{6}_(?P<frequency>\d+)_(?P<rate>\d+)_fc",
    r"^sigdigger_(?:\d{8}_\d{6}z_)?(?P<rate>\d+)_(?P<frequency>\d+)_[a-z]+\d+_iq",
    r"^\d{8}t\d{6}z_(?P<frequency>\d+)_",  # KiwiSDR
    rf"-f(?P<frequency>{_FLOAT})-s(?P<rate>{_FLOAT})-t\d",  # osmocom_fft
    # URH writes a decimal point as an underscore, and may add the bandwidth after the rate.
    r"-(?P<frequency>\d+(?:[_.]\d+)?[kmg]?)hz-(?P<rate>\d+(?:[_.]\d+)?[kmg]?)sps",
)
_RAW_FORMATS = {
    "cf32": r"^gqrx_.*\.raw$|_float32_iq\.raw$|\dsps_\d+hz.*\.f32$",
    "cs16": r"_signed16_iq\.raw$|\dsps_\d+hz.*\.s16$",
    "cs8": r"_signed8_iq\.raw$|\dsps_\d+hz.*\.s8$",
    "cu8": r"_unsigned8_iq\.raw$|\dsps_\d+hz.*\.u8$",
}
_DATE_OR_TIME = re.compile(
    r"\d+h[_-]\d+m[_-]\d+s|(?<!\d)(?:\d{4}|\d\d)([-_])\d\d\1(?:\d{4}|\d\d)(?=[-_ T]|$)", re.ASCII
)
_QUANTITY = re.compile(r"(?i)(\d+(?:\.\d+)?)([kmg]?)(\d*)(hz|sps|s|)", re.ASCII)
_OTHER_QUANTITY = re.compile(r"(?i)[rv]?bw|bandwidth|span|offset|if|dev|prf|tone|sr|fs|rate|clk|clock|step")
_NAMES_THE_LAST = re.compile(r"(?i)[rv]?bw|bandwidth|span|offset|pwm|mains|clk|clock|switching")
_TUNED = re.compile(
    r"(?i)^(sdrsharp|hdsdr|sdruno|baseband)_|\d{4}sps_\d+hz|(?<![a-z])(fc|cf|cent(er|re))[_ -]\d"
)
_RECEIVER_BANDWIDTHS = (9e3, 120e3)


class Named(NamedTuple):
    sample_rate: float | None = None
    frequency: float | None = None
    doubts: tuple[str, ...] = ()
    """The parts of the name that look like a rate or a frequency, but are not used."""
    is_tuned: bool = False
    """Whether the name marks its frequency as the receiver's."""

    def centre(self, rate: float) -> float | None:
        """An unmarked frequency may be the rate, or that of something in the signal, unless it lies well above."""
        is_sure = self.is_tuned or (self.frequency or 0) > max(rate / 2, _RECEIVER_BANDWIDTHS[0])
        return self.frequency if is_sure and self.frequency != rate else None


class _Word(NamedTuple):
    text: str
    value: float
    unit: str
    """One of "hz", "sps" and "", in which case it has a prefix."""
    is_sure: bool


def raw_format_of(name: str) -> str | None:
    """The samples' type, for the programs whose suffix alone could also mean real samples."""
    return next((kind for kind, pattern in _RAW_FORMATS.items() if re.search(pattern, name.lower())), None)


def from_name(name: str) -> Named:
    """The sample rate and centre frequency that a file's name states.

    >>> from_name("g001_433.92M_250k.cu8")[:2], from_name("rtlsdr_868.625M_2M4_issue48.cu8")[:2]
    ((250000.0, 433920000.0), (2400000.0, 868625000.0))
    >>> from_name("oven_2450MHz_3m.cs16")[:3]
    (None, 2450000000.0, ('3m',))
    """
    for pattern in _PROGRAMS:
        if found := re.search(pattern, name.lower(), re.ASCII):
            stated = {key: _value(text) for key, text in found.groupdict().items()}
            return Named(stated.get("rate"), stated["frequency"], is_tuned=True)
    is_rtl_433 = bool(re.match(r"g\d{3,}_", name))
    words = _words(Path(name).stem.upper() if is_rtl_433 else Path(name).stem)
    rates, frequencies, bare = (
        [word for word in words if word.unit == unit and not _is_distance(word)] for unit in ("sps", "hz", "")
    )
    if rates:
        frequencies = frequencies or [word for word in bare if _may_be_frequency(word)]
    elif len(frequencies) == len(bare) == 1:
        rates = [word for word in bare if _may_be_rate(word) and word.value < frequencies[0].value]
    elif not frequencies and len(bare) == 2 and bare[1].value < bare[0].value:
        frequencies, rates = bare[:1], [word for word in bare[1:] if word.value not in _RECEIVER_BANDWIDTHS]
    elif not frequencies and is_rtl_433:
        rates = [word for word in bare if word.text.endswith("K")]
        frequencies = [word for word in bare if _may_be_frequency(word)]
    rate, frequency = _only(rates), _only(frequencies)
    doubts = tuple(word.text for word in words if word not in (rate, frequency))
    return Named(
        rate.value if rate else None,
        frequency.value if frequency else None,
        doubts,
        bool(_TUNED.search(name)),
    )


def _words(stem: str) -> list[_Word]:
    tokens = re.split(r"[_\s-]", _DATE_OR_TIME.sub("date", stem))
    words = []
    for n, (before, token) in enumerate(zip(["", *tokens], tokens, strict=False)):
        after, beyond = [*tokens[n + 1 : n + 3], "", ""][:2]
        is_other = _NAMES_THE_LAST.fullmatch(after) and not _QUANTITY.fullmatch(beyond)
        is_other = is_other or bool(_NAMES_THE_LAST.fullmatch(before))
        if not (match := _QUANTITY.fullmatch(token)) or _OTHER_QUANTITY.fullmatch(before):
            continue
        whole, prefix, decimals, unit = (part.lower() for part in match.groups())
        is_duration = unit == "s" and prefix in ("", "m")
        if not (prefix or unit) or is_duration or (decimals and "." in whole):
            continue
        # In 433_92MHz the underscore may be a decimal point, or follow a serial number.
        is_split = bool(
            prefix and whole.isdigit() and not decimals and re.fullmatch(r"0|[1-9]\d{0,3}", before)
        )
        value = _value(f"{whole}.{decimals}{prefix}" if decimals else whole + prefix)
        text = f"{before}_{token}" if is_split else token
        words.append(
            _Word(text, value, "sps" if unit == "s" else unit, not (is_split or (is_other and unit == "hz")))
        )
    return words


def _is_distance(word: _Word) -> bool:
    return word.text.endswith("m")


def _may_be_frequency(word: _Word) -> bool:
    """10M may be a distance in capitals, and 5G a kind of network."""
    return word.value > 30e6 and not re.fullmatch(r"(?i)\dg", word.text)


def _may_be_rate(word: _Word) -> bool:
    return not word.text.endswith("M") and word.value not in _RECEIVER_BANDWIDTHS


def _only(words: list[_Word]) -> _Word | None:
    return words[0] if len(words) == 1 and words[0].is_sure else None


def _value(text: str) -> float:
    digits = text.rstrip("kmg")
    return float(f"{float(digits.replace('_', '.')) * _PREFIXES[text[len(digits) :]]:.15g}")
