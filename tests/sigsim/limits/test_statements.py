"""What a trace, a limit or a correction states is honoured, or stands in the way of a pass."""

import numpy as np
import pytest

import sigsim
from sigsim.errors import InputError
from sigsim.report.comply_page import tables
from tests.sigsim.limits.test_verdicts import CONDUCTED, RADIATED, flat, judge, outcome
from tests.workbooks import WRITERS, write_workbook

__all__ = ["judge"]
FIELD = "Frequency (MHz),QP (dBuV/m)\n30,20\n100,26\n900,20\n"
VOLTS = "Frequency (MHz),QP (dBuV)\n50,10\n173.2,12\n500,10\n"


def cells(text):
    return [[float(c) if c.isdigit() else c or None for c in row.split(",")] for row in text.splitlines()]


@pytest.fixture(params=WRITERS)
def judge_sheets(request, tmp_path):
    def found(sheets, limit=RADIATED):
        rows = {name: cells(text) for name, text in sheets.items()}
        return sigsim.comply(write_workbook(tmp_path / f"a{request.param}", rows), limit)

    return found


@pytest.mark.parametrize(
    "text",
    [
        "MHz,Peak (dBuV/m),QP (dBuV/m),Pol\n100,33,27,H\n100,45,,V\n200,22,20,V\n",
        "MHz,Peak (dBuV/m),QP (dBuV/m)\n100,33,27\n100,45,\n200,22,20\n",
        "MHz,Peak (dBuV/m),QP (dBuV/m),Unit\n100,33,27,first\n100.02,45,,second\n200,22,20,first\n",
        "MHz,Level (dBuV/m),Detector,EUT\n100,27,QP,A\n100,45,PK,B\n200,20,QP,B\n",
        "MHz,Peak + (dBuV/m),QP + (dBuV/m),Peak - (dBuV/m)\n100,33,27,45\n200,20,20,20\n",
        "MHz,Peak (dBuV/m),QP (dBuV/m),Peak V (dBuV/m)\n100,33,27,45\n200,20,20,20\n",
        "MHz,Peak (dBuV/m),QP (dBuV/m),Peak (dBuV/m)\n100,33,27,45\n200,20,20,20\n",
        "MHz,QP lamp A (dBuV/m),Peak lamp B (dBuV/m)\n100,27,45\n200,20,20\n",
        "MHz,QP (dBuV/m) X axis,Peak (dBuV/m) Y axis\n100,27,45\n200,20,20\n",
        "Horizontal\nMHz,QP (dBuV/m)\n100,27\n200,20\nVertical\nMHz,Peak (dBuV/m)\n100,45\n200,20\n",
        "Lamp 1\nMHz,QP (dBuV/m)\n100,27\n200,20\nLamp 2\nMHz,Peak (dBuV/m)\n100,45\n200,20\n",
        "Polarization,H\nMHz,QP (dBuV/m)\n100,27\n200,20\nPolarization,V\nMHz,Peak (dBuV/m)\n100,45\n200,20\n",
        "MHz,Peak V (dBuV/m)\n100,45\n200,20\nMHz,QP (dBuV/m),Pol\n100,27,H\n200,20,V\n",
        "H,,V,\nMHz,QP (dBuV/m),MHz,Peak (dBuV/m)\n100,27,100,45\n200,20,200,20\n",
        ",H,,V,\nFrequency,Peak,QP,Peak,QP\nMHz,dBuV/m,dBuV/m,dBuV/m,dBuV/m\n30,20,18,20,18\n100,33,25,45,\n",
    ],
)
def test_a_reading_of_another_thing_clears_nothing(judge, text):
    assert outcome(judge(text, RADIATED)) == ("inconclusive", -15)


