"""The real television receiver and its parts, on arrays."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from links import Channel, Constellation, FrontEnd, dvb_t, isdb_t
from links.receivers.blanker import blank_impulses
from links.receivers.choice import victim_for
from links.receivers.estimation.from_decisions import _decide, _noise
from links.receivers.estimation.from_pilots import estimate
from links.receivers.real import TUNER, RealReceiver
from links.receivers.reception import Reception
from links.receivers.tuner import Tuner
from links.receivers.victim import KnownNoise, Transmission
from sigsim.kernels.random import Streams
from tests.twins import db, error_db, gaussian, power

CODED = dvb_t("16qam", "2/3", "2k", receiver="real")
MODEM = CODED.modem


def sent(coded, rng):
    """A frame's bits, and its waveform between two periods of other data."""
    bits, points = rng.integers(0, 2, (1, coded.code.data_bits), np.uint8), coded.modem.constellation.points
    before, after = rng.choice(points, (2, coded.modem.frame_symbols))
    return bits, coded.modem.modulate(np.r_[before, points[coded.labels(bits)], after])


def echoed(waveform):
    return np.convolve(waveform, np.r_[0.8j, np.zeros(6), -0.5, np.zeros(20), 0.2 + 0.2j])[: waveform.size]


@pytest.mark.parametrize(
    "coded", [CODED, isdb_t("16qam", "2/3", 1, receiver="real")], ids=["dvb-t", "isdb-t"]
)
@pytest.mark.parametrize("gain", [1e-6j, -300.0])
def test_samples_alone_are_enough_at_any_gain_with_echoes_and_a_tone(coded, gain):
    rng = np.random.default_rng(1)
    bits, waveform = sent(coded, rng)
    tone = 0.3 * np.exp(0.7123j * np.arange(waveform.size))
    receiver = RealReceiver(coded)
    cells = receiver.equalise(gain * (echoed(waveform) + tone + 0.05 * gaussian(rng, waveform.size)))
    np.testing.assert_array_equal(receiver.decode(cells), bits)


def test_the_victim_hands_its_receiver_nothing_but_samples(monkeypatch):
    """What the ideal receiver is told changes no count, and a copy of the samples decodes alike elsewhere."""
    channel = Channel((0.0, 2e-6), (0.0, -4.0), fading=False).normalised(MODEM)
    victim, given_to_it = victim_for(MODEM, CODED, Reception(channel, tuner=TUNER)), []
    noise = 0.25 * gaussian(np.random.default_rng(1), victim.frame.samples + 2 * MODEM.frame_samples)
    equalise = RealReceiver.equalise
    monkeypatch.setattr(RealReceiver, "equalise", lambda *all: given_to_it.append(all) or equalise(*all))
    counts = [
        victim.count(noise.astype("c8"), Transmission(1, Streams(3)), known).decoded.bits
        for known in (KnownNoise(0.0625, 0.0625), KnownNoise(math.nan, 1e9, carrier_powers=np.arange(5.0)))
    ]
    receiver, samples, neighbours = given_to_it[0]
    assert (receiver, samples.shape, neighbours) == (RealReceiver(CODED), noise.shape, None)
    fresh = RealReceiver(dvb_t("16qam", "2/3", "2k", receiver="real"))
    wrong = np.count_nonzero(fresh.decode(fresh.equalise(samples.copy())) != victim.data(1, Streams(3))[0])
    assert counts == [wrong, wrong] and wrong > 20


def test_the_pilots_give_the_channel_and_the_noise_of_rows_and_carriers():
    rng = np.random.default_rng(2)
    cells = MODEM.cells(echoed(sent(CODED, rng)[1]).astype("c8"))
    true = np.fft.fft(echoed(np.eye(1, 2048)[0]))[np.arange(-852, 853)]
    noise = np.full(cells.shape, 0.01)
    noise[13] += 0.3
    noise[:, 600] += 10
    found = estimate((cells + np.sqrt(noise) * gaussian(rng, cells.shape)).astype("c8"), MODEM.pilots)
    assert error_db(found.gains[4:-4], true) < -29  # a tenth of the noise
    assert db(np.median(found.row_noise)) == pytest.approx(-20, abs=1)
    assert db(found.row_noise[13]) == pytest.approx(-5.1, abs=1.5)
    assert found.carrier_noise.argmax() == 600 and np.median(found.carrier_noise) < 1e-3


