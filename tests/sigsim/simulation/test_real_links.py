"""Codes, presets, channels, receivers and further noises, through scenarios."""

import commpy
import numpy as np
import pytest
from scipy import integrate, special, stats

import aggregation
import sigsim
from links import Constellation, gaussian_ber
from tests import twins
from tests.helpers import LAMP, OFDM, QPSK, assert_agree, error_of, simulate, tables

BPSK = {"modulation": "bpsk"}
ECHOES = {"delays": [0, "150 ns", "400 ns"], "gains": [0, -3, -6]}


def point(scenario, **more):
    results = sigsim.run(scenario | more, view=False)
    assert not results.failed, results.points[0].checks
    return results.points[0]


@pytest.mark.parametrize(
    ("link", "channel", "run"),
    [
        (BPSK, {}, {}),
        (BPSK, {"coherence_time": "20 us"}, {"waveform": True}),
        (OFDM | BPSK, ECHOES, {}),
        (OFDM | BPSK, ECHOES, {"waveform": True}),
    ],
    ids=["flat", "slow waveform", "ofdm", "ofdm waveform"],
)
def test_rayleigh_bpsk_reference_value(link, channel, run):
    found = point(tables(link, 10, 2e6, run=run), channel={"fading": "rayleigh"} | channel)
    assert_agree(found, 2.3269e-2, resolution=0.02)
    assert found.theory_ber == pytest.approx(2.3269e-2, rel=5e-5)


def test_rice_fading():
    k, snr = 10**0.6, 10.0

    # The mean of Craig's form of Q over the Rice law.
    def integrand(angle):
        share = (1 + k) * np.sin(angle) ** 2
        return share / (share + snr) * np.exp(-k * snr / (share + snr)) / np.pi

    expected = integrate.quad(integrand, 0, np.pi / 2)[0]
    found = point(tables(BPSK, 10, 4e6), channel={"k_factor": "6 dB"})
    assert_agree(found, expected, resolution=0.02)
    assert found.theory_ber == pytest.approx(expected, rel=1e-5)


def test_a_single_carrier_equaliser_reaches_its_snr():
    gains = np.abs(np.fft.fft([1, 0.5], 4096)) ** 2 / 1.25
    channel = {"fading": "none", "delays": [0, "1 us"], "gains": [0, -6.0206]}
    snrs = {"zero-forcing": 8 / np.mean(1 / gains), "mmse": 1 / np.mean(1 / (1 + 8 * gains)) - 1}
    for name, snr in snrs.items():
        found = point(tables(QPSK, 10 * np.log10(4), 1e6), channel=channel, receiver={"equaliser": name})
        # What MMSE leaves of the echoes is not quite Gaussian.
        assert_agree(found, special.ndtr(-np.sqrt(snr)), 0.01 * found.ber * (name == "mmse"), resolution=0.02)


def test_echoes_beyond_the_prefix_leave_an_error_floor():
    bers = [
        point(
            tables(OFDM | {"cyclic_prefix": prefix}, 60, 2e5),
            channel={"fading": "none", "delays": [0, "800 ns"], "gains": [0, -6]},
        ).ber
        for prefix in (16, 0)
    ]
    assert bers[0] == 0 < 0.01 < bers[1]


