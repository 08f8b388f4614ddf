"""NR's shared channel, against published vectors, sizes and error rates."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from links import Channel, Constellation, nr, soft_bits
from links.coding.ldpc.codec import QuasiCyclic
from links.standards.nr.sequences import CRC_16, CRC_24A, CRC_24B, with_crc
from links.standards.nr.sizes import _SMALL_SIZES, SCHEMES, transport_block_size
from links.standards.nr.transport import TransportBlock, base_graph, lifted, rate_matched
from tests.links.test_ldpc import table
from tests.twins import error_db, gaussian

csv.field_size_limit(1 << 20)


def from_hex(text, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text + "0" * (len(text) % 2)), np.uint8))[None, :count]


def test_the_chain_gives_the_published_vectors():
    rows = table("nr_transport_block_vectors")
    for row in rows:
        size, sent, width, layers = (int(row[key]) for key in ("tb_bits", "coded_bits", "qm", "layers"))
        seed = (int(row["n_rnti"]) << 15) + int(row["n_id"])
        code = TransportBlock(size, sent, float(row["target_rate"]), width, seed, layers)
        bits = from_hex(row["input_hex"], size)
        np.testing.assert_array_equal(code.scrambled(bits), from_hex(row["scrambled_output_hex"], sent))
        np.testing.assert_array_equal(code.decode(1 - 2.0 * code.encode(bits)), bits)
    assert len(rows) == 7


def test_the_tables_and_the_reference_channels_sizes():
    schemes = [(n, mcs, width, rate * 1024) for n in SCHEMES for mcs, (width, rate) in enumerate(SCHEMES[n])]
    assert schemes == [tuple(map(float, row.values())) for row in table("nr_mcs")]
    assert list(_SMALL_SIZES) == [int(row["tbs"]) for row in table("nr_tbs")]
    for row in table("nr_pdsch_reference_channels"):
        blocks, symbols, dmrs, own_table, mcs, size, crc, sent = map(int, list(row.values())[1:])
        (width, rate), cells = SCHEMES[own_table][mcs], 12 * symbols - dmrs
        assert (transport_block_size(blocks, cells, width, rate), blocks * cells * width) == (size, sent)
        assert TransportBlock(size, sent, rate, width)._checked_bits == size + crc


@pytest.mark.parametrize(
    ("polynomial", "check"), [(CRC_24A, 0xCDE703), (CRC_24B, 0x23EF52), (CRC_16, 0x31C3)]
)
def test_the_checksums_of_123456789(polynomial, check):
    bits = with_crc(np.unpackbits(np.frombuffer(b"123456789", np.uint8))[None, 2:], polynomial)[0, 70:]
    assert int("".join(map(str, bits)), 2) == check


@pytest.mark.parametrize(("mcs", "width"), [(1, 2), (4, 4), (8, 6), (20, 8), (25, 10)])
def test_the_cells_are_the_standards_points(mcs, width):
    coded = nr(mcs, 2, 4)
    bits = np.random.default_rng(1).integers(0, 2, (1, coded.code.data_bits), np.uint8)
    signs = 1.0 - 2 * coded.code.scrambled(bits).reshape(-1, width // 2, 2)
    axes = 1.0
    for level in range(1, width // 2):
        axes = 2**level - signs[:, -level] * axes
    expected = (signs[:, 0] * axes) @ [1, 1j] / np.sqrt(2 * (2**width - 1) / 3)
    np.testing.assert_allclose(coded.modem.constellation.points[coded.labels(bits)], expected)


@given(
    st.integers(1, 4), st.integers(0, 28), st.sampled_from([1, 2, 3, 5, 11, 24, 51, 106]), st.integers(1, 4)
)
def test_any_slot_decodes_without_noise(own_table, mcs, blocks, dmrs):
    code = nr(min(mcs, len(SCHEMES[own_table]) - 1), blocks, own_table, dmrs_symbols=dmrs).code
    bits = np.random.default_rng(mcs).integers(0, 2, (1, code.data_bits), np.uint8)
    np.testing.assert_array_equal(code.decode(1 - 2.0 * code.encode(bits)), bits)


@pytest.mark.parametrize(
    ("spacing", "blocks", "rate"), [(15e3, 52, 15.36e6), (30e3, 273, 122.88e6), (60e3, 1, 7.68e6)]
)
def test_a_slot_has_the_standards_length_and_an_echo_only_turns_its_cells(spacing, blocks, rate):
    modem, rng = nr(4, blocks, 1, spacing).modem, np.random.default_rng(1)
    assert (modem.sample_rate, modem.frame_samples / rate) == pytest.approx((rate, 15 / spacing))
    assert modem.guard_time == pytest.approx(4.6875e-6 * 15e3 / spacing)
    delays, symbols = (0.0, 0.93 * modem.guard_time), gaussian(rng, (2, modem.frame_symbols))
    taps = gaussian(rng, (2, 2)).astype("c8")
    arrived = Channel(delays, (0, 0)).echoed(modem, modem.modulate(symbols), taps, modem.frame_samples)
    gains = taps @ np.exp(-2j * np.pi * np.outer(delays, modem.symbol_frequencies))
    assert error_db(modem.demodulate(arrived), (gains * symbols).ravel()) < -90


def block_error_rate(bits, rate, width, esn0_db, count):
    """Of one code block without a CRC, in whole symbols, as Sionna counts it."""
    graph, rng = lifted(base_graph(bits, rate), bits), np.random.default_rng(bits)
    code = QuasiCyclic(graph, [bits], [rate_matched(graph, bits, math.ceil(bits / rate / width), width)])
    own, data = Constellation("qpsk" if width == 2 else f"{1 << width}qam"), rng.integers(0, 2, (count, bits))
    labels = (1 - code.encode(data)).reshape(-1, width) @ (1 << np.arange(width)[::-1])
    received = own.points[labels] + gaussian(rng, labels.size) * 10 ** (-esn0_db / 20)
    return np.mean((code.decode(-soft_bits(own, received, 1).reshape(count, -1)) != data).any(axis=1))


def rate_beside(other, bits, *rest):
    """Counted on more blocks while it lies within three standard errors of another rate."""
    for times in (1, 7, 49):
        count = times * (200_000 // bits + 200)
        if (
            abs((rate := block_error_rate(bits, *rest, count)) - other)
            > 3 * (other * (1 - other) / count) ** 0.5
        ):
            break
    return rate


@pytest.mark.slow
@pytest.mark.parametrize("bits", [100, 500, 1000, 2000])
def test_block_error_rates_lie_within_0_4_db_of_sionnas(bits):
    rows = [
        row
        for row in table("nr_bler_sionna")
        if int(row["info_bits"]) == bits and 0.03 < float(row["bler"]) < 0.9
    ]
    for row in rows:
        scheme, esn0_db = (bits, float(row["rate_x1024"]) / 1024, int(row["qm"])), float(row["esn0_db"])
        better, worse = (rate_beside(float(row["bler"]), *scheme, esn0_db + step) for step in (0.4, -0.4))
        assert better < float(row["bler"]) < worse, row
    assert len({(row["qm"], row["rate_x1024"]) for row in rows}) >= 8
