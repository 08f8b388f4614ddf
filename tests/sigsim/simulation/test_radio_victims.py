"""AM and DAB+ in runs and solves."""

import io
import json
import wave

import numpy as np
import pytest
from scipy import integrate

import sigsim
from links.modems.theory import differential_qpsk_ber
from sigsim.simulation.counting.chain import Chain
from sigsim.simulation.runner import plan_all
from sigsim.simulation.workers.packing import pack, unpack
from tests.helpers import LAMP
from tests.twins import db

AM = {"preset": "am", "frequency": "999 kHz"}
DAB = {"preset": "dab+", "frequency": "222.064 MHz", "data_rate": "48 kbit/s"}


def run(link, cnr=None, view=False, **tables):
    scenario = {"seed": 1, "link": link} | tables | ({} if cnr is None else {"signal": {"cnr": cnr}})
    results = sigsim.run(scenario, view=view, workers=1)
    assert not results.failed, [point.checks for point in results.points]
    return results


def verdicts(point):
    return {check.name: check.verdict for check in point.checks}


def test_am_meets_its_closed_form_and_shows_the_threshold():
    link = AM | {"modulation_depth": "50 %", "audio_bandwidth": "5 kHz"}
    points = run(link, 0, sweep={"signal.cnr": [-6, 0, 12, 30, 70]}).points
    losses = [db(0.25) + point.parameters["signal.cnr"] - point.audio_snr_db for point in points]
    assert losses[0] > 3.5 and losses[1] > 1 and np.abs(losses[2:]).max() < 0.3
    assert [verdicts(point)["closed-form"] for point in points] == ["inconclusive"] * 3 + ["pass"] * 2
    assert all(point.ber is point.bits is point.apd_bound is None for point in points)


def test_ams_intervals_hold_the_true_ratio_among_rare_impulses():
    """Weak impulses are heard with their mean power. Each run meets about 40."""
    noise = {"clicks": {"kind": "class-a", "index": 2e-4, "gamma": 0.01, "sir": 60}}
    points = [run(AM, noise=noise, seed=seed, run={"max_bits": 2e5}).points[0] for seed in range(30)]
    true_db = 60 + db(0.09)
    assert sum(p.audio.snr_low_db <= true_db <= p.audio.snr_high_db for p in points) >= 26
    assert np.median([p.audio.snr_high_db - p.audio.snr_low_db for p in points]) < 8


def test_a_station_on_the_channel_is_heard_as_far_down_as_its_carrier():
    """So BS.560's 40 dB between carriers is 40 dB between programmes."""
    other = {"kind": "transmitter", "link": {"preset": "am"}, "frequency": "999.005 kHz", "sir": 40}
    (point,) = run(AM, noise={"other": other}).points
    # Half of its programme is lost while the carriers stand at right angles, and its sir includes its sidebands.
    assert point.audio_snr_db == pytest.approx(40 + db(2 * 1.045), abs=0.3)


@pytest.mark.parametrize(("key", "weighting_db"), [("audio_snr", 0), ("weighted_snr", 7.18)])
def test_a_solve_finds_the_carrier_that_a_ratio_needs(key, weighting_db):
    scenario = {"seed": 1, "link": AM, "signal": {"cnr": 20}, "target": {key: "30 dB"}}
    solution = sigsim.solve(scenario, "signal.cnr", workers=1)
    assert solution.value == pytest.approx(30 - db(0.09) + weighting_db, abs=0.2)
    assert solution.low < solution.value < solution.high < solution.low + 0.5
    assert solution.target == {key: 30} and "at least 30 dB" in solution.points[0].criterion
    assert all(abs(snr - (cnr + db(0.09) - weighting_db)) < 0.3 for cnr, snr in solution.points[0].trials)


def test_a_solve_with_placements_agrees_with_the_law_of_their_power():
    noise = {"lamps": {"kind": "gaussian", "sir": 40, "placement": {"emitters": 6, "outer_radius": 40}}}
    scenario = {"seed": 1, "link": AM, "noise": noise, "run": {"placements": 60}}
    heard, by_power = (
        sigsim.solve(scenario | {"target": target}, "noise.lamps.sir", workers=1, verdict=False).value
        for target in ({"audio_snr": 26}, {"c_over_i": 26 - db(0.09)})
    )
    assert heard == pytest.approx(by_power, abs=0.3)


def test_an_unreachable_ratio_is_told_in_decibels():
    scenario = {
        "seed": 1,
        "link": AM,
        "signal": {"cnr": 30},
        "noise": {"a": LAMP | {"sir": 30}},
        "target": {"audio_snr": 40},
    }
    (point,) = sigsim.solve(scenario, "noise.a.sir", workers=1).points
    assert point.status == "unreachable" and "the audio SNR is 19." in point.conclusion


def test_a_run_writes_the_sound_and_reads_its_results_back(tmp_path):
    cases = {
        "radio": {"link": AM},
        "data": {"link": {"modulation": "qpsk", "frequency": "999 kHz"}, "signal": {"cnr": 30}},
    }
    whistle = {"kind": "carrier", "frequency": "1002 kHz", "sir": 36}
    tables = {"seed": 1, "signal": {"cnr": 70}, "noise": {"whistle": whistle}, "run": {"max_bits": 1e5}}
    results = sigsim.run(tables | {"cases": cases}, workers=1)
    page = sigsim.save(results, tmp_path).read_text("utf-8")
    assert '<audio controls src="data:audio/wav;base64,UklGR' in page
    assert "The audio SNR is 25.5 dB (16.9 weighted) at case = radio" in page and "The BER is below" in page
    with wave.open(io.BytesIO((tmp_path / "audio.wav").read_bytes())) as file:
        sound, rate = np.frombuffer(file.readframes(file.getnframes()), "<i2") / 16384, file.getframerate()
    lines, hertz = (
        np.abs(np.fft.rfft(sound * np.hanning(sound.size))) ** 2,
        np.fft.rfftfreq(sound.size, 1 / rate),
    )
    assert 2.5 < sound.size / rate < 4 and sound.std() == pytest.approx(0.3 / 2**0.5, rel=0.01)
    assert db(lines[abs(hertz - 1e3) < 20].sum() / lines[abs(hertz - 3e3) < 20].sum()) == pytest.approx(
        25.54, abs=0.1
    )
    assert sigsim.Results.load(tmp_path).to_json() == results.to_json()
    assert json.loads(results.to_json())["points"][1]["audio_snr_db"] is None


