"""What a simulator needs to know of a link."""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from links.modems.constellation import Constellation
from links.modems.filters import Filter
from links.modems.framing import Framing


class AnyLink(Protocol):
    """An uncoded, synchronised link, seen as frames of samples that carry symbols.

    Symbols have unit mean energy at the decision point, and white noise has the same power there as
    in the receiver's samples. The transmitted waveform's power is thus `bandwidth / sample_rate`.
    Pilots and preambles are part of the waveform, but not of the symbols.

    A link may also be `Multicarrier`, `Guarded`, `Uneven`, `Occupying`, `Piloted` or `Trained`.
    """

    @property
    def sample_rate(self) -> float:
        """The receiver's own rate (Hz), after `receive_filter`."""

    @property
    def receive_filter(self) -> Filter:
        """What the noise passes on its way to the receiver."""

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


class Link(AnyLink, Protocol):
    """One whose symbols are the points of a constellation. Any other is a `SampledLink`."""

    @property
    def constellation(self) -> Constellation:
        """Of its data symbols."""


@runtime_checkable
class ClosedForm(Protocol):
    """A link whose raw errors in Gaussian noise are not those of a coherent slicer, but known all the same."""

    def gaussian_ber(self, snr: NDArray) -> NDArray[np.float64]:
        """At a decision's power over the noise's, of any shape."""


@runtime_checkable
class Differential(Protocol):
    """An OFDM link whose labels are the turns of each carrier from one row to the next. A frame's first row has none."""

    def turned(self, labels: NDArray) -> NDArray[np.complex64]:
        """The symbols of whole frames."""


@runtime_checkable
class Multicarrier(Protocol):
    """A link that sends a row of symbols at once."""

    @property
    def row_symbols(self) -> int: ...

    @property
    def symbol_frequencies(self) -> NDArray:
        """Each of a frame's symbols' offset from the centre (Hz)."""


@runtime_checkable
class Guarded(Protocol):
    """A link with a cyclic prefix."""

    @property
    def guard_time(self) -> float:
        """The prefix, in seconds."""


@runtime_checkable
class Uneven(Protocol):
    """An OFDM link whose prefixes differ. Its `guard_time` is the shortest."""

    @property
    def framing(self) -> Framing: ...


@runtime_checkable
class Occupying(Protocol):
    """A link whose C/N is not taken in its `bandwidth`."""

    @property
    def occupied_bandwidth(self) -> float: ...


class Pilots(NamedTuple):
    """Scattered pilots: every `step`th carrier, from the lowest to the highest, has one in each `period` rows."""

    step: int
    period: int
    phases: NDArray[np.int64]
    """For each such carrier, the row of a period in which its pilot lies."""
    values: NDArray[np.float32]
    data_carriers: NDArray[np.int64]
    """For each row of a period, the carriers of its data cells."""


@runtime_checkable
class Estimated(Protocol):
    """An OFDM link whose receiver must estimate the channel."""

    def cells(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        """All active carriers, lowest first. (frames·frame_samples,) to (rows, carriers)"""


@runtime_checkable
class Piloted(Estimated, Protocol):
    """It sends without a pause, and its frame is one period of the pilots."""

    @property
    def pilots(self) -> Pilots: ...


class Training(NamedTuple):
    """The known cells of a frame that stands alone."""

    references: NDArray[np.complex64]
    """Shape (rows, carriers), with 0 for data and for empty cells."""
    rows: NDArray[np.int64]
    """Those without data, whose references lie on every `step`th carrier."""
    step: int
    data_rows: NDArray[np.int64]
    data_carriers: NDArray[np.int64]
    """The same in each such row, in the order of its symbols."""


@runtime_checkable
class Trained(Estimated, Protocol):
    """Each of its frames is a packet or a slot, with whole symbols for training."""

    @property
    def training(self) -> Training: ...


def row_symbols(link: AnyLink) -> int:
    return link.row_symbols if isinstance(link, Multicarrier) else 1


def guard_time(link: AnyLink) -> float:
    return link.guard_time if isinstance(link, Guarded) else 0.0


def framing(link: AnyLink) -> Framing | None:
    """That of a link whose frames consist of OFDM symbols."""
    if isinstance(link, Uneven):
        return link.framing
    prefix = round(guard_time(link) * link.sample_rate)
    symbols, rest = divmod(link.frame_samples, link.decision_samples + prefix)
    is_whole = isinstance(link, Multicarrier) and not rest and prefix <= link.decision_samples
    return Framing(link.decision_samples, (prefix,) * symbols) if is_whole else None


def occupied_bandwidth(link: AnyLink) -> float:
    return link.occupied_bandwidth if isinstance(link, Occupying) else link.bandwidth


def felt_cells(link: AnyLink, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """All that the receiver uses of its samples: the decisions, and where it estimates the channel the pilots too."""
    return link.cells(samples).ravel() if isinstance(link, Estimated) else link.receive(samples)
