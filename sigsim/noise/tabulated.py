"""Noise with a measured amplitude probability distribution."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from sigsim.kernels.maths import kernel
from sigsim.kernels.random import derive, polar, word
from sigsim.noise.source import Band, Emitters, Model, require

# The table runs over −ln(probability), at the float32 numbers whose last 14 bits are clear.
_SHIFT = 14
_FIRST, _LAST = (int(f32(2.0**exponent).view(np.int32)) >> _SHIFT for exponent in (-20, 6))
_RUN = 256


@dataclass(frozen=True)
class Tabulated(Model):
    """Independent samples of uniform phase, whose envelope exceeds `levels_db` with the chances `shares`.

    Like Class A it describes the receiver's own samples, and is scaled to a power of 1 per hertz. The
    points are joined by straight lines on Rayleigh paper. Below the first it goes on like Gaussian
    noise, and it never exceeds the last. An APD says nothing of timing, so there are no bursts.

    Formula: between two points, log(−ln APD) is linear in the level in dB.

    Source: the measured table itself.

    >>> noise = Tabulated(levels_db=(0.0, 10.0, 30.0), shares=(0.5, 0.01, 1e-4))
    >>> round(float(np.mean(abs(noise.samples(Band(0, 1.0), 0, 1_000_000, seed=1)) ** 2)), 1)
    1.0
    """

    levels_db: tuple[float, ...]
    shares: tuple[float, ...]

    white = True

    def __post_init__(self) -> None:
        require(len(self.levels_db) == len(self.shares), "shares must be as many as the levels")
        require(
            sum(0 < share < 1 for share in self.shares) > 1, "shares must hold two values between 0 and 1"
        )
        require(
            bool((np.diff(self.levels_db) >= 0).all() and (np.diff(self.shares) <= 0).all()),
            "shares must fall as the levels rise",
        )

    @property
    def at_receiver_rate(self) -> bool:
        return True

    @cached_property
    def _table(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The power in each cell, and the cell's probability."""
        edges = (np.arange(_FIRST, _LAST + 1, dtype=np.int32) << _SHIFT).view(f32).astype(float)
        levels, shares = np.array(self.levels_db), np.array(self.shares)
        inside = (shares > 0) & (shares < 1)
        known, wanted = 10 * np.log10(-np.log(shares[inside])), 10 * np.log10((edges[1:] + edges[:-1]) / 2)
        levels_db = np.interp(wanted, known, levels[inside]) + np.minimum(wanted - known[0], 0)
        return 10 ** (levels_db / 10), -np.diff(np.exp(-edges))

    @cached_property
    def _amplitudes(self) -> NDArray[np.float32]:
        return np.sqrt(self._table[0] / np.dot(*self._table)).astype(f32)

    @property
    def mean_power_db(self) -> float:
        """In the unit of the levels."""
        return 10 * math.log10(np.dot(*self._table))

    @cached_property
    def excess(self) -> float:
        powers, chances = self._table
        return float(powers**2 @ chances / (powers @ chances) ** 2 - 2)

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        for number, power in enumerate(emitters.powers):
            _add(
                out.view(f32),
                derive(seed, number),
                math.floor(start),
                math.sqrt(power * band.sample_rate),
                self._amplitudes,
            )


@kernel
def _add(flat: NDArray, key: int, start: int, scale: float, amplitudes: NDArray) -> None:
    """In short runs of three loops, as a look-up keeps a loop from vectorising."""
    cells, rails = np.empty(_RUN, np.uint32), np.empty((3, _RUN), f32)
    cosines, sines, sizes = rails[0], rails[1], rails[2]
    for first in range(0, flat.size // 2, _RUN):
        part = flat[2 * first : 2 * (first + _RUN)]
        for n in range(_RUN):
            power, cosines[n], sines[n] = polar(word(key, start + first + n))
            cell = np.int32((f32(power).view(np.int32) >> _SHIFT) - _FIRST)
            cells[n] = min(max(cell, np.int32(0)), np.int32(_LAST - _FIRST - 1))
        for n in range(_RUN):
            sizes[n] = amplitudes[cells[n]]
        for n in range(part.size // 2):
            part[2 * n] += f32(scale) * sizes[n] * cosines[n]
            part[2 * n + 1] += f32(scale) * sizes[n] * sines[n]
