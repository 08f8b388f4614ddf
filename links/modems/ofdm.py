"""OFDM with a cyclic prefix."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_row
from links.kernels.fourier import Transform
from links.modems.constellation import Constellation
from links.modems.filters import Filter, FlatFilter, RootRaisedCosine


@dataclass(frozen=True)
class Ofdm:
    """A `Link` whose frame is one OFDM symbol.

    The used `subcarriers` are centred, and the middle one is empty unless all are used. Of an odd
    number, the extra one lies above the middle. `cyclic_prefix` is in samples.

    Formula: x[n] is in proportion to Σ Xₖ·exp(2πj·k·n/N), for n from −`cyclic_prefix` to N − 1, with the
    `fft_size` N.

    Source: the textbook definition. The defaults are the sizes of IEEE 802.11a.

    >>> link = Ofdm(Constellation("qpsk"))
    >>> link.frame_samples, link.bandwidth
    (80, 16250000.0)
    """

    constellation: Constellation
    fft_size: int = 64
    subcarriers: int = 52
    cyclic_prefix: int = 16
    sample_rate: float = 20e6

    oversampling: ClassVar[int] = 1

    def __post_init__(self) -> None:
        if not 1 <= self.subcarriers <= self.fft_size:
            raise ValueError(f"subcarriers must lie between 1 and fft_size ({self.fft_size})")
        if not 0 <= self.cyclic_prefix <= self.fft_size:
            raise ValueError(f"cyclic_prefix must lie between 0 and fft_size ({self.fft_size}) samples")
        if not 0 < self.sample_rate < math.inf:
            raise ValueError("sample_rate must be above 0")

    @property
    def frame_samples(self) -> int:
        return self.fft_size + self.cyclic_prefix

    @property
    def frame_symbols(self) -> int:
        return self.subcarriers

    @property
    def decision_samples(self) -> int:
        return self.fft_size

    @property
    def bandwidth(self) -> float:
        return self.sample_rate * self.subcarriers / self.fft_size

    @cached_property
    def carriers(self) -> NDArray[np.int64]:
        """Offsets of the used subcarriers from the centre, lowest first, in subcarrier spacings."""
        below = self.subcarriers // 2
        if self.subcarriers == self.fft_size:
            return np.arange(-below, self.fft_size - below)
        return np.r_[-below:0, 1 : self.subcarriers - below + 1]

    @property
    def symbol_frequencies(self) -> NDArray:
        return self.carriers * (self.sample_rate / self.fft_size)

    @property
    def row_symbols(self) -> int:
        return self.subcarriers

    @property
    def guard_time(self) -> float:
        return self.cyclic_prefix / self.sample_rate

    @cached_property
    def receive_filter(self) -> Filter:
        """The filter before the sampler, nearly a brick wall at half the sample rate.

        It closes before that frequency where the guard band leaves room. Otherwise it straddles it, as
        a root-raised cosine, so that white noise still loads every subcarrier alike.
        """
        if (np.abs(self.carriers).max() + 0.5) / self.fft_size <= 0.45:
            return FlatFilter(0.45 * self.sample_rate, 0.5 * self.sample_rate)
        return RootRaisedCosine(self.sample_rate, 0.05)

    @cached_property
    def _to_carriers(self) -> Transform:
        return Transform(self.fft_size, None, self.carriers, self.fft_size**-0.5)

    @cached_property
    def _from_carriers(self) -> Transform:
        times = np.arange(-self.cyclic_prefix, self.fft_size)
        return Transform(self.fft_size, self.carriers, -times, self.fft_size**-0.5)

    def receive(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        return self._to_carriers(samples.reshape(-1, self.frame_samples), self.cyclic_prefix).ravel()

    def modulate(self, symbols: ArrayLike) -> NDArray[np.complex64]:
        return self._from_carriers(
            as_row(symbols, "symbols", self.subcarriers).reshape(-1, self.subcarriers)
        ).ravel()

    def demodulate(self, waveform: ArrayLike) -> NDArray[np.complex64]:
        return self.receive(as_row(waveform, "waveform", self.frame_samples))
