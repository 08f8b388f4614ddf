"""Laws that hold whatever is combined."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import links
import sigsim
from tests.helpers import LAMP, OFDM, OVEN, QPSK, error_of, tables

WIFI = {"preset": "802.11a", "data_rate": 6e6, "packet_bytes": 24, "frequency": "2450 MHz"}
DSSS = {"preset": "802.11b", "packet_bytes": 100, "frequency": "2450 MHz"}
LINKS = st.sampled_from([QPSK, OFDM, WIFI, DSSS, QPSK | {"code_rate": "3/4", "packet_bytes": 50}])
SOURCES = st.sampled_from(
    [
        {"kind": "gaussian"},
        LAMP,
        OVEN,
        {"kind": "carrier", "frequency": "2450.21 MHz"},
        {"kind": "pulses", "rate": 3170, "mains": 60},
        LAMP | {"placement": {"density": 1e-3, "outer_radius": 50}},
    ]
)
ECHOES = {"fading": "none", "delays": [0, "30 ns"], "gains": [0, -2]}
CHANNELS = st.sampled_from([{}, {"channel": {}}, {"channel": ECHOES}])
few = settings(max_examples=12)


def point(link, signal, bits=4e4, seed=1, sources=None, **more):
    scenario = tables(link, None, bits, seed, {"placements": 2}, **sources or {}) | {"signal": signal} | more
    results = sigsim.run(scenario, workers=1, view=False)
    assert not results.failed
    return results.points[0]


def assert_same(first, second):
    """With one seed only rounding differs, which may tip a decision or two, and a packet with them."""
    assert first.sir_db == pytest.approx(second.sir_db, abs=1e-6)
    assert first.esn0_db == pytest.approx(second.esn0_db, abs=1e-6)
    assert first.apd_bound == pytest.approx(second.apd_bound, abs=3 / first.bits)
    assert abs(first.bit_errors - second.bit_errors) <= 0.01 * first.bit_errors + 3


@few
@given(LINKS, SOURCES, CHANNELS, st.sampled_from([{}, {"blank": 9}]), st.floats(0.1, 90))
def test_scaling_every_absolute_level_changes_nothing(link, source, channel, front_end, step_db):
    front_end = {} if channel.get("channel") == ECHOES else front_end

    def scaled(by_db):
        sources = {"own": source | {"power": f"{-96 + by_db} dBm"}}
        return point(
            link,
            {"power": f"{-93 + by_db} dBm"},
            sources=sources,
            receiver={"noise_figure": 4 + by_db} | front_end,
            **channel,
        )

    assert_same(scaled(0), scaled(step_db))


@pytest.mark.slow
@settings(max_examples=6)
@given(st.sampled_from([QPSK, OFDM, WIFI]), SOURCES, st.floats(-20, 20), st.floats(3, 300))
def test_every_way_of_stating_a_sources_level_gives_one_ber(link, source, gain_dbi, distance):
    source = {key: value for key, value in source.items() if key != "placement"} | {"level_in": "channel"}
    wavelength = 299_792_458 / 2450e6
    field = 10 * math.log10(1e-3 * 10**-9.5 * 4 * math.pi / wavelength**2 * 120 * math.pi) + 120 - gain_dbi
    volts = 10 ** (field / 20) * 1e-6
    ways = [
        {"power": "-95 dBm"},
        {"field_strength": f"{field} dBuV/m"},
        {"field_strength": f"{volts / (120 * math.pi)} A/m"},
        {"field_strength": f"{volts * distance / 3} V/m", "measuring_distance": 3, "distance": distance},
        {"radiated_power": f"{(volts * distance) ** 2 / 30} W", "distance": distance},
        {"current": f"{volts * distance / 60} A", "distance": distance},
    ]
    stated = [
        point(
            link,
            {"power": "-90 dBm"},
            1e4,
            sources={"own": source | way},
            receiver={"antenna_gain": gain_dbi},
        )
        for way in ways
    ]
    by_ratio = point(link, {"power": "-90 dBm"}, 1e4, sources={"own": source | {"sir": 5}})
    for found in stated:
        assert_same(found, by_ratio)


@pytest.mark.parametrize(
    ("link", "occupied", "bits_per_symbol"),
    [(QPSK, 1e6, 2), (OFDM, 16.25e6, 4), (WIFI, 16.25e6, 0.5), (DSSS, 11e6, 1)],
    ids=["single carrier", "ofdm", "802.11a", "802.11b"],
)
def test_every_way_of_stating_the_signal_gives_one_ber(link, occupied, bits_per_symbol):
    first = point(link, {"esn0": 3})
    cnr = 3 - 10 * math.log10(11 if link is DSSS else 1)
    power_dbm = cnr + 10 * math.log10(1.380649e-23 * 290 * occupied) + 30
    for signal in (
        {"ebn0": 3 - 10 * math.log10(bits_per_symbol)},
        {"cnr": cnr},
        {"power": f"{power_dbm} dBm"},
    ):
        assert_same(point(link, signal), first)


@few
@given(st.floats(-45, 0), st.floats(1e6, 2e8))
def test_a_lossy_antenna_is_the_same_by_its_gain_and_by_its_factor(gain_dbi, frequency):
    link, sources = QPSK | {"frequency": frequency}, {"sky": {"kind": "ambient", "environment": "city"}}
    factor = 10 * math.log10(4 * math.pi * 120 * math.pi / 50 * (frequency / 299_792_458) ** 2) - gain_dbi
    first, second = (
        point(link, {"field_strength": "40 dBuV/m"}, sources=sources, receiver=antenna)
        for antenna in ({"antenna_gain": gain_dbi}, {"antenna_factor": factor})
    )
    assert_same(first, second)


@few
@given(st.sampled_from([QPSK, OFDM]), SOURCES, CHANNELS, st.floats(2, 12), st.integers(0, 99))
def test_more_noise_never_helps_a_linear_receiver(link, source, channel, esn0, seed):
    def ber(esn0, sir):
        return point(link, {"esn0": esn0}, 1e5, seed, {"own": source | {"sir": sir}}, **channel)

    quiet = ber(esn0, 12)
    for noisy in (ber(esn0 - 2, 12), ber(esn0, 4)):
        assert noisy.ber > quiet.ber - 4 * math.sqrt(2 * quiet.ber / quiet.bits)


@few
@given(LINKS, CHANNELS, st.floats(-2, 8), st.booleans())
def test_two_gaussian_sources_of_half_the_power_equal_one(link, channel, sir, by_class_a):
    half = {"kind": "gaussian", "sir": sir + 10 * math.log10(2)}
    one = point(link, {"esn0": 20}, sources={"a": half | {"sir": sir}}, **channel)
    # Class A noise without impulses is Gaussian too, and is drawn another way.
    other = half | {"kind": "class-a", "index": 1, "gamma": 1e9} if by_class_a else half
    two = point(link, {"esn0": 20}, sources={"a": half, "b": other}, **channel)
    assert abs(one.ber - two.ber) <= 4 * math.hypot(error_of(one), error_of(two))


WHITE = {
    "class-a": {"kind": "class-a", "index": 1, "gamma": 1e6},
    "recording": {
        "model": sigsim.Playback(
            sigsim.Recording.from_array(
                [1, 1j] @ np.random.default_rng(0).standard_normal((2, 400_000)), 24e6
            )
        )
    },
}


@pytest.mark.parametrize("source", WHITE)
@pytest.mark.parametrize(
    ("link", "receiver"),
    [
        (WIFI, {"metric": "subcarrier"}),
        (
            OFDM
            | {"modulation": "bpsk", "fft_size": 8, "subcarriers": 4, "code_rate": "1/2", "packet_bytes": 24},
            {"metric": "class-a"},
        ),
        (WIFI, {"clip": 5}),
    ],
    ids=["subcarrier", "class-a", "clip"],
)
def test_no_receiver_beats_the_optimum_in_white_gaussian_noise(link, receiver, source):
    optimum = point(link, {"esn0": -1}, 4e5)
    found = point(link, {"esn0": 100}, 4e5, sources={"white": WHITE[source] | {"sir": -1}}, receiver=receiver)
    assert 0.05 < optimum.per < 0.5
    assert found.per > optimum.per - 4 * math.sqrt(2 * optimum.per / optimum.coded.packets)


@few
@given(st.sampled_from([QPSK, OFDM | {"modulation": "qpsk"}]), st.floats(0, 4e-7), st.floats(-10, 0))
def test_no_fixed_channel_beats_none(link, delay, gain):
    found = point(
        link, {"esn0": 6}, 2e5, channel={"fading": "none", "delays": [0, delay], "gains": [0, gain]}
    )
    assert found.ber > links.gaussian_ber(links.Constellation("qpsk"), 10**0.6) - 4 * error_of(found)


@few
@given(st.floats(0, 8e-7), st.floats(-10, 0), st.integers(0, 99))
def test_both_paths_give_one_ber(delay, gain, seed):
    channel = {"fading": "none", "delays": [0, delay], "gains": [0, gain]}
    fast, full = (
        sigsim.run(
            tables(OFDM, 14, 2e5, seed, {"waveform": waveform}) | {"channel": channel}, workers=1, view=False
        ).points[0]
        for waveform in (False, True)
    )
    assert full.theory_ber == pytest.approx(fast.theory_ber)
    assert abs(full.ber - fast.ber) < 4 * math.hypot(error_of(fast), error_of(full))
