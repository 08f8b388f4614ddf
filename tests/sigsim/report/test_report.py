"""Reports from stored results, and results in a notebook."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import sigsim
from sigsim.report.contents import overlaid
from tests.helpers import QPSK, tables

STORED = Path(__file__).parents[2] / "released" / "stored"


def swept(modulation, levels):
    scenario = tables(QPSK | {"modulation": modulation}, 5, 2e4) | {"sweep": {"signal.ebn0": levels}}
    return sigsim.run(scenario | {"title": "<b>" + modulation})


@pytest.mark.slow
def test_a_redrawn_report_is_the_first_one(cli):
    first = sigsim.save(sigsim.run(STORED / "scenario-1.toml"), "o")
    page = first.read_bytes()
    first.unlink()
    shutil.rmtree("o/figures")
    assert cli("report", "o").exit_code == 0
    assert first.read_bytes() == page
    names = ("ber", "outage", "apd", "spectrogram", "constellation", "emitters", "powers")
    assert {file.name for file in Path("o/figures").iterdir()} == {
        f"{n}.{kind}" for n in names for kind in ("svg", "png")
    }


def test_the_histogram_lies_under_its_law():
    field = {"kind": "gaussian", "sir": 10, "placement": {"density": 1e-3}}
    view = sigsim.run(tables(QPSK, 9, 2e4, run={"placements": 256}, f=field)).view
    levels, shares = np.array(view.laws["f"]).T
    counted = np.searchsorted(np.sort(view.powers_db["f"]), levels) / 256
    assert np.abs(counted - shares).max() < 1.95 / 256**0.5  # Kolmogorov's test at 0.1 %
    assert view.relaxations["f"]["aggregate"][2] == pytest.approx(-np.interp(0.8, shares, levels), abs=0.02)


def test_runs_are_overlaid_on_the_key_that_they_share(cli):
    runs = {"a": swept("qpsk", [0, 2, 4]), "b": swept("16qam", [1, 3, 30])}
    axes = overlaid(runs).sections[0].pictures[0].axes
    for drawn, run in zip(axes.containers, runs.values(), strict=True):
        bers = run.column("ber")
        np.testing.assert_equal(
            drawn[0].get_xydata().T, [run.column("signal.ebn0"), np.where(bers, bers, np.nan)]
        )
    limit = next(line for line in axes.lines if line.get_marker() == "v")
    assert limit.get_ydata()[-1] == runs["b"].points[-1].ber_high
    for name, run in runs.items():
        Path(name).mkdir()
        Path(name, "results.json").write_text(run.to_json())
    page = Path(
        json.loads(cli("report", "a", "b", STORED / "results-1.json", "--json").stdout)["report"]
    ).read_text()
    assert page.count("To repeat") == 3
    assert "<b>" not in page
    assert "another folder" in cli("report", "a", "b", "--out", "b").stderr
    assert "cannot be overlaid" in cli("report", "a", STORED / "solution-1.json").stderr
    assert "holds no results" in cli("report", ".").stderr


def test_solutions_are_overlaid(tmp_path):
    solution = sigsim.Solution.load(STORED / "solution-1.json")
    sigsim.write_report({"a": solution, "b": solution}, tmp_path)
    assert (tmp_path / "figures" / "solution.png").stat().st_size > 1e4


def test_results_as_arrays_frames_and_pictures():
    results, axes = sigsim.Results.load(STORED / "results-1.json"), Figure().add_subplot()
    bers = [point.ber for point in results.points]
    assert results.to_numpy()["ber"].tolist() == results.to_pandas()["ber"].tolist() == bers
    assert results.to_pandas()["stopped_by"][0] == results.points[0].stopped_by
    assert results.plot(axes) is axes
    assert axes.containers[0][0].get_ydata().tolist() == bers
    with pytest.raises(sigsim.InputError, match="emitters"):
        results.plot(axes, "map")
    for found in (results, sigsim.Solution.load(STORED / "solution-1.json")):
        shown = found._repr_html_()
        assert (shown.count("<img"), "<table" in shown, "<style" in shown) == (1, True, False)


def test_a_measurement_is_saved_like_a_run(tmp_path):
    sigsim.Gaussian().samples(sigsim.Band(0, 1.0), 0, 5000).tofile(tmp_path / "a.cf32")
    found = sigsim.analyse(sigsim.open_recording(tmp_path / "a.cf32", sample_rate=1e6))
    assert sigsim.save(found, tmp_path / "o").read_text().count("<img") == 3
