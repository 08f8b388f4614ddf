"""LoRa and IEEE 802.15.4, against published tables and a real packet."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import links
from links.modems.theory import orthogonal_ser
from links.standards.ieee802154.modem import DELIMITER, PREAMBLE, chip_table, on_air
from links.standards.lora.modem import CODE_RATES
from tests.twins import db, gaussian, power, shared_file, shared_table


def symbol_errors(link, snr_db, packets, seed=1):
    rng = np.random.default_rng(seed)
    sent = link.symbols(rng.integers(0, 2, (packets, link.packet_bits), np.uint8))
    waveform = link.waveform(sent)
    noise = gaussian(rng, waveform.size) * 10 ** (-snr_db / 20)
    return link.decide((waveform + noise).astype(np.complex64)) != sent


def test_the_orthogonal_formula_meets_both_tables():
    for row in shared_table("lora_ser_awgn.csv"):
        size = 2 ** int(row["sf"])
        found = orthogonal_ser(size, size * 10 ** (float(row["snr_db"]) / 10))
        assert found == pytest.approx(float(row["ser"]), rel=1e-3)
    for row in shared_table("ieee802154_ber.csv"):
        found = orthogonal_ser(16, 20 * 10 ** (float(row["sinr_db"]) / 10)) * 8 / 15
        assert found == pytest.approx(float(row["ber"]), rel=1e-3)


@pytest.mark.parametrize("factor", range(7, 13))
def test_loras_symbol_errors_meet_the_table(factor):
    rows = [row for row in shared_table("lora_ser_awgn.csv") if int(row["sf"]) == factor]
    row = min(rows, key=lambda row: abs(float(row["ser"]) - 0.15))
    wrong = symbol_errors(links.lora(factor, packet_bytes=255), float(row["snr_db"]), 8)
    assert wrong.mean() == pytest.approx(float(row["ser"]), abs=4 * math.sqrt(0.2 / wrong.size))


@given(
    st.integers(7, 12),
    st.integers(1, 255),
    st.sampled_from(CODE_RATES),
    st.sampled_from([62.5e3, 125e3, 5e5]),
)
def test_a_lora_packet_is_as_long_as_semtechs_formula_and_comes_back(factor, size, rate, width):
    link = links.lora(factor, width, size, rate)
    low_rate = 2**factor / width > 0.016
    blocks = math.ceil((8 * size - 4 * factor + 28 + 16) / (4 * (factor - 2 * low_rate)))
    assert link.frame_samples == (8 + 4.25 + 8 + max(blocks * int(rate[-1]), 0)) * 2**factor
    bits = np.random.default_rng(size).integers(0, 2, (2, 8 * size), np.uint8)
    found = link.unpack(link.symbols(bits))
    assert (found.bits == bits).all() and not found.rejected.any()


@pytest.mark.parametrize("rate", CODE_RATES)
def test_one_wrong_chirp_is_mended_only_by_the_two_strong_codes_and_never_goes_unseen(rate):
    link, rng = links.lora(9, code_rate=rate), np.random.default_rng(2)
    bits = rng.integers(0, 2, (link.packet_symbols, link.packet_bits), np.uint8)
    symbols = link.symbols(bits)
    symbols[np.diag_indices(len(symbols))] ^= 0b101010100
    found = link.unpack(symbols)
    wrong = (found.bits != bits).any(axis=1)
    assert not wrong[:8].any()  # the first block has 4/8
    assert wrong.any() == (rate in ("4/5", "4/6"))
    assert found.rejected[wrong].all()


def test_a_neighbouring_bin_costs_one_bit_or_at_the_low_rate_none():
    for link, most in ((links.lora(8), 1), (links.lora(12), 0)):
        bits = np.random.default_rng(3).integers(0, 2, (link.packet_symbols, link.packet_bits), np.uint8)
        symbols = link.symbols(bits)
        symbols[np.diag_indices(len(symbols))] += 1
        assert (link.unpack(symbols % link.processing_gain).bits ^ bits).sum(axis=1).max() == most


def test_loras_emission_is_its_waveform_with_a_smooth_phase():
    link = links.lora(8)
    emission = link.emission(np.random.default_rng(4))
    own = link.waveform(link.random_symbols(np.random.default_rng(4)))
    np.testing.assert_allclose(emission[::4], own, atol=1e-4)
    assert np.abs(np.angle(emission[1:] / emission[:-1])).max() < np.pi / 4 + 1e-3


def test_the_chips_equal_the_table():
    rows = shared_table("ieee802154_chips.csv")
    assert ["".join(map(str, row)) for row in chip_table()] == [row["chips"] for row in rows]


def test_the_half_sines_have_a_steady_envelope_and_the_receivers_samples_are_theirs():
    link, rng = links.ieee802154(127), np.random.default_rng(5)
    emission, own = link.emission(rng), link.waveform(link.random_symbols(np.random.default_rng(5)))
    np.testing.assert_allclose(np.abs(emission), 1, atol=1e-6)
    gains = link.receive_filter.gain(np.fft.fftfreq(emission.size, 1 / link.emission_rate))
    filtered = np.roll(np.fft.ifft(np.fft.fft(emission) * gains)[::8], -1)
    assert db(power(filtered / math.sqrt(power(filtered)) - own)) < -40


def test_the_real_packet_is_read_with_a_good_crc():
    (row,) = shared_table("iot_real_packets.csv")
    samples = np.fromfile(shared_file("reference/ieee802154_packet_10Msps.cf32"), np.complex64)
    (frame,) = links.receive_802154(samples, 10e6)
    assert frame.crc_ok and frame.data.hex() == row["decoded_hex"]
    assert frame.first_sample == pytest.approx(int(row["first_sample"]), abs=10)


@pytest.mark.parametrize(("up", "down", "offset"), [(1, 8, 0), (1, 4, 190e3), (48, 125, -250e3), (1, 1, 7e3)])
def test_packets_are_found_at_any_rate_and_offset_and_a_wrong_byte_shows(up, down, offset):
    (row,) = shared_table("iot_real_packets.csv")
    good = bytes.fromhex(row["decoded_hex"])
    bad, rng, parts = b"\x01" + good[1:], np.random.default_rng(6), []
    for data in (good, bad, good):
        nibbles = [part for byte in (len(data), *data) for part in (byte & 15, byte >> 4)]
        parts += [np.zeros(3001), on_air(np.array([*PREAMBLE, *DELIMITER, *nibbles]), 8)]
    stream = np.concatenate([*parts, np.zeros(3000)])
    stream = stream * np.exp(2j * np.pi * offset / 16e6 * np.arange(stream.size)) + gaussian(rng, stream.size)
    found = links.receive_802154(1e-4 * signal.resample_poly(stream, up, down), 16e6 * up / down)
    assert [(frame.data, frame.crc_ok) for frame in found] == [(good, True), (bad, False), (good, True)]
    assert found[0].frequency_offset == pytest.approx(offset, abs=1e3)


def test_noise_and_silence_hold_no_packet():
    assert links.receive_802154(gaussian(np.random.default_rng(7), 400_000), 4e6) == []
    assert links.receive_802154(np.zeros(50_000), 4e6) == links.receive_802154([], 4e6) == []


def test_nearly_orthogonal_chips_need_a_little_more_than_the_standards_formula():
    snr_db = -4.0
    found = symbol_errors(links.ieee802154(127), snr_db, 200).mean()
    ideal, a_db_worse = orthogonal_ser(16, 32 * 10 ** ((snr_db - np.array([0, 1])) / 10))
    assert ideal < found < a_db_worse
