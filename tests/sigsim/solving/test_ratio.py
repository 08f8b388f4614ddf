"""A ratio of mean powers as the target, and the margins of distances and densities."""

import numpy as np
import pytest

import aggregation
import sigsim
from sigsim.report import tables as report_tables
from tests.helpers import LAMP, QPSK, tables
from tests.sigsim.solving.known_limits import raised_cosine, ring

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


@pytest.mark.parametrize(
    ("target", "room"),
    [({"i_over_n": -6}, 10**-0.6 / 200), ({"c_over_n_plus_i": 20}, 0.01 - 1 / 200), ({"c_over_i": 20}, 0.01)],
)
def test_each_criterion_gives_the_exact_percentile(target, room):
    """The receiver's noise is 1/200 of the signal."""
    scenario = judged(target, lamps=FIELD)
    solved = sigsim.solve(scenario, "noise.lamps.sir").points[0]
    assert solved.value == pytest.approx(-10 * np.log10(room) - 2.857, abs=0.01)
    assert (solved.method, solved.bits, solved.low, solved.high) == ("power", 0, solved.value, solved.value)
    ((key, wanted),), limits = target.items(), aggregation.limits(aggregation.Field(1e-3), 0, 0)
    assert solved.limits[key].protection == pytest.approx(0.8, abs=1e-3)
    assert solved.model["nearest"] == pytest.approx(-10 * np.log10(room) - limits.nearest.level, abs=0.01)
    assert solved.limits["nearest"].protection == pytest.approx(limits.nearest.protection, abs=1e-3)
    for step, verdict in [(0.02, "met"), (-0.02, "missed")]:
        point = sigsim.run(
            sigsim.Scenario(scenario).replace({"noise.lamps.sir": solved.value + step}), view=False
        ).points[0]
        assert (vars(point)[f"{key}_db"], point.target) == (pytest.approx(wanted, abs=0.03), verdict)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "width", "number"),
    [
        ({"kind": "carrier", "frequency": 201.234e6}, 20e6, 1),
        ({"kind": "clock", "frequency": 50.3e6}, 4e6, 4),
    ],
)
def test_a_spread_far_wider_than_the_channel(source, width, number):
    """About one emitter in 2000 falls into the channel, so those that do are a thinner field."""
    rng, density = np.random.default_rng(1), 1e-3 * 2 * width * number / 22.5e3
    hits = ring(rng, 1e-3, 60, 400_000)
    total = (hits * raised_cosine(rng.uniform(-0.625e6, 0.625e6, hits.shape))).sum(axis=1)
    placement = {"density": density, "outer_radius": 60, "spread": {"frequency": width}}
    scenario = {
        "link": QPSK | {"symbol_rate": 18e3, "frequency": 200e6},
        "signal": {"power": "-80 dBm"},
        "noise": {"e": source | {"power": "-100 dBm", "placement": placement}},
        "target": {"c_over_i": 20},
    }
    allowed = sigsim.solve(scenario, "noise.e.power").value
    # The level is that of the harmonic, and 0.02 dB moves the share by 0.0005.
    assert np.mean(total < 10 ** ((-100 - allowed) / 10)) == pytest.approx(
        0.8, abs=4 * np.sqrt(0.16 / total.size) + 0.0005
    )


def test_ambient_noise_is_noise_and_a_receiver_without_any_has_no_i_over_n():
    sources = {
        "hum": {"kind": "gaussian", "power": "-100 dBm"},
        "city": {"kind": "ambient", "environment": "city"},
    }
    scenario = {"link": QPSK | {"frequency": "100 MHz"}, "signal": {"power": "-60 dBm"}, "noise": sources}
    solved = sigsim.solve(scenario | {"target": {"i_over_n": -10}}, "noise.hum.power")
    assert solved.value == pytest.approx(-113.98 + 76.8 - 27.7 * 2 - 10, abs=0.02)  # ITU-R P.372
    with pytest.raises(sigsim.InputError, match=r"target\.i_over_n: needs the receiver's noise"):
        sigsim.run(tables(QPSK, lamps=FIELD) | {"target": {"i_over_n": 0}})


@pytest.mark.parametrize(("key", "sign"), [("noise.hiss.sir", 1), ("signal.ebn0", 0)])
def test_a_ratio_beside_a_rate_gives_both_limits_and_their_gap(key, sign):
    """Gaussian noise breaks QPSK at a C/(N+I) of 9.80 dB, so a criterion of 12 dB is stricter."""
    scenario = tables(QPSK, 20, run={"method": "semi-analytic"}, hiss={"kind": "gaussian", "sir": 20})
    scenario["target"] = {"ber": 1e-3, "c_over_n_plus_i": 12}
    solved = sigsim.solve(scenario, key).points[0]
    by_rate, by_ratio = (
        -10 * np.log10(10 ** (-own / 10) - (0.005 if sign else 0.01)) - 3.0103 * (not sign)
        for own in (9.7998, 12)
    )
    limit = solved.limits["c_over_n_plus_i"]
    assert (solved.value, limit.level, limit.gap_db) == pytest.approx(
        (by_rate, by_ratio, by_ratio - by_rate), abs=0.02
    )
    assert f"which is {limit.gap_db:.1f} dB stricter" in solved.conclusion
    between = sigsim.Scenario(scenario).replace({key: by_rate + 1})
    assert sigsim.run(between, view=False).points[0].target == "missed"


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


def test_the_verdict_on_a_ratio_stands_beside_the_ratio_and_not_beside_the_outage():
    errors, outage, _ = report_tables.tables(sigsim.run(judged({"c_over_i": 5}, lamps=FIELD), view=False))
    assert {"C/I, dB", "Target"} <= set(errors.header) and "Target" not in outage.header


def test_a_level_that_meets_the_ratio_exactly_is_not_said_to_miss_it():
    scenario = judged({"c_over_i": 20}, tone={"kind": "gaussian", "sir": 20.001}) | {"run": {"precision": 1}}
    point = sigsim.solve(scenario, "noise.tone.sir").points[0]
    assert (point.protects, point.margin_db) == (None, 0) and "run.precision has no effect" in point.notes[-1]


def test_a_key_that_the_ratio_does_not_depend_on_is_named():
    point = sigsim.solve(judged({"c_over_i": 40}, lamp=LAMP | {"sir": 20}), "signal.ebn0").points[0]
    assert point.conclusion.endswith("the C/I is 20.0 dB, and signal.ebn0 does not change it.")
