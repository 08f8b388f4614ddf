"""Scenarios that combine features, each through the command, against its right result."""

import json
import shutil
from pathlib import Path

import pytest
from scipy import special

import sigsim
from sigsim.simulation.counting.chain import Chain
from tests.twins import shared_file

HERE = Path(__file__).parent / "scenarios"
CAPTURE = "recordings/raw_sdr/rtlsdr_868.625M_2M4_issue48.cu8"


def point(name, **changes):
    results = sigsim.run(sigsim.Scenario.load(HERE / f"{name}.toml", changes), workers=1, view=False)
    assert not results.failed
    return results.points[0]


def holds(low, high, expected):
    """Within twice the 95 % interval, so about four standard errors."""
    return abs(expected - (low + high) / 2) < high - low


@pytest.fixture
def dry(cli):
    def run(name, *flags):
        done = cli("run", HERE / f"{name}.toml", "--dry-run", "--json", *flags)
        assert done.exit_code == 0, done.stdout
        return json.loads(done.stdout)["points"][0]

    return run


@pytest.fixture
def refusal(cli):
    def run(path):
        done = cli("run", HERE / path, "--dry-run")
        assert done.exit_code == 2
        return done.stderr

    return run


def lines(found, section):
    return {line["name"]: (line["value"], line["unit"]) for line in found["budget"][section]}


@pytest.mark.parametrize("name", ["viterbi_fading_floor", "viterbi_metric_bursts", "viterbi_dvbt_echo"])
def test_the_decoder_invents_no_errors(name):
    found = point(name)
    assert found.bits > 9e5 and found.bit_errors == 0


@pytest.mark.parametrize(("esn0", "per"), [(30, 0.06), (40, 0.005)])
def test_slow_fades_cost_what_they_do_a_floating_point_decoder(esn0, per):
    found = point("viterbi_fading_floor", **{"signal.esn0": esn0, "run.max_bits": 8e6})
    assert holds(found.per_low, found.per_high, per)


@pytest.mark.parametrize(
    ("name", "mean_db", "outage", "law"),
    [
        ("placement_default_path", -7.19, 0, "propagation_coefficient 2: 40 dB a decade"),
        ("placement_long_line", 5.87, 1, "long-line: 20 dB a decade"),
    ],
)
def test_a_placement_has_the_right_law_and_names_it(name, mean_db, outage, law):
    found = point(name)
    assert (found.placement.theory_mean_db, found.placement.outage) == (
        pytest.approx(mean_db, abs=0.01),
        outage,
    )
    assert any(law in note for note in found.notes)


@pytest.mark.parametrize("factor", [10, -25])
def test_an_antenna_factor_cancels_between_signal_and_ambient_noise(dry, factor):
    assert dry("ambient_antenna_factor", "--set", f"receiver.antenna_factor={factor}")["sir_db"][
        "a"
    ] == pytest.approx(12.4, abs=0.05)


def test_gated_pulses_have_their_sir():
    found = point("pulses_mains_sir")
    assert holds(found.ber_low, found.ber_high, 1.00e-5)


def test_gated_pulses_have_their_reading(cli):
    done = cli(
        "measure",
        HERE / "pulses_mains_detector.toml",
        "--rate",
        "100kHz",
        "--duration",
        "3s",
        "--band",
        "B",
        "--json",
    )
    assert json.loads(done.stdout)["detectors"]["quasi_peak"] == pytest.approx(-73.01, abs=0.05)


def test_fixed_echoes_add_no_gain():
    found = point("fixed_echo_gain", **{"run.min_errors": 20_000})
    assert holds(found.ber_low, found.ber_high, special.ndtr(-(10**0.3)))


def test_the_subcarrier_metric_does_not_beat_the_optimum():
    found = point("subcarrier_genie")
    assert holds(found.per_low, found.per_high, 1.3e-2) and found.per_low > 6.5e-3


def test_802_11b_takes_its_cnr_in_the_chip_rate(dry):
    assert dry("cnr_80211b")["esn0_db"] == pytest.approx(15.41, abs=0.01)


@pytest.mark.slow
def test_a_reading_is_averaged_over_the_spread(dry):
    """16.54 dB is from reading 100 emitters one by one."""
    assert dry("clock_detector_spread")["sir_db"]["a"] == pytest.approx(16.54, abs=0.1)


def test_a_source_at_a_limit_meets_all_its_lines(dry):
    both, peak, average = (
        dry("peak_line_ignored", "--set", f"noise.laptop.detector={name}") for name in ("", "peak", "average")
    )
    assert both["margin_db"] == peak["margin_db"] == pytest.approx(20.54, abs=0.01)
    assert "set to the peak line" in both["notes"][0] and "binds" in both["notes"][0]
    assert average["margin_db"] == pytest.approx(
        -17.72, abs=0.05
    )  # the meter's last ripple depends on the dwell
    assert any(
        "Warning: that is 39.3 dB over the same limit's peak line" in note for note in average["notes"]
    )
    steady = dry("peak_line_ignored", "--set", "noise.laptop.rate=610MHz")
    assert "set to the average line" in steady["notes"][0]


