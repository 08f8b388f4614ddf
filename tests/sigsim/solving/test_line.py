"""The limit line that a solve derives, and a trace judged against it."""

import json
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import sigsim
from sigsim.solving.line import Stretch, strictest

HISS = {
    "kind": "gaussian",
    "detector": "rms",
    "field_strength": "30 dBuV/m",
    "measuring_distance": 3,
    "distance": 30,
}


def service(frequency, rate, field, ratio):
    link = {"modulation": "qpsk", "symbol_rate": rate, "frequency": frequency}
    return {"link": link, "signal": {"field_strength": f"{field} dBuV/m"}, "target": {"c_over_i": ratio}}


def allowed(rate, field, ratio):
    """White noise read at 3 m in the noise bandwidth of a 120 kHz filter, for a victim at 30 m."""
    return field - ratio + 10 * np.log10(0.833 * 120e3 / rate) + 20


SERVICES = {
    "wide": service(200e6, 8e6, 60, 30),
    "narrow": service(202e6, 1e6, 40, 25),
    "=lax": service(199e6, 1e6, 70, 10),
    "far": service(600e6, 1e6, 50, 10) | {"sweep": {"link.frequency": [600e6, 700e6]}},
}


def test_the_strictest_service_binds_and_comply_reads_the_line(cli):
    Path("s.toml").write_text(tomli_w.dumps({"noise": {"e": HISS}, "cases": SERVICES}))
    done = cli("solve", "s.toml", "--for", "noise.e.field_strength", "--out", "o")
    assert done.exit_code == 0 and "Limit line: " in done.stdout
    wide, narrow, far = allowed(8e6, 60, 30), allowed(1e6, 40, 25), allowed(1e6, 50, 10)
    line, limit = sigsim.Solution.load("o").line, sigsim.limit_named("o/line.csv")
    assert [own.service for own in line.stretches] == ["wide", "narrow", "wide", "far"]
    at = [196.1e6, 199e6, 202e6, 203e6, 400e6, 650e6, 701e6]
    assert limit.levels(at, "rms") == pytest.approx(
        [wide, wide, narrow, wide, np.nan, far, np.nan], abs=0.05, nan_ok=True
    )
    assert (limit.at(202e6).bandwidth, limit.at(202e6).distance) == (120e3, 3)
    Path("t.csv").write_text(
        f"Distance,10 m\nFrequency (MHz),RMS (dBuV/m)\n199,0\n202,{narrow - 9}\n400,90\n"
    )
    judged = cli("comply", "t.csv", "--limit", "o/line.csv", "--json")
    assert (judged.exit_code, json.loads(judged.stdout)["margin_db"]) == (
        1,
        pytest.approx(9 - 10.46, abs=0.05),
    )
    # A solve without a line leaves none behind.
    cli("solve", "s.toml", "--for", "noise.e.distance", "--out", "o")
    assert not Path("o/line.csv").exists() and Path("o/earlier/1/line.csv").exists()


@pytest.mark.parametrize(
    ("level", "key"),
    [
        ({"radiated_power": "1 nW"}, "radiated_power"),
        ({"field_strength": "0 dBuV/m", "measuring_distance": 10, "wall_loss": 0}, "field_strength"),
        ({"limit": "cispr32-b-radiated"}, "over_limit"),
        ({"limit": "cispr32-b-radiated"}, "field_strength"),
    ],
)
def test_the_line_is_the_same_however_the_level_is_stated(level, key):
    """A tone reads alike on every detector, and falls by 6 dB from 10 m to 20 m."""
    cases = {
        name: service(frequency, 1e6, field, 20) | {"noise": {"e": {"frequency": frequency + 1e5}}}
        for name, frequency, field in [("a", 100e6, 50), ("b", 300e6, 45)]
    }
    line = sigsim.solve(
        {"noise": {"e": {"kind": "carrier", "distance": 20} | level}, "cases": cases}, f"noise.e.{key}"
    ).line
    assert [own.start_level for own in line.stretches] == pytest.approx([36.02, 31.02], abs=0.05)
    assert {own.conditions for own in line.stretches} == {("dBµV/m", "quasi-peak", 120e3, 10)}
    assert [own.start_level for own in line.standard] == [30, 37]


def test_a_line_in_power_and_a_service_that_nothing_protects(tmp_path):
    scenario = {
        "link": {"modulation": "qpsk"},
        "signal": {"power": "-80 dBm"},
        "noise": {"e": {"kind": "gaussian", "power": "-90 dBm", "detector": "rms"}},
        "sweep": {"link.frequency": [1e8, 2e8]},
        "cases": {"a": {"target": {"c_over_i": 20}}, "b": {"target": {"c_over_n_plus_i": 50}}},
    }
    solution = sigsim.solve(scenario, "noise.e.power")
    sigsim.save(solution, tmp_path)
    found = sigsim.limit_named(str(tmp_path / "line.csv")).at(1.5e8)
    assert (found.level_db, found.unit, found.distance) == (pytest.approx(-110, abs=0.05), "dBm", None)
    assert solution.failed and "does not protect b at 100 MHz" in solution.line.notes[1]


STRETCH = st.tuples(st.integers(1, 20), st.integers(1, 10), st.integers(0, 9), st.integers(0, 9))


