"""The loss through a building's shell, after ITU-R P.2109-1."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

# The recommendation's coefficients r to z, as in pycraf 2.1.
ENTRY_BUILDINGS = {
    "traditional": (12.64, 3.72, 0.96, 9.6, 2.0, 9.1, -3.0, 4.5, -2.0),
    "thermally-efficient": (28.19, -3.00, 8.48, 13.5, 3.8, 27.8, -2.9, 9.4, -2.1),
}
ENTRY_FREQUENCIES = (80e6, 100e9)
_DEVIATIONS, _STEPS = 5.0, 1601  # of the normal variable, for the law of a random loss


def entry_loss_db(
    building: str, frequency: float, probability: ArrayLike = 0.5, elevation: float = 0.0
) -> NDArray[np.float64]:
    """The loss that is not exceeded with a probability, for a path that meets the façade at `elevation` degrees.

    It holds from 80 MHz to 100 GHz. Outside, the nearer end is taken.

    Formula: the power sum of three levels in dB: r + s·l + t·l² + 0.212·|θ| + q·(u + v·l); w + x·l + q·(y +
    z·l); and −3. Here l = log₁₀(f/GHz), θ is the elevation and q the normal quantile of the probability.

    Source: ITU-R P.2109-1, with the coefficients r to z of pycraf 2.1.

    >>> entry_loss_db("traditional", 2.4e9, [0.1, 0.5, 0.9]).round(2).tolist()
    [5.81, 15.19, 27.62]
    """
    if building not in ENTRY_BUILDINGS:
        raise ValueError(f"building must be one of {', '.join(ENTRY_BUILDINGS)}")
    shares = np.asarray(probability, float)
    if not (frequency > 0 and abs(elevation) <= 90 and ((shares > 0) & (shares < 1)).all()):
        raise ValueError("frequency must be above 0, probability between 0 and 1, and elevation within ±90°")
    r, s, t, u, v, w, x, y, z = ENTRY_BUILDINGS[building]
    decades, normal = math.log10(np.clip(frequency, *ENTRY_FREQUENCIES) / 1e9), special.ndtri(shares)
    first = r + s * decades + t * decades**2 + 0.212 * abs(elevation) + normal * (u + v * decades)
    second = w + x * decades + normal * (y + z * decades)
    return 10 * np.log10(10 ** (first / 10) + 10 ** (second / 10) + 10**-0.3)


@lru_cache(maxsize=64)
def entry_law(building: str, frequency: float, elevation: float) -> tuple[NDArray, NDArray]:
    """Losses in dB, about 0.1 dB apart, and the chance of each. The law is not normal in dB."""
    normal = np.linspace(-_DEVIATIONS, _DEVIATIONS, _STEPS)
    chances = np.diff(special.ndtr(np.r_[-np.inf, (normal[1:] + normal[:-1]) / 2, np.inf]))
    return entry_loss_db(building, frequency, special.ndtr(normal), elevation), chances
