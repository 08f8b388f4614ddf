"""Laws of a field of emitters, against reference values, closed forms and a plain sum."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special

import aggregation as ag
from aggregation import Clusters, Field, Floors, Loss
from aggregation.sampling import draw

TABLE = [
    (1, 1e-4, (-4.38, 1.48), (-4.36, 1.42), (-13.06, 4.69)),
    (1, 1e-2, (15.91, 0.20), (15.91, 0.09), (-1.10, 0.91)),
    (2, 1e-5, (-42.74, 9.21), (-42.62, 9.12), (-45.21, 10.73)),
    (2, 1e-3, (-7.19, 4.50), (-7.04, 4.35), (-10.37, 5.90)),
    (2, 1e-2, (4.73, 1.46), (4.85, 1.08), (-2.19, 1.82)),
    (3, 1e-3, (-13.67, 7.88), (-13.52, 7.76), (-15.55, 8.85)),
]


def ring(density, x=2, **keys):
    return Field(density, propagation_coefficient=x, **keys)


def moments(law):
    return law.mean_db, law.std_db


def assert_follows(levels_db, law):
    """Kolmogorov's distance, at the 1e-4 level, allowing for the law's stated 0.02 dB."""
    levels = np.sort(levels_db)
    steps = np.arange(1, levels.size + 1) / levels.size
    slack = min(0.02, law.std_db / 500)
    above = steps - law.cdf(levels + slack)
    below = (law.cdf(levels - slack) - steps)[np.isfinite(levels)]
    assert max(above.max(), below.max()) < 2.23 / math.sqrt(levels.size)


@pytest.mark.parametrize(("x", "density", "exact", "approximate", "nearest"), TABLE)
def test_reference_table(x, density, exact, approximate, nearest):
    field = ring(density, x)
    assert ag.total_moments(field) == pytest.approx(exact, abs=0.007)
    assert moments(ag.total_law(field)) == pytest.approx(exact, abs=0.007)
    assert moments(ag.approximate_law(field)) == pytest.approx(approximate, abs=0.007)
    assert moments(ag.nearest_law(field)) == pytest.approx(nearest, abs=0.007)
    assert approximate[1] < ag.approximate_law(field, 2).std_db < exact[1] + 0.005
    assert_follows(ag.simulate(field, 400_000, seed=1).total_db, ag.total_law(field))


def test_reference_percentiles():
    """Within the law's stated 0.02 dB and the values' rounding."""
    levels = [law(ring(1e-3)).percentile(0.8) for law in (ag.nearest_law, ag.total_law)]
    assert levels == pytest.approx([-4.66, -2.87], abs=0.025)


def test_a_sparse_field_with_x_2_follows_levys_law():
    field = ring(1e-7, outer_radius=1e7)
    levels = np.linspace(-100, -50, 51)
    root = field.crowding * math.sqrt(math.pi) / 2 / 10 ** (levels / 20)
    law = ag.total_law(field)
    np.testing.assert_allclose(law.cdf(levels), special.erfc(root) * math.exp(field.crowding), atol=2e-5)
    np.testing.assert_allclose(
        law.pdf(levels), root * np.exp(-(root**2)) / math.sqrt(math.pi) / 4.343, atol=3e-4
    )


@pytest.mark.parametrize("x", [1, 1.0001, 1.7, 3])
def test_linear_moments(x):
    field, outer = ring(1e-3, x, outer_radius=300), 900
    first, second = (
        field.crowding * integrate.quad(lambda u, n=n: u ** (-n * x), 1, outer, points=[2, 9])[0]
        for n in (1, 2)
    )
    assert ag.linear_moments(field) == pytest.approx((first, second), rel=1e-5)
    fixed = ring(282 / field.area, x, outer_radius=300, fixed_count=True)
    share = 282 / field.count
    assert ag.linear_moments(fixed) == pytest.approx(
        (first * share, second * share - (first * share) ** 2 / 282), rel=1e-5
    )


def test_the_critical_density_gives_a_mean_power_of_one():
    assert ag.linear_moments(ring(ag.critical_density(10, 2.5), 2.5))[0] == pytest.approx(1, rel=1e-5)


def test_two_distances_match_a_plain_draw():
    field = ring(1e-2)
    squares = 1 + np.cumsum(np.random.default_rng(1).exponential(size=(2, 100_000)), axis=0) / field.crowding
    totals = (squares**-2).sum(axis=0) + field.crowding * (1 / squares[1] - 1 / 500**2)
    assert_follows(10 * np.log10(totals), ag.approximate_law(field, 2))


def plain_sum(field, trials, rng):
    """Total, strongest and nearest in dB, from every emitter of a square that holds the ring."""
    floors, found = field.floors or Floors(1), np.full((3, trials), -np.inf)
    side = field.outer_radius + (field.clusters.radius if field.clusters else 0)
    mean = 4 * side**2 * field.density * floors.count
    for trial in range(trials):
        count = rng.poisson(mean / (field.clusters.size if field.clusters else 1))
        places = rng.uniform(-side, side, count) + 1j * rng.uniform(-side, side, count)
        if field.clusters:
            places = np.repeat(places, rng.poisson(field.clusters.size, count))
            places += (
                field.clusters.radius
                * np.sqrt(rng.random(places.size))
                * np.exp(2j * np.pi * rng.random(places.size))
            )
        if field.fixed_count:
            places = np.sqrt(rng.uniform(field.protection_distance**2, field.outer_radius**2, field.count))
        apart = np.abs(rng.integers(floors.count, size=places.size) - floors.receiver)
        r = np.hypot(np.abs(places), apart * floors.height)
        on = (r > 10) & (np.abs(places) < field.outer_radius) & (rng.random(r.size) < field.loss.probability)
        if on.any():
            law = field.propagation or (lambda r: -20 * field.propagation_coefficient * np.log10(r))
            path = law(r[on]) - law(10.0) - apart[on] * floors.loss_db
            levels = path - rng.normal(field.loss.mean_db, field.loss.std_db, path.size)
            levels -= rng.choice(field.loss.values_db, path.size, p=field.loss.weights)
            levels -= rng.normal(field.common_loss.mean_db, field.common_loss.std_db)
            found[:, trial] = 10 * np.log10(np.sum(10 ** (levels / 10))), levels.max(), levels[path.argmax()]
    return found


LAYOUTS = {
    "wide loss": ring(1e-3, 1, outer_radius=300, loss=Loss(10, 12, 0.5)),
    "often empty": ring(1e-4, 3, outer_radius=60, loss=Loss(0, 2), common_loss=Loss(3, 4)),
    "two kinds of wall": ring(3e-3, outer_radius=200, loss=Loss.from_samples([0, 30, np.inf], [1, 8, 1])),
    "fixed few": ring(1e-3, 1, outer_radius=40, fixed_count=True),
    "fixed many": ring(1e-1, 1, outer_radius=25, fixed_count=True, loss=Loss(probability=0.9)),
    "floors": ring(1e-3, outer_radius=100, floors=Floors(5, 4.0, 6.0, 1)),
    "ripple": ring(2e-3, outer_radius=200, propagation=lambda r: 6 * np.sin(r / 5) - 30 * np.log10(r)),
}


@pytest.mark.parametrize("field", LAYOUTS.values(), ids=LAYOUTS)
def test_exact_laws_and_samplers_match_a_plain_sum(field):
    rng = np.random.default_rng(2)
    total, strongest = ag.total_law(field), ag.strongest_law(field)
    for levels, law in zip(
        plain_sum(field, 3000, rng), (total, strongest, ag.nearest_law(field)), strict=True
    ):
        assert_follows(levels, law)
    fast = ag.simulate(field, 300_000, seed=3)
    assert_follows(fast.total_db, total)
    assert_follows(fast.strongest_db, strongest)
    with np.errstate(divide="ignore"):
        assert_follows(10 * np.log10([draw(field, rng, 40).total for _ in range(2000)]), total)
    assert moments(total) == pytest.approx(ag.total_moments(field), abs=0.01)


def test_clusters_match_a_plain_sum_and_differ_from_an_even_field():
    field = ring(2e-3, 1.2, outer_radius=600, loss=Loss(0, 4, 0.5), clusters=Clusters(12, 15.0))
    plain, fast = plain_sum(field, 2000, np.random.default_rng(4)), ag.simulate(field, 2000, seed=5)
    from scipy.stats import ks_2samp

    for ours, theirs in zip((fast.total_db, fast.strongest_db, fast.nearest_db), plain, strict=True):
        assert ks_2samp(ours, theirs).pvalue > 1e-3
    even = ring(2e-3, 1.2, outer_radius=600, loss=Loss(0, 4, 0.5))
    assert fast.total_db.std() > 1.3 * ag.total_moments(even)[1]
    with pytest.raises(ValueError, match="no exact law"):
        ag.total_law(field)


@settings(max_examples=15)
@given(st.floats(-8, 1), st.floats(1, 4), st.floats(0, 10), st.sampled_from([10.001, 50.0, 5000.0]))
def test_laws_are_finite_and_ordered(log_density, x, deviation, outer):
    field = ring(10**log_density, x, outer_radius=outer, loss=Loss(0, deviation))
    laws = ag.nearest_law(field), ag.strongest_law(field), ag.total_law(field)
    levels = [law.percentile(0.9) for law in laws]
    assert np.isfinite(levels).all()
    assert laws[2].empty > 0.5 or levels[0] - 0.03 <= levels[1] <= levels[2] + 0.03
    assert moments(laws[2]) == pytest.approx(ag.total_moments(field), abs=0.02)


@pytest.mark.parametrize("density", [1e-8, 1e-4, 10])
def test_answers_are_continuous_at_free_space(density):
    one, other = (ag.overview(ring(density, x), 1000, 1) for x in (1, 1.0001))
    for name in ("simulated", "exact", "approximate", "two_distances", "nearest", "strongest"):
        assert one[name]["percentiles_db"] == pytest.approx(other[name]["percentiles_db"], abs=0.02)
        assert one[name]["mean_db"] == pytest.approx(other[name]["mean_db"], abs=0.02)


@pytest.mark.parametrize("x", [1, 1.5, 2, 3])
def test_claim_theory_is_within_1_db_of_simulation(x):
    for density in (1e-6, 1e-5, 1e-4, 1e-3, 1e-2):
        field = ring(density, x, fixed_count=True)
        simulated = ag.Law.from_samples(ag.simulate(field, 32_000, seed=1).total_db)
        assert moments(ag.approximate_law(field)) == pytest.approx(moments(simulated), abs=1)


@pytest.mark.parametrize("x", [1, 1.5, 2, 3])
def test_claim_slopes_and_straight_lines(x):
    sparse, denser, dense, densest = (
        ag.total_moments(ring(d, x, outer_radius=1e6))[0] for d in (1e-7, 1e-6, 0.1, 1)
    )
    if x == 1:  # the total also grows with the logarithm of the number of emitters
        assert 10.2 < denser - sparse < 11
    else:
        assert denser - sparse == pytest.approx(10 * x, abs=0.2)
    assert densest - dense == pytest.approx(10, abs=0.2)
    for density, mean in ((1e-7, sparse), (1, densest)):
        field = ring(density, x, outer_radius=1e6)
        assert ag.straight_lines(field)[1] == pytest.approx(ag.nearest_law(field).mean_db, abs=0.1)
        assert ag.straight_lines(field)[0] == pytest.approx(mean, abs=2.1 if x == 1 else 1)


@pytest.mark.parametrize("x", [1.1, 1.5, 2, 3])
def test_claim_deviation_is_under_3_db_above_the_critical_density(x):
    critical = ag.critical_density(10, x)
    assert ag.approximate_law(ring(critical, x)).std_db < 3
    assert ag.total_moments(ring(1.3 * critical, x))[1] < 3


@pytest.mark.parametrize(
    "keys",
    [
        {"propagation_coefficient": 0.9},
        {"outer_radius": 10},
        {"density": 0},
        {"density": math.nan},
        {"density": -1},
    ],
)
def test_bad_fields_are_refused_by_name(keys):
    with pytest.raises(ValueError, match=next(iter(keys))):
        Field(**{"density": 1e-3} | keys)