@pytest.mark.parametrize(
    "text",
    [
        "MHz,Peak (dBuV/m),QP (dBuV/m),Pol\n100,33,25,H\n100,45,27,V\n200,22,,V\n",
        "MHz,MaxPeak [dB(uV/m)],Final Quasi-Peak Level [dB(uV/m)]\n100,45,27\n200,22,20\n",
        "MHz,PK+ (dBuV/m),QPK (dBuV/m)\n100,45,27\n200,22,20\n",
        "MHz,Peak H (dBuV/m),QP H (dBuV/m),Peak V (dBuV/m),QP V (dBuV/m)\n100,45,27,45,26\n200,22,20,22,20\n",
        "MHz,水平峰值(dBuV/m),水平准峰值(dBuV/m)\n100,45,27\n200,22,20\n",
        "MHz,尖頭値(dBuV/m),準尖頭値(dBuV/m)\n100,45,27\n200,22,20\n",
        "MHz,Spitzenwert (dBuV/m),Quasispitzenwert (dBuV/m)\n100,45,27\n200,22,20\n",
        "MHz,Пиковое значение (дБмкВ/м),Квазипиковое значение (дБмкВ/м)\n100,45,27\n200,22,20\n",
        "No.,MHz,Level (dBuV/m),Detector,Result\n1,100,45,PK,over\n2,100,27,QP,pass\n3,200,20,QP,pass\n",
        "ACME lamp\nMHz,Peak (dBuV/m)\n100,45\n200,20\nFinal results\nMHz,QP (dBuV/m),Pol\n100,27,H\n200,20,V\n",
    ],
)
def test_a_reading_of_the_same_thing_clears_a_prescan_and_says_so(judge, text):
    found = judge(text, RADIATED)
    assert outcome(found) == ("pass", 3)
    assert any(own["cleared_by"] for own in found.summary()["traces"])
    assert "inconclusive alone, but cleared by" in str([table.title for table in tables(found)])


def test_sheets_and_merged_headings(judge_sheets):
    peak, quasi_peak = flat("dBuV/m", [100, 200], Peak=45), flat("dBuV/m", [100, 200], QP=27)
    assert judge_sheets({"Unit 1": quasi_peak, "Unit 2": peak}).verdict == "inconclusive"
    assert judge_sheets({"Pre-scan": peak, "Final": quasi_peak}).verdict == "pass"
    merged = "Frequency (MHz),Horizontal,,Vertical,\n" + ",Peak (dBuV/m),QP (dBuV/m)" * 2
    merged += "\n30,20,18,20,18\n100,33,25,40,{}\n900,20,18,20,18\n"
    assert outcome(judge_sheets({"S": merged.format("")})) == ("inconclusive", -10)
    assert outcome(judge_sheets({"S": merged.format(28)})) == ("pass", 2)


@pytest.mark.parametrize(
    "text",
    [
        "EUT,lamp,Distance,30 m\n" + FIELD,
        "EUT: lamp  Distance: 30 m  Height: 1.5 m\n" + FIELD,
        "Antenna distance: 30 meters\n" + FIELD,
        "Distance (ft),98.43\n" + FIELD,
        "Limit distance,10 m\nTest distance,30,m\n" + FIELD,
        "Radiated emission at 30 m\n" + FIELD,
        "EUT,Distance (m),Operator\nlamp,30,A\n" + FIELD,
        "Distance,m,30\n" + FIELD,
        "측정 거리: 30 m\n" + FIELD,
        FIELD + "\nDistance: 30 m\n",
        FIELD + "# Distance = 30m\n",
        FIELD.replace("QP", "QP at 30 m"),
        FIELD.replace("QP", "QP_30m"),
        FIELD.replace("/m", "/m @ 30 m"),
        "MHz,QP (dBuV/m),,Distance,30 m\n30,20,,RBW,120 kHz\n100,26,,,\n900,20,,,\n",
        "MHz,QP (dBuV/m),,RBW,120 kHz\n30,20,,Distance,30 m\n100,26,,,\n900,20,,,\n",
        "MHz,QP (dBuV/m),Distance\n30,20,3 metres\n100,26,30 metres\n900,20,30 metres\n",
        "MHz,QP 3 m (dBuV/m),QP 30 m (dBuV/m)\n30,20,20\n100,22,26\n",
    ],
)
def test_a_distance_is_found_wherever_it_is_stated(judge, text):
    assert outcome(judge(text, RADIATED)) == ("fail", -5.54)


def test_distances_in_workbooks(judge_sheets):
    assert outcome(judge_sheets({"Setup": "EUT,x\nDistance,30 m", "Data": FIELD})) == ("fail", -5.54)
    found = judge_sheets({"3 m": FIELD, "30 m": FIELD})
    assert [round(m.margins_db.min(), 2) for m in found.margins] == [14, -5.54]


@pytest.mark.parametrize(
    "text",
    [
        "Site,3m chamber\n" + FIELD,
        "Distance: 3 m\n" + FIELD + "Distance: 30 m\n",
        "Distance: 3 m / 10 m\n" + FIELD,
    ],
)
def test_an_unclear_distance_must_be_given(judge, text):
    with pytest.raises(InputError, match="Give --distance"):
        judge(text, RADIATED)
    assert outcome(judge(text, RADIATED, distance=10)) == ("pass", 4)


