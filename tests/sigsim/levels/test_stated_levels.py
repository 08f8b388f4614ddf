"""A stated level is the one in the waveform."""

import itertools

import numpy as np
import pytest

import links
import sigsim
from sigsim import units
from sigsim.levels.reading import readings
from sigsim.levels.watching import Tuning
from sigsim.measure.bands import BANDS
from sigsim.simulation.runner import plan_all
from tests.helpers import OFDM, QPSK, tables
from tests.twins import db, power

SLOW = QPSK | {"symbol_rate": "100 kHz"}


def source_of(link, **keys):
    plan = plan_all(sigsim.Scenario(tables(link, 20, 1e8, own=keys)))[0]
    return plan.sources[0], plan


@pytest.mark.parametrize(
    ("rate", "mains", "conduction", "seconds"),
    [
        (33, 50, 0.3, 10),
        (317, 50, 0.3, 10),
        (220, 60, 0.3, 10),
        (100, 50, 0.3, 1),
        (1000, 50, 0.4, 1),
        (4973, 50, 0.17, 10),
    ],
)
def test_gated_pulses_have_their_sir_over_their_whole_pattern(rate, mains, conduction, seconds):
    source, plan = source_of(SLOW, kind="pulses", rate=rate, mains=mains, conduction=conduction, sir=10)
    timings = [power(source.model.samples(plan.band, -50 + part / 4, seconds * 100_000)) for part in range(4)]
    assert db(source.level.scale * np.mean(timings)) == pytest.approx(-10, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "link", [OFDM, {"preset": "802.11a", "frequency": "2450 MHz"}], ids=["ofdm", "802.11a"]
)
@pytest.mark.parametrize("rate", [0.01, 3.7, 97])
def test_rare_impulses_have_the_density_of_their_rate(link, rate):
    """Impulses of area 1 have a density of their rate, however many fall into a prefix."""
    source, _ = source_of(link, kind="pulses", rate=rate, sir=10)
    assert db(source.level.calibration.power / (rate * 20e6)) == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("rate", [11905, 17310])
def test_the_lines_of_a_train_count_only_where_they_meet_data(rate):
    """The first has a line on about every third carrier, and so misses many pilots."""
    link = {"preset": "isdb-t", "mode": 1, "time_interleaving": 0, "frequency": "203.7 MHz"}
    source, plan = source_of(link, kind="pulses", rate=rate, sir=10)
    cells = plan.link.receive(source.model.samples(plan.band, 0.3, 200 * plan.link.frame_samples))
    assert db(source.level.scale * power(cells)) == pytest.approx(-10, abs=0.03)


def test_placed_pulses_in_step_with_the_mains_pass_the_gate_all_or_none():
    source, plan = source_of(SLOW, kind="pulses", rate=100, mains=50, sir=10, placement={"density": 1e-3})
    assert db(source.level.calibration.power / (0.3 * 100 * 1e5)) == pytest.approx(0, abs=0.03)
    assert source.field.loss.probability == pytest.approx(0.3, abs=0.01) and plan.placements


@pytest.mark.parametrize("rate", [313e3, 2.45e6, 50e6])
def test_a_train_of_few_lines_is_the_same_as_its_pulses(rate):
    band = sigsim.Band(2450.1e6, 1e6, links.RootRaisedCosine(1e6, 0.25))
    lines, pulses = (
        sigsim.Pulses(rate, 1e-10, jitter=jitter).samples(band, 1e9 + 0.25, 500) for jitter in (0, 1e-15)
    )
    assert db(power(lines - pulses) / power(lines)) < -60


@pytest.mark.slow
@pytest.mark.parametrize("detector", ["peak", "quasi-peak", "average", "rms"])
@pytest.mark.parametrize(("rate", "mains"), [(33, 50), (220, 60), (0.5, None)])
def test_slow_pulses_read_as_stated(rate, mains, detector):
    source = {"kind": "pulses", "rate": rate, "mains": mains, "power": "-60 dBm", "detector": detector}
    noise = sigsim.SummedNoise({"seed": 1, "link": SLOW | {"frequency": "10 MHz"}, "noise": {"own": source}})
    found = sigsim.read_detectors(noise, 10e6, duration=6.0).levels_db[detector.replace("-", "_")]
    assert found == pytest.approx(-60 - 30 + db(50), abs=0.2)


