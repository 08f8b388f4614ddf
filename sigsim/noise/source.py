"""The protocol that every noise source follows, and the base of the built-in ones."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from links.keys import Key
from links.modems.filters import Filter, FlatFilter
from links.modems.link import AnyLink
from sigsim.errors import InputError
from sigsim.kernels.random import derive

Mixture = tuple[NDArray, NDArray]
"""Powers, over their mean, and the probability of each."""
EPOCH = 1000.0
"""Seconds over which a run scatters its blocks, and so what "in the long run" means."""
Gamma = Annotated[float, Key("Γ, the Gaussian power over the impulsive one", "%", 0, 1e15, example=0.1)]


@dataclass(frozen=True)
class Band:
    """What a receiver sees: the envelope around `centre`, through a filter, at `sample_rate` (Hz).

    Without a filter the band is flat to 0.45 of the sample rate either side, and closed at 0.5.
    """

    centre: float
    sample_rate: float
    filter: Filter | None = None

    def __post_init__(self) -> None:
        require(0 < self.sample_rate < math.inf, "sample_rate must be above 0")
        require(math.isfinite(self.centre), "centre must be finite")

    @property
    def response(self) -> Filter:
        """Its filter, or the flat one that stands in for none."""
        return self.filter or FlatFilter(0.45 * self.sample_rate, 0.5 * self.sample_rate)


@runtime_checkable
class Source(Protocol):
    """Anything that gives its complex envelope for a band and a span of time. It may also be `Periodic`."""

    def samples(self, band: Band, start: float, count: int, seed: int) -> NDArray[np.complex64]:
        """Samples at the times (start + n) / band.sample_rate, for n below count. Shape (count,).

        `start` may be negative or fractional. The same arguments give the same samples, adjacent spans
        join without a seam, and nothing from outside the band's filter folds in.
        """


@runtime_checkable
class Periodic(Protocol):
    """A source with cycles, which a run then covers evenly."""

    @property
    def periods(self) -> tuple[float, ...]:
        """In seconds, the main cycle first."""


@dataclass(frozen=True)
class Emitters:
    """Copies of one source. Every array has a row for each."""

    powers: NDArray[np.float64]
    phases: NDArray[np.float64]
    """Carrier phases, in turns."""
    timing: NDArray[np.float64]
    """Shape (n, 3): how far ahead each runs in the main cycle, a faster one and a slower one, in turns."""
    parameters: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    """Each emitter's own value of the parameters that differ."""

    @classmethod
    def single(cls, power: float = 1.0, phase: float = 0.0) -> "Emitters":
        return cls(np.full(1, power), np.full(1, phase), np.zeros((1, 3)))

    @cached_property
    def amplitudes(self) -> NDArray[np.complex128]:
        return np.sqrt(self.powers) * np.exp(2j * np.pi * self.phases)

    def values(self, source: object, name: str) -> NDArray[np.float64]:
        if name in self.parameters:
            return self.parameters[name]
        values = np.empty(self.powers.size)
        values.fill(getattr(source, name))
        return values


_ONE = Emitters.single()


class Viewing(NamedTuple):
    """How a measuring receiver sees all that a source does."""

    source: "Model"
    loop: float | None = None
    """Seconds after which it repeats; None for a source that must be watched until the meters settle."""
    rms_factor: float = 1.0
    """Its long-term mean power over that within the loop."""


class StandIn(NamedTuple):
    """For a source of rare pulses: one with the same spectrum, whose power takes far fewer samples to measure."""

    source: "Model"
    factor: float
    """The mean power of the source over the stand-in's."""
    faster: float
    """Factor on the parameters that can vary."""
    pulse_rate: float
    """The source's own pulses a second, in the long run. It is infinite for bursts, which fill whole decisions."""
    duty: float
    """The share of the time in which they can come, or for bursts the source's over the stand-in's."""


