"""Headerless I/Q files, as software radios write them."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sigsim.files.atomic import replacing
from sigsim.files.recording import Contents, Interleaved, file_size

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
    # Universal Radio Hacker counts the bits of I and Q together.
    ".complex": "cf32",
    ".complex32s": "cs16",
    ".complex16s": "cs8",
    ".complex16u": "cu8",
}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


def open_raw(path: Path, kind: str, channel: int) -> Contents:
    dtype, zero, full_scale = TYPES[kind]
    return Contents(
        Interleaved(path, np.dtype(dtype), True, ((0, file_size(path)),), 1 / full_scale, zero, 1, channel)
    )


def encode(block: NDArray, kind: str, gain: float) -> bytes:
    """Complex samples times `gain`, as the bytes of a raw format."""
    dtype, zero, full_scale = TYPES[kind]
    values = np.ascontiguousarray(block, "<c8").view("<f4")
    if kind == "cf32":
        return values.tobytes()
    return np.rint(values.astype(float) * (gain * full_scale) + zero).astype(dtype).tobytes()


def largest(kind: str) -> float:
    """The largest positive value of an integer format, as a part of full scale."""
    dtype, zero, full_scale = TYPES[kind]
    return (np.iinfo(dtype).max - zero) / full_scale


def write_raw(
    path: Path, blocks: Iterable[NDArray], kind: str, gain: float, head: bytes = b"", tail: bytes = b""
) -> None:
    with replacing(path) as file:
        file.write(head)
        for block in blocks:
            file.write(encode(block, kind, gain))
        file.write(tail)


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
