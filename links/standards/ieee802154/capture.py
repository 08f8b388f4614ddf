"""Finding and reading packets in a recording."""

import binascii
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.modems.filters import taps
from links.standards.ieee802154.modem import (
    CHIP_RATE,
    CHIPS,
    DELIMITER,
    FILTER,
    PREAMBLE,
    correlations,
    on_air,
)

_FACTOR = 4  # samples a chip
_SYMBOL = CHIPS * _FACTOR
_KNOWN = (*PREAMBLE, *DELIMITER)
_LAG = 3 * _FACTOR  # short enough for ±333 kHz, where two crystals of 40 ppm give ±200 kHz
_LEAST_LIKENESS = 0.25
_DRIFTS = np.linspace(-80e-6, 80e-6, 9)


class Frame802154(NamedTuple):
    first_sample: int
    """Of the preamble, in the recording."""
    data: bytes
    """All that follows the length, with the two check bytes."""
    crc_ok: bool
    frequency_offset: float
    """Hz."""


def receive_802154(samples: ArrayLike, sample_rate: float) -> list[Frame802154]:
    """The packets in a complex recording that is tuned within 300 kHz of their channel, at 2 MS/s or more."""
    from scipy import signal

    values = np.asarray(samples, np.complex64)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError("samples must be one row of finite values")
    if not CHIP_RATE <= sample_rate < math.inf:
        raise ValueError(f"sample_rate must be at least {CHIP_RATE:g} samples a second, not {sample_rate!r}")
    ratio = Fraction(_FACTOR * CHIP_RATE / sample_rate).limit_denominator(1 << 15)
    if values.size * ratio < (len(_KNOWN) + 2) * _SYMBOL:
        return []
    lowpass = taps(FILTER, _FACTOR * CHIP_RATE).real
    stream = signal.oaconvolve(signal.resample_poly(values, *ratio.as_integer_ratio()), lowpass, "same")
    known = signal.oaconvolve(on_air(np.array(_KNOWN), _FACTOR), lowpass, "same")

    # Each sample against an earlier one: a frequency offset then only turns the sum.
    turns, pattern = (part[_LAG:] * part[:-_LAG].conj() for part in (stream, known))
    pattern -= pattern.mean()
    match = signal.oaconvolve(turns, pattern[::-1].conj(), "valid")
    energy = signal.oaconvolve(np.abs(turns).astype(float) ** 2, np.ones(pattern.size), "valid")
    scale = np.maximum(energy, 1e-12 * energy.max() + 1e-300) * np.sum(np.abs(pattern) ** 2)
    likeness = np.abs(match) / np.sqrt(scale)

    found, free_from = [], 0
    for start in signal.find_peaks(np.r_[0, likeness], _LEAST_LIKENESS, distance=_SYMBOL // 2)[0] - 1:
        if start >= free_from and (read := _read(stream[start:], known, np.angle(match[start]) / _LAG)):
            data, turn = read
            hertz = turn * _FACTOR * CHIP_RATE / (2 * np.pi)
            found.append(Frame802154(round(start / ratio), data, has_good_crc(data), hertz))
            free_from = start + (len(_KNOWN) + 1 + 2 * len(data)) * _SYMBOL * found[-1].crc_ok
    return found


def has_good_crc(frame: bytes) -> bool:
    """The ITU's CRC-16 from 0, with each byte's lowest bit first."""
    mirrored = np.packbits(np.unpackbits(np.frombuffer(frame, np.uint8), bitorder="little"))
    return len(frame) > 2 and binascii.crc_hqx(mirrored.tobytes(), 0) == 0


def _read(stream: NDArray, known: NDArray, rough_turn: float) -> tuple[bytes, float] | None:
    """The frame that begins here, if one does, and the carrier's turn in a sample."""
    tone = stream[: known.size] * known.conj() * np.exp(-1j * rough_turn * np.arange(known.size))
    size = 16 * known.size
    turn = rough_turn + 2 * np.pi * float(np.fft.fftfreq(size)[np.abs(np.fft.fft(tone, size)).argmax()])
    head = _envelopes(stream, len(_KNOWN) + 2, turn, 0.0).argmax(axis=1)
    if tuple(head[-6:-2]) != _KNOWN[-4:]:
        return None
    count = head.size + 2 * ((head[-2] + 16 * head[-1]) & 127)
    if (count - 0.5) * _SYMBOL > stream.size:
        return None
    best = max(
        (_envelopes(stream, count, turn, drift) for drift in _DRIFTS), key=lambda e: e.max(axis=1).sum()
    )
    low, high = best.argmax(axis=1)[head.size :].reshape(-1, 2).T
    return (low + 16 * high).astype(np.uint8).tobytes(), turn


def _envelopes(stream: NDArray, symbols: int, turn: float, drift: float) -> NDArray:
    """With a sample at the peak of each chip, on a clock that is fast by `drift`."""
    places = np.rint((np.arange(symbols * CHIPS) + 1) * _FACTOR * (1 + drift)).astype(int)
    return correlations(stream.take(places, mode="clip") * np.exp(-1j * turn * places))
