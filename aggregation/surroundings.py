"""Published figures for ambient noise and for the walls of buildings."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from aggregation.entry_loss import ENTRY_BUILDINGS, ENTRY_FREQUENCIES, entry_law
from aggregation.losses import Loss

# ITU-R P.372: c and d of the median, and the upper and lower deciles' distance from it over time (dB).
# It gives no deciles for quiet rural sites, which take the rural ones here.
ENVIRONMENTS = {
    "city": (76.8, 27.7, 11.0, 6.7),
    "residential": (72.5, 27.7, 10.6, 5.3),
    "rural": (67.2, 27.7, 9.2, 4.6),
    "quiet-rural": (53.6, 28.6, 9.2, 4.6),
    "galactic": (52.0, 23.0, 2.0, 2.0),
}
LEVELS = ("median", "upper-decile", "lower-decile")

# Sugiura, "Use of Electromagnetic Energy and Resultant Noises", table 2: dB at 10 m and at 150 m.
_WALL_FREQUENCIES = (2e6, 5e6, 10e6, 20e6, 30e6)
_WALLS = {
    "reinforced-concrete": ((29, 28, 23, 27, 31), (28, 26, 22, 27, 29)),
    "wooden": ((22, 16, 12, 10, 6.8), (15, 16, 13, 7.6, 5.0)),
    "none": ((0,) * 5, (0,) * 5),
}
BUILDINGS = (*_WALLS, *ENTRY_BUILDINGS)


def ambient_noise_db(environment: str, frequency: float, level: str = "median") -> float:
    """F_a, the noise that a lossless short monopole receives, in dB over kT₀. It holds from 0.3 to 250 MHz.

    Formula: the median is c − d·log₁₀(f/MHz), with the environment's c and d.

    Source: ITU-R P.372. The coefficients are confirmed against the ITU's own software.

    >>> round(ambient_noise_db("residential", 10e6), 1)
    44.8
    """
    if environment not in ENVIRONMENTS or level not in LEVELS or not frequency > 0:
        raise ValueError(
            f"environment must be one of {', '.join(ENVIRONMENTS)}, and level one of {', '.join(LEVELS)}"
        )
    c, d, upper, lower = ENVIRONMENTS[environment]
    return c - d * math.log10(frequency / 1e6) + (0.0, upper, -lower)[LEVELS.index(level)]


def ambient_cautions(environment: str, frequency: float) -> list[str]:
    low, high = (10e6, 100e6) if environment == "galactic" else (0.3e6, 250e6)
    span = f"{low / 1e6:g} to {high / 1e6:g} MHz, and is used at {frequency / 1e6:g} MHz"
    return [f"The {environment} noise of ITU-R P.372 holds from {span}."] * (not low <= frequency <= high)


def noise_field_dbuv(fa_db: float, frequency: float, bandwidth: float) -> float:
    """The field (dBµV/m) that goes with F_a at a short monopole, in a noise bandwidth (Hz).

    Formula: F_a + 20·log₁₀(f/MHz) + 10·log₁₀(B/Hz) − 95.5.

    Source: Sugiura, "Use of Electromagnetic Energy and Resultant Noises", equation 7.

    >>> round(noise_field_dbuv(44.8, 10e6, 10e3), 1)
    9.3
    """
    return fa_db + 20 * math.log10(frequency / 1e6) + 10 * math.log10(bandwidth) - 95.5


def wall_loss(
    buildings: str | Mapping[str, float], frequency: float, distance: float = 10.0, elevation: float = 0.0
) -> Loss:
    """The loss of a kind of building in `BUILDINGS`, or of a mix of them by their shares.

    "traditional" and "thermally-efficient" have the random loss of ITU-R P.2109, at `elevation` degrees. The others'
    figures are computed ones for 2 to 30 MHz and 10 to 150 m. Outside, the nearest is taken.

    Formula: a mix is Σ share·law, over its buildings' laws of loss. `entry_loss_db` has that of P.2109.

    Source: ITU-R P.2109-1, and for the others Sugiura, "Use of Electromagnetic Energy and Resultant Noises",
    table 2.

    >>> wall_loss({"wooden": 3, "reinforced-concrete": 1}, 10e6).values_db
    (12.0, 23.0)
    """
    shares = {buildings: 1.0} if isinstance(buildings, str) else buildings
    if not set(shares) <= set(BUILDINGS):
        raise ValueError(f"building must be one of {', '.join(BUILDINGS)}")
    losses, weights = [], []
    for name, share in shares.items():
        if name in ENTRY_BUILDINGS:
            own, chances = entry_law(name, frequency, elevation)
        else:
            ends = [np.interp(math.log(frequency), np.log(_WALL_FREQUENCIES), row) for row in _WALLS[name]]
            own, chances = np.interp([math.log(distance)], np.log([10, 150]), ends), np.ones(1)
        losses.append(own)
        weights.append(share * chances)
    return Loss.from_samples(np.round(np.concatenate(losses), 9), np.concatenate(weights))


def wall_cautions(buildings: Collection[str], frequency: float) -> list[str]:
    found, used = [], f"and the nearest is used at {frequency / 1e6:g} MHz."
    if set(buildings) & set(_WALLS) - {"none"} and not 2e6 <= frequency <= 30e6:
        others = f" From 80 MHz up, use {' or '.join(ENTRY_BUILDINGS)}." * (frequency > 30e6)
        found.append(f"The buildings' losses are for 2 to 30 MHz, {used}{others}")
    if (
        set(buildings) & set(ENTRY_BUILDINGS)
        and not ENTRY_FREQUENCIES[0] <= frequency <= ENTRY_FREQUENCIES[1]
    ):
        found.append(f"The entry loss of ITU-R P.2109 is for 80 MHz to 100 GHz, {used}")
    return found
