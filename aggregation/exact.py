"""The exact law of a field's total power."""

import math
from functools import lru_cache

import numpy as np

from aggregation.field import Field
from aggregation.intensity import NEPER_DB, intensity


@lru_cache(maxsize=64)
def total_moments(field: Field) -> tuple[float, float]:
    """Mean and deviation in dB of the total power, among placements that are not empty.

    With L the Laplace transform of the power P, and D(s) = exp(−s) − L(s):
    E[ln P] = ∫D ds/s, and E[ln² P] = −2∫D·ln s ds/s − 2γ·E[ln P].

    >>> [round(value, 2) for value in total_moments(Field(1e-3))]
    [-7.19, 4.5]
    """
    table = intensity(field)
    count = field.mean_count
    middle = min(1.0, count / 2)
    typical = 10 ** (float(table.level_db(middle)) / 10) + float(table.weaker(middle)[0])
    powers = table.powers / typical
    # Both integrands are smooth and vanish at either end, so trapezoids in ln s are all but exact.
    step = 0.3
    weakest = 10 ** (float(table.level_db(min(40.0, count * (1 - 1e-9)))) / 10) / typical
    highest = math.log(60 / min(weakest, 1.0))
    logs = np.arange(-28 - math.log(max(float(table.counts @ powers) / min(count, 1), 1.0)), highest, step)
    exponent = np.array([table.counts @ -np.expm1(-math.exp(log) * powers) for log in logs])
    difference = np.expm1(-np.exp(logs)) + np.expm1(-exponent) / math.expm1(-count)
    mean = step * float(difference.sum())
    square = -2 * step * float(difference @ logs) - 2 * np.euler_gamma * mean
    return NEPER_DB * (mean + math.log(typical)), NEPER_DB * math.sqrt(max(square - mean**2, 0.0))