def test_a_conclusion_names_what_it_judged_by(cli):
    path = HERE / "protection_ratio_ignored.toml"
    for done in (
        cli("run", path),
        cli("solve", path, "--for", "noise.pv.field_strength", "--set", "run.min_errors=100"),
    ):
        assert "a BER of at most 1e-3 (the default)" in done.stdout and "target.c_over_i" in done.stdout
    assert point("protection_ratio_ignored", **{"target.c_over_i": "40 dB"}).target == "missed"


def test_the_margin_of_a_range_follows_the_path():
    found = sigsim.solve(HERE / "range_margin.toml", "signal.distance").points[0]
    assert found.margin_db == pytest.approx(40 * special.log1p(found.value / 20 - 1) / special.log1p(9))
    assert holds(found.low, found.high, 20 * 10 ** (6.95 / 40))
    assert f"margin of {found.margin_db:.1f} dB" in found.conclusion


def test_a_power_law_shows_its_slope_and_takes_an_exponent(dry):
    exponent = ("--set", "signal.propagation.coefficient=", "--set", "signal.propagation.exponent=3")
    for flags, power_dbm, slope in [((), -118.26, 60), (exponent, -79.23, 30)]:
        budget = lines(dry("power_law_exponent", *flags), "Signal")
        assert budget["At the receiver's input"][0] == pytest.approx(power_dbm, abs=0.01)
        assert (slope, "dB a decade") in budget.values()


@pytest.mark.parametrize(("name", "field_db"), [("wpt_dbua_per_m", -2), ("wpt_lim", 29.64)])
def test_a_magnetic_field_is_taken(dry, name, field_db):
    first, second = list(lines(dry(name), "noise.wpt").values())[:2]
    assert (first, second[0]) == (
        (pytest.approx(field_db, abs=0.01), "dBµA/m"),
        pytest.approx(51.53, abs=0.01),
    )


def test_a_recording_beside_the_channel_says_where_it_is(refusal, tmp_path):
    (tmp_path / "cases/scenarios").mkdir(parents=True)
    (tmp_path / "recordings").symlink_to(shared_file("recordings"))
    message = refusal(shutil.copy(HERE / "recording_off_channel.toml", tmp_path / "cases/scenarios"))
    assert all(words in message for words in ("noise.product.frequency", "868.625 MHz", "135 MHz"))
    assert "measured_at" not in message


def test_a_fit_says_which_probabilities_it_judged_and_warns_of_the_tail(cli):
    printed = cli("measure", shared_file(CAPTURE), "--band", "C", "--repeat").stdout
    assert "Between the probabilities 0.95 and 0.058" in printed and "fits well" not in printed
    assert 11 < float(printed.partition("Warning: in the tail")[2].partition("they are ")[2].split()[0]) < 15


@pytest.mark.parametrize("name", ["transmitter_suggests_title", "dab"])
def test_another_thing_is_not_offered_as_a_spelling(refusal, name):
    assert "Did you mean" not in refusal(f"{name}.toml")


@pytest.mark.parametrize("name", ["pulses_100MHz", "pulses_1Hz_link"])
def test_pulses_that_miss_the_channel_are_refused_by_key(refusal, name):
    assert "noise.x.rate" in refusal(f"{name}.toml")


@pytest.mark.slow
def test_a_clock_of_a_thousand_sweeping_harmonics_is_answered(dry):
    assert dry("clock_100kHz")["sir_db"] == {"x": 15}


@pytest.mark.parametrize("waveform", [True, False])
def test_both_paths_delay_by_a_fraction_of_a_sample(waveform):
    found = point("echo_between_samples", **{"run.waveform": waveform})
    assert holds(found.ber_low, found.ber_high, 5.01e-2)


@pytest.mark.parametrize("name", ["short_bch_run", "short_wifi_packets"])
def test_work_on_the_side_is_left_out_with_a_note(monkeypatch, name):
    frames, original = [], Chain.count_round
    monkeypatch.setattr(
        Chain,
        "count_round",
        lambda self, number, count: frames.append(count) or original(self, number, count),
    )
    found = sigsim.run(HERE / f"{name}.toml", workers=1).points[0]
    assert sum(frames) == found.coded.packets
    assert any("is left out" in note for note in found.notes)


@pytest.mark.slow
def test_a_capture_as_placed_noise_against_wifi():
    source = {
        "kind": "recording",
        "path": str(shared_file(CAPTURE)),
        "frequency": "2440 MHz",
        "power": "-78 dBm",
    }
    scenario = {
        "seed": 1,
        "link": {"preset": "802.11a", "data_rate": "12 Mbit/s", "packet_bytes": 200, "frequency": "2437 MHz"},
        "signal": {"power": "-70 dBm"},
        "noise": {"capture": source | {"placement": {"density": 1e-3, "outer_radius": 40}}},
        "target": {"per": 0.2},
        "run": {"placements": 8, "min_errors": 50, "max_bits": 1e5},
    }
    run = sigsim.run(scenario, workers=1, view=False)
    solved = sigsim.solve(scenario, "noise.capture.power", workers=1, verdict=False)
    assert not run.failed and not solved.failed
    assert (run.points[0].placement.outage <= 0.2) == (solved.value >= -78)
