"""OFDM whose frame is a grid of data and known cells, such as a packet or a slot."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.modems.constellation import Constellation
from links.modems.filters import Filter, FlatFilter
from links.modems.framing import Framing
from links.modems.link import Training

_LEAST_GUARD = 16  # carriers


@dataclass(frozen=True, eq=False)
class GridOfdm:
    """A `Link`. The carriers of `grid` are centred, with any odd one out below."""

    constellation: Constellation
    sample_rate: float
    framing: Framing
    grid: Training

    oversampling: ClassVar[int] = 1

    @property
    def frame_samples(self) -> int:
        return self.framing.samples

    @property
    def row_symbols(self) -> int:
        return self.grid.data_carriers.size

    @property
    def frame_symbols(self) -> int:
        return self.grid.data_rows.size * self.row_symbols

    @property
    def decision_samples(self) -> int:
        return self.framing.size

    @property
    def guard_time(self) -> float:
        return min(self.framing.prefixes) / self.sample_rate

    @cached_property
    def bandwidth(self) -> float:
        beside_data = np.abs(self.grid.references[self.grid.data_rows[0]]) ** 2
        return (self.row_symbols + round(float(beside_data.sum()))) * self._spacing

    @property
    def symbol_frequencies(self) -> NDArray[np.float64]:
        return np.tile(self._offsets[self.grid.data_carriers] * self._spacing, self.grid.data_rows.size)

    @cached_property
    def receive_filter(self) -> Filter:
        """Flat over the carriers, whatever the FFT's size. It closes within a guard band, and before anything can fold."""
        top = float(0.5 - self._offsets[0]) * self._spacing
        return FlatFilter(top, min(top + max(top / 9, _LEAST_GUARD * self._spacing), self.sample_rate - top))

    def receive(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        return self._spectra(samples).reshape(-1, self._empty.size).take(self._data_places, axis=1).ravel()

    def modulate(self, symbols: NDArray) -> NDArray[np.complex64]:
        cells = np.reshape(symbols, (-1, self.frame_symbols))
        spectra = np.tile(self._empty.ravel(), (len(cells), 1))
        spectra[:, self._data_places] = cells
        bodies = fft.ifft(spectra.reshape(-1, self.framing.size), norm="ortho", overwrite_x=True)
        return self.framing.waveform(bodies)

    def demodulate(self, waveform: NDArray) -> NDArray[np.complex64]:
        return self.receive(waveform)

    def _spectra(self, samples: NDArray) -> NDArray[np.complex64]:
        return fft.fft(self.framing.bodies(samples), norm="ortho", overwrite_x=True)

    @property
    def _spacing(self) -> float:
        return self.sample_rate / self.framing.size

    @cached_property
    def _offsets(self) -> NDArray[np.int64]:
        count = self.grid.references.shape[1]
        return np.arange(count) - count // 2

    @cached_property
    def _empty(self) -> NDArray[np.complex64]:
        """The spectra of a frame without its data."""
        spectra = np.zeros((len(self.framing.prefixes), self.framing.size), np.complex64)
        spectra[:, self._offsets] = self.grid.references
        return spectra

    @cached_property
    def _data_places(self) -> NDArray[np.int64]:
        size = self.framing.size
        return (self.grid.data_rows[:, None] * size + self._offsets[self.grid.data_carriers] % size).ravel()


class TrainedOfdm(GridOfdm):
    """The same waveform as a `Trained` link."""

    @property
    def training(self) -> Training:
        return self.grid

    def cells(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        return self._spectra(samples).take(self._offsets, axis=1)
