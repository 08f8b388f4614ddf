"""Headerless I/Q files, as software radios write them."""

import re
from pathlib import Path

import numpy as np

from sigsim.files.recording import Interleaved, file_size

# Type, zero and full scale of each format.
TYPES = {
    "cf32": ("<f4", 0.0, 1.0),
    "cs16": ("<i2", 0.0, 32768.0),
    "cs8": ("i1", 0.0, 128.0),
    "cu8": ("u1", 127.5, 127.5),
}
SUFFIXES = {f".{name}": name for name in TYPES} | {
    ".cfile": "cf32",
    ".fc32": "cf32",
    ".sc16": "cs16",
    ".ci16": "cs16",
    ".sc8": "cs8",
    ".ci8": "cs8",
}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


def open_raw(path: Path, kind: str) -> Interleaved:
    dtype, zero, full_scale = TYPES[kind]
    return Interleaved(path, np.dtype(dtype), True, ((0, file_size(path)),), 1 / full_scale, zero)


def from_name(name: str) -> tuple[float | None, float | None]:
    """The sample rate and centre frequency that a file's name states.

    >>> from_name("g001_433.92M_250k.cu8"), from_name("rtlsdr_868.625M_2M4_issue48.cu8")
    ((250000.0, 433920000.0), (2400000.0, 868625000.0))
    """
    if gqrx := re.match(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc", name):
        return float(gqrx[2]), float(gqrx[1])
    rates: list[float] = []
    frequencies: list[float] = []
    bare: list[float] = []
    for token in re.split(r"[_\s-]", Path(name).stem.lower()):
        if match := re.fullmatch(r"(\d+(?:\.\d+)?)([kmg]?)(\d*)(hz|sps|s|)", token, re.ASCII):
            whole, prefix, decimals, unit = match.groups()
            if (
                (prefix or unit in ("hz", "sps"))
                and not (decimals and "." in whole)
                and unit + prefix != "sm"
            ):
                value = float(
                    f"{float(f'{whole}.{decimals}' if decimals else whole) * _PREFIXES[prefix]:.15g}"
                )
                {"hz": frequencies, "": bare}.get(unit, rates).append(value)
    # Two values without 'sps' are frequency and rate, in that order. One alone could be either.
    if not rates and len(frequencies) + len(bare) == 2:
        frequency, rate = frequencies + bare
        return (rate, frequency) if rate < frequency else (None, None)
    frequencies += bare if rates else []
    return (rates[0] if len(rates) == 1 else None), (frequencies[0] if len(frequencies) == 1 else None)
