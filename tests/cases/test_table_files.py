"""Tables from instruments and spreadsheets, each through the command, against its right result."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import sigsim

HERE = Path(__file__).parent / "files"
RADIATED, CONDUCTED = "--limit cispr32-b-radiated", "--limit cispr32-b-conducted"
ANALYSER = f"{RADIATED} --antenna-factor 0 --detector peak"


@pytest.fixture
def run(cli):
    shutil.copytree(HERE, Path.cwd(), dirs_exist_ok=True)

    def result(command, status=0):
        done = cli(*command.split(), "--json")
        assert done.exit_code == status, done.stdout + done.stderr
        return done.stderr + done.stdout if status == 2 else json.loads(done.stdout)

    return result


@pytest.mark.parametrize(
    ("command", "verdict", "margin", "frequency", "said"),
    [
        (f"flat_trace.csv {RADIATED} --antenna-factor af_log.csv", "fail", -2, 173.2e6, "logarithm"),
        (
            f"flat_trace.csv {RADIATED} --antenna-factor af_small_mhz.csv --frequency-unit MHz",
            "pass",
            3,
            1e9,
            "",
        ),
        (
            f"flat_trace.csv {RADIATED} --antenna-factor 0 --cable-loss cable_ena.csv",
            "pass",
            19.3,
            173.2e6,
            "S21",
        ),
        (f"fieldfox_sa.csv {ANALYSER}", "inconclusive", -16.99, 100e6, ""),
        (f"wsm.csv {ANALYSER}", "inconclusive", -16.99, 100e6, "RF level (%)"),
        (f"pyqtgraph.csv {ANALYSER} --unit dBm", "inconclusive", -16.99, 100e6, "y0001"),
        (f"anritsu.spa {ANALYSER} --unit dBm", "inconclusive", -16.99, 100e6, ""),
        (f"rtl_power.csv {ANALYSER} --unit dBm", "inconclusive", -56.99, 103e6, "uncalibrated"),
        (f"two_sheets.xlsx {RADIATED}", "fail", -15, 100e6, ""),
        ("trace_over.csv --limit limit_start_stop.csv", "fail", -3, 200e6, ""),
        (f"trace_with_limit_column.csv {RADIATED}", "pass", 4, 100e6, "QP Limit"),
        (f"final_results.csv {RADIATED}", "pass", 4, 100e6, "Limit, Corr."),
        ("conducted.csv --limit limit_japanese.csv", "pass", 4, 0.5e6, "Shift JIS"),
        (f"trace_mittelwert.csv {CONDUCTED} --detector quasi-peak", "fail", -3, 0.5e6, ""),
        (f"trace_detector_per_row.csv {CONDUCTED} --detector quasi-peak", "fail", -2, 0.5e6, ""),
        (f"trace_gbk.csv {RADIATED}", "pass", 4, 100e6, "GBK"),
    ],
)
def test_verdicts(run, command, verdict, margin, frequency, said):
    found = run(f"comply {command}", int(verdict == "fail"))
    worst = min(
        (row for trace in found["traces"] for row in trace["worst"]), key=lambda row: row["margin_db"]
    )
    assert (found["verdict"], worst["frequency"]) == (verdict, frequency)
    assert found["margin_db"] == pytest.approx(margin, abs=0.006)
    assert said in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("fieldfox_sa.csv", [98]),
        ("wsm.csv", [98]),
        ("pyqtgraph.csv", [98, 98]),
        ("anritsu.spa", [98]),
        ("rtl_power.csv", [40]),
    ],
)
def test_every_point_is_read(name, sizes):
    assert [trace.frequencies.size for trace in sigsim.read_traces(HERE / name)] == sizes


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"comply flat_trace.csv {RADIATED} --antenna-factor af_magnetic.csv", "51.5 dB apart"),
        ("limit pattern_gap.toml", "empty cell"),
        ("run loss_negative.toml --dry-run", "negative loss"),
    ],
)
def test_refusals(run, command, cause):
    assert cause in run(command, 2)


def test_a_quoted_percent_sign_scales_nothing(run):
    assert sigsim.read_apd(HERE / "literal_percent.xlsx").shares == pytest.approx([0.9, 0.3, 0.01, 0.001])
    assert run("measure literal_percent.xlsx")["rms_db"] == pytest.approx(21.74, abs=0.006)


def test_an_apd_in_gbk():
    assert sigsim.read_apd(HERE / "apd_gbk.csv").unit == "dBµV"


def test_patterns(run):
    assert run("limit pattern_row.toml")["exact"]["aggregate"] == pytest.approx(40.50, abs=0.006)
    # Each 2.5° of the half circle, at the gain of the nearest of the table's angles.
    gains = np.repeat([0, -1, -3, -10, -20, -25], [1, 2, 2, 16, 33, 18]).tolist()
    study = {
        "wanted": "54 dBuV/m",
        "protection_ratio": 20,
        "density": 1e-3,
        "factors": {"P1": {"pattern": gains}},
    }
    found = run("limit pattern_uneven.toml")
    assert found["exact"] == pytest.approx(sigsim.derive_limits(study)["exact"], abs=1e-6)
    assert "weighted by the angle" in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("command", "names", "last", "said"),
    [
        ("services_german.toml", ["UKW", "DAB"], 14.28, "thousands"),
        ("--density 1e-3 --services services_hash.csv", ["#1 FM", "TV"], 34.86, ""),
        ("--density 1e-3 --services services_remarks.csv", ["FM"], 11.86, "Remarks"),
        ("--density 1e-3 --services services_gbk.csv", ["调频广播"], 11.86, "GBK"),
    ],
)
def test_services(run, command, names, last, said):
    found = run(f"limit {command}")
    assert [service["name"] for service in found["services"]] == names
    assert found["line"][-1]["level"] == pytest.approx(last, abs=0.006)
    assert said in " ".join(found["notes"])
