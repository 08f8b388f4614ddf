import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from sigsim.errors import InputError
from sigsim.limits.catalogue import limit_named
from sigsim.limits.compliance import comply
from sigsim.limits.line_file import write_limit_line
from tests.twins import shared_file


@pytest.mark.parametrize(
    ("name", "frequency", "level", "detector", "bandwidth"),
    [
        ("cispr32-class-a", 30e6, 40, "quasi-peak", 120e3),
        ("CISPR 32 class B conducted", (150e3 * 500e3) ** 0.5, 61, "quasi-peak", 9e3),
        ("fcc15.107-a", 500e3, 73, "quasi-peak", 9e3),
        ("fcc-15.109-b", 216e6, 43.5, "quasi-peak", 120e3),
        ("fcc15-a-radiated", 2e9, 49.5, "average", 1e6),
        ("japan-low-power", 322e6, 30.9, None, 120e3),
    ],
)
def test_built_in_limits(name, frequency, level, detector, bandwidth):
    found = limit_named(name).at(frequency)
    assert (round(found.level_db, 1), found.detector, found.bandwidth) == (level, detector, bandwidth)


def test_own_limit(tmp_path):
    rows = [
        {"start": 1e6, "stop": 2e6, "level": 40.0, "service": "AM"},
        {"start": 2e6, "stop": 3e6, "level": 30.0, "service": "HF"},
    ]
    write_limit_line(tmp_path / "own.csv", rows, "dBµV/m")
    line = limit_named("own.csv", tmp_path)
    assert [line.at(f).level_db for f in (1e6, 1.9e6, 2e6, 3e6)] == [40, 40, 30, 30]
    with pytest.raises(InputError, match="1 MHz to 3 MHz"):
        line.at(4e6)


def test_receiver_scan_against_class_b():
    path = shared_file("recordings/spectrum/ESRP7_test_2.DAT")
    rows = [row.split(";")[:2] for row in path.read_text("latin-1").splitlines() if row[:1].isdigit()]
    peak, average, quasi_peak = np.array(rows, float).reshape(3, -1, 2)
    f = peak[:, 0]
    limit = np.where(f > 5e6, 60, np.maximum(56, 66 - 10 * np.log(f / 150e3) / np.log(500 / 150)))
    found = comply(path, "cispr32-b")
    expected = [limit - peak[:, 1], limit - 10 - average[:, 1], limit - quasi_peak[:, 1]]
    np.testing.assert_allclose([m.margins_db for m in found.margins], expected, atol=1e-6)
    assert [m.prescan for m in found.margins] == [True, False, False]


def test_corrections_detectors_and_refusals(cli):
    Path("t.csv").write_text("Frequency (MHz),Level (dBm)\n50,-90\n100,-75\n300,-90\n")
    Path("af.csv").write_text("Frequency (MHz),AF (dB/m)\n50,10\n350,16\n")
    Path("short.csv").write_text("Frequency (MHz),AF (dB/m)\n60,10\n350,16\n")
    base = ("comply", "t.csv", "--limit", "cispr32-b")
    assert "--detector" in cli(*base).stderr
    assert "--antenna-factor" in cli(*base, "--detector", "qp").stderr
    assert "extrapolated" in cli(*base, "--detector", "qp", "--antenna-factor", "short.csv").stderr
    base += ("--antenna-factor", "af.csv", "--cable-loss", "2dB", "--distance", "3m", "--json")
    result = cli(*base, "--detector", "qp", "--out", "out")
    assert result.exit_code == 1 and Path("out/comply.html").exists()
    assert json.loads(result.stdout)["margin_db"] == pytest.approx(30 - (31.99 + 11 + 2 - 10), abs=0.01)
    assert json.loads(cli(*base, "--detector", "peak").stdout)["verdict"] == "inconclusive"
    assert cli(*base, "--detector", "average").exit_code == 2


def test_limits_at_10_m():
    at_10_m = runpy.run_path(str(Path(__file__).parents[3] / "examples/limits_at_10_m.py"))["at_10_m"]
    microvolts = {
        ("japan-low-power", 150e3): 500 * 0.3**2,
        ("japan-receiver", 1e9): (45 * 4e-9) ** 0.5 / 10 * 1e6,
        ("japan-inductive", 1e6): 15 * 47.71 / 10,
        ("japan-ism", 1e9): 300,
        ("cispr32-b-conducted", 20e6): 60 * (1000 / 50) / 10,
    }
    for case, field in microvolts.items():
        assert at_10_m(*case) == pytest.approx(20 * np.log10(field), abs=0.02)


def test_prescan_includes_the_last_frequency_of_the_quasi_peak_line(tmp_path):
    (tmp_path / "t.csv").write_text("Frequency (MHz),Peak (dBuV/m)\n500,20\n1000,60\n2000,20\n")
    assert comply(tmp_path / "t.csv", "fcc15-b").verdict == "inconclusive"
