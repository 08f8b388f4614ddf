"""Noise from an analyser's trace, read back by the measuring receiver."""

import numpy as np
import pytest

import links
import sigsim
from sigsim.measure.bands import BANDS
from sigsim.measure.noise_reading import AnalyserFilter, over_rms_db
from sigsim.noise.spectrum import noise_bandwidth
from sigsim.scenario.noise_kinds import noise_table
from tests.helpers import assert_agree, tables
from tests.twins import db


def write(folder, frequencies, heading="Level (dBuV/m)", **columns):
    rows = np.column_stack([frequencies, *columns.values()])
    names = [heading] if len(columns) == 1 else [f"{name} (dBuV/m)" for name in columns]
    path = folder / "scan.csv"
    np.savetxt(path, rows, "%.12g", ",", header=",".join(["Frequency (Hz)", *names]), comments="")
    return str(path)


def landscape(frequencies, band):
    """A slope, a hump, a notch, and a line as the band's own filter shows it."""
    x = (frequencies - frequencies.mean()) / band.bandwidth
    broad = 30 + 0.2 * x + 15 * np.exp(-(((x + 12) / 3) ** 2)) - 12 * np.exp(-(((x - 14) / 1.5) ** 2))
    return db(10 ** (broad / 10) + 1e6 * np.abs(band.gain(x * band.bandwidth)) ** 2)


@pytest.mark.parametrize(
    ("name", "centre", "detector"),
    [
        ("B", 1e6, "rms"),
        ("B", 5e6, "quasi-peak"),
        ("B", 5e6, "average"),
        ("B", 2e7, "peak"),
        ("C", 2e8, "quasi-peak"),
    ],
)
def test_our_receiver_gives_back_the_trace(tmp_path, name, centre, detector):
    band = BANDS[name]
    frequencies = centre + np.arange(-100, 101) * band.bandwidth / 4
    levels = landscape(frequencies, band)
    source = noise_table(
        {
            "kind": "spectrum",
            "path": write(tmp_path, frequencies, level=levels),
            "detector": detector,
            "dwell": 1.5 * band.settling,
        }
    )
    for row in (0, 52, 96, 100, 102, 156, 190)[:: 1 if name == "B" else 3]:
        seeds = range(4 if detector == "peak" else 1)  # as one peak scatters by half a decibel
        read = [sigsim.read_detectors(source.build(tmp_path), frequencies[row], seed=seed) for seed in seeds]
        assert np.mean([own.levels_db[detector.replace("-", "_")] for own in read]) == pytest.approx(
            levels[row], abs=1
        )


@pytest.mark.parametrize("name", "BCE")
def test_the_detectors_factors_are_what_they_read_of_white_noise(name):
    band = BANDS[name]
    read = [sigsim.read_detectors(sigsim.Gaussian(), band.lowest, name, seed=n).levels_db for n in range(2)]
    for detector in read[0]:
        found = np.mean([own[detector] - own["rms"] for own in read])
        expected = over_rms_db(detector.replace("_", "-"), band, band.lowest, 1.5 * band.settling)
        assert found == pytest.approx(expected, abs=1.0 if detector == "peak" else 0.25)


def test_an_analysers_filter_has_the_usual_noise_bandwidth():
    assert noise_bandwidth(AnalyserFilter(1e5)) == pytest.approx(1.0645e5, rel=1e-4)


def scenario(path, link=None, **keys):
    link = link or {"modulation": "qpsk", "symbol_rate": "1 MHz", "frequency": "400 MHz"}
    return tables(link, bits=4e5, product={"kind": "spectrum", "path": path} | keys) | {
        "signal": {"field_strength": "70 dBuV/m"}
    }


def point_of(*arguments, **keys):
    results = sigsim.run(scenario(*arguments, **keys), view=False, workers=1)
    assert not results.failed
    return results.points[0]


@pytest.fixture
def flat(tmp_path):
    return write(tmp_path, np.arange(390e6, 410e6, 5e4), level=np.full(400, 52.0))


def test_a_flat_trace_is_white_noise_of_its_density(flat):
    point = point_of(flat, detector="rms", bandwidth="100 kHz")
    sir_db = 70 - 52 - db(1e6 / 1.0645e5)
    assert point.sir_db["product"] == pytest.approx(sir_db, abs=0.03)
    assert_agree(point, links.gaussian_ber(links.Constellation("qpsk"), 10 ** (sir_db / 10)))
    assert "A trace holds no timing" in " ".join(point.notes) and not any(
        "Warning" in note for note in point.notes
    )