def test_a_reading_at_one_frequency_is_averaged_over_the_emitters_that_it_sees():
    keys = {
        "kind": "carrier",
        "frequency": "200 MHz",
        "power": "-90 dBm",
        "detector": "rms",
        "measured_at": "200 MHz",
    }
    link, placement = SLOW | {"frequency": "200 MHz"}, {"density": 1e-3, "spread": {"frequency": "1 MHz"}}
    alone, spread = source_of(link, **keys)[0], source_of(link, **keys, placement=placement)[0]
    noise_bandwidth = 120e3 * 3 * np.pi / 8 / np.sqrt(2)
    assert db(spread.level.scale / alone.level.scale) == pytest.approx(db(2e6 / noise_bandwidth), abs=0.05)


def test_the_whole_emission_is_averaged_over_the_spread():
    placement = {"density": 1e-3, "spread": {"threshold": 0.3}}
    source, plan = source_of(OFDM, kind="oven", threshold=0.65, power="-70 dBm", placement=placement)
    angles = np.arccos(np.linspace(0.35, 0.95, 2001))
    emitted = source.level.scale * np.mean(angles + np.sin(2 * angles) / 2) / (2 * np.pi) * 64 / 52
    assert plan.signal.dbm + db(emitted) == pytest.approx(-70, abs=0.01)


def test_a_solve_answers_in_the_unit_of_a_magnetic_level():
    def solved(level):
        scenario = tables(QPSK, None, own={"kind": "gaussian", "field_strength": level})
        scenario |= {"signal": {"field_strength": "70 dBuV/m"}, "target": {"c_over_i": 20}}
        return sigsim.solve(scenario, "noise.own.field_strength").points[0]

    assert (solved("3 dBuA/m").value, solved("3 dBuA/m").unit) == (
        pytest.approx(50 - 51.527, abs=2e-3),
        "dBµA/m",
    )
    with pytest.raises(sigsim.InputError, match=r"sweep\.signal\.field_strength: mixes"):
        sigsim.Scenario({"link": QPSK, "sweep": {"signal.field_strength": ["0 dBuA/m", "50 dBuV/m"]}})


@pytest.mark.parametrize(
    ("link", "keys", "key"),
    [
        (QPSK | {"symbol_rate": 1}, {"kind": "pulses", "rate": "100 MHz", "jitter": 0.1}, "rate"),
        (QPSK | {"symbol_rate": 1}, {"kind": "oven", "supply": "inverter-1"}, "deviation"),
        (QPSK | {"symbol_rate": "900 GHz"}, {"kind": "oven"}, "deviation"),
        (
            QPSK | {"symbol_rate": "1 kHz"},
            {"kind": "clock", "frequency": "50 kHz", "spread": 0.05},
            "frequency",
        ),
        (
            QPSK | {"symbol_rate": "5 GHz"},
            {"kind": "clock", "frequency": "1 GHz", "spread": 0.01, "modulation_rate": 1},
            "modulation_rate",
        ),
    ],
)
def test_too_much_work_is_refused_by_key(link, keys, key):
    with pytest.raises(sigsim.InputError, match=f"noise.own.{key}: .*(too slow|too much work)"):
        source_of(link, sir=10, **keys)


def test_costly_sources_get_short_rounds():
    plain, costly = (
        source_of(QPSK, kind="pulses", rate=rate, jitter=0.2, sir=10)[1].schedule
        for rate in ("10 kHz", "900 MHz")
    )
    assert max(plain.rounds()) > 2e6 and next(plain.rounds()) >= 65_000
    assert (
        next(costly.rounds()) * 900 < 1e8 and max(itertools.islice(costly.rounds(), 99)) * 900 < 1e9
    )  # pulses in a round


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "band", "detector", "span"),
    [
        (sigsim.Clock(40803020, 0.0020817, 31700), "C", "average", (203.9e6, 204.5e6)),
        (sigsim.Clock(33.2033e6, 0.01), "D", "average", (502e6, 503.1e6)),
        (sigsim.Clock(4.07e6, 0.01, 31700, "cubic", "down"), "B", "peak", (20.1e6, 20.4e6)),
        (sigsim.Oven("inverter-2", 189.4e6, 17.6e6, 0.37, 1600, 84800), "C", "rms", (205.5e6, 207e6)),
    ],
    ids=["clock", "wide sweep", "resolved lines", "inverter"],
)
def test_a_reading_is_that_of_a_scan(source, band, detector, span):
    tuning = Tuning(BANDS[band], span[0], 1e6, None, detector)
    rate, count = 64 * tuning.band.bandwidth + 2 * (span[1] - span[0]), 1 << 17
    samples = source.samples(sigsim.Band(np.mean(span), rate), 0, count)
    scanned = sigsim.scan(sigsim.Recording.from_array(samples, rate, np.mean(span)), band, repeat=True)
    inside = (scanned.frequencies > span[0]) & (scanned.frequencies < span[1])
    assert readings(source, tuning).levels_db[detector] == pytest.approx(
        scanned.levels_db[detector][inside].max(), abs=0.15
    )


