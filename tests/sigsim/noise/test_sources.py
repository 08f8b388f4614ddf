"""The contract of every source, and each one against its plain twin."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from links import RootRaisedCosine
from sigsim import Band, Carrier, ClassA, Clock, Gaussian, Oven, Playback, Pulses, Recording
from sigsim.noise.source import Emitters
from tests import twins
from tests.twins import db, error_db, power

NARROW = Band(2450e6, 1e6, RootRaisedCosine(1e6, 0.25))
WIDE = Band(2450e6, 20e6)
OVENS = [Oven(supply, 2428e6, 30e6) for supply in ("transformer", "inverter-1", "inverter-2")]
SOURCES = [
    Gaussian(),
    ClassA(0.05, 0.1),
    ClassA(30, 0.1),
    ClassA(0.3, 0.01, 20e-6),
    *OVENS,
    Oven("inverter-2", 2428e6, 30e6, 0.2, 60, 37.3e3, 1e6, 1e6, 0.1, 1.0),
    Clock(49.001e6),
    Clock(49e6, 0.005, 31.7e3, "cubic"),
    Carrier(2450.123e6),
    Pulses(61e3, 1e-7, 3e-8, 0.2, 50, 0.9),
    Playback(Recording.from_array(twins.gaussian(np.random.default_rng(0), 5000), 2.4e6, 2450.3e6)),
]


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: type(source).__name__)
@settings(max_examples=8)
@given(st.sampled_from([NARROW, WIDE]), st.integers(-3600, 3600), st.integers(0, 7), st.integers(1, 29_999))
def test_spans_join_without_a_seam(source, band, second, eighth, split):
    start = second * band.sample_rate + eighth / 8
    whole = source.samples(band, start, 30_000, 5)
    parts = [source.samples(band, start, split, 5), source.samples(band, start + split, 30_000 - split, 5)]
    assert whole.dtype == np.complex64
    assert np.abs(np.concatenate(parts) - whole).max() < 1e-4 * np.abs(whole).max()


@pytest.mark.parametrize("source", SOURCES[4:-2], ids=lambda source: type(source).__name__)
def test_emitters_are_really_summed(source):
    rng = np.random.default_rng(1)
    many = Emitters(
        rng.random(3),
        rng.random(3),
        rng.random((3, 3)),
        {"frequency": source.frequency + 1e3 * rng.random(3)},
    )
    together, apart = np.zeros((2, 25_000), np.complex64)
    source.add(together, NARROW, 77.0, many, 0)
    for n in range(3):
        own = dataclasses.replace(source, frequency=many.parameters["frequency"][n])
        own.add(apart, NARROW, 77.0, Emitters(many.powers[[n]], many.phases[[n]], many.timing[[n]]), 0)
    assert error_db(together, apart) < -80


def compare(source, band, start, count, factor, waveform):
    """Error in dB against synthesis at a high rate plus a filter, up to a constant phase."""
    t = (start * factor + np.arange(count * factor)) / (band.sample_rate * factor)
    expected = twins.receive(waveform(t), band, factor)[200:-200]
    got = source.samples(band, start, count)[200:-200]
    return error_db(got, expected * np.exp(1j * np.angle(np.vdot(expected, got))))


@pytest.mark.parametrize("oven", OVENS, ids=lambda oven: oven.supply)
@pytest.mark.parametrize(
    ("band", "frequency", "factor"),
    [(NARROW, 2428e6, 256), (WIDE, 2425e6, 16), (NARROW, 2441e6, 512), (NARROW, 2470e6, 1024)],
    ids=["sweeps through", "wide", "just outside", "splatter only"],
)
def test_oven_matches_synthesis_at_a_high_rate(oven, band, frequency, factor):
    oven = dataclasses.replace(oven, frequency=frequency)
    start, count = (round(time * band.sample_rate) for time in (0.0021, 0.002))
    assert (
        compare(oven, band, start, count, factor, lambda t: twins.oven_waveform(oven, band.centre, t)) < -45
    )


@pytest.mark.parametrize("supply", ["inverter-1", "inverter-2"])
def test_oven_phase_is_the_integral_across_mains_cycles(supply):
    oven, band = Oven(supply, 2448e6, 3e6, 0.05, 60, 7.31e3), Band(2450e6, 5e6)
    assert compare(oven, band, 0, 150_000, 16, lambda t: twins.oven_waveform(oven, band.centre, t)) < -45


@pytest.mark.parametrize(
    ("oven", "total_db", "channel_db"),
    [(OVENS[0], -6.15, -20.76), (OVENS[1], -9.45, -21.78), (OVENS[2], -6.44, -18.77)],
)
def test_oven_reference_powers(oven, total_db, channel_db):
    assert db(oven.total_power(0)) == pytest.approx(total_db, abs=0.011)
    assert db(power(oven.samples(Band(2450e6, 64e6), 0, 1_280_000))) == pytest.approx(total_db, abs=0.011)
    timings = [power(oven.samples(NARROW, eighth / 8, 20_000)) for eighth in range(8)]
    assert db(np.mean(timings)) == pytest.approx(channel_db, abs=0.011)


@pytest.mark.parametrize(
    "source", [*OVENS[:2], Clock(49e6, 0.005), Carrier(2450.123e6), Pulses(61e3)], ids=repr
)
def test_an_hour_in_is_as_exact_as_the_start(source):
    """Each of these repeats after a second."""
    assert error_db(source.samples(NARROW, 3600e6, 20_000), source.samples(NARROW, 0, 20_000)) < -80


def test_oven_drifts_in_frequency_deviation_and_amplitude():
    oven = Oven("transformer", 2420e6, 30e6, 0.4, 50, 40e3, 2e6, 1e6, 0.25, drift_period=8)
    for second, swing in ((0, 0), (2, 1), (6, -1)):  # at a crest of the mains, V = 1
        x = oven.samples(WIDE, second * 20e6, 2)
        assert abs(x[0]) == pytest.approx(1 + 0.25 * swing, rel=1e-3)
        assert np.angle(x[1] / x[0]) / (2 * np.pi) * 20e6 == pytest.approx(3e6 * swing, abs=1e3)


@pytest.mark.parametrize("profile", ["triangle", "cubic"])
@pytest.mark.parametrize("direction", ["centre", "down"])
@pytest.mark.parametrize(("band", "factor"), [(NARROW, 256), (WIDE, 16)], ids=["narrow", "wide"])
def test_spread_clock_matches_synthesis_at_a_high_rate(profile, direction, band, factor):
    clock = Clock(33.3e6, 0.01, 32e3, profile, direction)
    twin = lambda t: twins.clock_waveform(clock, band.centre, t, range(72, 76))  # noqa: E731
    assert compare(clock, band, 0, round(band.sample_rate * 1e-3), factor, twin) < -50


def test_spreading_keeps_the_total_power():
    band = Band(2400e6, 80e6)
    for spread in (0, 0.002, 0.01):
        assert power(Clock(100e6, spread).samples(band, 0, 25_000)) == pytest.approx(1 / 24**2, rel=1e-3)


def test_clock_harmonics_are_those_of_a_trapezoid():
    t = (np.arange(10_000) + 5000) % 10_000 / 10_000 - 0.5
    series = np.fft.rfft(np.clip(0.5 + (0.15 - np.abs(t)) / 0.04, 0, 1)).real[1:12]
    ours = Clock(1e6, duty=0.3, rise_time=40e-9).amplitudes(np.arange(1, 12))
    np.testing.assert_allclose(ours / ours[0], series / series[0], atol=1e-5)
    listed = Clock(1e6, harmonics=(1, 0, 0.5))
    assert [power(listed.samples(Band(n * 1e6, 1e5), 0, 9)) for n in (1, 2, 3, 4)] == pytest.approx(
        [1, 0, 0.25, 0], abs=1e-4
    )


@pytest.mark.parametrize(
    ("offset", "gain"), [(0.2e6, 1), (-0.5e6, 0.5**0.5), (0.63e6, 0), (1.1e6, 0), (37e6, 0)]
)
def test_carrier_passes_the_filter_and_never_folds(offset, gain):
    expected = gain * np.exp(2j * np.pi * offset * (np.arange(100) + 0.5) / 1e6)
    np.testing.assert_allclose(Carrier(2450e6 + offset).samples(NARROW, 0.5, 100), expected, atol=1e-5)


def test_pulse_train_is_its_fourier_series():
    pulses, t = Pulses(61.3e3, 2e-6, 1e-10), (np.arange(3000) + 0.25) / 1e6
    lines = np.arange(39_950, 39_990) * pulses.rate
    sizes = (
        pulses.rate * np.sinc(lines * 2e-6) * np.sinc(lines * 1e-10) * NARROW.response.gain(lines - 2450e6)
    )
    assert (
        error_db(pulses.samples(NARROW, 0.25, 3000), np.exp(2j * np.pi * np.outer(t, lines - 2450e6)) @ sizes)
        < -55
    )


def test_lamp_pulses_come_around_the_mains_crests():
    energy = np.abs(Pulses(100e3, jitter=0.3, mains=50, conduction=0.2).samples(NARROW, 0, 20_000)) ** 2
    crest = np.abs((np.arange(20_000) + 5000) % 10_000 - 5000) < 1020
    assert energy[~crest].sum() < 1e-4 * energy.sum()
    # 400 impulses of area 1, each leaving rate² in the samples, give or take its timing.
    assert energy.sum() / 1e12 == pytest.approx(400, rel=0.03)


def class_a_apd(index, gamma, level):
    m = np.arange(int(index + 20 * index**0.5 + 40))
    return stats.poisson.pmf(m, index) @ np.exp(-level * (1 + gamma) / (m / index + gamma))


@pytest.mark.parametrize(("index", "gamma"), [(1e-3, 1e-3), (0.1, 0.1), (1, 0.01), (10, 0.001), (1000, 0.1)])
def test_class_a_follows_its_apd(index, gamma):
    powers = np.abs(ClassA(index, gamma).samples(Band(0, 1.0), 0, 2_000_000, seed=1)) ** 2
    for level in (gamma / 2, 0.3, 3, 8, 2 / index):
        expected = class_a_apd(index, gamma, level) * powers.size
        assert abs(np.sum(powers > level) - expected) < 4 * np.sqrt(expected) + 1


def test_long_bursts_keep_the_class_a_law():
    length, count = 200, 4_000_000
    powers = np.abs(ClassA(0.2, 0.01, length / 1e6).samples(NARROW, 0, count, seed=2)) ** 2 / 1e6
    for level in (0.1, 3, 15):
        expected = class_a_apd(0.2, 0.01, level)
        assert abs(np.mean(powers > level) - expected) < 4 * expected / np.sqrt(0.2 * count / length)


def test_short_bursts_match_synthesis_at_a_high_rate():
    rng, factor, count, length = np.random.default_rng(3), 16, 250_000, 5
    starts = rng.poisson(0.01 / length, count * factor)
    waveform = np.sqrt(np.convolve(starts, np.ones(length), "same") / 0.01 * factor) * twins.gaussian(
        rng, starts.size
    )
    expected = np.abs(twins.receive(waveform, NARROW, factor)) ** 2
    got = np.abs(ClassA(0.01, 0, length / 16e6).samples(NARROW, 0, count, seed=3)) ** 2 / 1e6
    assert got.mean() == pytest.approx(1, rel=4 * np.sqrt(2 / starts.sum()))
    for level in (1, 10, 60):  # a burst exceeds a level in two samples at most, on average
        ours, theirs = np.sum(got > level), np.sum(expected > level)
        assert abs(ours - theirs) < 4 * np.sqrt(2 * (ours + theirs))


@pytest.mark.parametrize(
    "band", [NARROW, Band(2450.2e6, 37.1e3), Band(2449e6, 7e6)], ids=["narrow", "tiny", "wide"]
)
def test_recording_is_shifted_and_resampled(band):
    rate, count, centre = 2.4e6, 1_200_000, 2450.3e6
    offsets, sizes = np.array([-1.1e6, -0.75e6, -0.095e6, 0.1e6, 0.9e6]), np.array([5, 1, 1, 2, 30])
    recording = Recording.from_array(
        np.exp(2j * np.pi * np.outer(np.arange(count) / rate, offsets)) @ sizes, rate, centre
    )
    start, length = round(0.71 * band.sample_rate) + 0.25, round(0.02 * band.sample_rate)  # over two chunks
    shifted, t = centre + offsets - band.centre, (start + np.arange(length)) / band.sample_rate
    expected = np.exp(2j * np.pi * np.outer(t, shifted)) @ (sizes * band.response.gain(shifted))
    assert error_db(Playback(recording).samples(band, start, length), expected) < -60


def test_a_strong_signal_outside_the_band_does_not_click_at_the_loop():
    recording = Recording.from_array(np.exp(2j * np.pi * 0.31234567 * np.arange(50_000)), 10e6, 2450e6)
    assert np.abs(Playback(recording).samples(NARROW, 0, 12_000)).max() < 1e-4


def test_a_real_recording_becomes_an_rms_envelope():
    recording = Recording.from_array(np.sqrt(2) * np.cos(2 * np.pi * 0.1 * np.arange(50_000)), 10e6)
    np.testing.assert_allclose(Playback(recording).samples(Band(1e6, 1e5), 100, 300), 1, atol=1e-3)
