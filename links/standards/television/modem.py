"""OFDM with scattered pilots, continual pilots and signalling carriers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.kernels import kernel
from links.kernels.fourier import Transform
from links.modems.constellation import Constellation
from links.modems.filters import Filter
from links.modems.link import Pilots
from links.modems.ofdm import Ofdm

PILOT_PERIOD = 4  # OFDM symbols
_PILOT_STEP = 3  # carriers
BOOST = 4 / 3  # a pilot's amplitude


def reference_signs(count: int) -> NDArray[np.int64]:
    """The pilots' signs, from the sequence of x¹¹ + x² + 1 that starts with eleven ones. Shape (count,)."""
    bits = [1] * 11
    while len(bits) < count:
        bits.append(bits[-11] ^ bits[-9])
    return 1 - 2 * np.array(bits[:count])


@dataclass(frozen=True, eq=False)
class PilotedOfdm:
    """A `Link` whose frame is `rows` OFDM symbols, a multiple of four. Its symbols are the data cells.

    The `carriers` are centred, and numbered from the lowest. `continual` and `signalling` list such numbers.
    """

    constellation: Constellation
    fft_size: int
    cyclic_prefix: int
    sample_rate: float
    rows: int
    carriers: int
    continual: NDArray[np.int64]
    signalling: NDArray[np.int64]
    signalling_amplitude: float

    oversampling: ClassVar[int] = 1

    @property
    def frame_samples(self) -> int:
        return self.rows * self._ofdm.frame_samples

    @property
    def row_symbols(self) -> int:
        return self._data_bins.size // PILOT_PERIOD

    @property
    def frame_symbols(self) -> int:
        return self.rows * self.row_symbols

    @property
    def decision_samples(self) -> int:
        return self.fft_size

    @property
    def guard_time(self) -> float:
        return self._ofdm.guard_time

    @cached_property
    def bandwidth(self) -> float:
        power = self.row_symbols + float(np.sum(self._references**2)) / PILOT_PERIOD
        return power * self.sample_rate / self.fft_size

    @property
    def occupied_bandwidth(self) -> float:
        """Of all active carriers (Hz). C/N is Es/N0 × bandwidth / occupied_bandwidth."""
        return self.carriers * self.sample_rate / self.fft_size

    @property
    def symbol_frequencies(self) -> NDArray[np.float64]:
        period = self._ofdm.symbol_frequencies[self._data_bins % self.fft_size]
        return np.tile(period, self.rows // PILOT_PERIOD)

    @cached_property
    def receive_filter(self) -> Filter:
        return replace(self._ofdm, subcarriers=self.carriers).receive_filter

    def receive(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        periods = self._spectra(samples).reshape(-1, PILOT_PERIOD * self.fft_size)
        return periods.take(self._data_places, axis=1).ravel()

    def modulate(self, symbols: NDArray) -> NDArray[np.complex64]:
        cells = np.asarray(symbols, np.complex64).reshape(-1, self._data_places.size)
        spectra = np.tile(self._empty_frame, (len(cells) * PILOT_PERIOD // self.rows, 1))
        _scatter(cells, self._data_places, spectra.reshape(len(cells), -1))
        return self._transforms[1](spectra).ravel()

    def demodulate(self, waveform: NDArray) -> NDArray[np.complex64]:
        return self.receive(np.asarray(waveform, np.complex64))

    def _spectra(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        return self._transforms[0](samples.reshape(-1, self._ofdm.frame_samples), self.cyclic_prefix)

    @cached_property
    def _transforms(self) -> tuple[Transform, Transform]:
        """From a symbol's body to its spectrum, and from that to the whole symbol."""
        size, times = self.fft_size, np.arange(-self.cyclic_prefix, self.fft_size)
        return Transform(size, scale=size**-0.5), Transform(size, None, -times, size**-0.5)

    @cached_property
    def _empty_frame(self) -> NDArray[np.complex64]:
        """The spectra of a frame without its data, in the FFT's order."""
        frame = np.zeros((self.rows, self.fft_size), np.complex64)
        frame[:, self._active] = np.tile(self._references, (self.rows // PILOT_PERIOD, 1))
        message = np.random.default_rng(0).choice([-1, 1], (self.rows, 1))  # stands in for the settings
        frame[:, self._active.start + self.signalling] *= message
        return fft.ifftshift(frame, axes=1)

    @cached_property
    def _data_places(self) -> NDArray[np.int64]:
        """`_data_bins` in the FFT's order."""
        row, place = np.divmod(self._data_bins, self.fft_size)
        return row * self.fft_size + (place + self.fft_size // 2) % self.fft_size

    @cached_property
    def _ofdm(self) -> Ofdm:
        return Ofdm(self.constellation, self.fft_size, self.fft_size, self.cyclic_prefix, self.sample_rate)

    @property
    def _active(self) -> slice:
        lowest = self.fft_size // 2 - self.carriers // 2
        return slice(lowest, lowest + self.carriers)

    @cached_property
    def _references(self) -> NDArray[np.float64]:
        """The cells that carry no data, and 0 for those that do. Shape (PILOT_PERIOD, carriers)."""
        amplitudes = BOOST * (np.arange(self.carriers) % 12 == 3 * np.arange(PILOT_PERIOD)[:, None])
        amplitudes[:, self.continual] = BOOST
        amplitudes[:, self.signalling] = self.signalling_amplitude
        return amplitudes * reference_signs(self.carriers)

    @cached_property
    def _data_bins(self) -> NDArray[np.int64]:
        """The data cells' places among the bins of one period of the pilots, from the lowest frequency up."""
        row, carrier = np.nonzero(self._references == 0)
        return row * self.fft_size + self._active.start + carrier


class EstimatedOfdm(PilotedOfdm):
    """The same waveform as a `Piloted` link, whose `rows` are one period of the pilots."""

    @cached_property
    def pilots(self) -> Pilots:
        carriers = np.arange(0, self.carriers, _PILOT_STEP)
        phases = carriers // _PILOT_STEP % PILOT_PERIOD
        data_carriers = np.nonzero(self._references == 0)[1].reshape(PILOT_PERIOD, -1).copy()
        values = self._references[phases, carriers].astype(np.float32)
        return Pilots(_PILOT_STEP, PILOT_PERIOD, phases, values, data_carriers)

    def cells(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        spectra, below = self._spectra(samples), self.carriers // 2
        return np.concatenate([spectra[:, -below:], spectra[:, : self.carriers - below]], axis=1)


def modem_for(receiver: str, rows: int) -> tuple[type[PilotedOfdm], int]:
    """The kind of modem for a code whose frame has so many rows, and the rows of the modem's own frame."""
    return (EstimatedOfdm, PILOT_PERIOD) if receiver == "real" else (PilotedOfdm, rows)


@kernel
def _scatter(cells: NDArray, places: NDArray, out: NDArray) -> None:
    for row in range(cells.shape[0]):
        for n in range(places.size):
            out[row, np.uint64(places[n])] = cells[row, n]
