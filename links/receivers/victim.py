"""What a simulator hands to a victim, and what it gets back."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from links.modems.constellation import Errors
from links.modems.link import AnyLink
from links.modems.sampled import Heard

Samples = NDArray[np.complex64]


class Seed(Protocol):
    """The random numbers of one block. Streams are numbered from 1, and independent."""

    def words(self, stream: int, count: int) -> NDArray[np.uint64]: ...

    def generator(self, stream: int) -> np.random.Generator: ...


class Transmission(NamedTuple):
    """A block that a victim is to send."""

    frames: int
    seed: Seed
    audited: bool = False
    """Whether to measure the signal's power too."""
    neighbours: Samples | None = None
    """What the antenna takes in meanwhile, with a row for each of the victim's `neighbours`. None if nothing."""


class Knowledge(Enum):
    """What an ideal receiver is told about the noise."""

    MEAN_POWER = auto()
    STATES = auto()
    ROW_POWERS = auto()
    CARRIER_POWERS = auto()


@dataclass(frozen=True)
class KnownNoise:
    """Powers are at the decision point, over the signal's. The optional fields follow the victim's `Knowledge`."""

    mean_power: float
    gaussian_power: float
    states: tuple[NDArray, NDArray] | None = None
    """The powers that the noise takes, and the chance of each."""
    interference: Samples | None = None
    """All but the Gaussian noise, in this block's decisions."""
    row_variance: float = 0.0
    """How much the interference's true power varies between rows: its variance over its squared mean."""
    carrier_powers: NDArray | None = None
    """The long-term mean power of all the noise, on each symbol of one of the link's frames."""


@dataclass(frozen=True)
class Frame:
    """The least that a victim sends: a frame of its code, or else of its modem."""

    samples: int
    symbols: int
    bits: int
    """Data bits."""
    packets: int
    """0 for a link without packets."""
    row_samples: float
    """Samples that one impulse can spoil: an OFDM symbol, or a single carrier's."""
    raw_symbols: int
    """Those that are decided. They are fewer than `symbols` where several of those make one."""
    raw_bits: int

    @property
    def symbol_bits(self) -> int:
        return self.raw_bits // self.raw_symbols

    @property
    def packet_bits(self) -> int:
        return self.bits // self.packets if self.packets else 1


class PacketErrors(NamedTuple):
    """What is left after decoding."""

    bits: int
    packets: int
    missed: int
    false: int
    worst: int
    """The most bit errors in one packet."""
    bursts: NDArray[np.int64]
    """Entry n counts the bursts of 2ⁿ to 2ⁿ⁺¹ − 1 bits."""
    clean: int = 0
    """Frames known to have had no raw error, where that guarantees the right bits."""
    invented: int = 0
    """Those of them that were decoded wrongly all the same."""


class BlockErrors(NamedTuple):
    raw: Errors
    decoded: PacketErrors | None
    signal_power: float | None = None
    """As it arrived in an audited block, over the stated one."""
    heard: Heard | None = None


class Decisions(NamedTuple):
    """A block at the decision point, for pictures."""

    noise: Samples
    received: Samples


class Victim(Protocol):
    """A link with its channel and its receiver.

    It makes its own signal, of power 1 at the decision point. The noise that it is given covers whole
    frames and `guard` more of the link's frames at each end, at `oversampling` times the link's sample rate.
    """

    @property
    def link(self) -> AnyLink: ...

    @property
    def frame(self) -> Frame: ...

    @property
    def oversampling(self) -> int: ...

    @property
    def guard(self) -> int: ...

    @property
    def neighbours(self) -> tuple[float, ...]:
        """The offsets (Hz) of the bands beside its own, each behind a filter like its own, whose power it feels."""

    @property
    def knowledge(self) -> Knowledge: ...

    @property
    def obeys_apd_bound(self) -> bool:
        """Whether each decision is its symbol plus the noise that the APD is taken of."""

    @property
    def is_plain(self) -> bool:
        """Whether each decision is its symbol plus `decisions` of the noise, with no channel in between."""

    @property
    def has_channel(self) -> bool: ...

    @property
    def doppler(self) -> float | None:
        """The greatest shift (Hz), where the fades are continuous in time."""

    @property
    def fade_samples(self) -> int | None:
        """How long one random fade lasts, which under Doppler is one cycle of it; None where nothing fades."""

    @property
    def payload_rate(self) -> float:
        """Bits a second when none is lost."""

    @property
    def finds_packets(self) -> bool:
        """Whether it can miss a packet, or find one that is not there."""

    @property
    def trusts_clean_frames(self) -> bool:
        """Whether a frame without a raw error must decode rightly."""

    @property
    def frame_seconds(self) -> float:
        """Roughly the longest that a frame takes on a usual core. It is a constant, so that results can rest on it."""

    @property
    def notes(self) -> list[str]:
        """Its assumptions, a sentence each."""

    @property
    def settings(self) -> str:
        """All that its counts depend on, apart from the link."""

    def gain_law(self) -> tuple[NDArray, NDArray] | None:
        """The power gains of a decision and their chances, where closed forms for the BER hold."""

    def decisions(self, noise: Samples) -> Samples:
        """What the linear part of its receiver makes of any input."""

    def count(self, noise: Samples, sent: Transmission, known: KnownNoise) -> BlockErrors:
        """Send a block through the noise at its input."""

    def observe(self, noise: Samples, sent: Transmission, known: KnownNoise) -> Decisions:
        """The same block, without decoding it."""

    def uninformed(self) -> "Victim":
        """The same victim, knowing only the noise's mean power."""

    def undecoded(self) -> "Victim":
        """The same victim, counting only the errors before decoding."""


@runtime_checkable
class LinearVictim(Protocol):
    """A `Victim` with a shortcut: the noise alone goes through `decisions`, and meets the symbols there."""

    @property
    def ignores_quadrature(self) -> bool:
        """Whether the noise's real part alone decides its errors."""

    def count_decisions(self, noise: Samples, sent: Transmission, known: KnownNoise) -> BlockErrors: ...

    def observe_decisions(self, noise: Samples, sent: Transmission) -> Decisions: ...


@runtime_checkable
class Audible(Protocol):
    """A `Victim` whose output is sound. It counts no errors, but gives what is `heard`."""

    @property
    def limits_peaks(self) -> bool: ...

    def listen(self, noise: Samples, sent: Transmission) -> NDArray[np.float32]:
        """The block at the loudspeaker, at the link's `audio_rate`."""
