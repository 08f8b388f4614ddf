"""A single-carrier link with root-raised-cosine shaping and a matched filter."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.modems.constellation import Constellation
from links.modems.filters import RootRaisedCosine, taps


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

    def _shape(self, waveform: NDArray) -> NDArray[np.complex64]:
        delay, gains = _spectrum(self.receive_filter, self.symbol_rate * self.oversampling, len(waveform))
        spectrum = fft.fft(np.asarray(waveform, np.complex64), gains.size)
        spectrum *= gains
        return fft.ifft(spectrum, overwrite_x=True)[delay:][: len(waveform)]


@lru_cache(maxsize=8)
def _spectrum(response: RootRaisedCosine, rate: float, count: int) -> tuple[int, NDArray[np.complex64]]:
    """The filter's delay, and its spectrum at a size that suits `count` samples."""
    weights = taps(response, rate).astype(np.complex64)
    return weights.size // 2, fft.fft(weights, fft.next_fast_len(count + weights.size))
