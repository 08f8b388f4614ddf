"""802.11ax packets."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from links import wifi_he
from links.standards.wifi.he_data import Sizes

WIDTHS = [20e6, 40e6, 80e6]


@pytest.mark.parametrize(
    ("mcs", "width", "mbps"),
    [(0, 20e6, 8.6), (7, 20e6, 86.0), (4, 40e6, 103.2), (9, 80e6, 480.4), (11, 80e6, 600.5)],
)
def test_the_published_data_rates(mcs, width, mbps):
    coded = wifi_he(mcs, 5000, width)
    row_bits = coded.modem.row_symbols * coded.code.width * coded.code.rate
    assert row_bits / 13.6 == pytest.approx(mbps, abs=0.05)
    assert coded.modem.frame_samples / width == pytest.approx(49.6e-6 + 13.6e-6 * coded.code.rows)


@pytest.mark.parametrize(
    ("mcs", "packet_bytes", "sizes"),
    [
        # 8016 bits are 6 symbols of 1170, and 996: all four parts. Puncturing 306 bits is too much.
        (7, 1000, Sizes(8190, 10188, 6, 1944, 1530, 0, 54)),
        # 96 bits fill one symbol of 117. Puncturing 207 of 324 is too much, so a part of the next is added.
        (0, 10, Sizes(117, 294, 1, 648, 207, 147, 0)),
        # 2016 bits are 4 symbols of 468, and two parts of 120.
        (3, 250, Sizes(2112, 4464, 3, 1944, 804, 564, 0)),
    ],
)
def test_sizes_worked_by_the_standards_steps(mcs, packet_bytes, sizes):
    assert wifi_he(mcs, packet_bytes).code.sizes == sizes


@given(st.integers(0, 11), st.integers(1, 5000), st.sampled_from(WIDTHS))
def test_any_packet_fills_its_symbols_and_decodes(mcs, packet_bytes, width):
    code = wifi_he(mcs, packet_bytes, width).code
    sizes, bits = code.sizes, np.random.default_rng(mcs).integers(0, 2, (1, code.data_bits), np.uint8)
    assert sizes.words * sizes.length - sizes.shortened - sizes.punctured + sizes.repeated == sizes.sent
    assert sizes.sent % (code.tones * code.width) % (code.segment * code.width) == 0
    np.testing.assert_array_equal(code.decode(1 - 2.0 * code.encode(bits)), bits)


@pytest.mark.parametrize(("width", "tones", "distance"), [(20e6, 234, 9), (40e6, 468, 12), (80e6, 980, 20)])
def test_the_tone_mapping_and_the_filter(width, tones, distance):
    modem, k = wifi_he(3, 100, width).modem, np.arange(tones)
    frequencies = modem.symbol_frequencies[:tones]
    np.testing.assert_array_equal(
        frequencies.argsort().argsort(), distance * (k % (tones // distance)) + k * distance // tones
    )
    assert modem.receive_filter.gain(frequencies).min() > 0.9999
    assert modem.receive_filter.gain(width - np.abs(frequencies)).max() < 1e-4
