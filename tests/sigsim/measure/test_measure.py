"""APD, Class A fit, pulses and predictions."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import sigsim
from links import Constellation, carrier_ber
from sigsim import Band, Oven, Recording
from sigsim.measure.apd import ApdCounter
from sigsim.measure.fit import fit_class_a
from tests import twins
from tests.helpers import LAMP, QPSK, assert_agree, simulate, tables
from tests.sigsim.noise.test_sources import class_a_apd


def plain_class_a(index, gamma, count, seed=1):
    rng = np.random.default_rng(seed)
    return (
        twins.gaussian(rng, count) * np.sqrt((rng.poisson(index, count) / index + gamma) / (1 + gamma))
    ).astype("c8")


@pytest.mark.parametrize("index", [1e-3, 0.03, 1])
@pytest.mark.parametrize("gamma", [1e-3, 0.1])
def test_the_fit_recovers_class_a(index, gamma):
    counter = ApdCounter()
    counter.add(5 * sigsim.ClassA(index, gamma).samples(Band(0, 1.0), 0, 10**7, seed=2))
    fit = fit_class_a(counter.apd())
    error = 4 * np.sqrt(2 / (1e7 * index)) + 0.002
    assert (fit.index, fit.gamma, 10 ** (fit.power_db / 10)) == pytest.approx((index, gamma, 25), rel=error)
    assert fit.quality == "good"


@pytest.mark.parametrize("supply", ["transformer", "inverter-2"])
@pytest.mark.parametrize("background", [0, 0.03])
def test_an_oven_fits_poorly(supply, background):
    samples = Oven(supply, 2428e6, 30e6).samples(Band(2450e6, 20e6), 0, 400_000)
    samples += background * twins.gaussian(np.random.default_rng(1), samples.size)
    assert sigsim.analyse(Recording.from_array(samples, 20e6)).class_a.quality == "poor"


def test_gaussian_noise_is_called_gaussian():
    found = sigsim.analyse(Recording.from_array(twins.gaussian(np.random.default_rng(1), 10**6), 1e6))
    assert (found.class_a.quality, found.pulses.count) == ("gaussian", 0)
    assert found.apd.share(0.0) == pytest.approx(np.exp(-1), abs=4 * 0.5e-3)
    assert found.spectrogram.mean() == pytest.approx(1e-6, rel=4e-3)


def test_the_apd_reaches_1e_7():
    counter, source = ApdCounter(), sigsim.Gaussian()
    for start in range(0, 2 * 10**8, 10**6):
        counter.add(source.samples(Band(0, 1.0), start, 10**6, seed=1))
    assert counter.apd().level_db(1e-7) == pytest.approx(
        twins.db(np.log(1e7)), abs=4 * 4.34 / np.sqrt(20) / np.log(1e7)
    )


def test_pulse_lengths_and_spacings_across_blocks():
    samples = 0.01 * twins.gaussian(np.random.default_rng(1), 1_200_000) + (
        (np.arange(1_200_000) + 10) % 1024 < 40
    )
    pulses = sigsim.analyse(Recording.from_array(samples, 1e6)).pulses
    assert pulses.count == 1171
    assert [*pulses.length.values(), *pulses.spacing.values()] == pytest.approx([40e-6] * 3 + [1024e-6] * 3)


@pytest.mark.slow
def test_measure_command_from_file_to_scenario(cli):
    (0.1 * plain_class_a(0.01, 0.1, 2_000_000)).tofile("n.cf32")
    flags = [
        "n.cf32",
        "--rate",
        "1MHz",
        "--frequency",
        "100 MHz",
        "--modulation",
        "16qam",
        "--signal",
        "-5 dB",
    ]
    found = json.loads(cli("measure", *flags, "--ber", 1e-3, "--json").stdout)
    assert (found["samples"], found["sample_rate"], found["unit"]) == (2_000_000, 1e6, "FS")
    assert found["mean_power_db"] == pytest.approx(-20, abs=4 * 4.34 * np.sqrt(2 / 2e4))
    assert found["prediction"]["apd_bound"] == pytest.approx(9.6112e-3, rel=4 / np.sqrt(2e4))
    needed = 10 ** ((found["prediction"]["signal_for_bound_db"] + 20 - 10) / 10)
    assert class_a_apd(0.01, 0.1, needed) == pytest.approx(1e-3, rel=4 / np.sqrt(2e3))
    source = tomllib.loads(found["class_a"]["scenario"])["noise"]["measured"]
    assert simulate({"modulation": "16qam"}, None, 1e3, fit=source | {"sir": 15}).theory_ber == pytest.approx(
        3.79e-3, rel=0.05
    )

    done = cli("measure", *flags, "--band", "C", "--scan", "--out", "o", "--full-scale", "0 dBm")
    assert "quasi-peak" in done.stdout
    assert Path("o/measure.html").read_text("utf-8").count("<img") == 4
    assert [trace.detector for trace in sigsim.read_traces("o/scan.csv")][:2] == ["peak", "quasi-peak"]
    again = cli("measure", "o/apd.csv", "--modulation", "qpsk", "--sir", 20, "--symbol-rate", "1 MHz")
    assert "Warning: the APD's bandwidth is 99.9" in again.stdout


def test_measure_takes_a_scenario_and_generator_files(cli):
    tone = {"kind": "carrier", "frequency": "2450.1 MHz", "power": "60 dBuV"}
    Path("s.toml").write_text(tomli_w.dumps(tables(QPSK, None, tone=tone)))
    flags = ["--band", "C", "--frequency", "2450.1MHz", "--repeat", "--json"]
    found = json.loads(cli("measure", "s.toml", "--rate", "2MHz", "--duration", "10ms", *flags).stdout)
    assert list(found["detectors"].values()) == pytest.approx([-60] * 5, abs=0.02)
    written = json.loads(
        cli("noise", "s.toml", "--rate", "2MHz", "--duration", "10ms", "--out", "n.wv", "--json").stdout
    )
    stored = json.loads(cli("measure", "n.wv", "--json").stdout)["mean_power_db"]
    assert stored == pytest.approx(-60 + 20 * np.log10(written["gain"]), abs=0.01)
    assert cli("measure", "s.toml").exit_code == cli("measure", "n.wv", "--band", "Z").exit_code == 2


def test_an_apd_table_is_a_source(tmp_path):
    levels = np.arange(-40.0, 36)
    rows = [f"{level - 90},{class_a_apd(0.01, 0.1, 10 ** (level / 10))}" for level in levels]
    (tmp_path / "a.csv").write_text("\n".join(["level (dBm),probability", *rows]))
    source = {"kind": "apd", "path": str(tmp_path / "a.csv"), "bandwidth": "1 MHz"}
    assert_agree(simulate({"modulation": "16qam"}, None, 2e7, table=source | {"sir": 15}), 3.7914e-3)
    scenario = tables({"modulation": "16qam", "symbol_rate": "3 MHz"}, None, 1e3, table=source) | {
        "signal": {"power": "-75 dBm"}
    }
    point = sigsim.run(scenario, view=False).points[0]
    assert point.sir_db["table"] == pytest.approx(15, abs=0.03)
    assert any("bandwidth is 1 MHz and the link's 3 MHz" in note for note in point.notes)
    field = source | {"sir": 25, "placement": {"density": 1e-3}}
    placed = [
        simulate(QPSK, 10, 1e5, run={"placements": 10}, f=f)
        for f in (field, LAMP | {k: field[k] for k in ("sir", "placement")})
    ]
    assert placed[0].ber == pytest.approx(placed[1].ber, rel=4 * np.sqrt(4 / placed[1].bit_errors))


@pytest.mark.parametrize("sir", [6, 10])
def test_off_air_noise_from_file_to_predicted_and_counted_ber(sir):
    path = twins.shared_file("recordings/impulsive/20200813T065220Z_77500_HB9ODP_iq.wav")
    found = sigsim.analyse(sigsim.open_recording(path), frequency=77.8e3, bandwidth=200)
    predicted = found.predict("qpsk", found.rms_db + sir, symbol_rate=200)
    link = {"modulation": "qpsk", "symbol_rate": "200 Hz", "frequency": "77.8 kHz"}
    counted = simulate(link, None, 4e5, air={"kind": "recording", "path": str(path), "sir": sir})
    exceedances = predicted["apd_bound"] * found.apd.samples
    assert exceedances > 30
    assert counted.apd_bound == pytest.approx(predicted["apd_bound"], rel=4 / np.sqrt(exceedances))
    assert counted.ber < predicted["apd_bound"]
    # With a uniform phase, the whole APD gives the BER itself.
    amplitudes = 10 ** ((found.apd.levels_db - found.rms_db - sir) / 20)
    expected = -np.diff(np.r_[found.apd.shares, 0]) @ carrier_ber(Constellation("qpsk"), amplitudes, 0.0)
    assert counted.ber == pytest.approx(expected, rel=4 / np.sqrt(exceedances))


@pytest.mark.parametrize("kind", [np.int16, np.float16, float, np.complex64, complex, "list"])
def test_an_array_is_measured_as_a_recording_is(kind):
    values = np.random.default_rng(1).integers(-99, 100, 20_000)
    given = values.tolist() if kind == "list" else values.astype(kind)
    found = sigsim.analyse(given, sample_rate=np.int64(2_000_000))
    assert found.mean_power_db == pytest.approx(10 * np.log10(np.mean(values**2.0)), abs=1e-5)
    assert (found.samples, found.sample_rate) == (20_000, 2e6)


@pytest.mark.parametrize(
    ("samples", "rate", "words"),
    [
        (np.ones(99), None, "sample_rate"),
        (np.ones((99, 2)), 1e6, "two columns"),
        (np.ones((3, 99)), 1e6, "one row"),
        ([1, np.nan], 1e6, "NaN"),
        ([], 1e6, "no samples"),
        (["a"], 1e6, "numbers"),
        ("a.wav", 1e6, "open_recording"),
    ],
)
def test_an_array_that_cannot_be_measured_is_refused(samples, rate, words):
    with pytest.raises(sigsim.InputError, match=words):
        sigsim.analyse(samples, sample_rate=rate)
