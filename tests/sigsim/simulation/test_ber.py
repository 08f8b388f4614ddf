"""Counted BER against reference values, closed forms and plain chains."""

import numpy as np
import pytest
from scipy import special

import sigsim
from links import MODULATIONS, Constellation, RootRaisedCosine, gaussian_ber
from tests import twins
from tests.helpers import LAMP, OFDM, OVEN, QPSK, assert_agree, error_of, simulate, tables


@pytest.mark.parametrize(
    ("name", "ebn0", "ber"), [("bpsk", 6, 2.3883e-3), ("16qam", 10, 1.7542e-3), ("64qam", 14, 2.1540e-3)]
)
@pytest.mark.parametrize("link", [QPSK, OFDM], ids=["single", "ofdm"])
def test_gaussian_reference_values(link, name, ebn0, ber):
    assert_agree(simulate(link | {"modulation": name}, ebn0, 3e7), ber, resolution=0.01)


@pytest.mark.parametrize(
    ("link", "sir", "ber", "apd"),
    [
        ({"modulation": "bpsk"}, 10, 3.1826e-3, 8.9172e-3),
        ({"modulation": "16qam"}, 15, 3.7914e-3, 9.6112e-3),
        ({"modulation": "64qam"}, 20, 3.5149e-3, 9.6938e-3),
        (OFDM, 20, 7.8273e-4, None),
    ],
)
def test_class_a_reference_values(link, sir, ber, apd):
    point = simulate(link, None, 5e7, lamp=LAMP | {"sir": sir})
    assert_agree(point, ber, resolution=0.02)
    assert point.theory_ber == pytest.approx(ber, rel=5e-5)
    if apd:
        per_symbol = Constellation(link["modulation"]).bits_per_symbol
        assert point.apd_bound == pytest.approx(apd, rel=4 / np.sqrt(apd * point.bits / per_symbol))
        assert point.apd_ber == point.apd_bound / per_symbol


@pytest.mark.slow
@pytest.mark.parametrize(
    ("supply", "bers"),
    [
        ("transformer", (7.06e-3, 2.00e-3)),
        ("inverter-1", (1.385e-2, 5.70e-4)),
        ("inverter-2", (1.701e-2, 1.89e-4)),
    ],
)
def test_oven_reference_values(supply, bers):
    for sir, ber in zip((10, 20), bers, strict=True):
        point = simulate(QPSK, 12, 2e7, oven=OVEN | {"supply": supply, "sir": sir})
        assert_agree(point, ber, resolution=0.02)
        assert point.steady_carrier_ber == pytest.approx(ber, rel=0.01)


@pytest.mark.parametrize("name", MODULATIONS)
def test_several_sources_add_to_the_closed_form(name):
    level = -20 * np.log10(Constellation(name).half_distance)
    sources = {
        "a": LAMP | {"sir": level + 12},
        "b": {"kind": "class-a", "index": 7, "gamma": 0, "sir": level + 12},
        "c": {"kind": "gaussian", "sir": level + 10},
    }
    point = simulate({"modulation": name}, level + 10, 4e6, **sources)
    assert_agree(point, point.theory_ber)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "source"),
    [
        (QPSK | {"modulation": "256qam"}, {"kind": "gaussian", "sir": 26}),
        (QPSK | {"modulation": "8psk"}, LAMP | {"sir": 15}),
        (QPSK, LAMP | {"duration": "0.3 us", "sir": 8}),
        (QPSK | {"rolloff": 0.8}, OVEN | {"supply": "inverter-1", "sir": 12}),
        (QPSK, {"kind": "pulses", "rate": "100 kHz", "sir": 6}),
        (QPSK, {"kind": "carrier", "frequency": "2450.55 MHz", "sir": 4}),
        (OFDM, {"kind": "clock", "frequency": "49 MHz", "spread": 0.005, "sir": 15}),
        (OFDM | {"fft_size": 100, "subcarriers": 100}, LAMP | {"sir": 15}),
    ],
    ids=lambda table: table.get("kind", "single"),
)
def test_the_waveform_path_gives_the_same_ber(link, source):
    fast = simulate(link, 22, 8e6, noise=source)
    full = simulate(link, 22, 2e6, seed=2, run={"waveform": True}, noise=source)
    assert_agree(full, fast.ber, error_of(fast), resolution=0.06)


def test_a_carrier_on_the_centre_is_met_at_every_phase():
    point = simulate(
        QPSK | {"modulation": "bpsk"},
        None,
        1e7,
        tone={"kind": "carrier", "frequency": "2450 MHz", "sir": -6.0206},
    )
    assert_agree(point, 1 / 3, resolution=0.15)
    assert point.ber == pytest.approx(1 / 3, abs=0.02)  # 16 phases a round resolve 1/16