@settings(derandomize=True, deadline=None)
@given(st.lists(STRETCH, min_size=1, max_size=6))
def test_the_line_is_the_lowest_of_its_stretches_everywhere(drawn):
    stretches = [
        Stretch(str(n % 2), a, a + b, c, d, "dBm", "peak", 1, None) for n, (a, b, c, d) in enumerate(drawn)
    ]
    line = strictest(stretches)
    for frequency in np.arange(0.513, 31, 0.25):
        found, every = (
            [own.at(frequency) for own in some if own.start < frequency < own.stop]
            for some in (line, stretches)
        )
        assert found == pytest.approx(sorted(every)[:1], abs=0.005)


def line_of(emitter, sweep, link=None, **tables):
    scenario = {
        "seed": 1,
        "link": {"modulation": "qpsk", "frequency": 2e8} | (link or {}),
        "signal": {"field_strength": "50 dBuV/m"},
        "noise": {"e": {"field_strength": "20 dBuV/m", "detector": "rms"} | emitter},
        "target": {"c_over_i": 20},
        "sweep": sweep,
    }
    solution = sigsim.solve(scenario | tables, "noise.e.field_strength", workers=1)
    edges = [edge / 1e6 for own in solution.line.stretches for edge in (own.start, own.stop)]
    return solution, edges, [note for note in solution.line.notes if "Warning" in note]


def test_emitters_that_are_spread_are_limited_in_each_channel_that_they_reach():
    field = {"density": 5e-3, "outer_radius": 200, "spread": {"frequency": 3e7}}
    cases = {name: service(frequency, 1e6, 50, 20) for name, frequency in [("a", 150e6), ("b", 170e6)]}
    _, edges, warnings = line_of({"kind": "carrier", "frequency": 160e6, "placement": field}, {}, cases=cases)
    # A tone reaches a channel of 1 MBd as far as 0.625 MHz from its middle.
    assert edges == pytest.approx([149.375, 150.625, 169.375, 170.625], abs=0.02) and not warnings


@pytest.mark.parametrize(
    ("link", "offset"),
    [
        ({}, 0.6e6),  # on the skirt
        ({}, 0.48e6),  # within the symbol rate, and yet on the skirt
        ({"symbol_rate": 18e3}, 10e3),  # on the skirt, and within the measuring receiver's bandwidth
        (
            {"kind": "ofdm", "fft_size": 64, "subcarriers": 52, "sample_rate": 2e6},
            1e3,
        ),  # on the empty subcarrier
    ],
)
def test_the_answer_for_a_tone_that_the_channel_hardly_feels_holds_only_for_that_tone(link, offset):
    sweep = {"link.frequency": [200e6 + offset, 400e6 + offset]}
    solution, edges, warnings = line_of({"kind": "clock", "frequency": 40e6}, sweep, link)
    assert solution.value > 31.5 and len(warnings) == 2
    assert edges == pytest.approx([199.94, 200.06, 399.94, 400.06])


@pytest.mark.slow
@pytest.mark.parametrize("target", [{"c_over_i": 20}, {"ber": 1e-2}])
@pytest.mark.parametrize("placed", [{}, {"placement": {"density": 1e-2, "outer_radius": 50}}])
def test_a_channel_that_the_emitter_misses_is_always_met(target, placed):
    sweep = {"link.frequency": [212e6, 200.1e6, 240.1e6]}
    solution, edges, warnings = line_of(
        {"kind": "clock", "frequency": 40e6} | placed,
        sweep,
        target=target,
        run={"min_errors": 30, "placements": 32},
    )
    assert [point.status for point in solution.points] == ["always-met", "solved", "solved"]
    assert (edges[0], edges[-1], warnings) == (pytest.approx(199.6), pytest.approx(240.6), [])
    assert (
        np.isfinite(
            [own.start_level for own in solution.line.stretches if own.start < 212e6 < own.stop]
        ).sum()
        == 1
    )


def test_a_skirt_is_interpolated_but_not_across_its_channel():
    sweep = {"noise.e.frequency": [199.4e6, 200.45e6, 200.6e6]}
    _, edges, warnings = line_of({"kind": "carrier", "frequency": 2e8}, sweep)
    assert edges[:3] == pytest.approx([199.34, 199.46, 200.39]) and len(set(edges)) == len(edges) - 2
    assert len(warnings) == 1


def test_a_stricter_ratio_is_named_beside_the_answer_and_the_line():
    solution, _, warnings = line_of(
        {"kind": "gaussian"}, {"link.frequency": [1e8, 3e8]}, target={"ber": 1e-2, "c_over_i": 30}
    )
    # QPSK has a BER of 1e-2 at 7.33 dB.
    assert float(warnings[0].split("up to ")[1].split()[0]) == pytest.approx(30 - 7.33, abs=0.4)
    assert "What is stated does not meet that ratio" in solution.points[0].conclusion


def test_the_table_gives_the_range_of_a_standard_with_a_step(tmp_path):
    emitter = {"kind": "gaussian", "detector": "quasi-peak", "measuring_distance": 10}
    solution, _, _ = line_of(emitter, {"link.frequency": [1e8, 3e8]})
    assert "30.00 to 37.00" in sigsim.save(solution, tmp_path).read_text()


@pytest.mark.parametrize(("offset", "warned"), [(0, 0), (4e6, 2)])
def test_a_spread_clock_limits_a_channel_only_if_that_holds_all_of_its_sweep(offset, warned):
    sweep = {"link.frequency": [200e6 + offset, 280e6 + offset]}
    clock = {"kind": "clock", "frequency": 40e6, "spread": 0.005}
    _, edges, warnings = line_of(clock, sweep, {"symbol_rate": 8e6})
    assert len(warnings) == warned and (edges[0] == 196) != bool(warned)
