"""The steady-carrier approximation: each decision's BER is that beside a carrier of the momentary amplitude."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy import float32 as f32
from numpy import int32 as i32
from numpy.typing import NDArray

from links import Constellation, carrier_ber
from sigsim.noise._maths import kernel

# The table's powers are float32 numbers with their last 17 bits clear, 64 to each doubling.
_SHIFT = 17
_LOWEST, _HIGHEST = (int(f32(2.0**exponent).view(i32)) >> _SHIFT for exponent in (-14, 20))


@dataclass(frozen=True, eq=False)
class SteadyCarrier:
    """BER against the carrier's power over h², for one constellation and Gaussian noise."""

    half_distance: float
    table: NDArray[np.float32]

    def summed_ber(self, interference: NDArray[np.complex64]) -> float:
        return _sum(interference.view(f32), 1 / self.half_distance**2, self.table)


@lru_cache(maxsize=256)
def steady_carrier(constellation: Constellation, noise_power: float) -> SteadyCarrier:
    powers = (np.arange(_LOWEST, _HIGHEST + 2, dtype=i32) << _SHIFT).view(f32).astype(float)
    # Far below h, and far above it, the BER changes slowly enough to be interpolated.
    nodes = np.flatnonzero(((powers > 0.02) & (powers < 64)) | (np.arange(powers.size) % 8 == 0))
    bers = carrier_ber(constellation, np.sqrt(powers[nodes]) * constellation.half_distance, noise_power)
    table = np.exp(np.interp(powers, powers[nodes], np.log(np.maximum(bers, 1e-60))))
    return SteadyCarrier(constellation.half_distance, np.where(table > 1e-30, table, 0).astype(f32))


@kernel
def _sum(flat: NDArray, scale: float, table: NDArray) -> float:
    total = 0.0
    for n in range(flat.size // 2):
        power = f32((flat[2 * n] * flat[2 * n] + flat[2 * n + 1] * flat[2 * n + 1]) * f32(scale))
        bits = i32(
            min(max(int(power.view(i32)), _LOWEST << _SHIFT), _HIGHEST << _SHIFT) - (_LOWEST << _SHIFT)
        )
        row, share = np.uint32(bits >> _SHIFT), f32(i32(bits & ((1 << _SHIFT) - 1))) * f32(2.0**-_SHIFT)
        total += table[row] + share * (table[row + np.uint32(1)] - table[row])
    return total