def test_a_carrier_outside_the_channel_does_no_harm():
    scenario = tables(OFDM, 10, 1e7, tone={"kind": "carrier", "frequency": "2461 MHz", "power": "0 dBm"})
    point = sigsim.run(scenario, view=False).points[0]
    assert_agree(point, 1.7542e-3)
    assert point.sir_db == {"tone": None}


def test_one_link_in_ratios_powers_and_field_strengths():
    noise_dbm = 10 * np.log10(1.380649e-23 * 290 * 20e6 * 52 / 64) + 30 + 6
    signal_dbm = noise_dbm + 10 * np.log10(4) + 12
    field = signal_dbm - 3 + 20 * np.log10(2450) + 77.219  # the usual rule for an antenna of 3 dBi
    expected = float(gaussian_ber(Constellation("16qam"), 1 / (10**-1.2 / 4 + 10**-1.9)))
    for signal, source in [
        ({"ebn0": 12}, {"sir": 19}),
        ({"ebn0": 12}, {"power": f"{signal_dbm - 19} dBm"}),
        ({"power": f"{signal_dbm - 30} dBW"}, {"field_strength": f"{field - 19} dBuV/m"}),
        ({"field_strength": f"{field} dBµV/m"}, {"sir": 19}),
    ]:
        scenario = tables(OFDM, None, 1e3, hiss={"kind": "gaussian"} | source)
        scenario |= {"signal": signal, "receiver": {"noise_figure": 6, "antenna_gain": "3 dBi"}}
        assert sigsim.run(scenario, view=False).points[0].theory_ber == pytest.approx(expected, rel=2e-3)


def test_an_ovens_power_is_its_whole_emission_unless_told_otherwise():
    for level_in, sir in (("emission", 10 + 20.76 - 6.15), ("channel", 10)):
        scenario = tables(QPSK, None, 1e3, oven=OVEN | {"power": "-70 dBm", "level_in": level_in})
        point = sigsim.run(scenario | {"signal": {"power": "-60 dBm"}}, view=False).points[0]
        assert point.sir_db["oven"] == pytest.approx(sir, abs=0.02)


def test_the_adsb_capture_matches_a_plain_chain():
    path = twins.shared_file("recordings/sigmf/adsb_offair_2m.sigmf-data")
    link = {"modulation": "16qam", "symbol_rate": "1 MHz", "frequency": "1090.2 MHz"}
    point = simulate(link, 14, 2e7, capture={"kind": "recording", "path": str(path), "sir": 18})

    capture, rng = np.fromfile(path, "<c8"), np.random.default_rng(1)
    spectrum = np.fft.fft(capture * np.exp(-2j * np.pi * 0.1 * np.arange(capture.size)))
    frequency = np.fft.fftfreq(capture.size, 1 / 2e6)
    spectrum *= RootRaisedCosine(1e6, 0.25).gain(frequency)
    timings = [np.fft.ifft(spectrum * np.exp(2j * np.pi * frequency * n / 8e6))[::2] for n in range(8)]
    scale = np.sqrt(10**-1.8 / twins.power(np.concatenate(timings)))
    bers = [
        twins.peer_ber("16qam", scale * x + twins.gaussian(rng, x.size) * np.sqrt(10**-1.4 / 4), rng)
        for x in timings
    ]
    assert_agree(point, np.mean(bers), np.std(bers, ddof=1) / np.sqrt(8), resolution=0.03)


class Hum:
    """A user's source: a tone that is on for a tenth of every 50 ms."""

    periods = (0.05,)

    def samples(self, band, start, count, seed):
        t = (start + np.arange(count)) / band.sample_rate
        return (t % 0.05 < 0.005) * np.exp(2j * np.pi * 12_345.6 * t)


def test_a_users_own_source_and_link():
    from links import SingleCarrier

    link = {"model": SingleCarrier(Constellation("bpsk"), 1e5)}
    assert_agree(simulate(link, None, 2e6, hum={"model": Hum(), "sir": 10 - 6.0206}), 0.1 / 3)


def test_bpsks_paired_noise_leaves_its_errors_independent_and_its_apd_right():
    """Errors must scatter between seeds as a binomial does. Exceedances come in twos."""
    bits, seeds, esn0 = 20_001, 300, 10**0.2
    points = [simulate({"modulation": "bpsk"}, 2, bits, seed) for seed in range(seeds)]
    for name, rate, together in (
        ("ber", special.ndtr(-np.sqrt(2 * esn0)), 1),
        ("apd_bound", np.exp(-esn0), 2),
    ):
        scores = (np.array([vars(point)[name] for point in points]) - rate) / np.sqrt(
            together * rate * (1 - rate) / bits
        )
        assert abs(scores.mean()) < 4 / np.sqrt(seeds) and abs(scores.var() - 1) < 4 * np.sqrt(2 / seeds)
