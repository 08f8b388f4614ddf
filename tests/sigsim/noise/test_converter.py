"""A switching converter, against the Fourier series of its waveform."""

import numpy as np
import pytest

import sigsim
from sigsim import Band, Converter
from tests.helpers import simulate
from tests.twins import db, power


def harmonics(source, points=1 << 16):
    """Of one period that is drawn point by point: two ringing steps, smoothed over the rise time."""
    t = (np.arange(points) + 0.5) / points / source.frequency

    def step(since):
        ring = np.exp(-since / source.decay) * np.sin(2 * np.pi * (source.ringing or 0) * since)
        return source.overshoot * ring

    voltage = (
        (t < source.duty / source.frequency)
        + step(t)
        - step((t - source.duty / source.frequency) % (1 / source.frequency))
    )
    width = max(round(source.rise_time * source.frequency * points), 1)
    return np.fft.fft(voltage) * np.fft.fft(np.ones(width), points) / width / points


@pytest.mark.parametrize(
    "source",
    [
        Converter(85e3, 0.375),
        Converter(100e3, 0.25, 1e-5 / 128),
        Converter(50e3, 0.4375, 2e-5 / 512, 12e6, 3e-7, 0.5),
    ],
)
@pytest.mark.parametrize("centre", [0.4e6, 1.2e6, 12e6])
@pytest.mark.parametrize("lines", [2, 64])
def test_its_lines_are_those_of_the_waveform(source, centre, lines):
    middle, rate = round(centre / source.frequency), lines * source.frequency
    samples = source.samples(Band(middle * source.frequency, rate), 12_345, 16 * lines, 1)
    offsets = np.arange(-int(0.45 * lines), int(0.45 * lines) + 1)
    offsets = offsets[offsets + middle > 0]
    found = np.abs(np.fft.fft(samples, norm="forward"))[16 * offsets]
    expected = np.abs(harmonics(source))[middle + offsets]
    np.testing.assert_allclose(
        found, expected, atol=2e-3 * np.abs(harmonics(source)[middle : middle + 3]).max()
    )


def test_jitter_moves_the_lines_power_into_a_floor_and_mains_gates_it():
    band = Band(5e6, 1e6)
    steady, jittered, gated = (
        Converter(20e3, 0.37, **keys).samples(band, 0, 400_000, 1)
        for keys in ({}, {"jitter": 0.02}, {"mains": 50, "conduction": 0.25})
    )
    # Two edges a period, each of energy 1/(2πf)² in every hertz that the filter passes.
    hertz = np.linspace(-5e5, 5e5, 10_001)
    edge = np.trapezoid((band.response.gain(hertz) / (2 * np.pi * (5e6 + hertz))) ** 2, hertz)
    assert db(power(jittered)) == pytest.approx(db(2 * 20e3 * edge), abs=0.05)
    assert np.abs(np.fft.fft(jittered)).max() < 0.1 * np.abs(np.fft.fft(steady)).max()
    assert db(power(gated) / power(steady)) == pytest.approx(db(0.25), abs=0.1)
    assert power(gated.reshape(-1, 10_000)[:, 1500:8500]) < 1e-8 * power(gated)


def test_a_level_at_the_fundamental_sets_each_harmonic():
    link = {"preset": "am", "frequency": "936 kHz"}
    source = {"kind": "converter", "frequency": "85 kHz", "duty": 0.5, "power": "-60 dBm"}
    source |= {"detector": "quasi-peak", "measured_at": "85 kHz"}
    scenario = {"seed": 1, "link": link, "signal": {"power": "-50 dBm"}, "noise": {"charger": source}}
    (point,) = sigsim.run(scenario, view=False).points
    assert point.sir_db["charger"] == pytest.approx(10 + db(11**2), abs=0.05)
    assert point.audio_snr_db == pytest.approx(10 + db(11**2 * 0.09), abs=0.1)


def test_a_cancelled_harmonic_is_named():
    source = {"kind": "converter", "frequency": "100 kHz", "duty": 0.5, "sir": 30}
    with pytest.raises(sigsim.InputError, match="1 MHz, which its duty cancels"):
        simulate({"preset": "am", "frequency": "1 MHz"}, source=source)


def test_a_spread_of_slow_converters_has_the_power_of_one():
    link = {"modulation": "qpsk", "symbol_rate": "5 MHz", "frequency": "100 MHz"}
    placement = {"emitters": 3, "outer_radius": 30, "spread": {"frequency": "1 kHz"}}
    source = {"kind": "converter", "frequency": "5 kHz", "sir": 20, "placement": placement}
    point = simulate(link, 12, 4e5, run={"placements": 24}, drives=source)
    assert {check.name: check.verdict for check in point.checks}["level"] == "pass"


@pytest.mark.parametrize("duty", [0.45, 0.35])
def test_a_reading_is_that_of_the_nearest_harmonic_however_weak_the_duty_leaves_it(duty):
    source = {"kind": "converter", "frequency": "85 kHz", "duty": duty, "power": "-80 dBm", "detector": "rms"}
    scenario = {
        "link": {"preset": "am", "frequency": "936 kHz"},
        "signal": {"power": "-50 dBm"},
        "noise": {"it": source},
    }
    assert sigsim.dry_run(scenario, 1)["points"][0]["sir_db"]["it"] == pytest.approx(30, abs=0.05)
    with pytest.raises(sigsim.InputError, match="which its duty cancels"):
        sigsim.dry_run(sigsim.Scenario(scenario).replace({"link.frequency": "1701 kHz"}))
