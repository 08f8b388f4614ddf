"""Echoes between samples, and their power."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from links import Channel, Constellation, Ofdm, SingleCarrier, dvb_t, wifi_ofdm
from tests.twins import error_db, gaussian

MODEMS = [
    Ofdm(Constellation("qpsk")),
    Ofdm(Constellation("qpsk"), 15, 15, 4),
    wifi_ofdm(6e6, 20).modem,
    dvb_t(mode="2k").modem,
]


@given(st.sampled_from(MODEMS), st.lists(st.floats(0, 1), min_size=1, max_size=3), st.integers(0, 99))
def test_an_echo_within_the_prefix_only_turns_each_subcarrier(modem, shares, seed):
    rng, delays = np.random.default_rng(seed), (0.0, *(share * modem.guard_time for share in shares))
    symbols, taps = gaussian(rng, (2, modem.frame_symbols)), gaussian(rng, (2, len(delays))).astype("c8")
    arrived = Channel(delays, (0,) * len(delays)).echoed(
        modem, modem.modulate(symbols), taps, modem.frame_samples
    )
    gains = taps @ np.exp(-2j * np.pi * np.outer(delays, modem.symbol_frequencies))
    assert error_db(modem.demodulate(arrived), (gains * symbols).ravel()) < -90


def test_an_echo_beyond_the_prefix_is_the_delayed_sum_of_tones():
    modem, delay = Ofdm(Constellation("qpsk"), 16, 12, 2, 1.0), 6.3
    symbols = gaussian(np.random.default_rng(1), (5, 12))
    arrived = Channel((delay,)).echoed(modem, modem.modulate(symbols), np.ones((1, 1), "c8"), 90)
    row, time = np.divmod(np.arange(7, 90) - delay, 18)
    tones = np.exp(2j * np.pi * np.outer(time - 2, modem.carriers) / 16) / 4
    assert error_db(arrived[7:], (symbols[row.astype(int)] * tones).sum(axis=1)) < -90


def test_a_band_limited_waveform_is_delayed_by_a_fraction_of_a_sample():
    def pulse(time):
        return np.exp(-(((time - 40) / 5) ** 2) + 0.9j * time)

    arrived = Channel((2.4,)).convolve(pulse(np.arange(100.0)), np.ones((1, 1)), 100, 1.0)
    assert error_db(arrived, pulse(np.arange(100) - 2.4)) < -90


@pytest.mark.parametrize("delay", [0.0, 0.1, 0.45, 1.0, 7.3])
def test_fixed_taps_keep_the_power_of_a_single_carrier(delay):
    channel = Channel((0.0, delay), (0.0, -3.0), False).normalised(
        SingleCarrier(Constellation("qpsk"), 1.0, 0.25)
    )
    first, second = channel.draw(np.random.default_rng(0), 1)[0].real
    raised_cosine = np.sinc(delay) * np.cos(np.pi * 0.25 * delay) / (1 - (0.5 * delay) ** 2)
    assert first**2 + second**2 + 2 * first * second * raised_cosine == pytest.approx(1, abs=1e-4)
