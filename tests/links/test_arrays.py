"""Users' own arrays, of any type and shape."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import links
from links.coding.block_codes import bch, ldpc

CODES = {
    "convolutional": lambda: links.Convolutional(60, "3/4"),
    "ldpc": lambda: links.wifi_ldpc(648, "1/2"),
    "nr": lambda: links.nr_ldpc(2, 10),
    "reed-solomon": lambda: links.ReedSolomon(20, 8),
    "bch": lambda: bch(31, 2),
    "commpy's ldpc": lambda: ldpc(96),
    "interleaved": lambda: links.Interleaved(links.Convolutional(26), links.block_order(128, 8), 2),
}


@pytest.fixture(params=CODES)
def code(request):
    return CODES[request.param]()


@pytest.mark.parametrize("name", ["16qam", "8psk", "bpsk"])
@pytest.mark.parametrize("modem", [links.SingleCarrier, links.Ofdm, None])
def test_bits_to_a_ber_in_six_lines(name, modem):
    points = links.Constellation(name)
    bits = np.random.default_rng(1).integers(0, 2, 52 * 12 * 1000)
    link, symbols = modem and modem(points), points.modulate(bits)
    noisy = links.add_noise(link.modulate(symbols) if link else symbols, link or points, ebn0_db=5, seed=2)
    ber = np.mean(points.demodulate(link.demodulate(noisy) if link else noisy) != bits)
    exact = links.gaussian_ber(points, 10**0.5 * points.bits_per_symbol)
    assert ber == pytest.approx(exact, abs=4 * np.sqrt(exact / bits.size))


@given(
    st.sampled_from(links.MODULATIONS),
    st.lists(st.integers(0, 3), min_size=1, max_size=3),
    st.sampled_from([bool, np.uint8, np.int64, np.float16, float, "list"]),
)
def test_labels_are_the_bits_along_the_last_axis(name, shape, kind):
    points = links.Constellation(name)
    labels, width = np.random.default_rng(1).integers(0, points.points.size, shape), points.bits_per_symbol
    bits = (labels[..., None] >> np.arange(width)[::-1] & 1).reshape(*shape[:-1], shape[-1] * width)
    symbols = points.modulate(
        bits.tolist() if kind == "list" and bits.size else bits.astype(int if kind == "list" else kind)
    )
    np.testing.assert_array_equal(symbols, points.points[labels])
    np.testing.assert_array_equal(points.demodulate(np.asfortranarray(symbols)), bits)


def test_a_users_own_points_modulate_too():
    points = links.CustomConstellation.of([0, 1, 3j, -2])
    assert points.demodulate(points.modulate([1, 0, 1, 1]).tolist()).tolist() == [1, 0, 1, 1]


@pytest.mark.parametrize("shape", [(), (3,), (2, 2)])
@pytest.mark.parametrize("kind", [np.int8, np.float16, float, "list"])
def test_a_code_takes_rows_lists_and_any_type(code, shape, kind):
    bits = np.random.default_rng(1).integers(0, 2, (*shape, code.data_bits))
    coded = code.encode(bits.tolist() if kind == "list" else bits.astype(kind))
    assert coded.shape == (*shape, code.coded_bits)
    soft = 8 - 16 * coded.astype(int)
    found = code.decode(soft.tolist() if kind == "list" else soft.astype(kind))
    is_by_packet = isinstance(code, links.Convolutional)
    np.testing.assert_array_equal(found, bits.reshape(-1, code.data_bits) if is_by_packet else bits)


@pytest.mark.parametrize("scale", [1.0, 1e200, 1e-200])
def test_an_infinite_soft_value_is_certain(code, scale):
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (4, code.data_bits))
    soft = (4 - 8.0 * code.encode(bits)) * scale
    soft[0] *= np.inf
    soft[1:, ::3] *= np.inf
    soft[2:, 4] *= -1
    np.testing.assert_array_equal(code.decode(soft), bits)


def test_one_certain_value_outweighs_all_the_others():
    code = links.Convolutional(40)
    soft = np.full(code.coded_bits, 5.0)
    soft[31] = -np.inf
    assert code.encode(code.decode(soft))[0, 31] == 1


def test_what_a_code_cannot_take_is_refused(code):
    soft = np.ones((3, code.coded_bits))
    for wrong, words in [
        (soft * [[1], [np.nan], [1]], "NaN"),
        (soft[:, 1:], "last axis"),
        (soft.T, "last axis"),
        (soft * 1j, "real"),
    ]:
        with pytest.raises(ValueError, match=words):
            code.decode(wrong)
    for wrong, words in [
        ([2] * code.data_bits, "0 or 1"),
        ([0.5] * code.data_bits, "0 or 1"),
        ([1] * 3, "last axis"),
        ("101", "numbers"),
    ]:
        with pytest.raises(ValueError, match=words):
            code.encode(wrong)


@pytest.mark.parametrize(
    "link", [links.wifi_ofdm(24e6, 30), links.wifi_he(3, 30), links.nr(5, 4)], ids=["a", "ax", "nr"]
)
def test_a_standards_code_takes_certainty_and_refuses_nan(link):
    bits = np.random.default_rng(1).integers(0, 2, link.code.data_bits)
    points = link.modem.constellation
    soft = links.soft_bits(points, points.points[link.labels(bits.tolist())], 0.1)
    soft[::5] *= np.inf
    np.testing.assert_array_equal(link.decode(soft.tolist())[0], bits)
    soft[7] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        link.decode(soft)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda qam: qam.modulate([0, 1, 1]), "multiple of 4"),
        (lambda qam: qam.modulate([0, 1, -1, 1]), "0 or 1"),
        (lambda qam: qam.modulate([[0, 1], [1]]), "one length"),
        (lambda qam: qam.demodulate([1, np.nan]), "NaN"),
        (lambda qam: qam.demodulate([np.inf]), "finite"),
        (lambda qam: links.soft_bits(qam, [np.nan], 1), "NaN"),
        (lambda qam: links.soft_bits(qam, [1], -1), "0 or more"),
        (lambda qam: links.soft_bits(qam, [1], np.nan), "0 or more"),
        (lambda qam: links.Ofdm(qam).modulate(np.ones(53)), "multiple of 52"),
        (lambda qam: links.Ofdm(qam).demodulate(np.ones(81)), "multiple of 80"),
        (lambda qam: links.SingleCarrier(qam).modulate(np.ones((3, 50))), "one row"),
        (lambda qam: links.add_noise([1], qam, ebn0_db=np.nan, seed=1), "ebn0_db"),
    ],
)
def test_what_a_modem_cannot_take_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call(links.Constellation("16qam"))


def test_a_code_rate_may_be_a_fraction_and_decibels_are_no_ratio():
    qpsk, zeros = links.Constellation("qpsk"), np.zeros(10)
    noisy = [links.add_noise(zeros, qpsk, ebn0_db=3, seed=1, code_rate=own) for own in ("1/2", 0.5)]
    assert np.array_equal(*noisy)
    with pytest.raises(ValueError, match="one number"):
        links.add_noise(zeros, qpsk, ebn0_db=[1, 2], seed=1)
    with pytest.raises(ValueError, match="decibels"):
        links.gaussian_ber(qpsk, [-3, 0, 3])
