"""Propagation, ambient noise and levels in physical units."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import aggregation as ag
import sigsim
from sigsim import units
from tests.helpers import QPSK, tables

WAVELENGTH = 299.792458  # at 1 MHz


def test_reference_levels():
    assert units.POWER.parse("106.99 dBuV") == pytest.approx(0, abs=0.005)
    assert ag.PowerLaw()(10.0) + 90 == pytest.approx(84.77, abs=0.005)
    assert 10 ** ((40 - 120 - ag.PowerLaw()(10.0)) / 10) == pytest.approx(33e-9, abs=0.5e-9)
    assert ag.line_field(1e-3, 10) == pytest.approx(120 * math.pi * 1e-3 / (2 * math.pi * 10))


@pytest.mark.parametrize(
    ("source", "field", "slope"),
    [
        ("electric", "electric", 60),
        ("electric", "magnetic", 40),
        ("magnetic", "magnetic", 60),
        ("magnetic", "electric", 40),
    ],
)
def test_small_dipoles_near_and_far(source, field, slope):
    dipole = ag.SmallDipole(1e6, source, field)
    assert dipole(0.1) - dipole(1.0) == pytest.approx(slope, abs=0.01)
    assert dipole(1e5) == pytest.approx(ag.PowerLaw()(1e5), abs=1e-4)
    edge = WAVELENGTH / (2 * math.pi)  # where the terms are 1, −j and −1
    assert dipole(edge) - ag.PowerLaw()(edge) == pytest.approx(0 if source == field else 3.0103, abs=1e-4)


@pytest.mark.parametrize("frequency", [2e9, 3.5e9, 6e9])
def test_a_half_wave_dipoles_close_field(frequency):
    dipole = ag.HalfWaveDipole(frequency)
    assert 1 - 10 ** ((dipole(0.25) - dipole(0.1)) / 20) == pytest.approx(0.6, abs=0.025)
    # The sum of the small dipoles along a sinusoidal current.
    k = 2 * math.pi / dipole.wavelength
    z = (np.arange(2000) + 0.5 - 1000) / 1000 * dipole.wavelength / 4
    r = np.hypot(0.05, z)
    near, along = 1 / (1j * k * r), (z / r) ** 2
    parts = np.cos(k * z) * (1 - along + (1 - 3 * along) * (near + near**2)) * np.exp(-1j * k * r) / r
    assert dipole(0.05) == pytest.approx(
        20 * np.log10(np.sqrt(30) * abs(parts.sum()) / np.cos(k * z).sum()), abs=0.01
    )


@pytest.mark.parametrize("polarisation", ["horizontal", "vertical"])
def test_over_real_ground_the_far_field_falls_as_the_square(polarisation):
    ground = ag.Ground(900e6, 30, 2, polarisation, 15, 0.005)
    assert ground(2e6) - ground(2e7) == pytest.approx(40, abs=0.01)
    ground = ag.Ground(900e6, 30, 2)  # over metal, the two rays cancel but for their detour
    assert ground(2e7) == pytest.approx(
        ag.PowerLaw()(2e7) + 20 * np.log10(4 * np.pi * 60 / ground.wavelength / 2e7), abs=0.02
    )


def test_the_reflection_vanishes_at_brewsters_angle():
    ground = ag.Ground(1e9, 5, 5, "vertical", 9, 0.0)
    assert ground(30.0) == pytest.approx(ag.PowerLaw()(30.0), abs=1e-6)


@pytest.mark.parametrize(("polarisation", "axis"), [("horizontal", "y"), ("vertical", "z")])
def test_over_metal_the_two_rays_are_a_dipole_and_its_image(polarisation, axis):
    heights = np.linspace(1, 4, 13)
    rays = np.array(
        [ag.Ground(900e6, 0.8, height, polarisation)(10.0) for height in heights]
    ) - ag.PowerLaw()(10.0)
    np.testing.assert_allclose(
        10 ** (rays / 20),
        10 ** (ag.height_scan(900e6, 10, heights, 0.8, "dipole", axis, axis) / 20),
        atol=0.01,
    )


@pytest.mark.parametrize(
    ("send", "receive", "frequency", "gains"),
    [
        ("z", "z", "150 kHz", (0.1, 1.2, 5.2)),
        ("z", "z", "30 MHz", (0.3, 3.3, 7.5)),
        ("x", "z", "150 kHz", (5.3, 4.4, 7.3)),
        ("x", "z", "30 MHz", (4.4, 4.9, 7.9)),
        ("z", "x", "30 MHz", (0, 0, 0)),
    ],
)
def test_the_loop_antennas_image_model(cli, send, receive, frequency, gains):
    flags = [
        "height-scan",
        "--frequency",
        frequency,
        "--send",
        send,
        "--receive",
        receive,
        "--json",
        "--distance",
    ]
    assert [json.loads(cli(*flags, distance).stdout)["gain_db"] for distance in (3, 5, 10)] == pytest.approx(
        gains, abs=0.051
    )


@pytest.mark.parametrize(
    ("environment", "fields"),
    [
        ("city", (19.0, 17.6, 13.6, 9.9)),
        ("residential", (14.7, 13.3, 9.3, 5.6)),
        ("rural", (9.4, 8.0, 4.0, 0.3)),
        ("quiet-rural", (-4.5, -6.0, -10.5, -14.6)),
    ],
)
def test_ambient_noise_reproduces_sugiuras_table(environment, fields):
    found = [ag.noise_field_dbuv(ag.ambient_noise_db(environment, f), f, 1e4) for f in (2e6, 3e6, 10e6, 30e6)]
    assert found == pytest.approx(fields, abs=0.051)
    assert ag.ambient_noise_db("galactic", 100e6) == 6


def test_wall_losses():
    assert [ag.wall_loss("wooden", f).moments[0] for f in (2e6, 5e6, 30e6)] == [22, 16, 6.8]
    assert ag.wall_loss("reinforced-concrete", 10e6 * 2**0.5, 150).moments[0] == pytest.approx(24.5)


LINK = QPSK | {"frequency": "300 MHz"}
RECEIVER = {"noise_figure": 5, "antenna_gain": 2, "cable_loss": 1.5}
NOISE_DBM = -173.975 + 60 + 5
FRIIS_DB = 20 * math.log10(4 * math.pi * 1000 / (WAVELENGTH / 300))  # over 1 km


def first(scenario):
    return sigsim.dry_run(scenario)["points"][0]


def test_the_same_link_stated_four_ways_counts_the_same_errors():
    received = NOISE_DBM + 3.0103 + 6
    field = received + 1.5 - 2 + 20 * math.log10(300) + 77.219
    signals = [
        {"ebn0": 6},
        {"power": f"{received} dBm"},
        {"field_strength": f"{field} dBuV/m"},
        {
            "transmit_power": f"{received + 1.5 - 2 + FRIIS_DB - 4 + 7} dBm",
            "antenna_gain": 4,
            "distance": "1 km",
            "wall_loss": 7,
        },
    ]
    points = [
        sigsim.run(tables(LINK) | {"signal": s, "receiver": RECEIVER}, view=False).points[0] for s in signals
    ]
    assert [point.theory_ber for point in points] == pytest.approx([2.3883e-3] * 4, rel=2e-3)
    assert [point.bit_errors for point in points] == pytest.approx([points[0].bit_errors] * 4, rel=5e-3)


@pytest.mark.parametrize(
    ("source", "field"),
    [
        ({"radiated_power": "1 mW", "distance": 100}, 64.77),
        (
            {
                "radiated_power": "1 mW",
                "distance": 100,
                "propagation": {"kind": "power-law", "coefficient": 2, "reference": 10},
            },
            44.77,
        ),
        ({"field_strength": "40 dBuV/m", "measuring_distance": 3, "distance": 30, "wall_loss": 5}, 15),
        ({"field_strength": "40 dBuV/m", "measuring_distance": 3, "placement": {"density": 1e-3}}, 29.54),
        ({"current": "1 mA", "distance": 6}, 80),
        ({"limit": "cispr32-b-radiated", "distance": 100, "over_limit": 2}, 19),
        ({"limit": "FCC 15.109 class B", "placement": {"density": 1e-3}}, 46.02 - 10.46),
    ],
)
def test_an_emitters_level(source, field):
    scenario = tables(LINK, e={"kind": "carrier", "frequency": "300 MHz"} | source)
    found = first(
        scenario | {"signal": {"field_strength": "60 dBuV/m"}, "receiver": {"antenna_factor": "15 dB/m"}}
    )
    assert found["sir_db"]["e"] == pytest.approx(60 - field, abs=0.01)
    assert found["budget"]["Signal"][-1]["value"] == pytest.approx(60 - 15 - 106.99, abs=0.005)


def test_a_source_at_a_limit_is_that_reading():
    lamp, signal = {"kind": "pulses", "rate": 100}, {"signal": {"power": "-70 dBm"}}
    stated = lamp | {"field_strength": "37 dBuV/m", "detector": "quasi-peak"}
    sirs = [
        first(tables(LINK, e=e) | signal)["sir_db"]["e"]
        for e in (stated, lamp | {"limit": "cispr32-b-radiated"})
    ]
    assert sirs[0] == sirs[1]


def test_ambient_noise_gives_the_system_noise_of_the_textbooks():
    source = {"kind": "ambient", "environment": "rural", "level": "upper-decile"}
    found = first(
        tables(QPSK | {"frequency": "200 MHz"}, sky=source)
        | {"signal": {"power": "-80 dBm"}, "receiver": RECEIVER}
    )
    fa, cable, figure = 10 ** ((67.2 - 27.7 * math.log10(200) + 9.2) / 10), 10**0.15, 10**0.5
    overall = -80 + 113.975 - 10 * math.log10((fa + cable - 1 + cable * (figure - 1)) / cable)
    assert found["budget"]["Ratios"][-3]["value"] == pytest.approx(overall, abs=0.001)
    assert found["margin_db"] == pytest.approx(overall - 9.80, abs=0.005)


def test_a_loss_table_and_a_mix_of_buildings(tmp_path):
    (tmp_path / "sky.csv").write_text("Sky wave\nLoss (dB);Distance (km)\n110,5;100\n130,5;1000\n")
    link, table = QPSK | {"frequency": "10 MHz"}, {"kind": "table", "path": str(tmp_path / "sky.csv")}
    signal = {"transmit_power": "1 kW", "distance": f"{100 * 10**0.5} km", "propagation": table}
    mix = {
        "density": 1e-3,
        "building": {"wooden": "75 %", "reinforced concrete": "25 %"},
        "propagation": "magnetic-dipole",
    }
    scenario = tables(
        link, None, 2e3, run={"placements": 2}, f={"kind": "gaussian", "sir": 9, "placement": mix}
    )
    point = sigsim.run(scenario | {"signal": signal}, view=False).points[0]
    assert point.esn0_db == pytest.approx(60 - 120.5 + 113.975, abs=0.001)
    field = ag.Field(
        1e-3,
        loss=ag.Loss.from_samples([12, 23], [3, 1]),
        propagation=ag.SmallDipole(10e6, "magnetic", "magnetic"),
    )
    assert point.placement.theory_mean_db == pytest.approx(ag.total_moments(field)[0])


@pytest.mark.parametrize(
    ("frequency", "source", "words"),
    [
        ("1 GHz", {"kind": "ambient", "environment": "city"}, "0.3 to 250 MHz"),
        ("1 GHz", {"kind": "gaussian", "field_strength": "0 dBuV/m", "building": "wooden"}, "2 to 30 MHz"),
        ("1 MHz", {"kind": "gaussian", "radiated_power": "1 nW", "distance": 3}, "far field"),
        (
            "1 GHz",
            {
                "kind": "gaussian",
                "sir": 9,
                "placement": {
                    "density": 1e-3,
                    "outer_radius": 5e4,
                    "propagation": {"kind": "ground", "source_height": 1, "receiver_height": 1},
                },
            },
            "horizon",
        ),
    ],
)
def test_a_model_outside_its_range_says_so(frequency, source, words):
    assert words in " ".join(first(tables(QPSK | {"frequency": frequency}, 10, 1e3, e=source))["notes"])


@pytest.mark.parametrize(
    ("source", "key"),
    [
        ({"radiated_power": "1 mW"}, "noise.e.distance"),
        ({"sir": 3, "distance": 5}, "noise.e.distance"),
        ({"field_strength": "1 mV/m", "distance": 5}, "noise.e.measuring_distance"),
        ({"radiated_power": "1 mW", "distance": 5, "placement": {"density": 1}}, "noise.e.distance"),
        ({"limit": "cispr32-b-conducted"}, "noise.e.limit"),
        ({"radiated_power": "1 mW", "distance": 5, "propagation": "grund"}, "noise.e.propagation.kind"),
    ],
)
def test_levels_that_make_no_sense(source, key):
    with pytest.raises(sigsim.InputError, match=key):
        first(tables(LINK, 10, e={"kind": "gaussian"} | source))


@pytest.mark.slow
def test_a_coded_links_margin_is_counted():
    link = {"preset": "802.11a", "data_rate": "6 Mbit/s", "packet_bytes": 1458}
    found = first(tables(link) | {"signal": {"esn0": 5}, "target": {"per": 0.1}})
    assert found["margin_db"] == pytest.approx(5 - 0.86, abs=0.3)


def test_dry_run_prints_the_budget_and_the_report_shows_it(cli):
    cli("new", "budget")
    printed = cli("run", "budget.toml", "--dry-run").stdout
    assert all(
        words in printed
        for words in ("Transmit power", "Fa, residential", "C/I of lamp", "Margin", "take about")
    )
    cli("run", "budget.toml", "--set", "run.max_bits=1e5", "--out", "o")
    assert "Fa, residential" in Path("o/report.html").read_text("utf-8")


def test_entry_loss_is_one_figure_on_a_path_and_a_law_in_a_placement():
    link, walls = QPSK | {"frequency": "2.4 GHz"}, {"building": "thermally efficient"}
    signal = {"transmit_power": "1 W", "distance": "50 m"}
    field = {"kind": "gaussian", "sir": 9, "placement": {"density": 1e-3, "elevation": "20 deg"} | walls}
    scenario = tables(link, None, 2e3, run={"placements": 2}, f=field)
    free, median, deep = (
        sigsim.run(scenario | {"signal": signal | more}, view=False).points[0]
        for more in ({}, walls, walls | {"building_probability": "90 %"})
    )
    assert free.esn0_db - median.esn0_db == pytest.approx(30.57, abs=0.006)
    assert free.esn0_db - deep.esn0_db == pytest.approx(47.87, abs=0.006)
    own = ag.Field(1e-3, propagation_coefficient=2, loss=ag.wall_loss("thermally-efficient", 2.4e9, 10, 20))
    assert free.placement.theory_mean_db == pytest.approx(ag.total_moments(own)[0])
    with pytest.raises(sigsim.InputError, match="elevation"):
        sigsim.dry_run(scenario | {"signal": signal | {"building": "wooden", "elevation": 5}})


def test_a_mix_of_buildings_is_one_value_in_cases_and_sweeps():
    field = {"density": 1e-3, "building": {"traditional": 0.7, "thermally-efficient": 0.3}}
    scenario = tables(
        QPSK, 10, 2e3, run={"placements": 2}, f={"kind": "gaussian", "sir": 9, "placement": field}
    )
    key, half = "noise.f.placement.building", {"traditional": 0.5, "none": 0.5}
    (by_case,) = sigsim.run(scenario | {"cases": {"a": {key: half}}}, view=False).points
    swept = sigsim.run(scenario | {"sweep": {key: ["none", half]}}, view=False)
    assert list(swept.column(key)) == ["none", "50 % traditional, 50 % none"]
    assert by_case.placement.theory_mean_db == swept.points[1].placement.theory_mean_db
    with pytest.raises(sigsim.InputError, match=r"^(scenario: )?signal\.building"):
        sigsim.dry_run(scenario | {"signal": {"transmit_power": "1 W", "distance": 9, "building": half}})