@pytest.mark.parametrize("name", ["qpsk", "64qam"])
def test_the_kernels_that_weigh_cells_equal_plain_numpy(name):
    rng, own = np.random.default_rng(3), Constellation(name)
    cells, gains = gaussian(rng, (2, 8, 50)).astype("c8")
    carriers = np.sort([rng.permutation(50)[:37] for _ in range(4)])
    symbols, powers, misses = np.empty((8, 37), "c8"), *np.empty((2, 8, 37), "f4")
    side = np.float32(math.isqrt(own.points.size) / 2)
    _decide(cells, gains, carriers, (np.float32(own.half_distance),) * 2, side, symbols, powers, misses)
    places = np.tile(carriers, (2, 1))
    cell, gain = (np.take_along_axis(values, places, 1) for values in (cells, gains))
    nearest = np.min(np.abs(cell[..., None] - gain[..., None] * own.points) ** 2, axis=2)
    assert error_db(symbols, cell / gain) < -100 and error_db(misses, nearest) < -90
    by_row, by_carrier = rng.random(8, "f4") / 9, rng.random(50, "f4") / 9
    _noise(by_row, by_carrier, carriers, powers, misses)
    expected = np.maximum(by_row[:, None] + by_carrier[places], nearest / 6) / np.abs(gain) ** 2
    np.testing.assert_allclose(misses, expected, rtol=1e-3)


def test_the_gain_follows_a_step_with_its_time_constant():
    samples = np.r_[np.ones(64_000), np.full(16_000, 2)] * 1e-3
    out = Tuner(2e-3, FrontEnd()).apply(samples, 1e6)
    level = 4 - 3 * np.exp(-np.arange(0, 16_000, 16) / 2000)
    np.testing.assert_allclose(out[:64_000], 1, rtol=1e-4)
    np.testing.assert_allclose(out[64_000::16], 2 / np.sqrt(level), rtol=1e-3)


def test_a_neighbour_pushes_the_signal_towards_the_adcs_rounding():
    samples = gaussian(np.random.default_rng(4), 50_000)
    out = TUNER.apply(samples, 1e7, np.full((1, samples.size), 100, "c8"))
    rounding = (2 * 10**0.75 / 1024) ** 2 / 6
    assert db(power(out - samples / math.sqrt(1e4 + 1)) / rounding) == pytest.approx(0, abs=0.1)


def test_a_burst_saturates_the_adc_and_leaves_the_gain_low():
    samples = np.ones(100_000, complex)
    samples[80_000:80_160] = 1e4 + 1e4j
    out = TUNER.apply(samples, 1e7)
    assert np.abs(out.real).max() == pytest.approx(10**0.75, rel=2e-3)
    rise = math.exp((2 * 10**1.5 - 1) * 160 / 1e4)  # a saturated detector moves it so many dB a second
    assert abs(out[80_160]) ** -2 == pytest.approx(rise, rel=0.06)


@settings(max_examples=10)
@given(st.floats(-60, 60), st.integers(0, 99))
def test_the_blanker_takes_impulses_and_leaves_gaussian_samples_at_any_level(level_db, seed):
    rng = np.random.default_rng(seed)
    samples = (gaussian(rng, 60_000) * 10 ** (level_db / 20)).astype("c8")
    blank_impulses(samples)
    assert samples.all()
    hit = rng.choice(samples.size, 300, replace=False)
    samples[hit] = 10 ** (level_db / 20 + 1)
    blank_impulses(samples)
    assert not samples[hit].any() and np.count_nonzero(samples == 0) < 330
