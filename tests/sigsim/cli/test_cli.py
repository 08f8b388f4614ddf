import csv
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import sigmf
import tomli_w

import sigsim
from sigsim.cli import progress
from sigsim.simulation.counting import chain
from tests import twins
from tests.helpers import LAMP, OFDM, OVEN, QPSK, tables


def write(scenario, name="s.toml"):
    Path(name).write_text(tomli_w.dumps(scenario), "utf-8")
    return name


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


def test_new_lists_writes_and_never_overwrites(cli):
    assert "neighbourhood" in cli("new").stdout
    assert cli("new", "class-a", "mine.toml").exit_code == 0
    again = cli("new", "oven", "mine.toml")
    assert (again.exit_code, Path("mine.toml").read_text("utf-8")) == (2, sigsim.template("class-a"))
    assert "'oven'" in cli("new", "ovn").stderr


def test_new_writes_the_scan_that_its_template_reads_but_never_over_one(cli):
    assert "made-up-scan.csv" in cli("new", "scan", "study/a.toml").stdout
    assert cli("run", "study/a.toml", "--dry-run", "--set", "link.spreading_factor=7").exit_code == 0
    Path("study/made-up-scan.csv").write_text("mine")
    assert "left as it is" in cli("new", "scan", "study/a.toml", "--force").stdout
    assert Path("study/made-up-scan.csv").read_text() == "mine"


def test_run_writes_the_same_points_everywhere(cli):
    field = OVEN | {"sir": 5, "placement": {"density": 1e-3}}
    scenario = tables(QPSK, 8, 4e4, run={"placements": 4}, **{"=1+1<b>$x^$": field}) | {
        "title": "<script>[red]"
    }
    done = cli("run", write(scenario | {"sweep": {"signal.ebn0": [4, 8]}}), "--json", "--out", "o")
    points = strict(done.stdout)["points"]
    stored = strict(Path("o/results.json").read_text())
    assert (done.exit_code, stored["format"], stored["seed"], stored["points"]) == (0, 1, 1, points)
    assert [point["parameters"] for point in points] == [{"signal.ebn0": 4}, {"signal.ebn0": 8}]
    rows = list(csv.DictReader(Path("o/results.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["placement.outage"]) for row in rows] == [
        point["placement"]["outage"] for point in points
    ]
    assert rows[0]["placement.source"].startswith("'=")
    page = Path("o/report.html").read_text("utf-8")
    assert page.count("<img") >= 6
    assert "<script>" not in page
    assert "<b>" not in page
    assert sigsim.Results.load("o").to_json() == Path("o/results.json").read_text()


def test_run_prints_a_table_and_keeps_earlier_results(cli):
    name = write(tables(QPSK, 6) | {"title": "[red]plain\x1b[2J"})
    first = cli("run", name)
    assert "[red]plain" in first.stdout
    assert "\x1b" not in first.stdout
    assert "2.39e-3" in first.stdout
    before = Path("s-results/results.json").read_text()
    assert cli("run", name, "--set", "signal.esn0=3 dB", "--set", "run.max_bits=1e4").exit_code == 0
    assert Path("s-results/earlier/1/results.json").read_text() == before
    assert sigsim.Results.load("s-results").points[0].esn0_db == 3


def test_exit_statuses(cli, monkeypatch):
    name = write(tables(QPSK, 6))
    bad = cli("run", name, "--set", "link.rollof=1", "--json")
    assert (bad.exit_code, "rolloff" in bad.stderr, "rolloff" in strict(bad.stdout)["error"]) == (
        2,
        True,
        True,
    )
    assert cli("run", "missing.toml").exit_code == 2
    assert cli("run", name, "--out", f"{name}/inside").exit_code == 2
    assert cli("run", name, "--dry-run").exit_code == 0
    assert sorted(path.name for path in Path().iterdir()) == [name]
    monkeypatch.setattr(chain, "add_gaussian", lambda *arguments: None)
    assert cli("run", name).exit_code == 1

    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(chain, "add_gaussian", interrupt)
    assert cli("run", name, "--workers", "1").exit_code == 130


def test_ctrl_c_in_a_finaliser_is_not_lost(cli, monkeypatch):
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    def interrupt(*arguments):
        Interrupted()
        for _ in range(300):
            time.sleep(0.01)

    monkeypatch.setattr(sigsim, "dry_run", interrupt)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        assert cli("run", write(tables(QPSK, 10)), "--dry-run").exit_code == 130
    finally:
        signal.signal(signal.SIGINT, before)


def test_noise_streams_the_sum_to_sigmf(cli):
    sources = {"tone": {"kind": "carrier", "frequency": "2451 MHz", "sir": 10}, "lamp": LAMP | {"sir": 20}}
    done = cli(
        "noise",
        write(tables(OFDM, 10, **sources)),
        "--rate",
        "40MHz",
        "--duration",
        "20 ms",
        "--out",
        "n",
        "--json",
    )
    recording = sigmf.fromfile("n.sigmf-meta")
    recording.validate()
    samples = recording.read_samples()
    assert (samples.size, strict(done.stdout)["samples"]) == (800_000, 800_000)
    assert recording.get_captures()[0]["core:frequency"] == 2450e6
    tone = np.exp(2j * np.pi * np.arange(samples.size) / 40)
    size = np.mean(samples * tone.conj())
    assert abs(size) ** 2 == pytest.approx(0.1, rel=0.01)
    # White noise keeps its density, so a wider band holds more of it.
    assert twins.power(samples - size * tone) == pytest.approx(0.01 * 40 / 16.25, rel=4 * np.sqrt(2 / 8000))


def test_noise_with_an_absolute_level_is_in_volts(tmp_path):
    scenario = tables(QPSK, None, tone={"kind": "carrier", "frequency": "2455 MHz", "power": "60 dBuV"})
    written = sigsim.write_noise(scenario, tmp_path / "n", 20e6, 1e-4)
    assert (written.unit, written.mean_power_db) == ("V", pytest.approx(-60, abs=1e-3))


def test_help_imports_nothing_heavy():
    code = "import sys, sigsim.cli; print([m for m in ('numba', 'scipy', 'matplotlib', 'numpy') if m in sys.modules])"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )


def test_a_log_gets_lines_of_progress_even_while_nothing_is_reported(monkeypatch, capfd):
    for name in ("_FIRST_LINE", "_due", "_LONGEST_GAP"):
        monkeypatch.setattr(progress, name, 0.0)
    monkeypatch.setattr(progress, "_REDRAW", 0.001)

    def wait_for(words):
        return any(time.sleep(0.01) or words in capfd.readouterr().err for _ in range(2000))

    with progress.progress_bar("Simulating") as update:
        assert wait_for("Preparing after")
        sigsim.Scenario({"link": QPSK, "sweep": {"signal.ebn0": [1, 2, 3]}})
        assert wait_for("Checking point 3 of 3")
        update(0.25)
        assert wait_for("Simulating: 25 %")
