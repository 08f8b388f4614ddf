"""Doppler, profiles and fixed phases, through scenarios."""

import numpy as np
import pytest
from scipy import integrate, special

import sigsim
from tests.helpers import LAMP, OFDM, QPSK, assert_agree, tables
from tests.sigsim.simulation.test_real_links import BPSK, point

RAYLEIGH = 2.3269e-2  # BPSK at Eb/N0 10 dB


@pytest.mark.parametrize(
    ("link", "channel", "run"),
    [
        (BPSK, {"doppler": "2 kHz"}, {}),
        (BPSK, {"doppler": "2 kHz"}, {"waveform": True}),
        (OFDM | BPSK, {"profile": "tdl-a", "delay_spread": "50 ns", "doppler": "2 kHz"}, {}),
        (OFDM | BPSK, {"profile": "tdlb100"}, {}),
    ],
    ids=["flat", "waveform", "ofdm", "still"],
)
def test_the_ber_is_rayleighs(link, channel, run):
    assert_agree(point(tables(link, 10, 3e6, run=run), channel=channel), RAYLEIGH, resolution=0.04)


@pytest.mark.slow
def test_fast_fading_leaves_the_floor_of_its_leakage():
    """Gaussian leakage, on a fade of the remaining power. With few neighbours it is only nearly Gaussian."""
    cycles = 0.08
    kept = integrate.quad(lambda x: 2 * (1 - x) * special.j0(2 * np.pi * cycles * x), 0, 1)[0]
    snr = kept / (1 - kept) / 2
    link = OFDM | {"modulation": "qpsk", "fft_size": 256, "subcarriers": 256, "sample_rate": "256 kHz"}
    found = point(tables(link, 60, 3e7), channel={"doppler": cycles * 1e3})
    assert_agree(found, (1 - np.sqrt(snr / (1 + snr))) / 2, 0.01 * found.ber, resolution=0.04)


def test_a_differential_link_names_the_floor_that_it_leaves_out():
    """That is (1 − J₀)/2, here 4.9e-4."""
    link = {"preset": "802.11b", "data_rate": "1 Mbit/s", "packet_bytes": 200}
    found = point(tables(link, 10, 4e5), channel={"doppler": "10 kHz"})
    assert found.coded.raw_ber == pytest.approx(RAYLEIGH, abs=4 * np.sqrt(RAYLEIGH * 10 / 4e5))
    assert any("floor of about 0.0005" in note for note in found.notes)


def test_the_count_is_the_same_for_any_number_of_workers():
    scenario = tables(OFDM, 15, 4e6, lamp=LAMP | {"sir": 20})
    scenario["channel"] = {"profile": "tdla30", "speed": "120 km/h"}
    one, two = (sigsim.run(scenario, workers=n, view=False).points[0] for n in (1, 2))
    assert one.ber == two.ber > 0
    assert any("272 Hz" in note for note in one.notes)


@pytest.mark.parametrize("phase", [0, 70, -70, 180])
def test_phases_turn_fixed_taps(phase):
    link = OFDM | BPSK | {"sample_rate": "20 MHz"}
    channel = {"delays": [0, "20 ns"], "gains": [0, -2], "phases": [0, f"{phase} deg"]}
    frequencies = np.r_[-26:0, 1:27] * 312.5e3
    gains = np.abs(1 + 10**-0.1 * np.exp(1j * np.radians(phase) - 4e-8j * np.pi * frequencies)) ** 2
    expected = np.mean(special.ndtr(-np.sqrt(2 * 10**0.4 * gains / gains.mean())))
    assert_agree(point(tables(link, 4, 2e6), channel=channel), expected)


@pytest.mark.parametrize(
    ("link", "channel", "key"),
    [
        (OFDM, {"profile": "tdl-a"}, "delay_spread"),
        (OFDM, {"profile": "tdla30", "delay_spread": "1 us"}, "delay_spread"),
        (OFDM, {"delay_spread": "1 us"}, "delay_spread"),
        (OFDM, {"profile": "tdla30", "delays": [0]}, "delays"),
        (OFDM, {"profile": "tdla30", "k_factor": 3}, "k_factor"),
        (OFDM, {"profile": "dvb-p1", "doppler": 5}, "doppler"),
        (OFDM, {"doppler": 5, "speed": 5}, "speed"),
        (OFDM, {"doppler": 5, "coherence_time": 1}, "coherence_time"),
        (OFDM, {"doppler": "1 MHz"}, "doppler"),
        (OFDM, {"fading": "rayleigh", "phases": [0]}, "phases"),
        (OFDM, {"delays": [0, 1e-7], "phases": [0]}, "phases"),
        (QPSK, {"profile": "tdlc300", "doppler": 500}, "doppler"),
        (BPSK, {"speed": 3}, "link.frequency"),
    ],
)
def test_what_cannot_be_is_refused_by_name(link, channel, key):
    with pytest.raises(sigsim.InputError, match=key):
        sigsim.dry_run(tables(link, 10) | {"channel": channel})
