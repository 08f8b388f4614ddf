"""PASS means that everything was judged and met."""

import csv
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sigsim
from sigsim.errors import InputError
from sigsim.limits.catalogue import built_in_limits
from tests.twins import shared_file
from tests.workbooks import WRITERS, write_workbook

CONDUCTED, RADIATED = "cispr32-b-conducted", "cispr32-b-radiated"


@pytest.fixture
def judge(tmp_path):
    def saved(name, text):
        if not isinstance(text, str) or "\n" not in text:
            return text
        (tmp_path / name).write_text(text, "utf-8")
        return str(tmp_path / name)

    def found(trace, limit, **options):
        options = {key: saved(f"{key}.csv", value) for key, value in options.items()}
        return sigsim.comply(saved("trace.csv", trace), saved("limit.csv", limit), **options)

    return found


def flat(unit, frequencies, **levels):
    """A table of flat traces, with frequencies in MHz."""
    head = ",".join(f"{name.replace('_', ' ')} ({unit})" for name in levels)
    return f"Frequency (MHz),{head}\n" + "".join(
        f"{f},{','.join(map(str, levels.values()))}\n" for f in frequencies
    )


def outcome(found):
    return found.verdict, round(found.summary()["margin_db"], 2)


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ({"QP": 50}, ("inconclusive", -4)),
        ({"Peak": 50}, ("inconclusive", -4)),
        ({"QP": 45}, ("pass", 11)),
        ({"QP": 50, "AV": 45}, ("pass", 1)),
        ({"Peak": 60, "QP": 45}, ("pass", 11)),
        ({"Peak": 60, "QP": 50}, ("inconclusive", -4)),
        ({"Peak": 60, "AV": 40}, ("inconclusive", -4)),
        ({"AV": 40}, ("inconclusive", 6)),
        ({"QP": 40, "RMS": 39}, ("pass", 16)),
        ({"QP_L1": 50, "QP_N": 50, "AV_L1": 40}, ("inconclusive", -4)),
        ({"Phase_L1_QP": 57, "QP_N": 40}, ("fail", -1)),
    ],
)
def test_every_line_must_be_shown_to_be_met(judge, levels, expected):
    assert outcome(judge(flat("dBuV", [1, 2, 4], **levels), CONDUCTED)) == expected


@given(st.lists(st.integers(35, 70), min_size=3, max_size=3), st.sets(st.sampled_from([0, 1, 2]), min_size=1))
def test_no_choice_of_traces_contradicts_the_truth(tmp_path_factory, readings, shown):
    average, quasi_peak, _ = readings = sorted(readings)
    path = tmp_path_factory.getbasetemp() / "some.csv"
    path.write_text(flat("dBuV", [1, 2], **{("AV", "QP", "Peak")[n]: readings[n] for n in shown}))
    truth = "pass" if quasi_peak <= 56 and average <= 46 else "fail"
    assert sigsim.comply(path, CONDUCTED).verdict in (
        (truth,) if shown >= {0, 1} else (truth, "inconclusive")
    )


def test_an_average_above_the_quasi_peak_line_fails(judge):
    found = judge("MHz,Peak H (dBuV/m),AV V (dBuV/m)\n50,20,35\n100,20,20\n", RADIATED)
    assert outcome(found) == ("fail", -5)


def test_an_average_trace_that_stops_early_settles_only_its_part(judge):
    found = judge("MHz,QP (dBuV),AV (dBuV)\n1,50,40\n2,50,40\n4,50,\n", CONDUCTED)
    assert found.verdict == "inconclusive" and "at 4 MHz" in found.open_questions[0]


def test_a_list_of_final_results(judge):
    text = (
        "No.,Frequency,Reading,Factor,QuasiPeak,CAverage,Limit,Margin,Meas. Time,Bandwidth,Line\n"
        ",MHz,dBuV,dB,dBuV,dBuV,dBuV,dB,ms,kHz,\n"
        "1,4,62,-10,52,---,56,4,1000,9,N\n2,4,53,-10,---,43,46,3,1000,9,N\n3,1,50,-10,40,---,56,16,1000,9,L1\n"
    )
    found = judge(text, CONDUCTED)
    assert outcome(found) == ("pass", 3)
    assert {"column Reading", "column Factor", "column Limit"} <= set(found.left_out)


