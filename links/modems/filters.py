"""Low-pass receive filters, described in continuous frequency so that any sample rate can use them."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special


class Filter(Protocol):
    """A filter on the complex envelope, with gain 1 at its centre."""

    def __hash__(self) -> int: ...

    @property
    def edge(self) -> float:
        """Offset from the centre (Hz) beyond which nothing passes."""

    @property
    def reach(self) -> float:
        """Time (s) either side of an impulse beyond which its response is negligible."""

    def gain(self, frequency: ArrayLike) -> NDArray:
        """Amplitude gain at offsets from the centre (Hz)."""


@dataclass(frozen=True)
class RootRaisedCosine:
    """The matched filter of a link. White noise stays white when it is sampled at the symbol rate.

    Formula: H(f) = cos(π/(2β)·(|f|/R − (1 − β)/2)) within the roll-off β around half the symbol rate R. It is
    1 below, and 0 above.

    Source: the textbook definition.

    >>> RootRaisedCosine(1e6, 0.25).gain([0, 500e3, 625e3]).round(3).tolist()
    [1.0, 0.707, 0.0]
    """

    symbol_rate: float
    rolloff: float

    @property
    def edge(self) -> float:
        return self.symbol_rate * (1 + self.rolloff) / 2

    @property
    def reach(self) -> float:
        return math.ceil(12 / min(max(self.rolloff, 0.01), 0.375)) / self.symbol_rate

    def gain(self, frequency: ArrayLike) -> NDArray[np.float64]:
        beyond = np.abs(frequency) / self.symbol_rate - 0.5
        return np.sin(np.pi / 2 * np.clip(0.5 - beyond / max(self.rolloff, 1e-9), 0, 1))


@dataclass(frozen=True)
class FlatFilter:
    """Flat up to `passband`, and closed from `edge` on. Both are offsets from the centre in Hz.

    Formula: H(f) = Φ(4.5 − 9·(|f| − passband)/(edge − passband)), with the normal distribution Φ, and 0 from
    the edge on.

    Source: sigsim's own design, whose Gaussian step keeps the impulse response short.

    >>> FlatFilter(4e3, 5e3).gain([0, 4.5e3, 5e3]).round(3).tolist()
    [1.0, 0.5, 0.0]
    """

    passband: float
    edge: float

    @property
    def reach(self) -> float:
        return 6 / (self.edge - self.passband)

    def gain(self, frequency: ArrayLike) -> NDArray[np.float64]:
        # A Gaussian step, within 4e-6 of 1 and 0 at its ends, keeps the impulse response short.
        across = (np.abs(frequency) - self.passband) / (self.edge - self.passband)
        return np.where(across < 1, special.ndtr(4.5 - 9 * across), 0.0)


def taps(response: Filter, rate: float) -> NDArray[np.complex128]:
    """The filter as an odd number of centred taps at a rate of at least twice its edge.

    The outer quarter is tapered. A plain cut would leak strong signals from far outside the band.
    """
    half = math.ceil(response.reach * rate)
    size = fft.next_fast_len(16 * half)
    lags = np.arange(-half, half + 1)
    taper = np.sin(np.pi / 2 * np.clip(4 * (1 - np.abs(lags) / (half + 1)), 0, 1)) ** 2
    return fft.ifft(response.gain(fft.fftfreq(size, 1 / rate)))[lags] * taper
