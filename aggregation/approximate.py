"""The published approximations, for one even ring with a power law.

A is Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the Consideration of Aggregation
Effects of Multiple Disturbance Sources". L is Matsumoto's account of CISPR TR 16-4-4 in EMCC Report 39.
They describe the path alone: of a field's losses, only the thinning by emitters that are off enters.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from aggregation.field import Field
from aggregation.intensity import NEPER_DB
from aggregation.law import Law, from_cdf


def _plain(field: Field) -> tuple[float, float, float]:
    """c, x and the greatest (r/d)²."""
    if not field.is_plain:
        raise ValueError("the published formulas hold only for one even ring with a power law")
    return (
        field.crowding,
        field.propagation_coefficient,
        (field.outer_radius / field.protection_distance) ** 2,
    )


def _with_mean_beyond(field: Field, square: NDArray) -> NDArray[np.float64]:
    """An emitter at (r/d)² = `square` plus the mean of all beyond it (A 21), continuous at x = 1."""
    c, x, outer = _plain(field)
    span = np.log(np.maximum(outer / square, 1))
    return square**-x * (1 + c * square * span * special.exprel((1 - x) * span))


def approximate_law(field: Field, distances: int = 1) -> Law:
    """The total as the nearest one or two emitters plus the mean of the rest (A 21 to 25; A A1 to A6).

    It is within 0.3 dB of the exact mean, but its deviation is too small above the critical density.

    Formula: with one distance and u = (r/d)² of the nearest, P = u^(−x) + c·∫v^(−x) dv from u to the ring's
    edge, where c = πd²ρ.

    Source: Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the Consideration of Aggregation
    Effects of Multiple Disturbance Sources", called A above.

    >>> law = approximate_law(Field(1e-3))
    >>> round(law.mean_db, 2), round(law.std_db, 2)
    (-7.04, 4.35)
    """
    if distances not in (1, 2):
        raise ValueError("distances must be 1 or 2")
    c, x, outer = _plain(field)
    last = min(c * (outer - 1), 40.0)
    # Mean numbers of emitters that are nearer, evenly in the logarithm of c·(r/d)², far end first.
    ranks = c * np.expm1(np.linspace(math.log1p(last / c), 0, 6001 if distances == 1 else 1501))
    squares = 1 + ranks / c
    one, empty = _with_mean_beyond(field, squares), math.exp(-c * (outer - 1))
    if distances == 1:
        return from_cdf(10 * np.log10(one), np.exp(-ranks) * -np.expm1(ranks - last), empty)
    # The second's rank has the density rank·exp(−rank), and the first's is uniform below it.
    middles = (ranks[1:] + ranks[:-1]) / 2
    weights = np.exp(-middles) * -np.diff(ranks)
    totals = one + squares**-x
    room = np.maximum(totals[:, None] - _with_mean_beyond(field, 1 + middles / c), 1e-300)
    least = c * np.maximum(room ** (-1 / x) - 1, 0)
    return from_cdf(10 * np.log10(totals), np.maximum(middles - np.minimum(least, last), 0) @ weights, empty)


def straight_lines(field: Field) -> tuple[float, float]:
    """The dB means of the total and of the nearest emitter by the straight lines A B1, B2 and B5.

    Each is its sparse line or its dense line, whichever lies on the outside. For x > 1 they take the
    ring as unbounded, and so overstate the total as x nears 1.

    Formula: with c = πd²ρ and Euler's γ, the nearest's sparse line is 4.34·x·(ln c + γ), and its dense line
    0. The total's lies 10·log₁₀(1 + exp(−γ)/(x − 1)) higher, and its dense line is 10·log₁₀(c/(x − 1)).

    Source: Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the Consideration of Aggregation
    Effects of Multiple Disturbance Sources", called A above.

    >>> [round(mean, 1) for mean in straight_lines(Field(1e-5))]
    [-43.1, -45.0]
    """
    c, x, outer = _plain(field)
    nearest = x * NEPER_DB * (math.log(c) + np.euler_gamma)
    if x == 1:
        return NEPER_DB * math.log(c * math.log(outer)), min(nearest, 0.0)
    sparse = nearest + NEPER_DB * math.log1p(math.exp(-np.euler_gamma) / (x - 1))
    return min(sparse, NEPER_DB * math.log(c / (x - 1))), min(nearest, 0.0)


def location_factor(crowding: float, propagation_coefficient: float) -> tuple[float, float]:
    """Mean and deviation in dB of the nearest emitter's path loss, by the short forms L 11 and 12.

    Formula: μ = 10x·log₁₀(1 + 0.562/c) and σ = 5.6x/(1 + (3c)^0.75), with the `crowding` c = πd²ρ.

    Source: Matsumoto on the revision of CISPR TR 16-4-4, EMCC Report 39 (2024), called L above.

    >>> [round(value, 2) for value in location_factor(0.01, 1)]
    [17.57, 5.22]
    """
    x = propagation_coefficient
    return 10 * x * math.log10(1 + 0.562 / crowding), 5.6 * x / (1 + (3 * crowding) ** 0.75)