def test_readings_whose_corrections_were_never_added(judge):
    found = judge("MHz,QP Reading (dBuV),Corr. (dB)\n1,40,20\n2,40,20\n", CONDUCTED)
    assert found.verdict == "inconclusive" and "raw readings" in found.open_questions[0]


def test_rows_left_out_are_named(judge):
    found = judge("MHz,QP (dBuV)\n1,40\n#2,70\n3,40\n", CONDUCTED)
    assert found.verdict == "pass" and found.left_out[0].startswith("row 3,")


@pytest.mark.parametrize("suffix", WRITERS)
def test_sheets(tmp_path, suffix):
    def sheet(**levels):
        return [["MHz", *(f"{name} (dBuV)" for name in levels)], *([f, *levels.values()] for f in (1, 2, 4))]

    def judged(sheets, hidden=(), **options):
        return sigsim.comply(write_workbook(tmp_path / f"a{suffix}", sheets, hidden), CONDUCTED, **options)

    good = {"Cover": [["Operator", "A"], ["Site", 3]], "Limits": sheet(QP=56), "One": sheet(QP=50, AV=40)}
    found = judged(good)
    assert (
        outcome(found) == ("pass", 6)
        and "sheet Cover" in str(found.left_out)
        and "Limits" in str(found.left_out)
    )
    assert judged(good | {"Two": sheet(QP=57)}).verdict == "fail"
    assert judged(good | {"Two": sheet(QP=57)}, trace="one").verdict == "pass"
    assert judged(good | {"Two": sheet(QP=50)}).verdict == "inconclusive"
    assert judged(good | {"Two": sheet(QP=57)}, hidden=["Two"]).verdict == "inconclusive"
    assert judged(good | {"Two": [*sheet(QP=40), [5, "overload"], [6, 40]]}).verdict == "inconclusive"
    assert judged({"QP": sheet(Level=50), "Average": sheet(Level=40)}).verdict == "pass"


@pytest.mark.parametrize(
    "limit",
    [
        "Start (MHz),Stop (MHz),Peak (dBuV)\n1,2,50\n6,8,40\n",
        "Band,Peak (dBuV),To (kHz),From (kHz)\nSW,40,8000,6000\nMW,50,2000,1000\n",
        "f1 (MHz),f2 (MHz),Detector,Level start (dBuV),Level stop (dBuV)\n1,2,PK,50,50\n6,8,PK,40,40\n",
        "MHz,Peak (dBuV)\n1,50\n2,50\n\n6,40\n8,40\n",
        "MHz,Peak (dBuV)\n1,50\n2,50\n3,\n6,40\n8,40\n",
        "MHz,Peak (dBuV),Band\n1,50,MW\n2,50,MW\n6,40,SW\n8,40,SW\n",
    ],
)
def test_gaps_in_a_limit(judge, limit):
    found = judge("MHz,Peak (dBuV)\n1,45\n2,45\n3,90\n4,90\n6,38\n8,38\n", limit)
    assert outcome(found) == ("pass", 2)
    assert found.left_out == ("Peak at 3 MHz to 4 MHz, where the limit has no line",)


