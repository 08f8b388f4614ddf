"""Each faster way to a source's samples must give what the slower one does."""

import numpy as np
import pytest

from links import FlatFilter, RootRaisedCosine
from sigsim import Band, Clock, Converter, Oven, Playback, Pulses, Recording
from sigsim.noise import _sweep, playback, pulses
from sigsim.noise.merged import Profile
from sigsim.noise.resampling import interpolate
from sigsim.noise.source import Emitters
from tests import twins
from tests.twins import db, error_db, power

NARROW = Band(2450e6, 1e6, RootRaisedCosine(1e6, 0.25))


def summed(source, band, start, count, emitters=3):
    rng, out = np.random.default_rng(1), np.zeros(count, np.complex64)
    source.add(
        out, band, start, Emitters(rng.random(emitters), rng.random(emitters), rng.random((emitters, 3))), 7
    )
    return out


@pytest.mark.parametrize(
    "source",
    [Pulses(1013.7), Pulses(5.3e3, 2e-6, 1e-6, 0.3, 60), Converter(1.7e3, jitter=0.05, ringing=1.1e6)],
    ids=["impulses", "gated", "converter"],
)
@pytest.mark.parametrize(
    "band", [Band(1.2e6, 1e6, NARROW.filter), Band(1.2e6, 2e6), Band(1.2e6, 1e6, FlatFilter(1e5, 3e5))]
)
@pytest.mark.parametrize("start", [0, -1234.375, 7e9])
def test_sparse_pulses_add_what_the_filter_makes_of_them(source, band, start, monkeypatch):
    found = []
    for taps in (1e9, 0):
        monkeypatch.setattr(pulses, "_FILTER_TAPS", taps)
        pulses._seen.cache_clear()
        found.append(summed(source, band, start, 40_000))
    pulses._seen.cache_clear()
    assert not np.array_equal(*found) and error_db(*found) < -110


@pytest.mark.parametrize(
    ("source", "band"),
    [
        (Oven("transformer", 2420e6, 40e6), Band(2452e6, 20e6)),
        (
            Oven("transformer", 2470e6, -25e6, 0.1, 60, frequency_drift=2e6, amplitude_drift=0.2),
            Band(2440e6, 30e6),
        ),
        (Clock(100e6, 0.01, 100.0, "cubic"), Band(2412e6, 20e6)),
    ],
)
def test_a_slow_sweep_in_long_runs_is_the_sweep_sample_by_sample(source, band, monkeypatch):
    fast = summed(source, band, 3e9 + 0.5, 600_000)
    monkeypatch.setattr(_sweep, "_CALM_TURN", 0.0)
    plain = summed(source, band, 3e9 + 0.5, 600_000)
    # A phase within 3e-6 turns is an error 94 dB down.
    assert not np.array_equal(fast, plain) and error_db(fast, plain) < -94


def test_more_emitters_than_one_list_of_stretches_holds():
    rng, oven = np.random.default_rng(1), Oven("inverter-2", 2428e6, 30e6)
    many = Emitters(rng.random(60), rng.random(60), rng.random((60, 3)))
    together, apart = np.zeros((2, 9000), np.complex64)
    oven.add(together, NARROW, 0.0, many, 0)
    for n in range(60):
        oven.add(apart, NARROW, 0.0, Emitters(many.powers[[n]], many.phases[[n]], many.timing[[n]]), 0)
    assert error_db(together, apart) < -100


def test_values_between_samples():
    tones, times = np.array([-0.31, 0.02, 0.27]), 9.37 + 0.7313 * np.arange(1001)
    samples, out = (
        np.exp(2j * np.pi * np.outer(np.arange(760), tones)).sum(axis=1),
        np.ones(1001, np.complex64),
    )
    interpolate(out, samples.astype(np.complex64), times[0], 0.7313, 0.2, -0.013, 2j)
    turns = np.outer(times, tones) + 0.2 - 0.013 * np.arange(1001)[:, None]
    assert error_db(out - 1, 2j * np.exp(2j * np.pi * turns).sum(axis=1)) < -80  # the kernel is flat to 1e-4


@pytest.mark.parametrize("rate", [0.7e6, 2.4e6, 20e6])
def test_a_recording_too_long_to_keep_gives_the_same_samples(rate, monkeypatch):
    source = Playback(Recording.from_array(twins.gaussian(np.random.default_rng(1), 900_001), rate, 2450.1e6))
    starts = [(-300.5, 4000), (0.61 * 900_001 / rate * 1e6, 1), (77.25, 1_100_000)]
    kept = [source.samples(NARROW, *own) for own in starts]
    monkeypatch.setattr(playback, "_KEPT_BYTES", 1 << 18)
    monkeypatch.setattr(playback, "_chunks", chunks := playback._Chunks())
    for own, expected in zip(starts, kept, strict=True):
        assert np.abs(source.samples(NARROW, *own) - expected).max() < 3e-4 * np.sqrt(power(kept[2]))
    assert len(chunks._kept) == 1


@pytest.mark.parametrize("band", [NARROW, Band(2450e6, 1e6), Band(2450e6, 50e3)])
@pytest.mark.parametrize("offset", [0.9e6, -3.3217e6])
def test_a_carrier_outside_the_band_stays_below_a_recordings_floor(band, offset):
    source = Playback(
        Recording.from_array(np.exp(2j * np.pi * offset / 10e6 * np.arange(2_000_000)), 10e6, 2450e6)
    )
    leaked = source.samples(band, 0.02 * band.sample_rate, round(0.15 * band.sample_rate))
    assert db(power(leaked)) < db(source.floor(band))


@pytest.mark.parametrize(("beyond", "most_db"), [(0, -64), (0.005, -90), (0.015, -110)])
@pytest.mark.parametrize("rolloff", [0.25, 0.05])
def test_a_recorded_tone_at_the_edge_of_a_matched_filter_stays_out(beyond, most_db, rolloff):
    band = Band(100e6, 200e3, RootRaisedCosine(200e3, rolloff))
    tone = np.exp(2j * np.pi * (band.response.edge + beyond * 200e3) / 2e6 * np.arange(1_000_000))
    leaked = Playback(Recording.from_array(tone, 2e6, 100e6)).samples(band, 20_000, 60_000)
    assert db(power(leaked)) < most_db


@pytest.mark.parametrize("cycle", [None, 40_000.0])
def test_merged_noise_has_the_spectrum_that_it_learnt_and_no_seam(cycle):
    rng, profile = np.random.default_rng(1), Profile(256, cycle)
    profile.learn(np.convolve(twins.gaussian(rng, 400_000), [1, 1j], "same").astype(np.complex64), 0.0)
    profile.finish(2.0, 1)
    whole, parts = np.zeros((2, 400_000), np.complex64)
    profile.add(whole, -17.0, 3.0, 5)
    profile.add(parts[:1001], -17.0, 3.0, 5)
    profile.add(parts[1001:], 984.0, 3.0, 5)
    assert error_db(parts, whole) < -120
    # Learning and drawing each estimate a correlation from 4e5 samples of power 6.
    assert np.mean(whole[1:] * whole[:-1].conj()) == pytest.approx(3j, abs=4 * 6 * np.sqrt(3 / 4e5))
    assert power(whole) == pytest.approx(6, abs=4 * 6 * np.sqrt(1.5 / 4e5))
