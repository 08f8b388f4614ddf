import commpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from links import MODULATIONS, Constellation, Ofdm, RootRaisedCosine, SingleCarrier, carrier_ber, gaussian_ber
from links.modems.filters import taps
from tests.twins import error_db, gaussian, peer_modem, power


@pytest.mark.parametrize("name", MODULATIONS)
def test_points_labels_and_decisions_match_commpy(name):
    ours, theirs, rng = Constellation(name), peer_modem(name), np.random.default_rng(1)
    weights = 1 << np.arange(ours.bits_per_symbol)[::-1]
    np.testing.assert_allclose(ours.points[theirs.bit_labels @ weights], theirs.constellation, atol=1e-12)
    distances = np.abs(ours.points[:, None] - ours.points)
    assert distances[distances > 0].min() == pytest.approx(2 * ours.half_distance)

    bits = rng.integers(0, 2, (4001, ours.bits_per_symbol))
    noise = gaussian(rng, 4001) * ours.half_distance * rng.choice([0.5, 2, 50], 4001)
    received = theirs.modulate(bits.ravel()) + noise
    decided = theirs.demodulate(received).reshape(bits.shape)
    np.testing.assert_array_equal(ours.decide(received), decided @ weights)
    expected = (
        (decided != bits).sum(),
        (decided != bits).any(1).sum(),
        (abs(noise) > ours.half_distance).sum(),
    )
    assert ours.count_errors(bits @ weights, noise) == expected


@pytest.mark.parametrize(
    ("name", "ebn0_db", "ber"),
    [("bpsk", 6, 2.3883e-3), ("16qam", 10, 1.7542e-3), ("64qam", 14, 2.1540e-3), ("16qam", 18, 4.5223e-13)],
)
def test_closed_form_reference_values(name, ebn0_db, ber):
    constellation = Constellation(name)
    esn0 = constellation.bits_per_symbol * 10 ** (ebn0_db / 10)
    assert gaussian_ber(constellation, esn0) == pytest.approx(ber, rel=5e-5, abs=0)


@pytest.mark.parametrize("size", [8, 16])
def test_psk_closed_form_tends_to_its_nearest_neighbour_term(size):
    esn0 = 60 / np.sin(np.pi / size) ** 2
    expected = special.erfc(np.sqrt(60)) / np.log2(size)
    assert gaussian_ber(Constellation(f"{size}psk"), esn0) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", MODULATIONS)
@pytest.mark.parametrize(("carrier", "deviation"), [(0, 1), (0, 8), (0.8, 0.5), (3, 0.5), (12, 0.3)])
def test_closed_forms_match_counting(name, carrier, deviation):
    constellation, rng, count = Constellation(name), np.random.default_rng(2), 200_000
    h = constellation.half_distance
    noise = h * (deviation * gaussian(rng, count) + carrier * np.exp(2j * np.pi * rng.random(count)))
    counted = constellation.count_errors(rng.integers(0, 1024, count), noise).bits
    if carrier:
        ber = carrier_ber(constellation, carrier * h, (deviation * h) ** 2)
    else:
        ber = gaussian_ber(constellation, (deviation * h) ** -2)
    expected = ber * count * constellation.bits_per_symbol
    assert abs(counted - expected) < 4 * np.sqrt(expected * constellation.bits_per_symbol)


@given(st.sampled_from(MODULATIONS), st.integers(0, 2**32), st.floats(-60, 200))
def test_errors_never_pass_the_apd(name, seed, level_db):
    rng, constellation = np.random.default_rng(seed), Constellation(name)
    errors = constellation.count_errors(
        rng.integers(0, 1 << 16, 300), gaussian(rng, 300) * 10 ** (level_db / 20)
    )
    assert errors.bits / constellation.bits_per_symbol <= errors.symbols <= errors.exceedances


@pytest.mark.parametrize("rolloff", [0.1, 0.25, 1.0])
def test_pulse_shape_matches_commpy(rolloff):
    ours = taps(RootRaisedCosine(1.0, rolloff), 4.0).real
    theirs = commpy.root_raised_cosine_filter(1.0, rolloff, 0)((np.arange(ours.size) - ours.size // 2) / 4)
    assert error_db(ours / ours.max(), theirs / theirs.max()) < -55


@pytest.mark.parametrize("rolloff", [0.05, 0.25, 1.0])
def test_matched_filter_leaves_no_intersymbol_interference(rolloff):
    link, symbols = (
        SingleCarrier(Constellation("qpsk"), 1e6, rolloff),
        gaussian(np.random.default_rng(3), 4000),
    )
    waveform = link.modulate(symbols)
    assert power(waveform) == pytest.approx(power(symbols), rel=0.01)
    assert error_db(link.demodulate(waveform)[500:-500], symbols[500:-500]) < -60


@given(st.integers(2, 40), st.data())
def test_ofdm_is_a_sum_of_tones_on_centred_carriers(size, data):
    used, prefix = data.draw(st.integers(1, size)), data.draw(st.integers(0, size))
    link, symbols = Ofdm(Constellation("qpsk"), size, used, prefix), gaussian(np.random.default_rng(4), used)
    assert (0 in link.carriers) == (used == size)
    assert len(set(link.carriers % size)) == used
    assert abs(link.carriers.min() + link.carriers.max()) <= 1 + (used == 1)
    tones = np.exp(2j * np.pi * np.outer(np.arange(-prefix, size), link.carriers) / size) / np.sqrt(size)
    np.testing.assert_allclose(link.modulate(symbols), tones @ symbols, atol=1e-5)
    np.testing.assert_allclose(link.demodulate(tones @ symbols), symbols, atol=1e-5)
