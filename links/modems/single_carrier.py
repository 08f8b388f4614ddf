"""A single-carrier link with root-raised-cosine shaping and a matched filter."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_row
from links.kernels.convolution import Fir
from links.modems.constellation import Constellation
from links.modems.filters import RootRaisedCosine, taps


@dataclass(frozen=True)
class SingleCarrier:
    """A `Link` whose frame is one symbol. Symbol k peaks at waveform sample k·oversampling.

    Formula: x(t) = Σ aₖ·h(t − k/R), with the symbols a, their rate R and the root-raised cosine h, which is
    also the receive filter.

    Source: the textbook definition.

    >>> link = SingleCarrier(Constellation("qpsk"))
    >>> waveform = link.modulate(link.constellation.modulate([0, 1, 1, 0]))
    >>> link.constellation.demodulate(link.demodulate(waveform)).tolist()
    [0, 1, 1, 0]
    """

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

    def modulate(self, symbols: ArrayLike) -> NDArray[np.complex64]:
        shaping = _filters(self.receive_filter, self.oversampling)[0]
        return shaping.of_all(as_row(symbols, "symbols"))

    def demodulate(self, waveform: ArrayLike) -> NDArray[np.complex64]:
        matched = _filters(self.receive_filter, self.oversampling)[1]
        return matched.of_all(as_row(waveform, "waveform"))


@lru_cache(maxsize=8)
def _filters(response: RootRaisedCosine, factor: int) -> tuple[Fir, Fir]:
    weights = taps(response, response.symbol_rate * factor)
    return Fir(weights * factor, up=factor), Fir(weights, down=factor)
