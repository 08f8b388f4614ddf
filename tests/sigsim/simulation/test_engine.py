"""Reproducibility, stopping and the honesty of the intervals."""

import tracemalloc
import types

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sigsim
from sigsim.simulation.counting.counts import Tally
from sigsim.simulation.counting.intervals import rate_interval
from sigsim.simulation.planning.schedule import Schedule
from tests.helpers import LAMP, OFDM, OVEN, QPSK, tables


def over_seeds(scenario, seeds):
    return sigsim.run(scenario | {"sweep": {"seed": list(range(seeds))}}, view=False)


def coverage(results, truth):
    return np.mean((results.column("ber_low") <= truth) & (truth <= results.column("ber_high")))


@pytest.mark.parametrize("placement", [{}, {"placement": {"density": 1e-3}}], ids=["single", "placed"])
def test_counts_do_not_depend_on_the_workers(placement, monkeypatch):
    monkeypatch.setattr("sigsim.simulation.workers.local._ALONE", 0)
    sources = {"oven": OVEN | {"sir": 20} | placement, "lamp": LAMP | {"sir": 25}}
    scenario = tables(QPSK, 10, 1e6, run={"min_errors": 300, "placements": 5}, **sources)
    scenario["sweep"] = {"signal.ebn0": [6, 30]}
    first, *others = (sigsim.run(scenario, workers=workers).to_json() for workers in (1, 2, 7))
    assert others == [first, first]
    with monkeypatch.context() as elsewhere:  # threads, as on other systems
        elsewhere.setattr("sigsim.simulation.workers.local.sys", types.SimpleNamespace(platform="win32"))
        assert sigsim.run(scenario, workers=3).to_json() == first
    assert sigsim.run(scenario | {"seed": 2}).points != sigsim.run(scenario).points


def test_a_drawn_seed_repeats_the_run():
    scenario = {"link": QPSK, "signal": {"ebn0": 4}}
    first = sigsim.run(scenario, view=False)
    assert sigsim.run(scenario | {"seed": first.seed}, view=False).points == first.points
    assert sigsim.run(scenario, view=False).seed != first.seed


def test_adding_sweep_values_leaves_the_other_points_alone():
    few, more = (tables(QPSK, 0, 1e5) | {"sweep": {"signal.ebn0": values}} for values in ([4], [2, "4 dB"]))
    assert sigsim.run(few, view=False).points[0] == sigsim.run(more, view=False).points[1]


@pytest.mark.parametrize(
    ("size", "index", "sir", "run"),
    [
        (64, 1e-4, 20, {"min_errors": 100, "max_bits": 1e7}),
        (1024, 1e-5, 15, {"min_errors": 1e9, "max_bits": 1e6}),
        (1024, 1e-6, 20, {"min_errors": 100, "max_bits": 2e6}),
        (256, 1e-4, 26, {"min_errors": 1e9, "max_bits": 2e6}),
    ],
)
@pytest.mark.slow
def test_intervals_cover_under_rare_strong_impulses(size, index, sir, run):
    link = OFDM | {"fft_size": size, "subcarriers": size * 3 // 4}
    results = over_seeds(
        tables(link, 14, run=run, lamp=LAMP | {"index": index, "gamma": 0.01, "sir": sir}), 300
    )
    assert coverage(results, results.points[0].theory_ber) >= 0.92
    assert not results.failed


@pytest.mark.slow
def test_intervals_are_neither_narrow_nor_wide_for_single_errors():
    results = over_seeds(tables(QPSK, 6, run={"min_errors": 300}), 600)
    truth, bers = results.points[0].theory_ber, results.column("ber")
    assert 0.93 <= coverage(results, truth) <= 0.99
    assert abs(bers.mean() - truth) < 4 * bers.std() / np.sqrt(600)


@pytest.mark.slow
def test_short_runs_sample_the_whole_mains_cycle():
    """Each run is a quarter of a cycle, and the oven is in the channel for 2 % of it."""
    results = over_seeds(tables(QPSK, 12, 1e4, oven=OVEN | {"sir": 10}), 200)
    bers = results.column("ber")
    assert abs(bers.mean() - 7.06e-3) < 4 * bers.std() / np.sqrt(200) < 2e-3
    assert coverage(results, 7.06e-3) >= 0.92
    assert "25 % of a 20 ms cycle" in results.points[0].notes[0]


@pytest.mark.slow
def test_intervals_over_whole_cycles_are_honest_and_tight():
    results = over_seeds(tables(QPSK, 12, run={"min_errors": 1000}, oven=OVEN | {"sir": 10}), 150)
    assert coverage(results, 7.06e-3) >= 0.92
    assert (
        np.median(results.column("ber_high") - results.column("ber_low"))
        < 2 * 3.92 * results.column("ber").std()
    )


def test_one_burst_does_not_stop_a_run():
    link = OFDM | {"fft_size": 2048, "subcarriers": 1700}
    scenario = tables(
        link, None, 1e9, run={"min_errors": 100}, lamp=LAMP | {"index": 1e-5, "sir": 5, "gamma": 1e-3}
    )
    point = sigsim.run(scenario, view=False).points[0]
    assert point.stopped_by == "min_errors"
    assert point.bit_errors > 25 * 2000
    assert point.ber_high < 2 * point.ber_low


def test_no_errors_gives_a_real_upper_limit():
    point = sigsim.run(tables(QPSK, 30, 1e6), view=False).points[0]
    assert (point.bits, point.ber, point.ber_low, point.stopped_by) == (1e6, 0, 0, "max_bits")
    assert point.ber_high == pytest.approx(-np.log(0.025) / 1e6)


def test_the_interval_of_single_errors_is_poissons():
    low, high = rate_interval(Tally.of([1] * 20, [1e5] * 20), 1.0, 20)
    assert (low, high) == pytest.approx(stats.chi2.ppf([0.025, 0.975], [40, 42]) / 2 / 2e6)


def test_memory_is_flat(monkeypatch):
    monkeypatch.setattr("sigsim.kernels.memory._RESERVE", 0)
    peaks = []
    for bits in (4e7, 4e8):
        tracemalloc.start()
        sigsim.run(tables(OFDM, 20, bits), workers=1, view=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_an_interrupted_run_keeps_its_finished_points():
    def stop(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(sigsim.Interrupted) as caught:
        sigsim.run(tables(QPSK, 0) | {"sweep": {"signal.ebn0": [0, 3]}}, workers=1, progress=stop)
    done, not_run = caught.value.results.points
    assert done.ber > 0
    assert (not_run.ber, not_run.bits, not_run.stopped_by) == (None, None, "interrupted")


@given(st.integers(1, 3000), st.integers(1, 10**5), st.floats(10, 1e8), st.integers(0, 99))
def test_rounds_spend_the_budget_and_spread_over_the_cycle(frame, most, cycle, seed):
    schedule, spent = Schedule(1e6, frame, most, (cycle,)), 0
    for frames in schedule.rounds():
        starts, sizes, passes = schedule.blocks(frames, np.random.default_rng(seed))
        assert sizes.min() >= 1
        spent += sizes.sum()
        if cycle > frames * frame / sizes.size:
            phases = np.sort(starts[passes == 0] / cycle % 1)
            assert np.diff(np.r_[phases, phases[0] + 1]).max() <= 2 / phases.size + 2 / cycle
    assert spent == most
