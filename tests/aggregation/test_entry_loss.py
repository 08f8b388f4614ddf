"""ITU-R P.2109, alone and as each emitter's own loss."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import aggregation as ag
from tests.aggregation.test_aggregation import assert_follows


@pytest.mark.parametrize(
    ("building", "expected"),
    [("traditional", [5.81, 15.19, 27.62]), ("thermally-efficient", [16.59, 30.57, 47.87])],
)
def test_the_points_at_2400_mhz(building, expected):
    assert ag.entry_loss_db(building, 2.4e9, [0.1, 0.5, 0.9]) == pytest.approx(expected, abs=0.006)


def test_elevation_raises_only_the_first_term():
    expected = 10 * np.log10(10 ** (1.264 + 0.0212 * 40) + 10**0.91 + 10**-0.3)
    assert ag.entry_loss_db("traditional", 1e9, 0.5, -40) == pytest.approx(expected)


@given(st.sampled_from(["traditional", "thermally-efficient"]), st.floats(8e7, 1e11), st.floats(-90, 90))
def test_the_loss_grows_with_its_probability(building, frequency, elevation):
    losses = ag.entry_loss_db(building, frequency, np.linspace(0.001, 0.999, 30), elevation)
    assert losses[0] > -3 and (np.diff(losses) > 0).all()


@pytest.mark.parametrize("buildings", [{"traditional": 1}, {"traditional": 0.7, "thermally-efficient": 0.3}])
def test_the_exact_total_is_that_of_emitters_with_their_own_draws(buildings):
    rng, trials, density, outer = np.random.default_rng(1), 60_000, 2e-3, 80
    counts = rng.poisson(density * np.pi * (outer**2 - 100), trials)
    squares, shares = rng.uniform(100, outer**2, counts.sum()), special.ndtr(rng.normal(size=counts.sum()))
    losses = np.where(
        rng.random(shares.size) < buildings["traditional"],
        *(ag.entry_loss_db(name, 3.5e9, shares, 10) for name in ("traditional", "thermally-efficient")),
    )
    totals = np.bincount(np.repeat(np.arange(trials), counts), (100 / squares) ** 2 * 10 ** (-losses / 10))
    loss = ag.wall_loss(buildings, 3.5e9, elevation=10)
    field = ag.Field(density, propagation_coefficient=2, outer_radius=outer, loss=loss)
    assert_follows(10 * np.log10(totals), ag.total_law(field))
