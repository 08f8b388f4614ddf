"""DAB+ and AM, against the standards' tables and closed forms."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import links
from links.modems.theory import differential_qpsk_ber
from links.standards.am import bs468_gain
from links.standards.dab import modem, protection, service
from tests.twins import db, gaussian, power, shared_table


def test_dabs_carriers_equal_the_table():
    table = np.array([list(row.values()) for row in shared_table("dab_mode1_carriers.csv")], int)
    np.testing.assert_array_equal(
        table.T, [modem.carriers(), modem.reference_phases(), modem.symbol_on_carrier()]
    )


def test_dabs_puncturing_equals_the_tables():
    vectors = {row["index"]: row["vector"] for row in shared_table("dab_puncturing.csv")}
    for index in range(1, 25):
        assert "".join(map(str, protection.puncturing_vector(index).astype(int))) == vectors[str(index)]
    rows = {row.pop("profile"): {k: int(v) for k, v in row.items()} for row in shared_table("dab_eep.csv")}
    for name in protection.PROTECTIONS:
        for n in range(1, 192 // rows[name]["kbit_s_per_n"] + 1):
            row = rows.get(f"{name} n={n}", rows[name])
            blocks = [row[f"blocks{k}_per_n"] * n + row[f"blocks{k}_offset"] for k in (1, 2)]
            pattern = (
                vectors[str(row["vector1"])] * 4 * blocks[0] + vectors[str(row["vector2"])] * 4 * blocks[1]
            )
            sent = protection.sent_places(name, n * row["kbit_s_per_n"])
            assert sent.tolist() == [k for k, mark in enumerate(pattern + vectors["tail"]) if mark == "1"]
            assert sent.size == 64 * n * row["capacity_units_per_n"]


def test_dabs_mother_code_has_the_standards_generators():
    bits = np.random.default_rng(1).integers(0, 2, 50, np.uint8)
    taps = ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1], [1, 1, 0, 0, 1, 0, 1], [1, 0, 1, 1, 0, 1, 1])
    expected = np.array([np.convolve(bits, own) % 2 for own in taps]).T.ravel()
    np.testing.assert_array_equal(protection.mother_code(bits[None])[0], expected)


def test_dabs_viterbi_finds_the_likeliest_of_all_words():
    words = (np.arange(1024)[:, None] >> np.arange(10) & 1).astype(np.uint8)
    soft = np.random.default_rng(2).standard_normal((300, 64)).astype(np.float32)
    best = (soft @ (1 - 2.0 * protection.mother_code(words)).T).argmax(axis=1)
    np.testing.assert_array_equal(protection.viterbi(soft), words[best])


def test_a_plain_reader_finds_the_service_in_the_waveform():
    """Step by step as EN 300 401 orders them, with the frequency interleaver from the table."""
    coded, rng = links.dab_plus("2-A", 48e3), np.random.default_rng(3)
    bits = rng.integers(0, 2, (1, coded.code.data_bits), np.uint8)
    frames = coded.modem.modulate(coded.modem.turned(coded.labels(bits))).reshape(5, 196_608)
    assert not frames[:, :2656].any()
    assert db(power(frames[:, 2656:])) == pytest.approx(db(1536 / 2048), abs=0.01)
    table = np.array([list(row.values()) for row in shared_table("dab_mode1_carriers.csv")], int)
    cells = np.fft.fft(frames[:, 2656:].reshape(5, 76, 2552)[..., 504:], norm="ortho")[..., table[:, 0]]
    np.testing.assert_allclose(cells[0, 0], 1j ** table[:, 1], atol=1e-5)
    symbols = (cells[:, 1:] / cells[:, :-1])[..., np.argsort(table[:, 2])]
    main = np.concatenate([symbols.real < 0, symbols.imag < 0], axis=2)[:, 3:].reshape(20, 55_296)
    delays = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15]
    words = np.packbits(bits).reshape(4, 6, 120)
    for frame in (0, 7, 19):
        superframe = [words[frame // 5, k % 6, k // 6] for k in range(720)]
        own = np.unpackbits(np.array(superframe, np.uint8).reshape(5, -1)[frame % 5])
        expected = protection.mother_code(own[None])[0, protection.sent_places("2-A", 48)]
        assert [main[(frame + delays[k % 16]) % 20, k] for k in range(expected.size)] == expected.tolist()


def test_a_word_counts_as_lost_just_where_reed_solomon_loses_it():
    code, rng = links.ReedSolomon(110, 10), np.random.default_rng(4)
    data = rng.integers(0, 256, (120, 110), np.uint8)
    words, hits = code.encode_bytes(data), np.arange(120) % 12
    for word, count in zip(words, hits, strict=True):
        word[rng.choice(110, count, replace=False)] ^= rng.integers(1, 256, count, np.uint8)
    lost = (code.decode_bytes(words)[0] != data).any(axis=1)
    np.testing.assert_array_equal(lost, hits > service.Service.correctable_bytes)


@pytest.mark.parametrize("esn0_db", [-5, 3, 9, 15])
def test_the_differential_formula_equals_that_with_marcums_function(esn0_db):
    ratio = 10 ** (esn0_db / 10)
    a, b = np.sqrt(ratio * (1 - 0.5**0.5)), np.sqrt(ratio * (1 + 0.5**0.5))
    expected = stats.ncx2.sf(b**2, 2, a**2) - special.i0(a * b) * np.exp(-ratio) / 2
    assert differential_qpsk_ber(ratio) == pytest.approx(expected, rel=1e-6)


def test_the_weighting_equals_the_table():
    table = np.array([list(row.values()) for row in shared_table("bs468_weighting.csv")], float)
    np.testing.assert_allclose(20 * np.log10(bs468_gain(table[:, 0])), table[:, 1], atol=0.06)


def heard(link, noise):
    frames = noise.size // link.frame_samples
    return link.hear(*((np.tile(link.tone(sign), frames) + noise).astype(np.complex64) for sign in (1, -1)))


@pytest.mark.parametrize(("depth", "width", "cnr_db"), [(0.3, 4.5e3, 40), (0.8, 9e3, 25), (0.1, 2.5e3, 15)])
def test_am_meets_its_closed_form_above_the_threshold(depth, width, cnr_db):
    link = links.am(depth, width)
    found = heard(link, gaussian(np.random.default_rng(5), 1 << 18) * 10 ** (-cnr_db / 20))
    assert db(found.tone / found.noise) == pytest.approx(db(depth**2) + cnr_db, abs=0.1)
    table = np.array([list(row.values()) for row in shared_table("bs468_weighting.csv")], float)
    hertz = np.linspace(20, width, 1000)
    gains = 10 ** (np.interp(np.log(hertz), np.log(table[:, 0]), table[:, 1]) / 10)
    assert db(found.weighted / found.noise) == pytest.approx(db(gains.mean()), abs=0.1)


def test_below_the_threshold_the_tone_shrinks_as_rices_mean_says():
    link, cnr = links.am(0.3), 1.0
    found = heard(link, gaussian(np.random.default_rng(6), 1 << 20))
    assert db(found.tone / found.noise) < db(link.gaussian_snr(cnr)) - 1

    def mean_envelope(phase):
        return special.hyp1f1(-0.5, 1, -cnr * (1 + 0.3 * np.cos(phase)) ** 2)

    level = integrate.quad(mean_envelope, 0, np.pi)[0]
    depth = 2 * integrate.quad(lambda phase: mean_envelope(phase) * np.cos(phase), 0, np.pi)[0] / level
    assert db(found.tone / heard(link, np.zeros(1 << 20)).tone) == pytest.approx(
        db((depth / 0.3) ** 2), abs=0.1
    )


@pytest.mark.parametrize("offset", [1000.0, 1001.953125, -3000.0, 150.0])
def test_a_carrier_whistles_at_its_offset_even_on_the_tone(offset):
    """A carrier of amplitude a beats with the depth a, so the ratio is m² over its power."""
    link = links.am(0.3)
    found = heard(link, 0.01 * np.exp(2j * np.pi * offset / 9e3 * np.arange(1 << 15) + 1j))
    assert db(found.tone / found.noise) == pytest.approx(db(0.09 / 1e-4), abs=0.05)
    assert db(found.weighted / found.noise) == pytest.approx(db(bs468_gain(abs(offset)) ** 2), abs=0.05)


def test_the_loudspeaker_plays_the_tone_at_its_depth_whatever_the_level():
    link = links.am(0.5, 5e3)
    sound = link.audio(np.tile(link.tone(1), 4) * 1e-3)
    assert sound.size / link.audio_rate == pytest.approx(4 * link.frame_samples / link.sample_rate)
    assert np.abs(sound).max() == pytest.approx(0.5, abs=0.005)
    assert np.abs(np.fft.rfft(sound)).argmax() * link.audio_rate / sound.size == pytest.approx(1e3, abs=3)
