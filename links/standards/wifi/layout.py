"""Where things lie in an 802.11a/g packet: subcarriers, pilots and training symbols."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from links.kernels import bare_kernel
from links.kernels.fourier import Transform
from links.modems.constellation import Constellation
from links.modems.ofdm import Ofdm
from links.standards.wifi.scrambler import sequence

OFDM = Ofdm(Constellation("bpsk"))
HEAD = 400  # samples of the preamble and SIGNAL

# Places among the 52 used subcarriers.
PILOTS = np.flatnonzero(np.isin(np.abs(OFDM.carriers), (7, 21)))
DATA = np.setdiff1d(np.arange(52), PILOTS)


def _signs(text: str) -> NDArray[np.float32]:
    return np.array([1 if sign == "+" else -1 for sign in text], np.float32)


LONG = _signs("++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++")
SHORT = np.zeros(52, np.complex64)
SHORT[OFDM.carriers % 4 == 0] = _signs("+-+--+--++++") * (1 + 1j) * np.sqrt(13 / 6)

LONG_BODY = OFDM.modulate(LONG)[16:]
PREAMBLE = np.r_[np.resize(OFDM.modulate(SHORT)[16:], 160), LONG_BODY[32:], LONG_BODY, LONG_BODY]


SORTED = OFDM.carriers[np.r_[DATA, PILOTS]]
"""The subcarriers with data, and then the pilots."""
to_carriers, to_sorted, to_data = (
    Transform(64, None, own, 1 / 8) for own in (OFDM.carriers, SORTED, SORTED[:48])
)
"""From a symbol's body."""


@lru_cache(16)
def pilots(rows: int) -> NDArray[np.float32]:
    """Those of SIGNAL and the symbols after it. Shape (rows, 4)."""
    return (1 - 2 * sequence(127, rows).astype(np.float32))[:, None] * _signs("+++-")


def unit(angles: NDArray) -> NDArray[np.complex64]:
    """exp(j·angles), by single-precision functions, which are many times as fast."""
    out, reduced = np.empty(angles.shape, np.complex64), angles - 2 * np.pi * np.rint(angles / (2 * np.pi))
    out.real, out.imag = np.cos(reduced.astype(np.float32)), np.sin(reduced.astype(np.float32))
    return out


def weighted(samples: NDArray, starts: NDArray, step: int, by_row: NDArray, by_column: NDArray) -> NDArray:
    """For each start, rows of samples `step` apart, times its own two factors. Shape (starts, rows, columns).

    The samples are contiguous complex64, and taken as one row.
    """
    (count, rows), columns = by_row.shape, by_column.shape[1]
    if count and not 0 <= starts.min() <= starts.max() <= samples.size - (rows - 1) * step - columns:
        raise ValueError("a row lies outside the samples")
    out = np.empty((count, rows, columns), np.complex64)
    factors = (np.ascontiguousarray(own, np.complex64).view(np.float32) for own in (by_row, by_column))
    _weigh(samples.reshape(-1).view(np.float32), starts, step, *factors, out.reshape(-1).view(np.float32))
    return out


@bare_kernel
def _weigh(
    flat: NDArray, starts: NDArray, step: int, by_row: NDArray, by_column: NDArray, out: NDArray
) -> None:
    rows, width = by_row.shape[1] // 2, by_column.shape[1]
    for number in range(starts.size):
        own = by_column[number]
        for row in range(rows):
            given, part = flat[2 * (starts[number] + row * step) :], out[(number * rows + row) * width :]
            a, b = by_row[number, 2 * row], by_row[number, 2 * row + 1]
            for n in range(width // 2):
                c, d = a * own[2 * n] - b * own[2 * n + 1], a * own[2 * n + 1] + b * own[2 * n]
                part[2 * n] = given[2 * n] * c - given[2 * n + 1] * d
                part[2 * n + 1] = given[2 * n] * d + given[2 * n + 1] * c


def turned_back(samples: NDArray, starts: NDArray, turns: NDArray, times: range) -> NDArray[np.complex64]:
    """64 samples from each of the times after each start, less its own turn (radians a sample) since that start."""
    across, along = (
        unit(-turns[:, None] * own) for own in (np.arange(times.start, times.stop, times.step), np.arange(64))
    )
    return weighted(samples, starts + times.start, times.step, across, along)