def test_what_a_limit_file_states(judge):
    trace = flat("dBuV/m", [10, 55, 100], QP=30)
    ramp = "MHz,QP (dBuV/m)\n10,60\n100,40\n"
    assert judge(trace, ramp).margins[0].limits_db[1] == pytest.approx(60 - 20 * math.log10(5.5))
    assert judge(trace, "Frequency Interpolation,Linear\n" + ramp).margins[0].limits_db[1] == pytest.approx(
        50, abs=0.001
    )
    assert outcome(judge(trace, "Distance: 30 m\n" + ramp, distance=3)) == ("pass", 30)
    sloped = "Start (MHz),Stop (MHz),QP start (dBuV/m),QP stop (dBuV/m)\n10,100,60,40\n"
    assert judge(trace, sloped).margins[0].limits_db == pytest.approx(judge(trace, ramp).margins[0].limits_db)
    assert "If it has gaps" in str(judge(trace, "MHz,QP (dBuV/m)\n10,60\n20,60\n80,40\n100,40\n").notes)
    with pytest.raises(InputError, match="names no detector"):
        judge(trace, "MHz,Un (dBuV/m),Deux (dBuV/m)\n10,60,50\n100,40,30\n")


@pytest.mark.parametrize(
    ("limit", "detector", "frequencies", "distance", "level"),
    [
        (RADIATED, "QP", [50, 100], 3, 40),
        (RADIATED, "QP", [50, 100], 5, 30 + 20 * math.log10(2)),
        (RADIATED, "Peak", [1000, 2000], 3, 70),
        ("cispr11-a-radiated", "QP", [50, 100], 10, 40),
        ("fcc15-209", "QP", [2, 20], 3, 20 * math.log10(30) + 40),
        ("fcc15-209", "QP", [30, 80], 3, 40),
    ],
)
def test_distances(judge, limit, detector, frequencies, distance, level):
    trace = flat("dBuV/m", frequencies, **{detector: 0})
    assert outcome(judge(trace, limit, distance=distance)) == ("pass", round(level, 2))
    assert outcome(judge(f"Distance (m),{distance}\n{trace}", limit)) == ("pass", round(level, 2))


def test_cispr_25_takes_peak_or_quasi_peak(judge):
    band = [0.15, 0.3]
    assert outcome(judge(flat("dBuV", band, Peak=65, AV=45), "CISPR 25 class 5")) == ("pass", 5)
    assert outcome(judge(flat("dBuV", band, QP=55, AV=45), "CISPR 25 class 5")) == ("pass", 2)
    assert judge(flat("dBuV", band, AV=45), "CISPR 25 class 5").verdict == "inconclusive"


def test_magnetic_levels(judge):
    electric = 20 * math.log10(30)
    magnetic = electric - 20 * math.log10(120 * math.pi)
    assert outcome(judge(flat("dBuA/m", [2, 20], QP=-30), "fcc15.209")) == ("pass", round(magnetic + 30, 2))
    volts = flat("dBuV", [2, 20], QP=10)
    for factor in ("-40 dBS/m", "MHz,AF dB(S/m)\n1,-40\n30,-40\n"):
        assert outcome(judge(volts, "fcc15.209", antenna_factor=factor)) == ("pass", round(magnetic + 30, 2))
        assert outcome(judge(volts, flat("dBuA/m", [1, 30], QP=-25), antenna_factor=factor)) == ("pass", 5)
    with pytest.raises(InputError, match="dB/m or dBS/m"):
        judge(volts, flat("dBuA/m", [1, 30], QP=-25), antenna_factor=-40)


def test_magnetic_levels_in_a_study_and_an_apd(tmp_path):
    def limit(wanted):
        study = {"wanted": wanted, "protection_ratio": 30, "density": 1e-3, "measurement": {"coupling": 20}}
        return sigsim.derive_limits(study)["worst_case"]

    def sir(unit, shift):
        (tmp_path / f"{shift}.csv").write_text(
            f"Level ({unit}),P\n{shift},1\n{10 + shift},0.3\n{20 + shift},0.01\n"
        )
        link = {"modulation": "qpsk", "frequency": "1 MHz", "symbol_rate": "9 kHz"}
        noise = {"a": {"kind": "apd", "path": str(tmp_path / f"{shift}.csv")}}
        tables = {
            "link": link,
            "signal": {"field_strength": "60 dBuV/m"},
            "noise": noise,
            "run": {"max_bits": 100},
        }
        return sigsim.run(tables, workers=1, view=False).points[0].sir_db["a"]

    assert limit("8.47 dBuA/m") == pytest.approx(limit("60 dBuV/m"), abs=0.01)
    assert sir("dBuA/m", -51.53) == pytest.approx(sir("dBuV/m", 0), abs=0.01)


