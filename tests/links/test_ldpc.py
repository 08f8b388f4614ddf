"""The quasi-cyclic codec, against the standards' tables, plain decoders and published error rates."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from links import nr_ldpc, wifi_ldpc
from links.coding.ldpc.graphs import NR_LIFTINGS, WIFI_LENGTHS, WIFI_RATES, nr_graph, wifi_graph
from tests.reference import ldpc
from tests.twins import shared_file

WIFI = [(length, rate) for length in WIFI_LENGTHS for rate in WIFI_RATES]
codes = st.one_of(
    st.builds(nr_ldpc, st.sampled_from([1, 2]), st.sampled_from(NR_LIFTINGS[:36])),
    st.builds(wifi_ldpc, st.sampled_from(WIFI_LENGTHS), st.sampled_from(WIFI_RATES)),
)


def table(name):
    with shared_file(f"reference/{name}.csv").open() as file:
        return list(csv.DictReader(file))


def noisy(code, ebn0_db, frames, seed=1):
    """Random bits, and the true soft values of their BPSK symbols."""
    rng, esn0 = np.random.default_rng(seed), code.rate * 10 ** (ebn0_db / 10)
    bits = rng.integers(0, 2, (frames, code.data_bits), np.uint8)
    noise = rng.standard_normal((frames, code.coded_bits), np.float32) * (8 * esn0) ** 0.5
    return bits, noise + np.float32(4 * esn0) * (1 - 2 * code.encode(bits).astype(np.float32))


def lost(code, ebn0_db, frames, seed=1):
    bits, soft = noisy(code, ebn0_db, frames, seed)
    return np.count_nonzero((code.decode(soft) != bits).any(axis=1))


def plainly(code, soft, *rule):
    whole = np.pad(soft, ((0, 0), (code.graph.length - code.coded_bits, 0)))
    return ldpc.beliefs(ldpc.checks(code.graph), whole, *rule)[:, : code.data_bits] < 0


def test_the_graphs_are_the_published_ones():
    sizes = table("nr_ldpc_lifting_sizes")
    assert sorted(int(size["z"]) for size in sizes) == list(NR_LIFTINGS)
    for base in (1, 2):
        entries = table(f"nr_ldpc_bg{base}")
        for own_set, z in ((size["set"], int(size["z"])) for size in sizes):
            edges = [(n, *edge) for n, row in enumerate(nr_graph(base, z).rows) for edge in row]
            assert edges == [(int(e["row"]), int(e["column"]), int(e[f"set{own_set}"]) % z) for e in entries]
    for row in table("wifi_ldpc"):
        edges = tuple((n, int(row[f"c{n}"])) for n in range(24) if row[f"c{n}"] != "-1")
        assert wifi_graph(int(row["n"]), row["rate"]).rows[int(row["row"])] == edges


def test_every_code_gives_words_that_pass_all_checks_and_decode():
    rng = np.random.default_rng(1)
    for code in [nr_ldpc(base, z) for base in (1, 2) for z in NR_LIFTINGS] + [
        wifi_ldpc(*own) for own in WIFI
    ]:
        bits = rng.integers(0, 2, (2, code.data_bits), np.uint8)
        sent = code.encode(bits)
        words = np.hstack([bits[:, : code.graph.length - code.coded_bits], sent])
        assert (words[:, : code.data_bits] == bits).all() and not ldpc.syndromes(code.graph, words).any()
        np.testing.assert_array_equal(code.decode(1 - 2.0 * sent), bits)


@given(codes, st.integers(0, 99))
def test_a_few_iterations_equal_the_plain_decoders(code, seed):
    soft = noisy(code, 1.0, 2, seed)[1]
    code._rule = code._rule._replace(iterations=3)
    assert np.mean(code.decode(soft) != plainly(code, soft, ldpc.CORRECTED, 3)) < 1e-3


@given(codes, st.integers(-60, 60), st.integers(0, 99))
def test_the_scale_of_the_soft_values_changes_nothing(code, power, seed):
    soft = noisy(code, 2.0, 2, seed)[1]
    np.testing.assert_array_equal(code.decode(soft * np.float32(2.0**power)), code.decode(soft))


@given(codes, st.integers(0, 99))
def test_right_signs_decode_rightly_whatever_their_sizes(code, seed):
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (2, code.data_bits), np.uint8)
    soft = (1 - 2.0 * code.encode(bits)) * 10 ** rng.uniform(-6, 6, (2, code.coded_bits))
    np.testing.assert_array_equal(code.decode(soft), bits)


@pytest.mark.parametrize("code", [wifi_ldpc(1944, "5/6"), nr_ldpc(1, 30)], ids=["wi-fi", "nr"])
@pytest.mark.parametrize("factor", [1e3, 1e6])
def test_a_stretch_60_db_weaker_is_still_corrected(code, factor):
    """The others are strong and right, as outside a fade, so the word can only fare better."""
    bits, soft = noisy(code, 4.5 if code.rate > 0.5 else 2, 200)
    strong = slice(code.coded_bits // 2, None)
    soft[:, strong] = factor * np.abs(soft[:, strong]) * (1 - 2.0 * code.encode(bits)[:, strong])
    np.testing.assert_array_equal(code.decode(soft), bits)


def test_infinite_and_missing_values_are_borne():
    code = wifi_ldpc(648, "1/2")
    bits, soft = noisy(code, 6, 5)
    soft[:, ::9], soft[:, 4::9] = 0, np.inf * (1 - 2.0 * code.encode(bits)[:, 4::9])
    np.testing.assert_array_equal(code.decode(soft), bits)
    assert code.decode(soft[0].tolist()).shape == (324,)


@pytest.mark.parametrize(
    ("code", "ebn0_db"), [(wifi_ldpc(648, "1/2"), 1.6), (wifi_ldpc(648, "5/6"), 3.3), (nr_ldpc(2, 20), 0.6)]
)
def test_it_is_within_a_quarter_decibel_of_sum_product(code, ebn0_db):
    bits, soft = noisy(code, ebn0_db, 300)
    best = np.count_nonzero((plainly(code, soft, ldpc.SUM_PRODUCT) != bits).any(axis=1))
    assert lost(code, ebn0_db + 0.25, 300) < best < lost(code, ebn0_db - 0.15, 300)


@pytest.mark.parametrize(
    ("ebn0_db", "frames", "frame_errors"), [(3.5, 496, 113), (4.0, 3496, 127), (4.4, 31568, 101)]
)
def test_plain_min_sum_lies_on_aff3cts_curve(ebn0_db, frames, frame_errors):
    """The counts are from its file for the (648, 540) code, with 10 iterations."""
    plain = wifi_ldpc(648, "5/6", iterations=10, corrected=False)
    assert (
        lost(plain, ebn0_db + 0.15, 2 * frames) < 2 * frame_errors < lost(plain, ebn0_db - 0.15, 2 * frames)
    )
    assert lost(wifi_ldpc(648, "5/6"), ebn0_db, frames) < frame_errors


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "ebn0_db"), [(wifi_ldpc(648, "1/2"), 3.3), (wifi_ldpc(1944, "5/6"), 4.3), (nr_ldpc(2, 16), 3.2)]
)
def test_no_floor_shows_above_one_word_in_ten_thousand(code, ebn0_db):
    assert sum(lost(code, ebn0_db, 10_000, seed) for seed in range(10)) < 6


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: nr_ldpc(3, 8), "base_graph"),
        (lambda: nr_ldpc(1, 17), "lifting"),
        (lambda: wifi_ldpc(650, "1/2"), "length"),
        (lambda: wifi_ldpc(648, "7/8"), "rate"),
        (lambda: wifi_ldpc(648, "1/2", 0), "iterations"),
        (lambda: wifi_ldpc(648, "1/2").encode([1, 0]), "bits"),
        (lambda: wifi_ldpc(648, "1/2").encode([2] * 324), "bits"),
        (lambda: wifi_ldpc(648, "1/2").encode([0.7] * 324), "bits"),
        (lambda: wifi_ldpc(648, "1/2").decode(np.ones((648, 2))), "soft"),
        (lambda: wifi_ldpc(648, "1/2").decode([np.nan] + [1.0] * 647), "soft"),
        (lambda: wifi_ldpc(648, "1/2").decode([1j] * 648), "soft"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        call()
