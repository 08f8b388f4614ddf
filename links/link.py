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
    Pilots and preambles are part of the waveform, but not of the symbols.

    A multi-carrier link also has `symbol_frequencies`, each of a frame's symbols' offset from the centre
    (Hz); `row_symbols`, how many are sent at once; and `guard_time`, its prefix in seconds.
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
        """The waveform's power over a symbol's energy (Hz): without pilots, the decisions' noise bandwidth."""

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