NAMES = {
    ("CISPR 11", "group 1 A"): "cispr11-a",
    ("MIL-STD-461 CE102", "basic curve (28 V)"): "MIL-STD-461 CE102",
    ("MIL-STD-461 RE102", "fixed wing internal, 25 m or more"): "mil461-re102-large-aircraft",
    ("MIL-STD-461 RE102", "fixed wing internal, under 25 m"): "mil461-re102-small-aircraft",
    ("Japan low-power stations", ""): "japan-low-power",
    ("FCC 18.307", "induction cooking, ultrasonic"): "fcc18-cooking",
    ("FCC 18.307", "other consumer"): "fcc18-consumer",
}


def test_the_published_lines():
    with shared_file("reference/limit_lines.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    for row in rows:
        name = NAMES.get((row["standard"], row["class"]), f"{row['standard']} {row['class']}")
        name = "fcc18-lighting-" + name.split(", ")[1] if "RF lighting" in name else name
        line = sigsim.limit_named(name, prefer="radiated" if row["distance_m"] else "conducted")
        distance, detector = float(row["distance_m"] or 0) or None, row["detector"].replace("any", "") or None
        ends = np.array([row["level_start"], row["level_stop"]], float)
        ends = ends if row["unit"].startswith("dB") else 20 * np.log10(ends)
        # Inside the range, and clear of the other bands that overlap it.
        part = 0.3
        frequency = float(row["start_Hz"]) ** (1 - part) * float(row["stop_Hz"]) ** part
        value = line.tabulated_at(distance).at(frequency, detector)
        assert value.level_db == pytest.approx(ends @ [1 - part, part], abs=0.002), row
        assert (value.distance, "second-hand" in line.source) == (distance, "secondary" in row["sources"]), (
            row
        )


def test_the_listing(cli):
    listed = {own["name"]: own for own in json.loads(cli("comply", "--json").stdout)["limits"]}
    assert all(sigsim.limit_named(name).name == name for name in listed)
    assert listed["cispr25-5-conducted"]["second_hand"] and "gaps" in listed["cispr25-5-conducted"]["range"]
    assert not listed["fcc15-209"]["second_hand"]


def emitter_budget(limit, frequency, **keys):
    link = {"modulation": "qpsk", "frequency": frequency, "symbol_rate": "9 kHz"}
    source = {"kind": "carrier", "frequency": frequency, "limit": limit} | keys
    tables = {
        "link": link,
        "signal": {"field_strength": "60 dBuV/m"},
        "noise": {"a": source},
        "run": {"max_bits": 100},
    }
    return sigsim.run(tables, workers=1, view=False).points[0]


@pytest.mark.parametrize("name", [name for name, line in built_in_limits().items() if line.unit == "dBµV/m"])
def test_an_emitter_at_any_radiated_limit(name):
    line = built_in_limits()[name]
    frequency = 1e6 if name == "japan-inductive" else 100e6
    keys = {"detector": "peak"} if line.detectors == [None] else {}
    assert emitter_budget(name, frequency, **keys).sir_db["a"] == pytest.approx(
        60 - line.at(frequency).level_db, abs=0.1
    )


@pytest.mark.parametrize(
    ("limit", "frequency", "keys", "level"),
    [
        (RADIATED, 100e6, {"measuring_distance": 3}, 40),
        (RADIATED, 2.4e9, {"distance": 30}, 50 - 20),
        ("fcc15-209", 0.2e6, {}, 20 * math.log10(12)),
    ],
)
def test_an_emitter_at_the_distance_of_its_line(limit, frequency, keys, level):
    assert emitter_budget(limit, frequency, **keys).sir_db["a"] == pytest.approx(60 - level, abs=0.1)
