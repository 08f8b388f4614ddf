"""Many placements at once."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aggregation.field import Field
from aggregation.intensity import intensity
from aggregation.sampling import draw

MOST_TRIALS = 10**8
_LISTED = 12
_ALL_BELOW = 64  # a ring with fewer emitters than this is summed whole


@dataclass(frozen=True, eq=False)
class Simulation:
    """Powers in dB, one for each placement; minus infinity for an empty one."""

    total_db: NDArray[np.float64]
    strongest_db: NDArray[np.float64]
    nearest_db: NDArray[np.float64] | None = None
    """With clusters only. For other fields, `nearest_law` is exact."""


def simulate(field: Field, trials: int, seed: int | np.random.Generator) -> Simulation:
    """Draw placements: the strongest emitters one by one, and the sum of the rest from its cumulants.

    Formula: the mean numbers of emitters above the successive strongest are the running sums of unit
    exponentials. The rest is a gamma law with their first three cumulants.

    Source: sigsim's own method, for the model of `Field`.

    >>> round(float(simulate(Field(1e-3), 10_000, seed=1).total_db.mean()))
    -7
    """
    if not 1 <= trials <= MOST_TRIALS:
        raise ValueError(f"trials must lie between 1 and {MOST_TRIALS:.0e}")
    rng = np.random.Generator(np.random.SFC64(seed)) if isinstance(seed, int) else seed
    if field.clusters:
        powers = np.empty((3, trials))
        for trial in range(trials):
            one = draw(field, rng, 32)
            powers[:, trial] = (
                one.total,
                one.powers[:1].sum() * one.common_gain,
                one.nearest * one.common_gain,
            )
    else:
        powers = _even(field, trials, rng)
        if field.common_loss.moments != (0, 0):
            powers *= 10 ** (-field.common_loss.draw(rng, trials) / 10)
    with np.errstate(divide="ignore"):
        np.log10(powers, out=powers)
    powers *= 10
    return Simulation(*powers)


def _even(field: Field, trials: int, rng: np.random.Generator) -> NDArray[np.float64]:
    from aggregation._kernel import LOWEST, fill, rank_nodes

    table = intensity(field)
    count = float(table.above[-1])
    listed = _LISTED if count > _ALL_BELOW else math.ceil(count + 10 * math.sqrt(count) + 20)
    # Ranks in a ring that is nearly always empty are scaled up, so that the table still resolves them.
    scale = max(1.0, LOWEST * 2**30 / count)
    ranks = rank_nodes() / scale
    rows = np.column_stack([10 ** (table.level_db(ranks) / 10), *table.weaker(ranks)])
    powers = np.empty((2, trials))
    fill(rng, rows, scale, count, float(field.count) if field.fixed_count else 0.0, listed, powers)
    return powers
