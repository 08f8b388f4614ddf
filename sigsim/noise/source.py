"""The protocol that every noise source follows, and the base of the built-in ones."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from links.keys import Key
from links.modems.filters import Filter, FlatFilter
from sigsim.errors import InputError
from sigsim.kernels.random import derive

Mixture = tuple[NDArray, NDArray]
"""Powers, over their mean, and the probability of each."""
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

    @property
    def amplitudes(self) -> NDArray[np.complex128]:
        return np.sqrt(self.powers) * np.exp(2j * np.pi * self.phases)

    def values(self, source: object, name: str) -> NDArray[np.float64]:
        if name in self.parameters:
            return self.parameters[name]
        return np.full(self.powers.size, getattr(source, name), float)


class Model(ABC):
    """A source that can also sum many emitters at once, and tell a run how it behaves."""

    white: ClassVar[bool] = False
    """Whether its mean spectrum is flat. Its power is then 1 per hertz of the sample rate."""
    has_power: ClassVar[bool] = True
    variable: ClassVar[tuple[str, ...]] = ()
    """The parameters that may differ between emitters."""
    dynamic_range: ClassVar[float] = 1e-8
    """Power in a band, relative to `total_power`, below which synthesis errors would show."""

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
        """Frequencies near `centre` among which a measuring receiver of that bandwidth reads most."""
        return (centre,)

    def total_power(self, centre: float) -> float | None:
        """Power of the whole emission near a frequency; None for noise broader than any receiver."""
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
            self.add(out, band, float(start), Emitters.single(), derive(int(seed)))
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