@pytest.mark.parametrize(
    "row",
    [
        "Antenna height,1.5 m",
        "Cable: 5 m",
        "Antenna at 2 m height",
        "Distance,0",
        "Site,10 m chamber",
        "Sweep,5 ms",
    ],
)
def test_other_lengths_are_no_distance(judge, row):
    assert outcome(judge(f"{row}\n{FIELD}", RADIATED)) == ("pass", 4)


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        *((name, "fail") for name in ("QP N 10dB Att", "QP 10 dB att", "QP (no limiter)", "QP diff mode")),
        *(
            (name, "inconclusive")
            for name in ("QP Spec A", "QP vs limit", "QP EN55032 lamp 2", "QP with mask")
        ),
        *(
            (name, "pass")
            for name in ("规格 QP", "QP 규격", "QP Limit", "EN55032 B QP", "FCC Part 15B Class B 10m QP")
        ),
    ],
)
def test_a_failing_trace_is_not_dropped_for_its_name(judge, name, verdict):
    text = f"MHz,QP H (dBuV/m),{name} (dBuV/m)\n30,20,21\n100,22,36\n900,20,23\n"
    assert judge(text, RADIATED).verdict == verdict


def test_other_columns_that_are_set_aside(judge):
    text = "MHz,QP H (dBuV/m),{}\n30,20,40\n100,22,40\n900,20,47\n"
    assert judge(text.format("Customer limit (dBuV/m)"), RADIATED).verdict == "pass"
    assert judge(text.format("QP Corr. (dB)"), RADIATED).verdict == "pass"
    assert judge(text.format("QP V (dB)"), RADIATED).verdict == "inconclusive"
    assert judge(text.format("QP V preamp"), RADIATED).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("flag", "heading", "value"),
    [
        ("antenna_factor", "AF (1/m)", 10),
        ("antenna_factor", "Factor [m^-1]", 10),
        ("antenna_factor", "AF with preamp (dB)", 20),
    ],
)
def test_an_antenna_factor_in_its_own_unit(judge, flag, heading, value):
    table = f"MHz,{heading}\n30,{value}\n1000,{value}\n"
    assert outcome(judge(VOLTS, RADIATED, **{flag: table})) == ("fail", -2)


@pytest.mark.parametrize(
    ("flag", "head"),
    [
        *(
            ("antenna_factor", f"MHz,{name}")
            for name in (
                "Magnetic antenna factor (dB)",
                "Antenna gain (dB)",
                "AF (linear)",
                "Cable loss (dB)",
                "VSWR",
                "Gain (dBd)",
            )
        ),
        *(
            ("cable_loss", f"MHz,{name}")
            for name in (
                "Preamp gain (dB)",
                "Attenuation (dB/100m)",
                "Loss (dB/m)",
                "Loss per 100 ft (dB)",
                "S21 (dB)",
                "Loss (Np)",
                "Return loss (dB)",
            )
        ),
        ("cable_loss", "Preamplifier gain\nMHz,dB"),
        ("cable_loss", "Unit,dB/100m\nMHz,Loss"),
    ],
)
def test_a_correction_of_another_kind_is_refused(judge, flag, head):
    with pytest.raises(InputError, match=rf"{flag}\.csv: it"):
        judge(VOLTS, RADIATED, **{"antenna_factor": 15, flag: f"{head}\n30,5\n1000,5\n"})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Detector,Peak\nTrace Mode,Min Hold\nMHz,Level (dBuV)\n1,40\n2,40\n", "lowest"),
        ("MHz,Peak MinHold (dBuV)\n1,40\n2,40\n", "lowest"),
        ("Detector,Peak\nTrace Type,Trace Average\nMHz,Level (dBuV)\n1,40\n2,40\n", "averaged"),
        ("MHz,QP (dBuV),AV (dBuV)\n0.6,50,40\n2,,40\n10,,40\n30,40,30\n", "not judged at 2 MHz to 10 MHz"),
        ("MHz,QP (dBuV),Status\n1,40,OK\n2,40,OVERLOAD\n", "at 2 MHz"),
        ("MHz,QP (dBuV),Status\n1,40,OK\n2,40,E17\n", "E17"),
        ("MHz,QP (dBuV),Comment\n1,40,\n2,40,IF ovld\n", "at 2 MHz"),
        ("MHz,QP (dBuV),Overload\n1,40,no\n2,40,yes\n", "at 2 MHz"),
        ("Overload,Yes\nMHz,QP (dBuV)\n1,40\n2,40\n", "Overload Yes"),
    ],
)
def test_readings_that_may_be_too_low(judge, text, said):
    found = judge(text, CONDUCTED)
    assert found.verdict == "inconclusive" and said in str(found.open_questions)


