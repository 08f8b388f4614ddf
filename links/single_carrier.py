"""A single-carrier link with root-raised-cosine shaping and a matched filter."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.constellation import Constellation
from links.filters import RootRaisedCosine, taps


@dataclass(frozen=True)
class SingleCarrier:
    """A `Link` whose frame is one symbol. Symbol k peaks at waveform sample k·oversampling."""

    constellation: Constellation
    symbol_rate: float = 1e6
    rolloff: float = 0.25

    frame_samples: ClassVar[int] = 1
    frame_symbols: ClassVar[int] = 1
    decision_samples: ClassVar[int] = 1
    oversampling: ClassVar[int] = 4

    def __post_init__(self) -> None:
        if not 0 < self.symbol_rate < math.inf:
            raise ValueError("symbol_rate must be above 0")
        if not 0 <= self.rolloff <= 1:
            raise ValueError("rolloff must lie between 0 and 1")

    @property
    def sample_rate(self) -> float:
        return self.symbol_rate

    @property
    def bandwidth(self) -> float:
        return self.symbol_rate

    @cached_property
    def receive_filter(self) -> RootRaisedCosine:
        return RootRaisedCosine(self.symbol_rate, self.rolloff)

    def receive(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        return samples

    def modulate(self, symbols: NDArray) -> NDArray[np.complex64]:
        impulses = np.zeros(len(symbols) * self.oversampling, np.complex64)
        impulses[:: self.oversampling] = symbols * self.oversampling
        return self._shape(impulses)

    def demodulate(self, waveform: NDArray) -> NDArray[np.complex64]:
        return np.ascontiguousarray(self._shape(waveform)[:: self.oversampling])

    @cached_property
    def _taps(self) -> NDArray[np.complex64]:
        return taps(self.receive_filter, self.symbol_rate * self.oversampling).astype(np.complex64)

    def _shape(self, waveform: NDArray) -> NDArray[np.complex64]:
        size = fft.next_fast_len(len(waveform) + self._taps.size)
        full = fft.ifft(fft.fft(np.asarray(waveform, np.complex64), size) * fft.fft(self._taps, size))
        return full[self._taps.size // 2 :][: len(waveform)]
