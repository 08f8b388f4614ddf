"""Mode I's frame: a null symbol, the phase reference, and 75 symbols of differential QPSK."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.kernels import kernel
from links.modems.constellation import Constellation
from links.modems.filters import FlatFilter
from links.modems.framing import Framing
from links.modems.theory import differential_qpsk_ber

CARRIERS, ROWS = 1536, 76
_SIZE, _PREFIX, _NULL, _RATE = 2048, 504, 2656, 2.048e6
_PATTERNS = ("0200001120002211", "0323013021232330", "0002021322022013", "0121033223212132")
_PATTERN_OF_BLOCK = "0123" * 6 + "0321" * 6
_TURN_OF_BLOCK = "120132232123123322211312311122102233021333303011"
_EIGHTHS = np.array([1, 7, 3, 5], np.uint8)  # that each label turns its carrier by
_POINTS = np.exp(2j * np.pi * np.arange(8) / 8).astype(np.complex64)


def carriers() -> NDArray[np.int64]:
    """Lowest first."""
    return np.r_[-CARRIERS // 2 : 0, 1 : CARRIERS // 2 + 1]


@cache
def reference_phases() -> NDArray[np.uint8]:
    """Of those carriers, in quarter turns. They come in blocks of 32."""
    patterns = np.array([list(2 * _PATTERNS[int(n)]) for n in _PATTERN_OF_BLOCK], np.uint8)
    return ((patterns + np.array(list(_TURN_OF_BLOCK), np.uint8)[:, None]) % 4).ravel()


def symbol_on_carrier() -> NDArray[np.int64]:
    """The frequency interleaver: which of a row's QPSK symbols each of those carriers takes."""
    places = [0]
    for _ in range(_SIZE - 1):
        places.append((13 * places[-1] + 511) % _SIZE)
    offsets = np.array(places) - _SIZE // 2
    return np.argsort(offsets[np.isin(offsets, carriers())])


@dataclass(frozen=True)
class DabModem:
    """A `Link` that is `Differential`. The null counts as a symbol with a longer prefix, and has no decisions."""

    constellation: ClassVar[Constellation] = Constellation("qpsk")
    framing: ClassVar[Framing] = Framing(_SIZE, (_NULL - _SIZE,) + (_PREFIX,) * ROWS)
    receive_filter: ClassVar[FlatFilter] = FlatFilter(0.45 * _RATE, 0.5 * _RATE)
    sample_rate: ClassVar[float] = _RATE
    bandwidth: ClassVar[float] = _RATE * CARRIERS / _SIZE
    guard_time: ClassVar[float] = _PREFIX / _RATE
    frame_samples: ClassVar[int] = _NULL + ROWS * (_SIZE + _PREFIX)
    frame_symbols: ClassVar[int] = ROWS * CARRIERS
    row_symbols: ClassVar[int] = CARRIERS
    decision_samples: ClassVar[int] = _SIZE
    oversampling: ClassVar[int] = 1

    @property
    def symbol_frequencies(self) -> NDArray:
        return np.tile(carriers() * (_RATE / _SIZE), ROWS)

    def gaussian_ber(self, snr: NDArray) -> NDArray[np.float64]:
        return differential_qpsk_ber(snr)

    def turned(self, labels: NDArray) -> NDArray[np.complex64]:
        rows = np.ascontiguousarray(labels, np.uint16).reshape(-1, CARRIERS)
        return _turned(rows, 2 * reference_phases(), _EIGHTHS, _POINTS).ravel()

    def receive(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        symbols = samples.reshape(-1, self.frame_samples)[:, _NULL:].reshape(-1, ROWS, _PREFIX + _SIZE)
        spectra, half = fft.fft(symbols[..., _PREFIX:], norm="ortho"), CARRIERS // 2
        return np.concatenate([spectra[..., -half:], spectra[..., 1 : half + 1]], axis=2).ravel()

    def modulate(self, symbols: NDArray) -> NDArray[np.complex64]:
        rows, half = np.reshape(symbols, (-1, ROWS, CARRIERS)), CARRIERS // 2
        spectra = np.zeros((len(rows), 1 + ROWS, _SIZE), np.complex64)
        spectra[:, 1:, -half:], spectra[:, 1:, 1 : half + 1] = rows[..., :half], rows[..., half:]
        return self.framing.waveform(fft.ifft(spectra, norm="ortho", overwrite_x=True))

    def demodulate(self, waveform: NDArray) -> NDArray[np.complex64]:
        return self.receive(np.asarray(waveform, np.complex64))


@kernel
def _turned(labels: NDArray, reference: NDArray, steps: NDArray, points: NDArray) -> NDArray:
    cells, phases = np.empty(labels.shape, np.complex64), reference.copy()
    for row in range(len(labels)):
        for n in range(phases.size):
            phases[n] = (phases[n] + steps[labels[row, n] & 3]) & 7 if row % ROWS else reference[n]
            cells[row, n] = points[phases[n]]
    return cells
