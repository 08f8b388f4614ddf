"""The measuring receiver against the CISPR pulse responses, closed forms and a plain twin."""

import functools

import numpy as np
import pytest
from scipy import signal

import sigsim
from sigsim import Gaussian, Recording, read_detectors
from sigsim.measure.bands import BANDS
from tests import twins
from tests.helpers import LAMP, OVEN, QPSK, tables

FREQUENCIES = {"A": 100e3, "B": 1e6, "C": 100e6, "D": 500e6, "E": 2e9}
TEST_PULSES = {"A": (13.5e-6, 25), "B": (0.316e-6, 100), "C": (0.044e-6, 100)}
RESPONSES = {
    "A": {100: (-4, 1), 60: (-3, 1), 10: (4, 1), 5: (7.5, 1), 2: (13, 2), 1: (17, 2), 0.1: (19, 2)},
    "B": {1000: (-4.5, 1), 20: (6.5, 1), 10: (10, 1.5), 2: (20.5, 2), 1: (22.5, 2), 0.1: (23.5, 2)},
    "C": {1000: (-8, 1), 20: (9, 1), 10: (14, 1.5), 2: (26, 2), 1: (28.5, 2), 0.1: (31.5, 2)},
}


@functools.cache
def pulse_readings(band, rate, seconds=3.5):
    """Of real impulses of area 1, whose rms envelope has the area √2. At 0.1 Hz there is a single one."""
    sample_rate = 6 * BANDS[band].bandwidth
    samples = np.zeros(round(seconds * sample_rate), np.complex64)
    samples[np.round(np.arange(0.1, seconds - 0.01, 1 / rate) * sample_rate).astype(int)] = (
        np.sqrt(2) * sample_rate
    )
    return read_detectors(Recording.from_array(samples, sample_rate), FREQUENCIES[band]).levels_db


@pytest.mark.parametrize(("band", "rate"), [(band, rate) for band in RESPONSES for rate in RESPONSES[band]])
def test_quasi_peak_pulse_response(band, rate):
    extra, tolerance = RESPONSES[band][rate]
    reference = pulse_readings(band, TEST_PULSES[band][1])["quasi_peak"]
    assert reference - pulse_readings(band, rate)["quasi_peak"] == pytest.approx(extra, abs=tolerance)


@pytest.mark.parametrize("band", TEST_PULSES)
def test_the_test_pulse_reads_66_dbuv(band):
    area, rate = TEST_PULSES[band]
    assert pulse_readings(band, rate)["quasi_peak"] + 20 * np.log10(area / 1e-6) == pytest.approx(66, abs=1.5)


def test_the_other_detectors_follow_their_pulse_laws():
    band, found = BANDS["B"], {rate: pulse_readings("B", rate) for rate in (1000, 100, 2)}
    t = np.arange(0, 30, 1e-3)  # ωt
    shape = 2 * np.exp(-t) * (np.sin(t) - t * np.cos(t))
    omega = np.pi * band.bandwidth / np.sqrt(2)
    assert found[100]["peak"] == pytest.approx(20 * np.log10(np.sqrt(2) * omega * shape.max()), abs=0.05)
    assert found[100]["average"] == pytest.approx(
        20 * np.log10(np.sqrt(2) * 100 * np.abs(shape).sum() * 1e-3), abs=0.1
    )
    assert found[100]["rms_average"] == pytest.approx(twins.db(2 * 100 * band.noise_bandwidth), abs=0.1)
    assert found[1000]["rms_average"] - found[100]["rms_average"] == pytest.approx(10, abs=0.1)
    # Below the corner it falls 20 dB a decade, but for the meter's swing.
    assert 10 + 14 - 3 < found[100]["rms_average"] - found[2]["rms_average"] < 10 + 14


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize("real", [True, False], ids=["real", "complex"])
def test_a_sine_reads_its_rms_on_every_detector(band, real):
    width = BANDS[band].bandwidth
    phase = 2 * np.pi * 0.2137 * np.arange(6000)
    samples = 3 * np.sqrt(2) * np.cos(phase) if real else 3 * np.exp(1j * phase)
    recording = Recording.from_array(samples, 30 * width, None if real else 0.0)
    found = read_detectors(recording, 0.2137 * 30 * width, band, repeat=True)
    assert list(found.levels_db.values()) == pytest.approx(
        [20 * np.log10(3)] * (4 if band == "E" else 5), abs=0.03
    )
    off_tune = read_detectors(recording, 0.2137 * 30 * width + width / 2, band)
    assert off_tune.levels_db["rms"] == pytest.approx(20 * np.log10(3 / 2), abs=0.02)
    assert "too short for the meter" in off_tune.notes[0]


@pytest.mark.parametrize("band", ["B", "C"])
def test_a_carrier_on_for_one_meter_constant_reads_9_db_less(band):
    t = np.arange(0, 3.3, 1 / (4 * BANDS[band].bandwidth))
    recording = Recording.from_array(((t - 0.1) % 1.6 < BANDS[band].meter) + 0j, 4 * BANDS[band].bandwidth)
    assert read_detectors(recording, FREQUENCIES[band]).levels_db["average"] == pytest.approx(-9.0, abs=0.1)


