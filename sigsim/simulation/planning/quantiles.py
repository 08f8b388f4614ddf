"""The uniform numbers that fix a placement, as a pure function of the seed and its number."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sigsim.kernels.random import derive
from sigsim.noise.placement import Leading

CHUNK = 4096
POOL = 1 << 32
"""The number of the first placement of the pool, whose powers a solve knows without synthesis."""
_STRATIFIED = 6
_LEADING, _EVEN = 32, 12


def first_gaps(seed: int, fields: int, order: int, number: int) -> list[float]:
    """For one field of an ordinary placement. Successive ones fill the law of the strongest emitters evenly."""
    return _sobol(seed, fields, max(number, 0) // CHUNK)[number % CHUNK, order::fields].tolist()


@lru_cache(maxsize=8)
def _sobol(seed: int, fields: int, chunk: int) -> NDArray[np.float64]:
    """Scrambled Sobol points, each of which is uniform: a coordinate for each field's first gaps."""
    from scipy.stats import qmc

    points = qmc.Sobol(_STRATIFIED * fields, seed=np.random.default_rng(derive(seed, "placements")))
    return (points.fast_forward(chunk * CHUNK) if chunk else points).random(CHUNK)


@lru_cache(maxsize=32)
def leading(seed: int, fields: int, order: int, spreads: int, chunk: int) -> Leading:
    """For one field of a chunk of the pool. Each chunk is a Sobol set of its own in the numbers that matter most."""
    from scipy.stats import qmc

    uniforms = np.random.default_rng(derive(seed, "pool", order, chunk)).random(
        (CHUNK, 2 + _LEADING * (1 + spreads))
    )
    even = qmc.Sobol(_EVEN * fields, seed=np.random.default_rng(derive(seed, "pool", chunk))).random(CHUNK)
    uniforms[:, :_EVEN] = even[:, order::fields]
    emitters = uniforms[:, 2:].reshape(CHUNK, _LEADING, 1 + spreads)
    return Leading(emitters[..., 0], emitters[..., 1:], uniforms[:, :2])
