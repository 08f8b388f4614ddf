"""The limit model and its commands."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import aggregation as ag
import sigsim
from aggregation import Factor, Field, Loss
from tests.helpers import QPSK, simulate


def crowded(c, x, **keys):
    return Field(c / (100 * math.pi), propagation_coefficient=x, **keys)


@pytest.mark.parametrize(
    ("x", "c", "expected"),
    [(1, 0.01, (22.50, 21.83, 22.64)), (1, 1, (9.03, 4.17, 8.62)), (2, 0.1, (19.25, 16.98, 19.67))],
)
def test_reference_table(x, c, expected):
    found = ag.limits(crowded(c, x, loss=Loss(10, 3)), 0, 0)
    assert (found.nearest.level, found.strongest.level, found.exact["strongest"].level) == pytest.approx(
        expected, abs=0.01
    )
    assert [limit.protection_alone for limit in found.exact.values()] == pytest.approx([0.8] * 3, abs=1e-4)


def test_claim_a_dense_field_tends_to_7_48_db():
    found = ag.limits(crowded(3e5, 1, loss=Loss(10, 3)), 0, 0)
    assert (found.nearest.level, found.exact["nearest"].level, found.strongest.level) == pytest.approx(
        (7.48, 7.48, 0), abs=0.01
    )


def test_the_aggregate_limit_by_hand():
    found = ag.limits(
        Field(1e-3, loss=Loss(10, 3)), 60, 25, 0.9, wanted_std_db=4, production_std_db=2, compliance=0.8
    )
    assert found.worst_case.level == 35
    assert found.aggregate.level == pytest.approx(
        35 + 10 + 7.04 - 1.2816 * math.hypot(3, 4, 4.35) + 0.8416 * 2, abs=0.015
    )


def test_stated_protection_is_what_a_plain_simulation_gives():
    rng, trials = np.random.default_rng(1), 40_000
    factors = [Factor("P7", Loss(probability=0.5)), Factor("wall", Loss(4, 5), together=True)]
    field = Field(4e-3, outer_radius=100, loss=Loss(10, 3))
    found = ag.limits(field, 60, 20, factors=factors, wanted_std_db=2, production_std_db=2)
    counts = rng.poisson(0.5 * field.count, trials)
    powers = rng.uniform(1, 100, counts.sum()) ** -2 * 10 ** (
        rng.normal(-10, math.hypot(3, 2), counts.sum()) / 10
    )
    totals = 10 * np.log10(np.bincount(np.repeat(np.arange(trials), counts), powers)) - rng.normal(
        4, 5, trials
    )
    for limit in (found.nearest, found.strongest, found.aggregate, found.exact["aggregate"]):
        protected = limit.level - 0.8416 * 2 + totals <= rng.normal(60, 2, trials) - 20
        assert limit.protection == pytest.approx(protected.mean(), abs=4 * 0.5 / math.sqrt(trials))


def levels(field, **keys):
    found = ag.limits(field, 0, 0, **keys)
    return np.array(
        [limit.level for limit in (found.nearest, found.strongest, found.aggregate, *found.exact.values())]
    )


def test_on_off_factors_thin_unless_emitters_switch_together():
    on_off = Loss(probability=0.1)
    np.testing.assert_allclose(
        levels(Field(1e-3), factors=[Factor("P7", on_off)]), levels(Field(1e-4)), atol=1e-6
    )
    np.testing.assert_allclose(
        levels(Field(1e-3), factors=[Factor("P7", on_off, together=True)]), levels(Field(1e-3))
    )


def test_an_antenna_pattern_thins_by_its_mean_gain():
    cardioid = 20 * np.log10(np.abs(np.cos((np.arange(360) + 0.5) * np.pi / 720 * 2 - np.pi / 2)))
    pattern = levels(crowded(0.01, 1), factors=[Factor("P1", Loss.from_pattern(cardioid + 5))])
    assert pattern[1] == pytest.approx(levels(crowded(0.005, 1))[1], abs=1e-3)


def test_caps():
    field, rare = Field(1e-4), Loss(probability=1e-3)
    np.testing.assert_allclose(levels(field, factors=[Factor("P7", rare, cap_db=30)]), levels(field) + 30)
    two = [Factor("P7", rare, cap_db=30), Factor("P10", Loss(20), cap_db=5)]
    np.testing.assert_allclose(levels(field, factors=two), levels(field) + 35)
    np.testing.assert_allclose(
        levels(field, factors=[Factor("P10", Loss(3), cap_db=9)]),
        levels(field, factors=[Factor("P10", Loss(3))]),
    )
    np.testing.assert_allclose(levels(field, cap_db=6), 6)


def test_conversions():
    study = {"wanted": "1 mV/m", "protection_ratio": 20, "density": 1e-3, "bandwidth": "12 kHz"}
    for test, change, unit in [
        ({"distance": "1 m"}, 20, "dBµV/m"),
        ({"distance": "100 m", "propagation_coefficient": 2}, -40, "dBµV/m"),
        ({"bandwidth": "120 kHz"}, 10, "dBµV/m"),
        ({"bandwidth": "120 kHz", "spectrum": "impulsive", "polarisation_loss": 3}, 23, "dBµV/m"),
        ({"coupling": "46 dB"}, 46, "dBµV"),
    ]:
        found = sigsim.derive_limits(study | {"measurement": test})
        assert (found["worst_case"], found["unit"]) == (pytest.approx(40 + change), unit)


def test_limit_command(cli):
    flags = ["--wanted", "-80 dBm", "--protection-ratio", "20", "--density", 0.1 / (100 * math.pi), "-x", 2]
    found = json.loads(cli("limit", *flags, "--loss", "10 dB", "--loss-std", 3, "--json").stdout)
    assert (found["worst_case"], found["nearest"], found["exact"]["strongest"]) == pytest.approx(
        (-100, -80.75, -80.33), abs=0.01
    )
    assert sum(term["value_db"] for term in found["terms"]["aggregate"]) == pytest.approx(found["aggregate"])
    assert "Location of the nearest emitter" in cli("limit", *flags).stdout


def test_services_make_one_line_from_toml_or_csv(cli):
    cli("new", "limit")
    from_toml = json.loads(cli("limit", "limit.toml", "--json", "--out", "line.csv").stdout)
    assert [segment["service"] for segment in from_toml["line"]][:3] == ["FM radio", None, "Digital radio"]
    assert from_toml["line"][0]["level"] == from_toml["services"][0]["exact"]["aggregate"]
    assert len(Path("line.csv").read_text().splitlines()) == 11
    table = "Services\r\nName;Start (MHz);Stop [MHz];Wanted (dBµV/m);Protection ratio;Bandwidth\r\n"
    table += "FM radio;87,5;108;54;45;200 kHz\r\n"
    Path("s.csv").write_bytes(table.encode("cp1252"))
    assert (
        json.loads(cli("limit", "limit.toml", "--services", "s.csv", "--json").stdout)["line"]
        == from_toml["line"][:1]
    )
    assert "Limit line" in cli("limit", "limit.toml").stdout


def test_aggregate_command(cli):
    found = json.loads(
        cli("aggregate", "--ownership", "30 %", "--plot-size", 300, "-x", 2, "--seed", 1, "--json").stdout
    )
    means = [found[name]["mean_db"] for name in ("simulated", "exact", "approximate", "nearest")]
    assert means == pytest.approx([-7.19, -7.19, -7.04, -10.37], abs=0.007 + 4 * 4.5e-3)
    assert found["critical_density"] == pytest.approx(1 / (100 * math.pi))
    assert (
        "simulated"
        in cli(
            "aggregate", "--density", 1e-3, "--cluster-size", 5, "--cluster-radius", 9, "--trials", 99
        ).stdout
    )
    empty = cli("aggregate", "--density", 1e-8, "--outer-radius", 11, "--trials", 10, "--json")
    assert math.isfinite(json.loads(empty.stdout)["exact"]["percentiles_db"]["80"])


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("-x", "0.5"),
        ("--outer-radius", "5 m"),
        ("--probability", "1.2"),
        ("--density", "-1"),
        ("--wanted", "60"),
    ],
)
def test_bad_flags_are_named(cli, flag, value):
    flags = {"--wanted": "60 dBuV/m", "--protection-ratio": "20", "--density": "1e-3"} | {flag: value}
    done = cli("limit", *(part for pair in flags.items() for part in pair))
    assert done.exit_code == 2
    assert done.stderr.startswith(f"Error: {flag}")


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({"floors": {"count": 3, "loss": 5}}, Field(1e-3, floors=ag.Floors(3, loss_db=5))),
        ({"count": "fixed", "outer_radius": 30}, Field(1e-3, outer_radius=30, fixed_count=True)),
        (
            {"factors": {"P7": {"probability": 0.3}, "wall": {"samples": [0, 12], "together": True}}},
            Field(1e-3, loss=Loss(probability=0.3), common_loss=Loss.from_samples([0, 12])),
        ),
        ({"propagation": lambda r: -60 * np.log10(r)}, Field(1e-3, propagation_coefficient=3)),
        ({"clusters": {"size": 6, "radius": 10}}, Field(1e-3, clusters=ag.Clusters(6, 10))),
    ],
    ids=["floors", "fixed", "factors", "propagation", "clusters"],
)
@pytest.mark.slow
def test_the_same_layouts_work_in_a_scenario(keys, field):
    source = {"kind": "gaussian", "sir": 20, "placement": {"density": 1e-3} | keys}
    found = simulate(QPSK, 10, 4e3, run={"placements": 200}, field=source).placement
    law = ag.Law.from_samples(ag.simulate(field, 3000, seed=1).total_db)
    assert found.theory_mean_db == pytest.approx(law.mean_db, abs=4 * law.std_db * math.sqrt(2 / 3000))
    assert found.mean_db == pytest.approx(law.mean_db, abs=4 * law.std_db / math.sqrt(200))