def test_gaussian_noise_reads_its_density_times_the_noise_bandwidth():
    found = read_detectors(Gaussian(), 100e6).levels_db
    assert found["rms"] == pytest.approx(twins.db(0.833 * 120e3), abs=4 * 4.34 / np.sqrt(1e5))
    assert found["average"] - found["rms"] == pytest.approx(-1.05, abs=4 * 4.34 / np.sqrt(4e4))


def plain_quasi_peak(samples, rate, offset):
    """Band A, from the equations, one sample at a time."""
    t = np.arange(0, 0.05, 1 / rate) * (omega := np.pi * 200 / np.sqrt(2))
    impulse = 2 * omega / rate * np.exp(-t) * (np.sin(t) - t * np.cos(t))
    tuned = samples * np.exp(-2j * np.pi * offset * np.arange(samples.size) / rate)

    def deflection(envelope):
        u = first = second = top = 0.0
        for a in envelope:
            theta = np.arccos(u / a) if a > u else 0.0
            u += (a * (np.sin(theta) - theta * np.cos(theta)) / (np.pi * 45e-3 / 2.97) - u / 0.5) / rate
            first += (u - first) / 0.16 / rate
            second += (first - second) / 0.16 / rate
            top = max(top, second)
        return top

    return 20 * np.log10(deflection(np.abs(signal.lfilter(impulse, 1, tuned))) / deflection(np.ones(12_000)))


def test_a_scan_matches_the_tuned_receiver_and_a_plain_twin():
    rng, rate = np.random.default_rng(1), 4000
    samples = twins.gaussian(rng, 3 * rate) * (0.1 + 30 * (rng.random(3 * rate) < 0.004))
    samples += (
        2 * np.exp(2j * np.pi * 700 * np.arange(samples.size) / rate) * (np.arange(samples.size) % 2000 < 500)
    )
    samples[:200] = samples[-200:] = 0
    recording = Recording.from_array(samples, rate, 100e3)
    swept = sigsim.scan(recording, "a")
    assert (swept.frequencies[0], swept.frequencies[1], swept.frequencies[-1]) == (98_200, 98_250, 101_800)
    for frequency in (99_000, 100_650):
        scanned = {
            name: levels[swept.frequencies == frequency][0] for name, levels in swept.levels_db.items()
        }
        assert scanned == pytest.approx(read_detectors(recording, frequency).levels_db, abs=0.1)
        assert scanned["quasi_peak"] == pytest.approx(
            plain_quasi_peak(samples, rate, frequency - 100e3), abs=0.1
        )


def test_a_scan_of_a_real_sine():
    recording = Recording.from_array(np.sqrt(2) * np.sin(2 * np.pi * 0.3 * np.arange(40_000)), 1e6)
    swept = sigsim.scan(recording, "B", step=5e3, repeat=True)
    assert swept.frequencies[0] == 150e3
    for levels in swept.levels_db.values():
        assert (swept.frequencies[levels.argmax()], levels.max()) == (300e3, pytest.approx(0, abs=0.03))
        assert levels[np.abs(swept.frequencies - 300e3) > 25e3].max() < -60


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "detector", "tuned"),
    [
        ({"kind": "pulses", "rate": "100 Hz"}, "quasi_peak", 100e6),
        ({"kind": "gaussian"}, "average", 100e6),
        (LAMP | {"index": 0.02}, "rms", 100e6),
        (LAMP | {"index": 0.002, "duration": "1 us"}, "quasi_peak", 100e6),
        ({"kind": "carrier", "frequency": "100.3 MHz"}, "peak", 100.3e6),
        ({"kind": "clock", "frequency": "25 MHz", "spread": 0.002}, "quasi_peak", None),
        (OVEN | {"frequency": "99.7 MHz", "deviation": "0.5 MHz"}, "average", None),
    ],
    ids=lambda value: value["kind"] if isinstance(value, dict) else "",
)
def test_a_level_stated_as_a_reading_reads_so(source, detector, tuned):
    scenario = tables(
        QPSK | {"frequency": "100 MHz"}, 10, emitter=source | {"power": "40 dBuV", "detector": detector}
    )
    ends = {"start": tuned, "stop": tuned} if tuned else {}
    swept = sigsim.scan(sigsim.SummedNoise(scenario).recording(1e6, 1.2), "C", **ends)
    # A random source's reading scatters from one dwell to the next.
    assert swept.levels_db[detector].max() + 120 == pytest.approx(
        40, abs=0.4 if source["kind"] == "class-a" else 0.1
    )


def test_a_reading_needs_a_detector_that_the_band_has():
    with pytest.raises(sigsim.InputError, match=r"noise\.oven\.detector: band E"):
        sigsim.run(tables(QPSK, 10, oven=OVEN | {"field_strength": "30 dBuV/m", "detector": "quasi-peak"}))
