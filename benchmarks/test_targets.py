"""OFDM, swept sources, placements, and how the cost grows."""

import multiprocessing
import sys
import time
import tracemalloc

import numpy as np
import pytest
from scipy import fft, signal

import sigsim
from benchmarks.conftest import Side
from benchmarks.test_engine import QAM, assert_same_ber, engine
from links import RootRaisedCosine
from links.modems.filters import taps
from sigsim import Band, Clock, Oven
from sigsim.kernels.random import words
from tests import twins
from tests.helpers import LAMP, OFDM, OVEN, QPSK, tables

CHUNK = 1 << 15


def test_the_floor_of_random_words(race):
    def draw():
        for key in range(2000):
            words(key, CHUNK + CHUNK // 4)

    point, _ = race(
        "16-QAM, Gaussian noise",
        engine(tables(QAM, 10, 4e8)),
        Side("its random words alone", draw, 2000 * CHUNK * 4),
        "bit",
    )
    assert_same_ber(point.ber, point.theory_ber, point.bits)


def ofdm_twin(size, used, chunks=100):
    """As sigsim does it: only the noise goes through the FFT. In float32, in blocks that fit the cache."""
    rng, errors, rows = np.random.Generator(np.random.SFC64(1)), 0, CHUNK // size
    gray = np.array([0, 1, 3, 2], np.uint8)
    for _ in range(chunks):
        noise = rng.standard_normal((rows, 2 * size), np.float32).view(np.complex64)
        noise *= np.float32(np.sqrt((0.01 * 0.1 / 1.1 + 0.25e-2) / 2))
        places = rng.integers(0, noise.size, rng.poisson(0.01 * noise.size))
        np.add.at(
            noise.ravel(), places, twins.gaussian(rng, places.size).astype("c8") * np.float32(1.1**-0.5)
        )
        seen = fft.fft(noise, norm="ortho", overwrite_x=True)[:, :used].copy().view(np.float32)
        sent = rng.integers(0, 4, seen.shape, np.uint8)
        decided = np.clip(sent + (seen * np.float32(10**0.5 / 2) + np.float32(0.5)), 0, 3).astype(np.uint8)
        errors += np.bitwise_count(gray[sent] ^ gray[decided]).sum()
    return errors / (chunks * rows * used * 4)


@pytest.mark.parametrize(("size", "used"), [(64, 52), (2048, 1705)])
def test_uncoded_ofdm(race, size, used):
    ours = engine(tables(OFDM | {"fft_size": size, "subcarriers": used}, 20, 2e8, lamp=LAMP | {"sir": 20}))
    bits = 100 * (CHUNK // size) * used * 4
    point, ber = race(
        f"OFDM, {size} points, Class A",
        ours,
        Side("tuned NumPy", lambda: ofdm_twin(size, used), bits),
        "bit",
        5,
    )
    assert_same_ber(point.ber, ber, bits, burst=20)


@pytest.mark.parametrize(("size", "used"), [(64, 52), (2048, 1705)])
def test_uncoded_ofdm_beside_its_ffts(race, size, used):
    ours = engine(tables(OFDM | {"fft_size": size, "subcarriers": used}, 20, 2e8, lamp=LAMP | {"sir": 20}))
    rows = twins.gaussian(np.random.default_rng(1), CHUNK).astype("c8").reshape(-1, size)
    alone = Side(
        "its FFTs alone", lambda: [fft.fft(rows).size for _ in range(500)], 500 * len(rows) * used * 4
    )
    point, _ = race(f"OFDM, {size} points, Class A", ours, alone, "bit")
    assert_same_ber(point.ber, point.theory_ber, point.bits, burst=20)


def plain_oven(oven, centre, t):
    v = twins.oven_voltage(oven, t)
    turns = (oven.frequency - centre) * t + oven.deviation * np.cumsum(v) * (t[1] - t[0])
    return np.where(v >= oven.threshold, v, 0) * np.exp(2j * np.pi * turns)


@pytest.mark.parametrize("supply", ["transformer", "inverter-1", "inverter-2"])
def test_an_oven_at_full_bandwidth(race, supply):
    oven, band, count = Oven(supply, 2428e6, 30e6), Band(2449e6, 40e6), 800_000
    plain = Side("plain NumPy formula", lambda: plain_oven(oven, band.centre, np.arange(count) / 40e6), count)
    found = race(
        f"Oven, {supply}, 40 MS/s",
        Side("sigsim", lambda: oven.samples(band, 0, count), count),
        plain,
        "S",
        10,
    )
    assert twins.power(found[0]) == pytest.approx(twins.power(found[1]), rel=0.005)


def test_a_spread_clock_at_full_bandwidth(race):
    clock, band, count = Clock(100e6, 0.01), Band(2400e6, 80e6), 800_000
    plain = Side(
        "plain NumPy formula",
        lambda: twins.clock_waveform(clock, 2400e6, np.arange(count) / 80e6, [24]),
        count,
    )
    found = race(
        "Spread clock, 80 MS/s", Side("sigsim", lambda: clock.samples(band, 0, count), count), plain, "S", 10
    )
    assert twins.power(found[0]) == pytest.approx(twins.power(found[1]), rel=0.005)


@pytest.mark.parametrize("supply", ["transformer", "inverter-1", "inverter-2"])
def test_an_oven_into_a_narrow_link(race, supply):
    """The peer's 128 MHz is the lowest power of two that keeps the edges' aliases 50 dB down."""
    oven, band, count = Oven(supply, 2428e6, 30e6), Band(2450e6, 1e6, RootRaisedCosine(1e6, 0.25)), 20_000
    weights = taps(band.response, 128e6).real

    def plain():
        return signal.oaconvolve(
            plain_oven(oven, band.centre, np.arange(128 * count) / 128e6), weights, "same"
        )[::128]

    ours = Side("sigsim", lambda: oven.samples(band, 0, 10 * count), 10 * count)
    found = race(
        f"Oven, {supply}, into 1 MHz", ours, Side("synthesis at 128 MHz and a filter", plain, count), "S", 50
    )
    assert twins.power(found[0]) == pytest.approx(twins.power(found[1]), rel=0.01)


@pytest.mark.parametrize(("name", "source"), [("Class A", LAMP), ("ovens", OVEN)])
def test_a_dense_placement_beside_a_sparse_one(race, name, source):
    def side(density):
        field = source | {"sir": 20, "placement": {"density": density}}
        found = engine(tables(QPSK, 12, 2e5, run={"placements": 40}, field=field))
        return Side(f"sigsim at {density:g} /m²", found.call, 40)

    for point in race(f"Placements of {name} at 0.01 /m²", side(1e-2), side(1e-4), "job", 0.1, rounds=2):
        assert any("holds here" in note for note in point.notes)


@pytest.mark.parametrize("peer", ["one worker", "two separate runs"])
def test_two_workers(race, peer):
    """Two runs that share nothing, each with half of the bits, show what the machine's cores allow."""
    whole, half = (tables(OFDM, 20, bits, lamp=LAMP | {"sir": 20}) for bits in (5e9, 2.5e9))

    def apart():
        other = multiprocessing.get_context("fork").Process(target=engine(half).call)
        other.start()
        point = engine(half).call()
        other.join()
        return point

    if peer != "one worker" and sys.platform != "linux":
        pytest.skip("needs fork")
    engine(tables(OFDM, 20, 1e6, lamp=LAMP | {"sir": 20})).call()
    other, target = (engine(whole), 1.85) if peer == "one worker" else (Side(peer, apart, 5e9), None)
    two, one = race("OFDM, Class A, two workers", engine(whole, 2), other, "bit", target, 3, warm_up=False)
    assert two == one if target else two.ber == pytest.approx(one.ber, rel=0.01)


def test_the_cost_of_a_task_on_a_cluster(race, remark):
    distributed, count, times = pytest.importorskip("distributed"), 150, {}
    field = {"kind": "gaussian", "sir": 20, "placement": {"density": 1e-4}}
    scenario = tables(QPSK, 6, 1e3, run={"placements": count}, field=field)

    def side(name, **options):
        def call():
            began = time.perf_counter()
            points = sigsim.run(scenario, view=False, **options).points
            times[name] = min(time.perf_counter() - began, times.get(name, 1e9))
            return points

        return Side(name, call, count)

    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 1}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        sides = side("Dask", executor=client), side("sigsim without it", workers=1)
        there, here = race("Tiny placements through Dask", *sides, "job", rounds=2)
    assert there == here
    remark(f"Dask adds {1e3 * (times['Dask'] - times['sigsim without it']) / count:.1f} ms to a task.")


def recorded(folder, count):
    sigsim.Gaussian().samples(Band(0, 1.0), 0, count).tofile(folder / f"{count}.cf32")
    return Side(
        "a tenth of it",
        lambda: sigsim.analyse(sigsim.open_recording(folder / f"{count}.cf32", sample_rate=1e6)).samples,
        count,
    )


@pytest.mark.parametrize("what", ["bits", "placements", "recording"])
def test_ten_times_the_work(race, remark, tmp_path, monkeypatch, what):
    def side(times):
        if what == "recording":
            return recorded(tmp_path, 4_000_000 * times)
        field = {"f": LAMP | {"sir": 20, "placement": {"density": 1e-3}}} if what == "placements" else {}
        scenario = tables(QPSK, 6, 1e5 if field else 1e8 * times, run={"placements": 30 * times}, **field)
        return Side("a tenth of it", engine(scenario).call, times * (3e6 if field else 1e8))

    sides, peaks = (side(10), side(1)), []
    race(f"Ten times the {what}", *sides, "S" if what == "recording" else "bit", 0.909, rounds=2)
    monkeypatch.setattr("sigsim.kernels.memory._RESERVE", 0)
    for own in sides:
        tracemalloc.start()
        own.call()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    remark(f"Ten times the {what}: {peaks[0] / peaks[1]:.2f} times the memory allocated (target: 1.2).")
    assert peaks[0] < 1.2 * peaks[1]