def test_what_was_heard_survives_a_checkpoint():
    noise = {"a": LAMP | {"sir": 30, "placement": {"density": 1e-3}}}
    counts = Chain(plan_all(sigsim.Scenario({"link": AM, "noise": noise}))[0], 0).count_round(0, 16)
    assert counts.audio.size and counts.energies and unpack(*pack(counts)) == counts


@pytest.mark.parametrize(
    ("link", "tables", "message"),
    [
        (AM, {"signal": {"ebn0": 10}}, "signal.ebn0: this link has no bits"),
        (AM, {"target": {"ber": 1e-3}}, "target.ber: this link has no bits"),
        (AM, {"target": {"audio_snr": 20, "weighted_snr": 20}}, "target.weighted_snr: the target is either"),
        (AM, {"run": {"method": "semi-analytic"}}, "run.method"),
        (AM, {"receiver": {"metric": "hard"}}, "receiver.metric"),
        (DAB, {"target": {"audio_snr": 20}}, "target.audio_snr: is for a link that carries sound"),
        (DAB | {"protection": "2-B"}, {}, "link.data_rate: must be a multiple of 32 kbit/s"),
        (DAB, {"receiver": {"metric": "class-a"}}, "receiver.metric"),
    ],
)
def test_keys_of_other_links_are_refused_by_name(link, tables, message):
    with pytest.raises(sigsim.InputError, match=message):
        sigsim.run({"link": link, "signal": {"cnr": 10}} | tables)


def dab(cnr, frames, **tables):
    return run(
        DAB, cnr, run={"min_errors": 1e15, "max_bits": frames * 23_040} | tables.pop("run", {}), **tables
    ).points[0]


@pytest.mark.parametrize("tables", [{}, {"receiver": {"clip": 30}}], ids=["cells", "waveform"])
def test_dabs_raw_errors_meet_the_closed_form(tables):
    point = dab(9, 2, **tables)
    assert point.coded.raw_ber == pytest.approx(1.735e-2, rel=4 * (2 / 40_000) ** 0.5)
    assert point.per == 0 and point.apd_bound is None


@pytest.mark.parametrize(
    "channel",
    [
        {"fading": "rayleigh", "delays": [0, "31 us", "77 us", "190 us"], "coherence_time": "96 ms"},
        {"fading": "rayleigh", "doppler": "40 Hz"},
    ],
    ids=["echoes", "doppler"],
)
def test_dab_in_fades_meets_the_closed_form_with_their_correlation(channel):
    """Two cells of one Rayleigh fade, with the correlation ρ between them, have a BER of (1 − ρ/√(2 − ρ²))/2."""
    point, turn = dab(15, 8, channel=channel), 2 * np.pi * 40 * ("doppler" in channel)
    noise = 10**-1.5 + (turn * 1e-3) ** 2 / 24
    correlation = (1 - (turn * 1.246e-3) ** 2 / 4) / (1 + noise)
    # About 160 independent fades either way, in each of which the BER scatters by twice its mean at most.
    assert point.coded.raw_ber == pytest.approx((1 - correlation / (2 - correlation**2) ** 0.5) / 2, rel=0.3)
    still = integrate.quad(lambda gain: float(differential_qpsk_ber(gain * 10**1.5)) * np.exp(-gain), 0, 30)[
        0
    ]
    assert point.coded.raw_theory_ber == (None if "doppler" in channel else pytest.approx(still, rel=1e-3))


def test_dabs_time_interleaver_rides_out_a_burst_that_covers_a_whole_frame_of_24_ms():
    burst = {
        "kind": "transmitter",
        "link": {"preset": "dab+"},
        "duty_cycle": 0.05,
        "burst_length": "24 ms",
        "sir": 3,
    }
    point = dab(20, 2, noise={"burst": burst})
    assert point.coded.raw_ber > 0.015 and point.per == 0


def test_a_line_on_the_carrier_is_warned_of_and_left_out_of_the_limit_line():
    source = {
        "kind": "converter",
        "frequency": "85 kHz",
        "duty": 0.5,
        "power": "-80 dBm",
        "detector": "average",
    }
    scenario = {
        "seed": 1,
        "link": AM,
        "signal": {"power": "-60 dBm"},
        "noise": {"it": source},
        "target": {"audio_snr": 26},
    }
    scenario |= {"sweep": {"link.frequency": [594e3, 765e3, 936e3]}, "run": {"max_bits": 5e4}}
    solution = sigsim.solve(scenario, "noise.it.power", workers=1, verdict=False)
    assert [any("its beat is not heard" in note for note in p.notes) for p in solution.points] == [
        False,
        True,
        False,
    ]
    for stretch in solution.line.stretches:
        assert stretch.start_level == pytest.approx(-60 - 26 + db(0.09), abs=0.3)
    assert any("leaves out the link at 765 kHz" in note for note in solution.line.notes)
