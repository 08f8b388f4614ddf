"""Solving with placements, and to a precision."""

import logging
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sigsim
from sigsim.simulation.planning.planner import Planner
from sigsim.solving.axis import Axis
from sigsim.solving.pool import Pool
from tests.helpers import LAMP, OVEN, QPSK, tables
from tests.sigsim.solving import known_limits, lumps

GAUSSIAN = {"kind": "gaussian", "sir": 10}


def fewest_held(seeds):
    """Fewer intervals than this hold the truth once in a thousand tries, if each does so in 95 %."""
    return stats.binom.ppf(1e-3, len(seeds), 0.95) / len(seeds)


def solved(changes=None, **options):
    scenario, key, _ = known_limits.STUDIES["gaussian"]()
    return sigsim.solve(
        sigsim.Scenario(scenario).replace(changes or {}), key, **{"verdict": False} | options
    ).points[0]


def test_gaussian_emitters_to_a_fifth_of_a_decibel(caplog):
    with caplog.at_level(logging.INFO, "sigsim.activity"):
        point = solved({"run.precision": 0.2})
    assert (
        point.value - 0.2
        <= point.low
        < known_limits.STUDIES["gaussian"]()[2]
        < point.high
        <= point.value + 0.2
    )
    assert point.fit.scatter_db < 0.3 and not [note for note in point.notes if "Warning" in note]
    assert f"({point.value:.2f} dB, from {point.low:.2f} to {point.high:.2f})" in caplog.messages


@pytest.mark.slow
@pytest.mark.parametrize("name", known_limits.STUDIES)
def test_intervals_hold_a_known_limit(name):
    points, share = known_limits.solved(name, seeds := range(16))
    assert share >= fewest_held(seeds)
    values = np.array([(point.low, point.value, point.high) for point in points])
    assert np.diff(10 * np.log10(values) if name == "density" else values).max() <= 0.5 + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("name", lumps.THRESHOLDS)
def test_lumps_widen_the_interval(name):
    searches, truth = lumps.searched(name, seeds := range(12))
    assert np.mean([lumps.holds(own.found, truth) for own in searches]) >= fewest_held(seeds)
    assert np.median([own.found.half_width for own in searches]) > 0.4


@pytest.mark.slow
@pytest.mark.parametrize(
    "placement",
    [
        {
            "outer_radius": 60,
            "factors": {"wall": {"mean": 5, "std": 6, "together": True}, "on": {"probability": 0.5}},
        },
        {"outer_radius": 50, "count": "fixed"},
        {"outer_radius": 40, "floors": {"count": 3, "loss": 5}},
        {"outer_radius": 60, "clusters": {"size": 3, "radius": 5}},
    ],
)
def test_a_member_of_the_pool_is_the_placement_that_is_demodulated(placement):
    sources = {
        "a": GAUSSIAN | {"placement": {"density": 1e-3} | placement},
        "b": LAMP | {"sir": 3, "placement": {"density": 1e-4, "outer_radius": 99}},
    }
    variant = next(iter(sigsim.Scenario(tables(QPSK, 10, **sources) | {"target": {"ber": 0.01}})))
    axis = Axis(Planner(Path(), 1), variant, "noise.a.sir")
    pool, plan = Pool(axis.plan_at, None), axis.plan_at(3.0)
    members = range(0, pool.size, 401)
    placed = [plan.place(pool.number(member)) for member in members]
    totals = [[own[source.name].total_power * source.power for own in placed] for source in plan.sources]
    assert pool.at(3.0).parts[:, members] == pytest.approx(np.array(totals), rel=0.01)
    # The pool has the law of ordinary placements.
    ordinary = [plan.place(number)["a"].total_power * plan.sources[0].power for number in range(500)]
    assert stats.ks_2samp(pool.at(3.0).parts[0], ordinary).pvalue > 1e-3


@pytest.mark.slow
def test_workers_and_a_checkpoint_change_nothing(tmp_path):
    first = solved(workers=1, checkpoint=tmp_path)
    assert first == solved(workers=2) == solved(workers=1, checkpoint=tmp_path)


def test_a_precision_out_of_reach_says_what_it_would_take():
    (searched,), _ = lumps.searched("wide", [1], placements=10, precision=0.3)
    assert searched.search.count == 640 and searched.found.half_width > 0.3
    needed = int(
        re.search(
            r"after 640 placements\. It would take about (\d+), so raise run\.placements", searched.notes[0]
        )[1]
    )
    assert needed >= 640 * (searched.found.half_width / 0.3) ** 2


def test_precision_without_placements_lengthens_the_counts():
    scenario = {
        "seed": 1,
        "link": QPSK,
        "signal": {"esn0": 5},
        "target": {"ber": 1e-2},
        "run": {"min_errors": 20, "precision": 0.05},
    }
    point = sigsim.solve(scenario, "signal.esn0").points[0]
    assert (
        point.value - 0.05
        <= point.low
        < 20 * np.log10(stats.norm.isf(1e-2))
        < point.high
        <= point.value + 0.05
    )
    capped = sigsim.solve(sigsim.Scenario(scenario).replace({"run.max_bits": 2e4}), "signal.esn0").points[0]
    assert re.search(r"Warning: run\.precision is 0\.05 dB.*Raise run\.max_bits to about", capped.notes[-1])
    assert "no effect on a run" in sigsim.run(scenario, view=False).points[0].notes[-1]


def test_counts_too_short_for_rare_bursts_give_no_narrow_interval():
    bursts = LAMP | {
        "index": 3e-4,
        "duration": "2 ms",
        "sir": 10,
        "placement": {"density": 1e-3, "outer_radius": 40},
    }
    scenario = tables(QPSK, 20, 4e5, run={"placements": 40}, f=bursts) | {"target": {"ber": 5e-5}}
    point = sigsim.solve(scenario, "noise.f.sir", verdict=False).points[0]
    assert point.high is None and point.protects is not True


@pytest.mark.slow
def test_the_verdict_synthesises_few_emitters_of_an_endless_field(monkeypatch):
    from sigsim.simulation.workers import engine

    seen, count_rounds = [], engine.count_rounds
    monkeypatch.setattr(
        engine,
        "count_rounds",
        lambda plan, *rest: seen.append(plan.sources[0].synthesised) or count_rounds(plan, *rest),
    )
    link = {"preset": "802.11g", "data_rate": "24 Mbit/s", "packet_bytes": 200, "frequency": "2452 MHz"}
    scenario = tables(
        link, 20, 1.7e5, run={"placements": 3}, f=OVEN | {"sir": 0, "placement": {"density": 1e-4}}
    )
    point = sigsim.solve(scenario | {"target": {"per": 0.1}}, "noise.f.sir", workers=1).points[0]
    assert point.limits["apd"].level < point.value - 10 and "The APD limit is rough" in " ".join(point.notes)
    assert max(seen[-100:]) <= 64 and len(seen) < 600


def test_the_report_shows_the_fit(tmp_path):
    scenario, key, _ = known_limits.STUDIES["gaussian"]()
    solution = sigsim.solve(scenario, key, verdict=False)
    assert "Residual, dB" in sigsim.save(solution, tmp_path).read_text("utf-8")
    assert (tmp_path / "figures" / "fit.svg").exists() and sigsim.Solution.load(tmp_path) == solution