@pytest.mark.parametrize(
    "text",
    [
        "MHz,Peak Max Hold (dBuV),Peak Min Hold (dBuV)\n1,40,20\n2,40,20\n",
        "MHz,+Peak (dBuV),-Peak (dBuV)\n1,40,20\n2,40,20\n",
        "Overload,No\nMHz,QP (dBuV),Status,Overload\n1,40,PASS,no\n2,40,OK,no\n",
        "Overload check: passed\nMHz,QP (dBuV),Remark\n1,40,no overload\n2,40,\n",
    ],
)
def test_sound_readings_pass(judge, text):
    assert outcome(judge(text, CONDUCTED)) == ("pass", 16)


@pytest.mark.parametrize("name", ["-Peak", "Minimum peak", "PK-"])
def test_a_negative_peak_bounds_nothing(judge, name):
    with pytest.raises(InputError, match="holds min-peak"):
        judge(f"MHz,{name} (dBuV)\n1,40\n2,40\n", CONDUCTED)


def test_a_hole_in_a_sweep(judge):
    def sweep(hole):
        rows = (f"{f:.2f},{'' if n in hole else 40},30\n" for n, f in enumerate(np.linspace(1, 10, 91)))
        return "MHz,QP (dBuV),AV (dBuV)\n" + "".join(rows)

    assert [judge(sweep(hole), CONDUCTED).verdict for hole in ([], [30])] == ["pass", "inconclusive"]
    other_steps = flat("dBuV", np.linspace(1, 10, 61), QP=45) + flat("dBuV", np.linspace(1, 10, 91), Peak=45)
    assert judge(other_steps + flat("dBuV", np.linspace(1, 10, 71), AV=30), CONDUCTED).verdict == "pass"


def test_a_stated_impedance(judge):
    text = "MHz,QP (dBm),AV (dBm)\n0.6,-52,-70\n2,-70,-80\n"
    for row in (
        "Input impedance,75 Ohm",
        "Input Z,75,Ohm",
        "EUT,x,Impedance (Ω),75",
        "Z0 = 75 Ω",
    ):
        assert outcome(judge(f"{row}\n{text}", CONDUCTED)) == ("fail", -0.75)
    assert outcome(judge(f"LISN,50 ohm / 50 uH\n{text}", CONDUCTED)) == ("pass", 1.01)
    with pytest.raises(InputError, match="impedance is unclear"):
        judge(f"Adapter,75 ohm\n{text}", CONDUCTED)


@pytest.mark.parametrize(
    ("limit", "margin"),
    [
        ("Frequency range (MHz),QP (dBuV/m)\n87.5-108,32\n174-230,36\n", -1),
        ("Frequency (MHz),Limit (uV/m)\n30 to 88,100\n88 to 120,150\n", 10.52),
        ("QP (dBuV/m);Frequenz (MHz)\n32;87,5 – 108\n36;174 bis 230\n", -1),
        ("Band,QP (dBuV/m)\n87.5 MHz - 108 MHz,32\n174~230 MHz,36\n", -1),
        ("Frequency,QP\nMHz,dBuV/m\n87.5-108,32\n", -1),
        ("MHz,QP (dBuV/m)\n10 to 100,60 to 32\n174 to 230,36\n", -1),
        (
            "Start (MHz),Stop (MHz),QP start (dBuV/m),QP stop (dBuV/m),Detector,Bandwidth,Distance,Service\n"
            "87.5,108,32,32,QP,120 kHz,3 m,FM\n174,230,36,38,QP,120 kHz,10 m,DAB 174-230\n",
            -1,
        ),
    ],
)
def test_a_range_in_one_cell(judge, limit, margin):
    assert outcome(judge("MHz,QP (dBuV/m)\n50,20\n100,33\n150,60\n200,30\n", limit))[1] == margin


def test_a_range_without_an_end_or_a_level(judge):
    with pytest.raises(InputError, match="row 1 has NaN"):
        judge(FIELD, "Frequency (MHz),Limit (uV/m)\n30-88,#DIV/0!\n88-960,500\n")
    with pytest.raises(InputError, match="'Above 960' in row 3 is no range"):
        judge(FIELD, "Frequency (MHz),Limit (uV/m)\n30-960,100\nAbove 960,500\n")