@pytest.mark.parametrize("key", ["clip", "blank", "adc_range"])
def test_a_front_end_matches_a_plain_chain(key):
    rng, link, count = (
        np.random.default_rng(1),
        OFDM | {"modulation": "qpsk", "subcarriers": 64, "cyclic_prefix": 0},
        1_600_000,
    )
    found = point(tables(link, 9, 6e6, lamp=LAMP | {"gamma": 0, "sir": 3}), receiver={key: "8 dB"})
    bits = rng.integers(0, 2, (count // 64, 64, 2))
    x = np.fft.ifft((2 * bits - 1) @ [1, 1j] / np.sqrt(2), norm="ortho").ravel()
    x = x + twins.gaussian(rng, count) * np.sqrt(10**-0.9 / 2 + 10**-0.3 * rng.poisson(0.01, count) / 0.01)
    top = 10**0.4
    x = {
        "clip": x * np.minimum(1, top / abs(x)),
        "blank": x * (abs(x) < top),
        "adc_range": np.clip(x.real, -top, top) + 1j * np.clip(x.imag, -top, top),
    }[key]
    z = np.fft.fft(x.reshape(-1, 64), norm="ortho")
    errors = np.mean(np.stack([z.real > 0, z.imag > 0], -1) != bits, axis=(1, 2))
    assert_agree(found, errors.mean(), errors.std() / np.sqrt(errors.size))
    assert found.ber < simulate(link, 9, 2e5, lamp=LAMP | {"gamma": 0, "sir": 3}).ber / 4


def test_adc_rounding_adds_its_noise():
    found = point(
        tables(OFDM, None, 1e6, hiss={"kind": "gaussian", "sir": 99}),
        receiver={"adc_range": 12, "adc_bits": 5},
    )
    step = 2 * np.sqrt(52 / 64) * 10**0.6 / 32
    assert found.ber < 1e-4
    coarse = point(
        tables(OFDM, None, 1e6, hiss={"kind": "gaussian", "sir": 99}),
        receiver={"adc_range": 12, "adc_bits": 4},
    )
    assert_agree(coarse, float(gaussian_ber(Constellation("16qam"), 6 / (2 * step) ** 2)))


@pytest.mark.parametrize(
    ("link", "source", "metric"),
    [
        (QPSK, LAMP | {"index": 0.1, "gamma": 0.01, "sir": 2}, "class-a"),
        (OFDM | {"interleaver": "time"}, LAMP | {"index": 2e-3, "gamma": 0.01, "sir": 9}, "class-a"),
        (
            OFDM | {"interleaver": "block"},
            {"kind": "carrier", "frequency": "2451.3 MHz", "sir": 3},
            "subcarrier",
        ),
    ],
)
def test_metrics_that_know_the_noise_decode_better(link, source, metric):
    scenario = tables(link | {"code_rate": "1/2"}, 14, 4e5, noise=source)
    plain, aware = point(scenario), point(scenario, receiver={"metric": metric})
    assert aware.ber_high < plain.ber_low / 5


@pytest.mark.parametrize("interleaver", ["block", "convolutional", "time"])
def test_interleaving_breaks_up_bursts(interleaver):
    bursts = {"kind": "markov-middleton", "index": 0.01, "gamma": 0.01, "persistence": 0.9, "sir": 10}
    link = QPSK | {"code_rate": "1/2"}
    depth = {"interleaver_depth": 100} if interleaver == "block" else {}
    plain, mixed = (
        point(tables(link | keys, 10, 1e6, noise=bursts), receiver={"metric": "hard"})
        for keys in ({}, {"interleaver": interleaver} | depth)
    )
    assert mixed.ber_high < plain.ber_low / 4
    assert plain.coded.raw_theory_ber == pytest.approx(mixed.coded.raw_ber, rel=4 * np.sqrt(2 / 1000))


def test_packet_figures_of_an_uncoded_link():
    found = simulate(BPSK | {"packet_bytes": 25}, 6, 4e6)
    per = 1 - (1 - 2.3883e-3) ** 200
    assert found.per == pytest.approx(per, abs=4 * np.sqrt(per / 20_000))
    assert found.coded.throughput == pytest.approx(1e6 * (1 - found.per))
    assert (found.coded.packets, found.coded.raw_ber) == (20_000, found.ber)
    assert stats.binom.sf(round(found.coded.worst_block_ber * 200) - 1, 200, 2.3883e-3) * 20_000 > 1e-3
    alone = found.bit_errors * (1 - 2.3883e-3) ** (2 * np.minimum(np.arange(200), 16).mean())
    assert found.coded.error_bursts["1"] == pytest.approx(
        alone, abs=4 * np.sqrt(2 * (found.bit_errors - alone))
    )


@pytest.mark.parametrize(
    ("keys", "length", "symbol", "corrects", "ebn0", "bits"),
    [
        ({"code": "reed-solomon"}, 204, 8, 8, 5.8, 2e6),
        ({"code": "bch", "code_length": 31, "corrects": 2}, 31, 1, 2, 4, 3e4),
        ({"code": commpy.ReedSolomonCode(4, 11)}, 15, 4, 2, 4.5, 3e4),
    ],
    ids=["own", "bch", "commpy object"],
)
def test_block_codes_fail_beyond_their_radius(keys, length, symbol, corrects, ebn0, bits):
    found = simulate(BPSK | keys, ebn0, bits)
    failure = stats.binom.sf(corrects, length, 1 - (1 - found.coded.raw_theory_ber) ** symbol)
    error = 4 * np.sqrt(failure / found.coded.packets)
    # A failed word is still good if all its errors lie in the parity.
    assert 0.9 * failure - error < found.per < failure + error
    assert failure > 1.5 * error


def test_ldpc_gains_over_no_code():
    found = simulate(QPSK | {"code": "ldpc", "code_length": 240}, 4, 1e4)
    assert found.ber < found.coded.raw_ber / 30


def test_a_users_own_constellation():
    points = [[point.real, point.imag] for point in 5 * Constellation("8psk").points * np.exp(0.3j)]
    found = simulate({"constellation": points}, 7, 1e6)
    assert_agree(found, simulate({"modulation": "8psk"}, 7, 1e3).theory_ber)
    assert found.theory_ber is None


@pytest.mark.parametrize("link", [QPSK, OFDM])
def test_bernoulli_gaussian_noise(link):
    found = simulate(
        link, None, 4e6, noise={"kind": "bernoulli-gaussian", "probability": 0.02, "gamma": 0.1, "sir": 12}
    )
    size = link.get("fft_size", 1)
    hits = np.arange(size + 1)
    bers = gaussian_ber(Constellation(link["modulation"]), 10**1.2 * 1.1 / (hits / size / 0.02 + 0.1))
    assert found.theory_ber == pytest.approx(stats.binom.pmf(hits, size, 0.02) @ bers)
    assert_agree(found, found.theory_ber)


def test_markov_middleton_noise_is_class_a_with_memory():
    source, band = sigsim.MarkovMiddleton(0.1, 0.1, 0.95), sigsim.Band(0, 1.0)
    x = source.samples(band, 0, 4_000_000, seed=1)
    np.testing.assert_array_equal(source.samples(band, 777, 99, seed=1), x[777:876])
    powers = np.abs(x).astype(float) ** 2
    for lag in (1, 20):
        assert np.mean(powers[lag:] * powers[:-lag]) - 1 == pytest.approx(
            0.95**lag / (0.1 * 1.1**2), rel=4 * 0.02
        )
    keys = {"kind": "markov-middleton", "index": 0.01, "gamma": 0.1, "persistence": 0.95, "sir": 10}
    assert_agree(simulate(BPSK, None, 2e7, noise=keys), 3.1826e-3)


@pytest.mark.parametrize("alpha", [0.7, 1, 1.5, 2])
def test_alpha_stable_noise(alpha):
    x = sigsim.AlphaStable(alpha).samples(sigsim.Band(0, 4.0), 0, 1_000_000, seed=1).astype(complex)
    for omega in (0.1, 1j, 1 + 1j):
        assert np.mean(np.cos((x * omega).real)) == pytest.approx(np.exp(-(abs(omega) ** alpha)), abs=4e-3)
    found = simulate(BPSK, None, 2e6, noise={"kind": "alpha-stable", "alpha": alpha, "sir": 6})
    assert_agree(found, stats.levy_stable.sf(1 / np.sqrt(10**-0.6 / 4), alpha, 0))


WIFI = {"preset": "802.11a", "data_rate": "24 Mbit/s", "packet_bytes": 1458}


def test_wifi_through_the_engine_on_both_paths():
    scenario = tables(WIFI, None, 3e7, hiss={"kind": "gaussian", "sir": 9.5})
    fast, full = point(scenario), point(scenario, run=scenario["run"] | {"waveform": True}, seed=2)
    assert_agree(full, fast.ber, error_of(fast), resolution=0.25)
    assert 0.0374 < fast.per < 0.4341  # the reference's values half a decibel either side
    assert fast.coded.throughput == pytest.approx((1 - fast.per) * 1458 * 8 / 508e-6)


def test_the_real_wifi_receiver_misses_packets_and_the_target_is_judged_by_per():
    link = WIFI | {"packet_bytes": 100, "receiver": "real", "frequency_offset": "100 kHz"}
    scenario = tables(link, 20, 1e5) | {"target": {"per": 0.1}, "channel": ECHOES | {"fading": "none"}}
    good, bad = point(scenario), point(scenario, signal={"esn0": -6})
    assert (good.per, good.coded.missed_detections, good.target) == (0, 0, "met")
    assert (bad.per, bad.target) == (1, "missed")
    assert bad.coded.missed_detections > 0.9 * bad.coded.packets


@pytest.mark.parametrize(
    "link",
    [
        WIFI,
        {"preset": "802.11b", "data_rate": "2 Mbps"},
        {"preset": "DVB-T", "mode": "2k"},
        {"preset": "isdb-t", "mode": 1, "time_interleaving": 0},
    ],
    ids=lambda link: link["preset"],
)
def test_presets_survive_silence_and_a_120_db_impulse(link):
    assert simulate(link, None, 1e5, hiss={"kind": "gaussian", "sir": 300}).ber == 0
    found = simulate(link, 30, 3e5, bang={"kind": "class-a", "index": 2e-4, "gamma": 0, "sir": -83})
    assert 0 < found.ber < 0.55


def test_dvb_t_takes_its_level_as_c_over_n():
    link = {"preset": "dvb-t", "mode": "2k", "modulation": "16qam", "code_rate": "2/3"}
    low, high = (point(tables(link, None, 3e6), signal={"cnr": 11.4 + step}) for step in (-0.4, 0.4))
    assert high.ber < 2e-4 < low.ber
    assert high.esn0_db == pytest.approx(11.8 - 0.33, abs=0.01)
    assert high.per == 0


def test_outage_by_per():
    field = {"kind": "gaussian", "sir": 5, "placement": {"density": 1e-3}}
    scenario = tables(
        WIFI | {"packet_bytes": 1458}, None, 4e5, run={"placements": 60, "min_errors": 100}, f=field
    )
    found = point(scenario, target={"per": 0.1}).placement
    assert (
        found.outage_low < 1 - aggregation.total_law(aggregation.Field(1e-3)).cdf(5 - 9.6) < found.outage_high
    )
    assert (found.target_per, found.target_ber) == (0.1, None)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"link": WIFI | {"data_rate": "11 Mbit/s"}}, "link.data_rate"),
        ({"link": {"preset": "dvb-t", "modulation": "256qam"}}, "link.modulation"),
        ({"link": {"preset": "dvb-t", "code_rate": "4/5"}}, "link.code_rate"),
        ({"link": {"preset": "isdb-t", "time_interleaving": 7}}, "link.time_interleaving"),
        ({"link": QPSK | {"code": "bch", "code_rate": "1/2"}}, "link.code_rate"),
        ({"link": {"constellation": [[0, 1], [0, 1]]}}, "link.constellation"),
        ({"target": {"per": 0.1}}, "target.per"),
        ({"receiver": {"metric": "hard"}}, "receiver.metric"),
        ({"channel": {"fading": "rice"}}, "channel.k_factor"),
        ({"channel": {"delays": [0, 1]}}, "channel.delays"),
    ],
)
def test_impossible_combinations(changes, key):
    with pytest.raises(sigsim.InputError, match=key):
        sigsim.run(tables(QPSK, 10, 1e3) | changes)
