"""Radio and low-power victims against the clock, and transmitters, spectra and converters against plain NumPy."""

import math

import numpy as np
import pytest
from scipy import fft, signal

import links
import sigsim
from benchmarks.conftest import Side
from benchmarks.test_sources import gaussian, generator, phasors
from links.modems.filters import taps
from sigsim.scenario.noise_kinds import noise_table
from sigsim.simulation.runner import plan_all
from tests.twins import db, power

WIFI = {
    "kind": "transmitter",
    "link": {"preset": "802.11g", "data_rate": 54e6},
    "duty_cycle": 0.1,
    "aclr": 35,
}
LAMP = {"kind": "converter", "frequency": "65 kHz", "jitter": 0.02, "mains": 50}
BAND = sigsim.Band(2440e6, 2e6, links.RootRaisedCosine(2e6, 0.5))
COUNT = 1 << 20


@pytest.mark.parametrize(
    ("title", "link", "cnr", "source", "seconds"),
    [
        ("AM", {"preset": "am"}, 30, None, 600),
        ("DAB+, 96 kbit/s", {"preset": "dab+"}, 5, None, 10),
        ("DAB+, and a lamp", {"preset": "dab+"}, 9, LAMP | {"sir": 6}, 5),
        ("802.15.4", {"preset": "802.15.4"}, -2, None, 5),
        ("802.15.4, and Wi-Fi a tenth of the time", {"preset": "802.15.4"}, 9, WIFI | {"sir": 5}, 2),
        ("LoRa, SF7", {"preset": "lora"}, -9, None, 100),
        ("LoRa, SF12", {"preset": "lora", "spreading_factor": 12}, -23, None, 100),
    ],
)
def test_victim(keep_pace, title, link, cnr, source, seconds):
    scenario = {"seed": 1, "link": link | {"frequency": "222 MHz"}, "signal": {"cnr": cnr}}
    scenario["noise"] = {"it": source} if source else {}
    (plan,) = plan_all(sigsim.Scenario(scenario))
    frames = math.ceil(seconds * plan.link.sample_rate / plan.frame.samples)
    scenario["run"] = {"min_errors": 1e15, "max_bits": frames * plan.frame.bits}
    samples = frames * plan.frame.samples
    results = keep_pace(
        title, lambda: sigsim.run(scenario, workers=1, view=False), samples / plan.link.sample_rate, samples
    )
    assert not results.failed and results.points[0].stopped_by == "max_bits"


def assert_alike(race, title, source, name, twin):
    ours, theirs = race(
        title, Side("", lambda: source.samples(BAND, 0, COUNT, 1), COUNT), Side(name, twin, COUNT), "S"
    )
    assert db(power(ours) / power(theirs)) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("duty", [1, 0.1])
def test_transmitter(race, duty):
    link = links.Ofdm(links.Constellation("64qam"))
    points, weights = (
        link.constellation.points.astype(np.complex64),
        taps(BAND.response, 20e6).real.astype(np.float32),
    )
    shift = phasors(-2 * np.pi * 0.15 * np.arange(20_000)) / np.float32(math.sqrt(duty * 52 / 64))

    def twin():
        rng, sent = (
            generator(),
            np.zeros((10 * COUNT // round(20_000 / duty), round(20_000 / duty)), np.complex64),
        )
        sent[:, :20_000] = (
            link.modulate(points[rng.integers(0, 64, len(sent) * 13_000)]).reshape(len(sent), -1) * shift
        )
        return signal.oaconvolve(sent.ravel(), weights, "same")[::10]

    source = sigsim.Transmitter(link, 2437e6, duty)
    assert_alike(
        race, f"OFDM transmitter at a duty of {duty:g}, 20 to 2 MS/s", source, "NumPy and oaconvolve", twin
    )


def test_spectrum(race, tmp_path):
    offsets = np.arange(-3e6, 3e6, 5e4)
    levels = -80 + 5 * np.sin(offsets / 7e5)
    np.savetxt(
        tmp_path / "a.csv", np.c_[BAND.centre + offsets, levels], "%.12g", ",", header="Hz,dBm", comments=""
    )
    source = noise_table({"kind": "spectrum", "path": "a.csv", "bandwidth": 1e5, "detector": "rms"}).build(
        tmp_path
    )
    hertz = fft.fftfreq(1 << 16, 1 / 4e6)
    powers = 10 ** (np.interp(hertz, offsets, levels) / 10) * 4e6 / 1.0645e5 * BAND.response.gain(hertz) ** 2

    def twin():
        rng = generator()
        return np.concatenate(
            [fft.ifft(gaussian(rng, 1 << 16, powers), norm="ortho")[::2] for _ in range(COUNT >> 15)]
        )

    assert_alike(race, "Noise from a trace", source, "NumPy, in separate blocks", twin)


def test_converter(race):
    source, weights = sigsim.Converter(65e3, jitter=0.02), taps(BAND.response, 8e6).real.astype(np.float32)

    def twin():
        rng, count = generator(), int(COUNT / 2e6 * 65e3) - 1
        times = ((np.arange(1, count)[:, None] + [0, 0.45]) + rng.uniform(-0.02, 0.02, (count - 1, 2))) / 65e3
        edges = np.zeros(4 * COUNT, np.complex64)
        edges[np.rint(times * 8e6).astype(int)] = [1, -1] * np.exp(-2j * np.pi * BAND.centre * times)
        return signal.oaconvolve(edges * np.float32(8e6 / (2 * np.pi * BAND.centre)), weights, "same")[::4]

    assert_alike(race, "Converter at 65 kHz, with jitter", source, "NumPy and oaconvolve", twin)
