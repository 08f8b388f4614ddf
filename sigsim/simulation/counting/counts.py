"""What a round returns: sums that add."""

import operator
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike

SIGNAL, GAUSSIAN, FIRST_SOURCE = range(3)
"""Places in `Counts.levels`."""


@dataclass(frozen=True)
class Tally:
    """Sums over independent units, each of which found an `amount` in a sample of some `size`."""

    units: int = 0
    nonzero: int = 0
    amount: float = 0.0
    size: float = 0.0
    amount_squares: float = 0.0
    products: float = 0.0
    size_squares: float = 0.0

    @classmethod
    def of(cls, amounts: ArrayLike, sizes: ArrayLike) -> "Tally":
        a, n = np.asarray(amounts, float), np.asarray(sizes, float)
        return cls(
            a.size, int(np.count_nonzero(a)), *np.array([a, n, a * a, a * n, n * n]).sum(axis=1).tolist()
        )

    def __add__(self, other: "Tally") -> "Tally":
        if not (self.units and other.units):
            return self if self.units else other
        return Tally(*map(operator.add, vars(self).values(), vars(other).values()))

    @property
    def rate(self) -> float:
        return self.amount / self.size

    @property
    def freedom(self) -> float:
        """Degrees of freedom of `variance`: fewer than the units where their sizes differ."""
        return self.size**2 / self.size_squares - 1

    @property
    def variance(self) -> float:
        """Variance of `amount`, from the scatter of the units about the common rate."""
        if self.freedom < 1e-9:
            return self.amount**2
        scatter = self.amount_squares - 2 * self.rate * self.products + self.rate**2 * self.size_squares
        return max(scatter, 0.0) * (1 + 1 / self.freedom)


@dataclass(frozen=True)
class Rate:
    """Errors, by block and by pass over the main cycle."""

    by_block: Tally = Tally()
    by_pass: Tally = Tally()

    @classmethod
    def of(cls, amounts: ArrayLike, sizes: ArrayLike, passes: ArrayLike) -> "Rate":
        numbers = np.asarray(passes)
        return cls(
            Tally.of(amounts, sizes),
            Tally.of(*(np.bincount(numbers, np.asarray(x, float)) for x in (amounts, sizes))),
        )

    def __add__(self, other: "Rate") -> "Rate":
        if not other.by_block.units:
            return self
        return Rate(self.by_block + other.by_block, self.by_pass + other.by_pass)

    @property
    def amount(self) -> float:
        return self.by_block.amount

    @property
    def size(self) -> float:
        return self.by_block.size

    @property
    def rate(self) -> float:
        return self.by_block.rate

    @property
    def independent(self) -> Tally:
        """The units that intervals rest on.

        Blocks at different parts of a cycle scatter more than their mean does, so whole passes over the
        cycle take their place once there are enough of them.
        """
        return self.by_pass if self.by_pass.freedom > 6.5 else self.by_block


@dataclass(frozen=True)
class Counts:
    errors: Rate = Rate()
    """Wrong data bits."""
    raw: Rate = Rate()
    """Wrong bits before decoding."""
    packets: Rate = Rate()
    symbols: int = 0
    symbol_errors: int = 0
    beyond: Rate = Rate()
    """Decisions at which the noise alone was larger than h."""
    surplus: Tally = Tally()
    """Bit errors beyond those of the steady-carrier approximation."""
    energies: tuple[Tally, ...] = ()
    """Each placed source's energy in the decisions."""
    missed: int = 0
    false: int = 0
    worst: int = 0
    """The most bit errors in one packet."""
    bursts: tuple[int, ...] = ()
    clean: int = 0
    """Frames known to have had no raw error."""
    invented: int = 0
    """Those of them that were decoded wrongly."""
    levels: tuple[Rate, ...] = ()
    """Energy in the decisions, where it was measured: of the signal, of the Gaussian noise, and of each source."""
    audio: Rate = Rate()
    """The energy of all that a listener hears beside the tone, over the tone's."""
    weighted: Rate = Rate()

    def rate_named(self, name: str) -> Rate:
        return vars(self)[name]

    def __add__(self, other: "Counts") -> "Counts":
        sums = {name: own + vars(other)[name] for name, own in vars(self).items()}
        sums["energies"] = tuple(
            a + b for a, b in zip_longest(self.energies, other.energies, fillvalue=Tally())
        )
        sums["levels"] = tuple(a + b for a, b in zip_longest(self.levels, other.levels, fillvalue=Rate()))
        sums["bursts"] = tuple(map(sum, zip_longest(self.bursts, other.bursts, fillvalue=0)))
        sums["worst"] = max(self.worst, other.worst)
        return Counts(**sums)
