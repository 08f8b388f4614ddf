"""A ratio of mean powers as the target, and the margins of distances and densities."""

import numpy as np
import pytest

import aggregation
import sigsim
from tests.helpers import LAMP, QPSK, tables

FIELD = LAMP | {"sir": 30, "placement": {"density": 1e-3}}


def judged(target, **sources):
    return tables(QPSK, 20, 1e3, run={"placements": 2}, **sources) | {"target": target}


def test_a_field_is_judged_by_the_percentile_of_its_total():
    """MODEL's 80th percentile at this density is 2.86 dB below one emitter."""
    for wanted, verdict in [(32.8, "met"), (32.9, "missed")]:
        point = sigsim.run(judged({"c_over_i": wanted}, lamps=FIELD), view=False).points[0]
        assert (point.c_over_i_db, point.target) == (pytest.approx(32.86, abs=0.01), verdict)
    solved = sigsim.solve(judged({"c_over_i": 40}, lamps=FIELD), "noise.lamps.sir").points[0]
    assert (solved.value, solved.protects, solved.bits) == (pytest.approx(37.14, abs=0.01), False, 0)


def test_several_fields_and_a_steady_source_match_a_plain_sum():
    rng, trials = np.random.default_rng(1), 200_000

    def total(density):
        counts = rng.poisson(np.pi * (60**2 - 10**2) * density, trials)
        return np.bincount(
            np.repeat(np.arange(trials), counts), rng.uniform(1, 36, counts.sum()) ** -2.0, trials
        )

    sums = 1e-3 * total(1e-3) + 10**-2.4 * total(1e-4) + 1e-4
    ring = {"outer_radius": 60}
    sources = {
        "a": LAMP | {"sir": 30, "placement": ring | {"density": 1e-3}},
        "b": LAMP | {"sir": 24, "placement": ring | {"density": 1e-4}},
        "c": {"kind": "gaussian", "sir": 40},
    }
    found = (
        sigsim.run(judged({"c_over_i": 20, "probability": 0.9}, **sources), view=False).points[0].c_over_i_db
    )
    assert np.mean(sums <= 10 ** (-found / 10)) == pytest.approx(0.9, abs=4 * np.sqrt(0.09 / trials))


def test_the_margin_of_a_density_is_in_the_fields_power():
    solved = sigsim.solve(judged({"c_over_i": 25}, lamps=FIELD), "noise.lamps.placement.density").points[0]
    assert aggregation.total_law(aggregation.Field(solved.value)).percentile(0.8) == pytest.approx(
        5, abs=0.01
    )
    assert solved.margin_db == pytest.approx(7.86, abs=0.01)


def test_a_ratio_that_no_level_reaches_says_so(cli, tmp_path):
    scenario = judged({"c_over_i": 40}, lamps=FIELD, hum={"kind": "gaussian", "sir": 35})
    solution = sigsim.solve(scenario, "noise.lamps.sir")
    assert solution.failed and "the C/I is 35.0 dB" in solution.points[0].conclusion
    assert "a C/I of at least 40 dB, in 80 % of placements" in sigsim.save(solution, tmp_path).read_text(
        "utf-8"
    )
    with pytest.raises(sigsim.InputError, match=r"target\.i_over_n"):
        sigsim.Scenario(judged({"c_over_i": 40, "i_over_n": -6}, lamps=FIELD))


def test_a_density_has_no_margin_in_decibels_where_rings_are_empty():
    sparse = {"kind": "gaussian", "sir": -10, "placement": {"density": 1e-5, "outer_radius": 30}}
    solved = sigsim.solve(judged({"c_over_i": 15}, a=sparse), "noise.a.placement.density").points[0]
    assert solved.value == pytest.approx(-np.log(0.8) / (np.pi * 800), rel=1e-3)
    assert (solved.protects, solved.margin_db) == (True, None) and " dB" not in solved.conclusion


@pytest.mark.parametrize("start", [5, 7, 20])
def test_a_range_over_ground_is_found_from_a_place_where_the_field_still_rises(start):
    ground = {"kind": "ground", "source_height": 2, "receiver_height": 2}
    signal = {"transmit_power": "1 uW", "distance": start, "propagation": ground}
    scenario = {"seed": 1, "link": QPSK | {"frequency": "200 MHz"}, "signal": signal, "target": {"ber": 1e-3}}
    solved = sigsim.solve(scenario | {"run": {"method": "semi-analytic"}}, "signal.distance")
    # Far away the two rays leave a power of P·(h²/r²)², and QPSK needs 9.80 dB over kT₀ in 1 MHz.
    assert solved.value == pytest.approx(2 * 10 ** ((-30 + 113.98 - 9.80) / 40), rel=0.01)
