"""Named cases, and "off"."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import sigsim
from sigsim.report import run_page
from tests.helpers import LAMP, QPSK, tables

BASE = tables(QPSK, 10, 2e4, lamp=LAMP | {"sir": 15}, hiss={"kind": "gaussian", "sir": 20}) | {
    "receiver": {"blank": 10}
}
CASES = {
    "as it is": {},
    "plain": {"receiver": {"blank": "off"}, "noise.hiss": "Off"},
    "v1.2": {"link": {"modulation": "bpsk"}, "signal": {"esn0": 3}, "noise": {"lamp": {"power": "-110 dBm"}}},
}


def points(scenario, **changes):
    return {
        (own.case, *own.parameters.values()): own.settings
        for own in sigsim.Scenario(scenario).replace(changes)
    }


def test_a_case_counts_as_the_scenario_written_out_does():
    results = sigsim.run(BASE | {"cases": CASES}, view=False)
    lamp, hiss = BASE["noise"]["lamp"], BASE["noise"]["hiss"]
    written = [
        BASE,
        BASE | {"receiver": {}, "noise": {"lamp": lamp}},
        BASE | CASES["v1.2"] | {"noise": {"lamp": LAMP | {"power": "-110 dBm"}, "hiss": hiss}},
    ]
    alone = [sigsim.run(own, view=False).points[0] for own in written]
    assert [(p.bit_errors, p.sir_db, p.esn0_db) for p in results.points] == [
        (p.bit_errors, p.sir_db, p.esn0_db) for p in alone
    ]
    assert len({point.bit_errors for point in alone}) == 3
    assert ([point.case for point in results.points], alone[0].case) == (list(CASES), None)


def test_cases_are_crossed_with_the_sweep_and_may_have_their_own():
    cases = {
        "a": {"noise": {"hiss": "off"}},
        "b": {"sweep": {"link.frequency": ["1 GHz", "2 GHz"], "noise.hiss.sir": [7]}},
        "c": "off",
    }
    scenario = BASE | {"cases": cases, "sweep": {"noise.hiss.sir": ["10 dB", "30 dB"]}}
    found = points(scenario)
    assert list(found) == [("a", 10, 2450e6), ("a", 30, 2450e6), ("b", 7, 1e9), ("b", 7, 2e9)]
    assert [list(own.noise) for own in found.values()] == [["lamp"]] * 2 + [["lamp", "hiss"]] * 2
    assert "no effect where that is off" in next(iter(sigsim.Scenario(scenario))).notes[0]


def test_off_and_on_in_a_sweep():
    found = points(BASE | {"sweep": {"receiver.blank": ["off", "6 dB"], "noise.hiss": ["on", "off"]}})
    assert {key[1:]: (own.receiver.blank, len(own.noise)) for key, own in found.items()} == {
        ("off", "on"): (None, 2),
        ("off", "off"): (None, 1),
        (6, "on"): (6, 2),
        (6, "off"): (6, 1),
    }
    assert sigsim.Scenario(BASE | {"sweep": {"receiver.blank": ["off", "6 dB"]}}).units == {
        "receiver.blank": "dB"
    }


def test_a_whole_sweep_can_be_switched_off():
    swept = sigsim.Scenario(BASE | {"sweep": {"signal.ebn0": [3, 4]}})
    assert [len(swept), len(swept.replace({"sweep": "off"}))] == [2, 1]


def test_a_key_that_is_set_holds_in_every_case():
    scenario = BASE | {"cases": CASES}
    for own in points(
        scenario, **{"link.rolloff": 0.5, "noise.lamp.sir": 3, "signal.ebn0": 1, "receiver.blank": 4}
    ).values():
        assert (own.link.rolloff, own.noise["lamp"].sir, own.signal.ebn0, own.receiver.blank) == (
            0.5,
            3,
            1,
            4,
        )
    one = points(
        scenario,
        **{"cases.plain.link.modulation": "8psk", "cases.v1.2": "off", "cases.as it is.noise.lamp": "off"},
    )
    assert [(own.link.modulation, own.link.frequency, list(own.noise)) for own in one.values()] == [
        ("qpsk", 2450e6, ["hiss"]),
        ("8psk", 2450e6, ["lamp"]),
    ]


def test_a_case_replaces_the_kind_of_target():
    scenario = BASE | {
        "target": {"ber": 1e-3, "c_over_i": 9},
        "cases": {"a": {"target": {"per": 0.1, "i_over_n": 0}}},
    }
    assert points(scenario)["a",].target.given("probability") == {"per": 0.1, "i_over_n": 0}


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"cases": {"a": {"noise": {"hss": "off"}}}}, r"cases\.a: noise\.hss: there is no such source.*hiss"),
        ({"cases": {"a": {"receiver": {"blnk": "off"}}}}, r"cases\.a: receiver\.blnk: unknown key.*blank"),
        ({"cases": {"a": {"reciever": {}}}}, r"cases\.a: reciever.*receiver"),
        ({"cases": {"a": {"link": {"rolloff": 0.3}}}}, r"cases\.a: link.*modulation"),
        (
            {"cases": {"a": {"noise": {"lamp": {"sir": 1, "power": "1 mW"}}}}},
            r"cases\.a: noise\.lamp.*exactly one",
        ),
        ({"cases": {"a": {"run.waveform": True, "run": {"waveform": False}}}}, "given twice"),
        ({"cases": {"a": "off"}}, "no case that is on"),
        ({"cases": [{"link": QPSK}]}, "a name of its own"),
        ({"sweep": {"noise.hss": ["on", "off"]}}, "no such source"),
        ({"sweep": {"receiver.blnk": ["off"]}}, "unknown key"),
    ],
)
def test_refusals(more, words):
    with pytest.raises(sigsim.InputError, match=words):
        sigsim.Scenario(BASE | more)


KEYS = st.sampled_from(
    ["link", "signal", "noise", "lamp", "receiver", "blank", "sir", "sweep", "cases", "a", "noise.lamp", ""]
)
VALUES = st.recursive(
    st.sampled_from(["off", "on", 3, [], ["off", 3]]), lambda own: st.dictionaries(KEYS, own, max_size=3)
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(VALUES, st.lists(KEYS, min_size=1, max_size=4), VALUES)
def test_any_case_and_any_change_gives_points_or_a_refusal(case, steps, value):
    try:
        assert len(sigsim.Scenario(BASE | {"cases": {"a": case}}).replace({".".join(steps): value})) >= 1
    except sigsim.InputError as error:
        assert str(error).startswith("scenario: ")


@pytest.mark.slow
def test_cases_label_every_table_and_figure(cli):
    Path("s.toml").write_text(
        tomli_w.dumps(BASE | {"cases": CASES, "sweep": {"noise.lamp.index": [0.01, 0.1]}})
    )
    done = cli("run", "s.toml", "--out", "o")
    assert all(name in done.stdout and name in cli("run", "s.toml", "--dry-run").stdout for name in CASES)
    stored = json.loads(Path("o/results.json").read_text("utf-8"))["points"]
    assert (stored[2]["case"], stored[2]["parameters"]) == ("plain", {"noise.lamp.index": 0.01})
    with Path("o/results.csv").open(encoding="utf-8-sig") as file:
        assert [row["case"] for row in csv.DictReader(file)][::2] == list(CASES)
    axes = sigsim.Results.load("o").plot()
    assert set(CASES) <= {text.get_text() for text in axes.get_legend().get_texts()}
    assert cli("run", "s.toml", "--out", "p", "--set", "cases=off").exit_code == 0
    assert cli("report", "o", "p", "--out", "both").exit_code == 0


@pytest.mark.parametrize("work", [sigsim.run, lambda scenario: sigsim.solve(scenario, "noise.tone.sir")])
def test_a_refusal_names_its_case_and_its_point(work):
    scenario = tables(QPSK | {"frequency": "433 MHz"}, 10, tone={"kind": "carrier", "sir": 20}) | {
        "target": {"ber": 1e-3},
        "cases": {"far": {"sweep": {"noise.tone.frequency": ["433 MHz", "463.5 MHz"]}}},
    }
    with pytest.raises(sigsim.InputError, match=r"cases\.far: .* at noise\.tone\.frequency = 463\.5 MHz\.$"):
        work(scenario)


def test_a_case_says_which_keys_of_the_link_it_loses():
    link = {"modulation": "qpsk", "symbol_rate": 2e5, "frequency": 1e8}
    cases = {"slip": {"link.modulation": "bpsk"}, "whole": {"link": link, "signal": {"esn0": 3}}}
    scenario = tables(link, 10) | {"cases": cases, "sweep": {"link.frequency": [2e8]}}
    slip, whole = (variant.notes for variant in sigsim.Scenario(scenario))
    assert whole == () and slip[0].startswith("Warning") and "have link.symbol_rate. " in slip[0]


def test_solving_for_a_source_that_a_case_switches_off_names_the_remedy():
    with pytest.raises(sigsim.InputError, match=r"its source is off here.* --set cases\.plain=off"):
        sigsim.solve(BASE | {"cases": CASES, "target": {"c_over_i": 5}}, "noise.hiss.sir")


def test_figures_of_one_point_name_it_and_no_line_joins_two_cases(cli):
    Path("s.toml").write_text(tomli_w.dumps(tables(QPSK, 3, 2e4) | {"cases": {"first": {}, "second": {}}}))
    done = cli("run", "s.toml", "--out", "o", "--workers", "1")
    assert "at every point" in done.stdout and "came from" not in done.stderr
    results = sigsim.Results.load("o")
    closer = [own for section in run_page.sections(results)[1:] for own in section.pictures]
    assert closer and {own.axes.get_title() for own in closer} == {"case = first"}
    drawn = [line for line in results.plot().lines if line.get_linestyle() != "None"]
    assert drawn and all(np.ptp(line.get_xydata()[:, 0]) < 0.5 for line in drawn)
