"""The settings that software radios put into a file's name."""

import re
from pathlib import Path

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


def from_name(name: str) -> tuple[float | None, float | None]:
    """The sample rate and centre frequency that a file's name states.

    >>> from_name("g001_433.92M_250k.cu8"), from_name("rtlsdr_868.625M_2M4_issue48.cu8")
    ((250000.0, 433920000.0), (2400000.0, 868625000.0))
    """
    if gqrx := re.match(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc", name):
        return float(gqrx[2]), float(gqrx[1])
    if kiwi := re.match(r"\d{8}T\d{6}Z_(\d+)_", name):
        return None, float(kiwi[1])
    # URH writes a decimal point as an underscore, and may add the bandwidth after the rate.
    if urh := re.search(r"-(\d+(?:[_.]\d+)?)([kmg]?)hz-(\d+(?:[_.]\d+)?)([kmg]?)sps", name.lower()):
        return _value(urh[3], urh[4]), _value(urh[1], urh[2])
    rates: list[float] = []
    frequencies: list[float] = []
    bare: list[float] = []
    stem = re.sub(r"\d+h[_-]\d+m[_-]\d+s", "", Path(name).stem.lower())
    for token in re.split(r"[_\s-]", stem):
        if match := re.fullmatch(r"(\d+(?:\.\d+)?)([kmg]?)(\d*)(hz|sps|s|)", token, re.ASCII):
            whole, prefix, decimals, unit = match.groups()
            if (
                (prefix or unit in ("hz", "sps"))
                and not (decimals and "." in whole)
                and unit + prefix != "sm"
            ):
                value = _value(f"{whole}.{decimals}" if decimals else whole, prefix)
                {"hz": frequencies, "": bare}.get(unit, rates).append(value)
    # Two values without 'sps' are frequency and rate, in that order. One alone could be either.
    if not rates and len(frequencies) + len(bare) == 2:
        frequency, rate = frequencies + bare
        return (rate, frequency) if rate < frequency else (None, None)
    frequencies += bare if rates else []
    return (rates[0] if len(rates) == 1 else None), (frequencies[0] if len(frequencies) == 1 else None)


def _value(digits: str, prefix: str) -> float:
    return float(f"{float(digits.replace('_', '.')) * _PREFIXES[prefix]:.15g}")