class Model(ABC):
    """A source that can also sum many emitters at once, and tell a run how it behaves."""

    white: ClassVar[bool] = False
    """Whether its mean spectrum is flat. Its power is then 1 per hertz of the sample rate."""
    has_power: ClassVar[bool] = True
    variable: ClassVar[tuple[str, ...]] = ()
    """The parameters that may differ between emitters."""
    dynamic_range: ClassVar[float] = 1e-8
    """Power in a band, relative to `total_power`, below which synthesis errors would show."""
    shifting: ClassVar[tuple[str, ...]] = ()
    """Those of `variable` that only move the whole emission in frequency."""
    effort_key: ClassVar[str] = "kind"
    """The key to check where `effort` is too great."""
    cycle_key: ClassVar[str] = "kind"
    """The key that sets the main cycle."""

    @property
    def periods(self) -> tuple[float, ...]:
        return ()

    @property
    def follows_mains(self) -> bool:
        """Whether the first of `periods` is the mains cycle."""
        return False

    @property
    def needs_frequency(self) -> bool:
        """Whether it matters where the band is centred."""
        return not self.white

    @property
    def has_place(self) -> bool:
        """Whether it lies at frequencies of its own, so that it can be strong beside a channel and weak within it."""
        return False

    @property
    def at_receiver_rate(self) -> bool:
        """Whether it describes the samples after the receive filter, rather than a waveform before it."""
        return False

    @property
    def repeats(self) -> bool:
        """Whether one main cycle shows all that it does."""
        return False

    @property
    def excess(self) -> float:
        """For white noise, E|x|⁴/(E|x|²)² less the 2 of Gaussian noise."""
        return 0.0

    def check_for_scenario(self) -> None:  # noqa: B027 (most have no such rule)
        """Refuse values that can be synthesised, but in a scenario are surely slips."""

    def impulses(self, sample_rate: float) -> tuple[float, float] | None:
        """For random impulses: how many start in a sample, and for how many more samples one lasts."""
        return None

    def mixture(self, window: int) -> Mixture | None:
        """Its law in a decision that sums `window` samples, if that is Gaussian with a random power."""
        return None

    def strongest_at(self, centre: float, bandwidth: float) -> tuple[float, ...]:
        """Frequencies near `centre`, in order, among which a measuring receiver of that bandwidth reads most."""
        return (centre,)

    def reaching(self, band: Band, low: float, high: float) -> tuple[float, float]:
        """Of a range of its `frequency`, the part outside which it puts nothing into the band."""
        return low, high

    def total_power(self, centre: float) -> float | None:
        """Power of the whole emission near a frequency; None for noise broader than any receiver."""
        return None

    def floor(self, band: Band) -> float:
        """Power in the band below which its samples hold only the errors of synthesis."""
        return (self.total_power(band.centre) or 0.0) * self.dynamic_range

    def event_rate(self, sample_rate: float) -> float:
        """For white noise: how many separate events a second carry its power. Gaussian noise has endlessly many."""
        span = (self.impulses(sample_rate) or (0.0, 0.0))[1]
        return 2 * sample_rate / (self.excess * (1 + span)) if self.excess > 0 else math.inf

    def lines_near(self, band: Band) -> list[tuple[float, float]]:
        """Where a test would hold it to a limit, for a link with this band: frequencies, each with a relative power."""
        return [(band.centre, 1.0)]

    def whereabouts(self, centre: float) -> str | None:
        """For a message: where it lies in frequency, if it can miss a channel at `centre`."""
        return None

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        """Roughly the work for one sample of the band, counted in plain Gaussian samples."""
        return 2.0 * emitters

    @property
    def beats(self) -> bool:
        """Whether the power in one main cycle depends on how another cycle lies in it."""
        return False

    @property
    def recurrence(self) -> float:
        """Seconds within which it delivers its usual energy; infinite where that is not known."""
        return max(self.periods, default=math.inf)

    def viewing(self, longest: float) -> Viewing:
        """`longest` is the loop (s) beyond which an approximation is preferred."""
        return Viewing(self, max(self.periods, default=0.0) if self.repeats else None)

    def stand_in(
        self, link: AnyLink, placed: bool = False, keep_rhythm: bool = False, spread: bool = False
    ) -> StandIn | None:
        return None

    def powers_by_timing(self) -> NDArray[np.float64] | None:
        """Where it matters how an emitter's cycles lie to each other: sample emitters' powers over their mean."""
        return None

    @abstractmethod
    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        """Add the emitters' summed samples to `out`."""

    def samples(self, band: Band, start: float, count: int, seed: int = 0) -> NDArray[np.complex64]:
        """See `Source.samples`."""
        out = np.zeros(count, np.complex64)
        if count:
            self.add(out, band, float(start), _ONE, derive(int(seed)))
        return out


class Foreign(Model):
    """A user's own `Source`. Its emitters are made one by one, each with its own seed and time offset."""

    def __init__(self, source: Source) -> None:
        self.source = source

    @property
    def periods(self) -> tuple[float, ...]:
        return tuple(self.source.periods) if isinstance(self.source, Periodic) else ()

    @property
    def needs_frequency(self) -> bool:
        return False

    @property
    def recurrence(self) -> float:
        return math.inf

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        leads = emitters.timing[:, 0] * (*self.periods, 1.0)[0] * band.sample_rate
        for number, amplitude in enumerate(emitters.amplitudes):
            samples = np.asarray(
                self.source.samples(band, start + float(leads[number]), out.size, derive(seed, number))
            )
            if samples.shape != out.shape or not np.isfinite(samples).all():
                raise InputError(f"{type(self.source).__name__}.samples must return {out.size} finite values")
            out += np.complex64(amplitude) * samples


def variants(source: Any, emitters: Emitters) -> Iterator[Any]:
    """Each emitter as a source with its own parameters."""
    for row in range(emitters.powers.size):
        changes = {name: float(values[row]) for name, values in emitters.parameters.items()}
        yield dataclasses.replace(source, **changes) if changes else source


def require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)
