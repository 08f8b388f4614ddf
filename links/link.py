"""What a simulator needs to know of a link."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from links.constellation import Constellation
from links.filters import Filter


class Link(Protocol):
    """An uncoded, synchronised link, seen as frames of samples that carry symbols.

    Symbols have unit mean energy at the decision point, and white noise has the same power there as
    in the receiver's samples. The transmitted waveform's power is thus `bandwidth / sample_rate`.
    """

    @property
    def constellation(self) -> Constellation: ...

    @property
    def sample_rate(self) -> float:
        """The receiver's own rate (Hz), after `receive_filter`."""

    @property
    def receive_filter(self) -> Filter: ...

    @property
    def bandwidth(self) -> float:
        """Noise bandwidth (Hz) of all the decisions together."""

    @property
    def frame_samples(self) -> int:
        """Samples of the receiver in a frame."""

    @property
    def frame_symbols(self) -> int:
        """Constellation symbols in a frame."""

    @property
    def decision_samples(self) -> int:
        """How many of the receiver's samples enter one decision, all with equal weight."""

    @property
    def oversampling(self) -> int:
        """Samples of the waveform for each sample of the receiver."""

    def receive(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        """The receiver's samples at the decision point. (frames·frame_samples,) to (frames·frame_symbols,)"""

    def modulate(self, symbols: NDArray) -> NDArray[np.complex64]:
        """The waveform. (frames·frame_symbols,) to (frames·frame_samples·oversampling,)"""

    def demodulate(self, waveform: NDArray) -> NDArray[np.complex64]:
        """The inverse of `modulate`, except within the filter's reach of either end."""