def test_what_the_file_does_not_say_is_assumed_aloud(flat):
    point = point_of(flat)
    assert point.sir_db["product"] == pytest.approx(18 - db(1e6 / 0.833 / 120e3), abs=0.03)
    assert sum("Warning: the file names no" in note for note in point.notes) == 2


def test_its_field_travels_and_gain_moves_it(flat):
    near, far = point_of(flat), point_of(flat, measuring_distance="3 m", distance="30 m", gain="-4 dB")
    assert far.sir_db["product"] - near.sir_db["product"] == pytest.approx(24)
    assert point_of(flat, sir=9, detector="peak").sir_db == {"product": 9}


def test_a_solve_finds_the_margin_of_the_scan(flat):
    tables = scenario(flat, detector="rms", bandwidth="100 kHz") | {"target": {"c_over_i": 20}}
    (point,) = sigsim.solve(tables, "noise.product.gain", workers=1).points
    assert point.margin_db == point.value == pytest.approx(18 - db(1e6 / 1.0645e5) - 20, abs=0.03)
    assert point.protects is False


@pytest.mark.parametrize("step", [3e3, 4.5e3, 9e3])
def test_a_wide_channel_gets_the_power_of_a_narrow_line(tmp_path, step):
    band, frequencies = BANDS["B"], np.arange(19.8e6, 20.3e6, step)
    levels = db(1 + 1e6 * np.abs(band.gain(frequencies - 20.0345e6)) ** 2)
    link = {"modulation": "qpsk", "symbol_rate": "200 kHz", "frequency": "20 MHz"}
    point = point_of(write(tmp_path, frequencies, level=levels), link, detector="rms")
    assert point.sir_db["product"] == pytest.approx(10, abs=0.3)


def test_one_of_several_traces_is_picked_by_name_or_detector(tmp_path):
    path = write(tmp_path, np.arange(390e6, 410e6, 5e4), Peak=np.full(400, 60.0), Average=np.full(400, 40.0))
    with pytest.raises(sigsim.InputError, match=r"noise.product.trace: .*Peak.*Average"):
        point_of(path)
    point = point_of(path, detector="average")
    assert point.sir_db["product"] == pytest.approx(30 - 1.05 - db(1e6 / 0.833 / 120e3), abs=0.03)
    assert point_of(path, trace="average").sir_db == point.sir_db


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"link": {"modulation": "qpsk", "frequency": "868 MHz"}},
            "path: the trace holds 390 MHz to 409.95 MHz",
        ),
        ({"distance": "10 m"}, "measuring_distance: is needed"),
        ({"placement": {"density": 1e-3}}, "measuring_distance: is needed"),
        ({"gain": 3, "sir": 10}, "gain: is for the trace's own level"),
        ({"trace": "other"}, "trace: the file has none called 'other'"),
        ({"band": "C", "detector": "peak"}, "band: is for a level that a key states"),
    ],
)
def test_mistakes_name_their_key(flat, keys, message):
    with pytest.raises(sigsim.InputError, match=message):
        point_of(flat, **keys)


def test_a_step_that_no_noise_could_show_is_noted(tmp_path):
    frequencies = np.arange(399e6, 401e6, 3e4)
    notes = point_of(write(tmp_path, frequencies, level=np.where(frequencies > 400e6, 50.0, 20.0))).notes
    assert any("more ragged than its filter" in note for note in notes)


def test_a_placed_scan_starts_at_its_measuring_distance(flat):
    placement = {"emitters": 2, "protection_distance": 30, "outer_radius": 60}
    tables = scenario(flat, measuring_distance=3, placement=placement) | {
        "run": {"placements": 2, "max_bits": 1e4}
    }
    (point,) = sigsim.run(tables, view=False, workers=1).points
    assert point.sir_db["product"] == pytest.approx(point_of(flat).sir_db["product"] + 20, abs=0.05)


def test_detectors_are_compared_on_a_scan_and_a_transmitter_whatever_their_levels(flat):
    tables = scenario(flat, gain=3) | {"target": {"ber": 1e-2}, "run": {"min_errors": 300}}
    tables["noise"]["other"] = {"kind": "transmitter", "link": {"modulation": "qpsk"}, "duty_cycle": 0.5}
    tables["noise"]["other"] |= {"power": "-80 dBm", "level_in": "burst"}
    scan, _ = sigsim.compare_detectors(tables, workers=1)["sources"]
    assert scan["sir_db"] == pytest.approx(7.33, abs=0.4)
