"""The compiled loop of the Monte Carlo. Its table is indexed by the leading bits of a rank's float."""

import contextlib
import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

LOWEST, _HIGHEST = 2.0**-40, 2.0**9
_SHIFT = 43  # leaves 512 nodes to each doubling
_FIRST, _LAST = (int(np.float64(rank).view(np.int64)) for rank in (LOWEST, _HIGHEST))


def rank_nodes() -> NDArray[np.float64]:
    return np.arange(_FIRST, _LAST + (2 << _SHIFT), 1 << _SHIFT).view(np.float64)


@njit(inline="always")
def _look_up(rows: NDArray, rank: float, column: int) -> float:
    bits = min(max(int(np.float64(rank).view(np.int64)), _FIRST), _LAST) - _FIRST
    row, share = bits >> _SHIFT, (bits & ((1 << _SHIFT) - 1)) * 2.0**-_SHIFT
    return rows[row, column] + share * (rows[row + 1, column] - rows[row, column])


@njit(nogil=True, error_model="numpy")
def fill(
    rng: np.random.Generator,
    rows: NDArray,
    scale: float,
    count: float,
    fixed: float,
    listed: int,
    out: NDArray,
) -> None:
    """Total and strongest power of each trial. A row holds a rank's power and the cumulants below it."""
    for trial in range(out.shape[1]):
        rank = total = strongest = 0.0
        for number in range(listed):
            gap = rng.standard_exponential()
            if fixed:
                rank = (
                    rank - (fixed - rank) * math.expm1(-gap / (fixed - number)) if number < fixed else count
                )
            else:
                rank += gap
            if rank >= count:
                break
            total += _look_up(rows, rank * scale, 0)
            if number == 0:
                strongest = total
        if rank < count:
            k1, k2, k3 = (
                _look_up(rows, rank * scale, 1),
                _look_up(rows, rank * scale, 2),
                _look_up(rows, rank * scale, 3),
            )
            if fixed:
                room, left = fixed - rank, fixed - listed
                m1, m2, m3 = k1 / room, k2 / room, k3 / room
                k1, k2, k3 = left * m1, left * (m2 - m1 * m1), left * (m3 - 3 * m1 * m2 + 2 * m1**3)
            if k2 > 0 and k3 > 1e-6 * k2 * math.sqrt(k2):  # the shifted gamma law with these three cumulants
                size = k3 / (2 * k2)
                shape = k2 / (size * size)
                k1 += (rng.standard_gamma(shape) - shape) * size
            elif k2 > 0:
                k1 += math.sqrt(k2) * rng.standard_normal()
            total += max(k1, 0.0)
        out[0, trial], out[1, trial] = total, strongest


with contextlib.suppress(RuntimeError):  # raised where there is no folder to cache in
    fill.enable_caching()
