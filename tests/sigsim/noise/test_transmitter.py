"""Another link's transmitter, against a plain resampler and against gated Gaussian noise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft

import links
import sigsim
from links.keys import examples
from links.standards import STANDARDS
from sigsim import Band, Transmitter
from sigsim.kernels.random import derive
from tests.helpers import assert_agree, simulate, tables
from tests.twins import db, error_db, power

WIFI = {"preset": "802.11a", "data_rate": "54 Mbit/s"}
OFDM = links.Ofdm(links.Constellation("16qam"), 256, 200, 32, 10e6)
QPSK = links.SingleCarrier(links.Constellation("qpsk"), 1e6, 0.5)


def whole_band(source):
    rate = 3 * source.emission.rate
    return Band(0, rate, links.FlatFilter(0.4 * rate, 0.5 * rate))


@pytest.mark.parametrize("preset", STANDARDS)
def test_every_standard_sends_the_power_1_within_its_width(preset):
    source = Transmitter(STANDARDS[preset](**examples(STANDARDS[preset])))
    band, link = whole_band(source), source.emission.link
    samples = source.samples(band, 0, 3 * max(source.emission.piece_samples, 1 << 16), 1)
    assert db(power(samples)) == pytest.approx(0, abs=0.1)
    offsets = np.abs(fft.fftfreq(samples.size, 1 / band.sample_rate))
    energies = np.abs(fft.fft(samples)) ** 2
    assert energies[offsets < 0.7 * link.sample_rate].sum() > 0.99 * energies.sum()


def test_its_own_receiver_finds_its_packets():
    link = links.ieee802154(30)
    samples = Transmitter(link, 2405.1e6, 0.25).samples(Band(2405e6, 7e6), -700.3, 100_000, 2)
    frames = links.receive_802154(samples, 7e6)
    assert [len(frame.data) for frame in frames] == [30] * 3
    assert len({frame.data for frame in frames}) == 3
    np.testing.assert_allclose([frame.first_sample for frame in frames], 700 + 32256 * np.arange(3), atol=3)
    assert frames[0].frequency_offset == pytest.approx(1e5, abs=500)


@pytest.mark.parametrize(
    ("link", "offset", "rate"),
    [(OFDM, 1.37e6, 1.25e6), (OFDM, -4.2e6, 2.5e6), (QPSK, 0.61e6, 0.25e6), (QPSK, 3e6, 8e6)],
)
@pytest.mark.parametrize("duty", [1, 0.3, 0.08])
def test_it_equals_a_plain_twin_at_any_offset(link, offset, rate, duty):
    """The twin filters one long record, at a rate that holds both the emission and the band."""
    source, band = Transmitter(link, 1e9, duty), Band(1e9 + offset, rate, links.RootRaisedCosine(rate, 0.3))
    own, fast, count = source.emission, 40e6, 800_000
    sent = source._bursts.reader(derive(derive(3), 0))(0, round(count * own.rate / fast))
    impulses = np.zeros(count, complex)
    impulses[:: round(fast / own.rate)] = sent * fast / own.rate / duty**0.5
    hertz = fft.fftfreq(count, 1 / fast)
    passed = fft.ifft(fft.fft(impulses) * own.filter.gain(hertz) * band.response.gain(hertz - offset))
    expected = (passed * np.exp(-2j * np.pi * offset / fast * np.arange(count)))[:: round(fast / rate)]
    assert error_db(source.samples(band, 500, expected.size - 1000, 3), expected[500:-500]) < -65


@settings(max_examples=15)
@given(st.sampled_from([1, 0.5, 0.07]), st.floats(2e-6, 3e-3), st.floats(-5e6, 5e6), st.integers(1, 2999))
def test_it_is_a_function_of_time_and_seed(duty, burst, offset, cut):
    source, band, start = Transmitter(OFDM, 1e9, duty, burst, 30), Band(1e9 + offset, 1.1e6), 1_100_000_000.25
    whole = source.samples(band, start, 3000, 5)
    joined = np.r_[source.samples(band, start, cut, 5), source.samples(band, start + cut, 3000 - cut, 5)]
    assert np.abs(joined - whole).max() < 1e-3 * duty**-0.5


def test_nothing_folds_in_from_beyond_its_filter_unless_aclr_puts_it_there():
    band = Band(1e9 + 20e6, 2e6, links.RootRaisedCosine(2e6, 0.25))  # where its first image would lie
    assert not Transmitter(OFDM, 1e9).samples(band, 0, 10_000, 1).any()
    floor = Transmitter(OFDM, 1e9, 0.25, 1e-3, 40).samples(band, 0, 800_000, 1).reshape(-1, 8000)
    assert db(power(floor)) == pytest.approx(-40 + db(2e6 / OFDM.bandwidth), abs=0.05)
    assert power(floor[:, 2200:7800]) < 1e-6 * power(floor)


@pytest.mark.parametrize(("duty", "burst"), [(1, None), (0.3, "2 ms"), (0.05, "10 ms")])
def test_ofdm_on_the_channel_harms_a_single_carrier_as_gated_gaussian_noise(duty, burst):
    link, sir_db = {"modulation": "qpsk", "symbol_rate": "2 MHz", "frequency": "600 MHz"}, 7 - db(duty)
    source = {
        "kind": "transmitter",
        "link": {"preset": "dvb-t"},
        "frequency": "600 MHz",
        "sir": sir_db,
        "duty_cycle": duty,
    }
    point = simulate(link, 9, round(2e6 / duty), source=source | ({"burst_length": burst} if burst else {}))
    on, off = links.gaussian_ber(links.Constellation("qpsk"), 1 / (10**-0.9 / 2 + np.array([10**-0.7, 0])))
    assert_agree(point, duty * on + (1 - duty) * off)


def test_an_absolute_level_is_the_whole_emissions_mean_or_a_bursts():
    link = {"preset": "802.15.4", "frequency": "2440 MHz"}
    source = {
        "kind": "transmitter",
        "link": WIFI,
        "frequency": "2437 MHz",
        "duty_cycle": 0.1,
        "power": "-70 dBm",
    }

    def point(**keys):
        scenario = tables(link, wifi=source | keys) | {"signal": {"power": "-80 dBm"}}
        return sigsim.dry_run(scenario | {"target": {"per": 1e-9}}, 1)["points"][0]

    # 2 MHz of the 52 subcarriers' 16.25 MHz. The preamble, with a quarter of them, is a little uneven.
    assert point()["sir_db"]["wifi"] == pytest.approx(-10 + db(16.25 / 2), abs=0.2)
    assert point(level_in="burst")["sir_db"]["wifi"] == pytest.approx(point()["sir_db"]["wifi"] + 10)
    assert any("10.0 dB stronger" in note for note in point()["notes"])
    assert any("Warning: it lies beside" in note for note in point(frequency="2412 MHz")["notes"])


def test_the_meters_read_rare_bursts_at_their_own_power():
    source = {
        "kind": "transmitter",
        "link": {"preset": "lora"},
        "duty_cycle": 0.001,
        "power": "-90 dBm",
        "band": "E",
    }
    link = {"modulation": "qpsk", "symbol_rate": "2 MHz", "frequency": "868 MHz"}
    scenario = tables(link, a=source | {"detector": "peak"}, b=source | {"detector": "rms"})
    found = sigsim.dry_run(scenario | {"signal": {"power": "-90 dBm"}}, 1)["points"][0]["sir_db"]
    assert found["b"] == pytest.approx(0, abs=0.1)
    assert found["a"] == pytest.approx(30, abs=1)  # the filter rings a little at a burst's ends


def test_a_field_of_transmitters_on_many_channels_has_the_power_of_its_law():
    placement = {"emitters": 5, "outer_radius": 50, "spread": {"frequency": "8 MHz"}}
    source = {
        "kind": "transmitter",
        "link": {"preset": "802.15.4"},
        "frequency": "2450 MHz",
        "duty_cycle": 0.4,
    }
    link = {"modulation": "qpsk", "symbol_rate": "4 MHz", "frequency": "2450 MHz"}
    point = simulate(
        link, 12, 4e4, run={"placements": 30}, sensors=source | {"sir": 5, "placement": placement}
    )
    assert {check.name: check.verdict for check in point.checks}["placement-power"] == "pass"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"link": {"preset": "dvb-t", "receiver": "real"}}, "link.receiver: a transmitter has none"),
        (
            {"link": WIFI | {"frequency": "1 GHz"}, "frequency": "1 GHz"},
            "frequency: is given in its link too",
        ),
        (
            {"link": {"preset": "lora", "spreading_factor": 12}, "duty_cycle": 1e-3},
            "duty_cycle: must be at least",
        ),
        ({"duty_cycle": 0.5, "burst_length": "1 ns"}, "burst_length: must lie between"),
        ({"level_in": "burst"}, "level_in"),
        ({"frequency": "5 GHz"}, "without aclr emits nothing beyond"),
        ({"link": {"preset": "lora", "spreading_factor": 5}}, "noise.other.link.spreading_factor"),
    ],
)
def test_what_cannot_be_sent_is_refused_by_its_key(keys, message):
    link = {"modulation": "qpsk", "frequency": "2437 MHz"}
    with pytest.raises(sigsim.InputError, match=message):
        simulate(link, 10, 1e3, other={"kind": "transmitter", "link": WIFI, "sir": 10} | keys)
