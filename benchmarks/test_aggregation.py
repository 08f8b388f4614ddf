"""The Monte Carlo of a field's total power."""

import numpy as np
import pytest

import aggregation as ag
from benchmarks.conftest import Side

TRIALS, PEER_TRIALS = 2_000_000, 1000


def ours(density):
    field = ag.Field(density)
    return Side(f"sigsim at {density:g} /m²", lambda: ag.simulate(field, TRIALS, seed=1).total_db, TRIALS)


def every_emitter():
    rng, field, totals = np.random.default_rng(1), ag.Field(1e-3), np.empty(PEER_TRIALS)
    for trial in range(PEER_TRIALS):
        squares = rng.uniform(1, 500**2, rng.poisson(field.count))
        totals[trial] = np.sum(squares**-field.propagation_coefficient)
    return 10 * np.log10(totals)


def test_against_a_sum_over_every_emitter(race):
    peer = Side("NumPy, every emitter", every_emitter, PEER_TRIALS)
    fast, plain = race("Total power at 1e-3 /m²", ours(1e-3), peer, "trial", 1000)
    assert fast.mean() == pytest.approx(plain.mean(), abs=4 * fast.std() / np.sqrt(PEER_TRIALS))


def test_cost_is_flat_in_density(race):
    dense, _ = race("Total power at 1 /m²", ours(1.0), ours(1e-3), "trial", 0.8)
    assert dense.mean() == pytest.approx(
        ag.total_moments(ag.Field(1.0))[0], abs=4 * dense.std() / np.sqrt(TRIALS)
    )
