"""LoRa and IEEE 802.15.4 in runs and solves."""

import math

import pytest

import sigsim
from links.modems.theory import orthogonal_ser
from tests.helpers import tables
from tests.twins import db, shared_table


def point_of(link, signal, bits, **more):
    results = sigsim.run(tables(link, bits=bits) | {"signal": signal} | more, view=False, workers=1)
    assert not results.failed, results.points[0].checks
    return results.points[0]


def test_a_runs_symbol_errors_are_loras_closed_form_however_the_level_is_stated():
    link, expected = (
        {"preset": "lora", "spreading_factor": 8, "code_rate": "4/7"},
        orthogonal_ser(256, 256 * 10**-1.3),
    )
    kt_dbm = db(1.380649e-23 * 290 * 125e3) + 30
    for signal in (
        {"cnr": -13},
        {"esn0": db(256) - 13},
        {"ebn0": db(56) - 13},
        {"power": f"{kt_dbm - 13} dBm"},
    ):
        point = point_of(link, signal, 4e4)
        assert point.esn0_db == pytest.approx(db(256) - 13, abs=1e-3)
        assert point.ser == pytest.approx(expected, rel=4 / math.sqrt(expected * 250 * 50))
        assert point.coded.raw_theory_ber == pytest.approx(expected * 128 / 255, rel=2e-3)


@pytest.mark.parametrize("factor", [7, 9, pytest.param(12, marks=pytest.mark.slow)])
def test_loras_threshold_lies_within_2_db_of_semtechs_floor(factor):
    (row,) = (row for row in shared_table("lora_thresholds.csv") if row["sf"] == str(factor))
    scenario = {"seed": 1, "link": {"preset": "lora", "spreading_factor": factor}, "signal": {"cnr": -10}}
    found = sigsim.solve(
        scenario | {"target": {"per": 0.01}, "run": {"min_errors": 100}}, "signal.cnr", workers=1
    )
    assert found.value == pytest.approx(float(row["demodulation_floor_db"]), abs=2)


def test_a_packet_is_lost_as_often_as_any_of_its_symbols_is_wrong():
    point = point_of({"preset": "802.15.4", "packet_bytes": 5}, {"cnr": -4.5}, 4e5)
    assert point.per == pytest.approx(1 - (1 - point.ser) ** 14, abs=4 * math.sqrt(0.25 / 10_000))
    assert point.coded.throughput == pytest.approx((1 - point.per) * 250e3 * 5 / 11)


def test_strong_wifi_spoils_the_packets_that_its_bursts_touch():
    """A burst of 1 ms in every 10 meets the 704 µs from delimiter to last byte so often."""
    wifi = {"kind": "transmitter", "link": {"preset": "802.11g", "data_rate": 54e6}, "frequency": "2437 MHz"}
    wifi |= {"duty_cycle": 0.1, "burst_length": "1 ms", "sir": -30}
    point = point_of({"preset": "802.15.4", "frequency": "2440 MHz"}, {"cnr": 20}, 2e5, noise={"wifi": wifi})
    assert point.per == pytest.approx(0.1704, abs=0.01)


def test_lora_in_flat_fades_meets_its_closed_form_and_doppler_adds_to_it():
    link = {"preset": "lora", "packet_bytes": 2}
    still = point_of(link, {"cnr": 0}, 5e4, channel={"fading": "rayleigh"})
    assert {check.name: check.verdict for check in still.checks}["closed-form"] == "pass"
    slow, fast = (
        point_of(link, {"cnr": 0}, 2e4, channel={"fading": "rayleigh", "doppler": own}) for own in (20, 2000)
    )
    assert slow.ser == pytest.approx(still.ser, rel=0.25) and fast.ser > 5 * still.ser


def test_the_budget_takes_the_ratio_in_the_channel():
    scenario = {"seed": 1, "link": {"preset": "lora"}, "signal": {"cnr": -3}, "target": {"per": 0.1}}
    (point,) = sigsim.dry_run(scenario, 1)["points"]
    lines = {line["name"]: line["value"] for line in point["budget"]["Ratios"]}
    assert (lines["C/N"], lines["Es/N0"]) == pytest.approx((-3, db(128) - 3))
    assert point["margin_db"] == pytest.approx(5.45, abs=0.3)


@pytest.mark.parametrize(
    ("other", "sir_db", "lost"), [(8, 2, False), (8, -2, True), (7, -9, False), (7, -14, True)]
)
def test_lora_rejects_another_factor_within_a_few_decibels_of_the_measured_11(other, sir_db, lost):
    source = {"kind": "transmitter", "link": {"preset": "lora", "spreading_factor": other}, "sir": sir_db}
    per = point_of({"preset": "lora", "spreading_factor": 8}, {"cnr": 30}, 8e3, noise={"other": source}).per
    assert per > 0.5 if lost else per == 0
