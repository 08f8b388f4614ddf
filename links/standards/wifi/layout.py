"""Where things lie in an 802.11a/g packet: subcarriers, pilots and training symbols."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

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


def pilots(rows: int) -> NDArray[np.float32]:
    """Those of SIGNAL and the symbols after it. Shape (rows, 4)."""
    return (1 - 2 * sequence(127, rows).astype(np.float32))[:, None] * _signs("+++-")


def spectra(bodies: NDArray, places: NDArray | slice = slice(None)) -> NDArray[np.complex64]:
    """The used subcarriers, or some of them. Shape (..., 64) to (..., places)."""
    return fft.fft(bodies, norm="ortho").take(OFDM.carriers[places] % 64, axis=-1)


def phasors(turn: float, starts: NDArray, count: int) -> NDArray[np.complex64]:
    """exp(j·turn·n) for `count` samples from each of the starts. Shape (starts, count)."""
    across, along = np.exp(1j * turn * starts), np.exp(1j * turn * np.arange(count))
    return across.astype(np.complex64)[:, None] * along.astype(np.complex64)
