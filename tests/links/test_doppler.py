"""Fading that moves, and the standards' channels."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from links import Channel, Constellation, Ofdm, channel_profile, dvb_t, wifi_ofdm
from links.channels.jakes import _interpolated
from links.channels.moving import MovingChannel, row_middles
from links.channels.profiles import PROFILES
from tests.twins import db, error_db, gaussian, shared_file

TAPS, CYCLES = 16, 1500


@pytest.fixture(scope="module")
def fades():
    """Independent taps of power 1, a row each, sampled 100 times a cycle."""
    channel = Channel((0.0,) * TAPS, (0.0,) * TAPS, power=TAPS, doppler=37.0)
    return channel.taps_at(np.arange(100 * CYCLES) / 3700 - 11.3, seed=5).T.astype(complex)


def assert_mean(values, expected, resolution):
    error = np.std(values, ddof=1) / math.sqrt(len(values))
    assert error < resolution
    assert abs(np.mean(values) - expected) < 4.5 * error


@pytest.mark.parametrize("lag", [0, 10, 25, 38, 61, 112, 300])
def test_the_autocorrelation_is_bessels(fades, lag):
    found = np.mean(fades[:, lag:] * fades[:, : fades.shape[1] - lag].conj(), axis=1)
    assert_mean(found.real, special.j0(2 * np.pi * lag / 100), 0.01)
    if lag:
        assert_mean(found.imag, 0, 0.01)


@pytest.mark.parametrize("level_db", [-15, -10, -3, 0, 5])
def test_level_crossings_and_time_below_follow_rice(fades, level_db):
    level = 10 ** (level_db / 20)
    below = np.abs(fades) < level
    rate = math.sqrt(2 * math.pi) * level * math.exp(-(level**2))
    assert_mean(np.sum(below[:, :-1] & ~below[:, 1:], axis=1) / CYCLES, rate, 0.02 * rate)
    assert_mean(below.mean(axis=1), -math.expm1(-(level**2)), 0.005)


def test_taps_are_independent(fades):
    assert_mean(np.mean(fades[::2] * fades[1::2].conj(), axis=1).real, 0, 0.015)


@given(st.floats(-1e3, 1e3), st.floats(0.01, 4), st.integers(0, 2**63))
def test_a_tap_does_not_depend_on_the_span_that_is_asked_for(start, length, seed):
    channel, times = channel_profile("tdl-d", 1e-7, 80.0), start + np.linspace(0, length, 30)
    parts = [channel.taps_at(part, seed) for part in np.split(times, [1, 17])]
    assert error_db(np.vstack(parts), channel.taps_at(times, seed)) < -90


def test_the_interpolation_is_lagranges():
    grid, places = np.random.default_rng(1).standard_normal((20, 2), "f4"), np.array([2.0, 7.31, 15.99])
    for place, found in zip(places, _interpolated(grid, places), strict=True):
        rows = int(place) + np.arange(-2, 4)
        np.testing.assert_allclose(found, np.polyfit(rows - place, grid[rows], 5)[-1], atol=1e-5)


def test_the_line_of_sight_turns_at_seven_tenths_of_the_shift():
    times = np.arange(40_000) / 400
    first = channel_profile("tdl-d", 1e-7, 50.0).taps_at(times, 2)[:, 0]
    steady = np.mean(first * np.exp(-2j * np.pi * 35 * times))
    assert db(abs(steady) ** 2 / (np.mean(np.abs(first) ** 2) - abs(steady) ** 2)) == pytest.approx(
        13.3, abs=0.3
    )


@pytest.mark.parametrize("delays", [(0.0,), (0.0, 3.0), (0.0, 1.4, 1.9, 9.3)])
def test_moving_echoes_are_the_delayed_tones_times_their_taps(delays):
    modem = Ofdm(Constellation("qpsk"), 16, 12, 4, 1.0)
    symbols = gaussian(np.random.default_rng(1), (9, 12))
    moving = MovingChannel.over(Channel(delays, (0,) * len(delays), doppler=0.02), modem, 9, 3)
    now, expected = np.arange(10, 180), 0
    for delay, tap in zip(delays, moving.channel.taps_at(now, 3).T, strict=True):
        row, time = np.divmod(now - delay, 20)
        tones = np.exp(2j * np.pi * np.outer(time - 4, modem.carriers) / 16) / 4
        expected += tap * (symbols[row.astype(int)] * tones).sum(axis=1)
    assert error_db(moving.echoed(modem.modulate(symbols))[10:], expected) < -55


@pytest.mark.parametrize(
    ("modem", "first", "period"),
    [
        (wifi_ofdm(6e6, 20).modem, 400 + 16 + 31.5, 80),
        (dvb_t(mode="2k", guard_interval="1/8").modem, 1279.5, 2304),
    ],
)
def test_a_rows_middle_lies_behind_the_preamble_and_the_prefix(modem, first, period):
    middles = row_middles(modem)
    np.testing.assert_allclose(middles, first + period * np.arange(middles.size), atol=0.05)


@pytest.mark.parametrize("name", [name for name in PROFILES if name.startswith("tdl")])
def test_delay_profiles_are_the_published_ones(name):
    with shared_file("reference/nr_tdl.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["profile"].lower() == name]
    scaled = rows[0]["delay_unit"] == "normalised"
    channel = channel_profile(name, 1e-9 if scaled else None)
    delays, powers = np.array([[float(row["delay"]), 10 ** (float(row["power_db"]) / 10)] for row in rows]).T
    if rows[0]["fading"] == "los":
        assert channel.rice == pytest.approx(powers[0] / powers[1])
        delays, powers = delays[1:], np.r_[powers[0] + powers[1], powers[2:]]
    else:
        assert channel.rice == 0
    np.testing.assert_allclose(np.array(channel.delays) * 1e9, delays)
    np.testing.assert_allclose(channel.gains_db, db(powers), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "spread"), [("tdla30", 30), ("tdlb100", 100), ("tdlc300", 300), ("tdl-c", 70)]
)
def test_a_profile_has_the_delay_spread_of_its_name(name, spread):
    channel = channel_profile(name, 70e-9 if name == "tdl-c" else None)
    variance = np.cov(channel.delays, aweights=10 ** (np.array(channel.gains_db) / 10), ddof=0)
    assert math.sqrt(variance) * 1e9 == pytest.approx(spread, rel=0.01)


@pytest.mark.parametrize(("name", "in_band_db"), [("dvb-f1", -0.17), ("dvb-p1", 0.18)])
def test_the_television_channels_are_the_standards_sums(name, in_band_db):
    _, size, delay, lag = np.loadtxt(
        shared_file("reference/dvbt_f1_p1_paths.csv"), delimiter=",", skiprows=1
    ).T
    frequencies, direct = np.linspace(-3.8e6, 3.8e6, 1705), 10 * np.sum(size**2) * (name == "dvb-f1")
    echoes = np.exp(-1j * (lag + 2e-6 * np.pi * np.outer(frequencies, delay))) @ size
    expected = (math.sqrt(direct) + echoes) / math.sqrt(direct + np.sum(size**2))
    channel = channel_profile(name)
    assert (
        error_db(channel.response(channel.draw(np.random.default_rng(0), 1), frequencies)[0], expected) < -90
    )
    assert -db(channel.normalised(dvb_t().modem).power) == pytest.approx(in_band_db, abs=0.02)