RARE = [
    {"kind": "class-a", "index": 1e-5, "gamma": 1e-3, "duration": "100 us"},
    {"kind": "class-a", "index": 1e-6, "gamma": 1e-3},
    {"kind": "markov-middleton", "index": 1e-3, "gamma": 1e-3, "persistence": 0.999},
]


@pytest.mark.parametrize("source", RARE, ids=["bursts", "impulses", "markov"])
def test_rare_impulses_read_their_mean_power_on_rms_and_have_no_other_reading(source):
    link = SLOW | {"frequency": "1 MHz"}
    own, plan = source_of(link, **source, power="-90 dBm", detector="rms")
    assert plan.signal.dbm + db(own.power) == pytest.approx(-90 + db(1e5 / (9e3 * 0.833)), abs=0.01)
    with pytest.raises(sigsim.InputError, match=r"noise\.own\.detector: .*too rare"):
        source_of(link, **source, power="-90 dBm", detector="quasi-peak")


def test_bursts_once_a_second_are_watched_for_ten_seconds():
    source = {
        "kind": "class-a",
        "index": 2e-3,
        "gamma": 1e-3,
        "duration": "2 ms",
        "power": "-60 dBm",
        "detector": "quasi-peak",
    }
    noise = sigsim.SummedNoise({"seed": 1, "link": SLOW | {"frequency": "1 MHz"}, "noise": {"own": source}})
    found = [
        sigsim.read_detectors(noise, 1e6, duration=10.0, seed=seed).levels_db["quasi_peak"]
        for seed in range(9)
    ]
    assert np.mean(found) == pytest.approx(
        -90 + db(50), abs=4 * np.std(found, ddof=1) * np.sqrt(1 / 9 + 1 / 3)
    )
    assert np.std(found) < 1.5 and any("highest in 10 s" in note for note in noise.notes)


def at_class_b(tuned, **keys):
    link = QPSK | {"symbol_rate": "20 MHz", "frequency": tuned}
    source, plan = source_of(link, **keys, limit="cispr32-b-radiated")
    return source, plan.signal.dbm + db(source.level.scale) - units.received_dbm(0, tuned, 0)


def test_the_strongest_harmonic_in_the_channel_is_held_to_the_limit():
    source, scale_db = at_class_b(200e6, kind="clock", frequency=5e6, duty=0.499)
    assert (scale_db + db(source.model.amplitudes(np.arange(38, 43)) ** 2)).max() == pytest.approx(
        30, abs=0.02
    )


def test_a_limit_is_taken_at_the_harmonics_own_frequency():
    assert at_class_b(232e6, kind="clock", frequency=57e6)[0].level.limit == 30
    assert at_class_b(226e6, kind="clock", frequency=58e6)[0].level.limit == 37


@pytest.mark.parametrize("place", [0.02, 0.5, 0.98])
def test_a_burst_counts_wherever_it_lies_in_a_recording(place):
    """The recording is 5.4 of the link's frames, so no whole number of them covers it."""
    link = {"preset": "802.11g", "data_rate": 54e6, "frequency": 2450e6}
    count, samples = 18_600, np.zeros(18_600, complex)
    samples[round(place * count) - 100 :][:200] = np.hanning(200) * np.exp(
        2j * np.pi * 10 / 64 * np.arange(200)
    )
    source = {"model": sigsim.Playback(sigsim.Recording.from_array(samples, 20e6)), "sir": 10}
    (plan,) = plan_all(sigsim.Scenario({"link": link, "noise": {"it": source}}))
    # All of its power lies on the 48 data carriers, and the preamble is as often hit as any other part.
    found, expected = plan.sources[0].level.calibration, np.mean(np.abs(samples) ** 2) * 64 / 48
    assert 10 * np.log10(found.power / expected) == pytest.approx(0, abs=4 * found.error_db + 0.05)
