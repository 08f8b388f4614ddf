import pickle
import sys
from types import ModuleType

import numpy as np
import pytest

from links.coding.block_codes import Uncoded, bch, from_commpy, ldpc, reed_solomon
from links.coding.reed_solomon import ReedSolomon


def message(code, frames=20):
    return np.random.default_rng(1).integers(0, 2, (frames, code.data_bits), np.uint8)


def damaged(words, errors, width=8):
    rng, words = np.random.default_rng(2), words.copy()
    for word in words:
        word[rng.choice(word.size, errors, replace=False)] ^= rng.integers(1, 2**width, errors, np.uint8)
    return words


def test_reed_solomon_words_vanish_at_the_sixteen_roots():
    code = ReedSolomon()
    words = np.packbits(code.encode(message(code)), axis=1).astype(int)
    for power in range(16):
        total = np.zeros(len(words), int)
        for column in words.T:
            for _ in range(power):
                total = total << 1 ^ (total >> 7) * 0x11D
            total ^= column
        assert not total.any()


@pytest.mark.parametrize("errors", range(10))
def test_reed_solomon_repairs_eight_bytes_and_not_nine(errors):
    code = ReedSolomon()
    data = np.packbits(message(code, 200), axis=1)
    words = damaged(code.encode_bytes(data), errors)
    decoded, repaired = code.decode_bytes(words)
    assert (repaired == (errors if errors <= 8 else -1)).all()
    assert (decoded == (data if errors <= 8 else words[:, :188])).all()


@pytest.mark.parametrize(
    ("build", "settings", "errors", "width"),
    [
        (Uncoded, (10,), 0, 1),
        (ReedSolomon, (20, 5), 2, 8),
        (bch, (63, 3), 3, 1),
        (reed_solomon, (15, 9), 3, 4),
        (ldpc, (240,), 2, 1),
    ],
)
def test_codes_repair_what_they_should_and_survive_the_rest(build, settings, errors, width):
    code = pickle.loads(pickle.dumps(build(*settings)))
    bits = message(code)
    coded = code.encode(bits)
    assert coded.shape == (len(bits), code.coded_bits)
    flips = damaged(np.zeros((len(bits), code.coded_bits // width), np.uint8), errors, width)
    coded = coded ^ np.unpackbits(flips[..., None], axis=2)[..., -width:].reshape(coded.shape)
    assert (code.decode(4 - 8 * coded.astype(np.float32)) == bits).all()
    noise = np.random.default_rng(3).normal(0, 1e6, coded.shape).astype(np.float32)
    assert code.decode(noise).shape == bits.shape


def test_adapters_encode_as_commpy_does():
    import commpy

    for theirs, width in [
        (commpy.BCHCode(5, 2), 1),
        (commpy.ReedSolomonCode(4, 9), 4),
        (commpy.LDPCCode.from_gallager(48, 3, 6, rng=np.random.default_rng(0)), 1),
    ]:
        ours, weights = from_commpy(theirs), 1 << np.arange(width)[::-1]
        bits = message(ours)
        for data, word in zip(bits, ours.encode(bits), strict=True):
            assert (
                theirs.encode(data.reshape(-1, width) @ weights) == word.reshape(-1, width) @ weights
            ).all()


def test_a_failure_returns_the_message_as_received():
    code = ldpc(240)
    soft = np.random.default_rng(4).normal(0, 3, (3, 240)).astype(np.float32)
    assert (code.decode(soft) == (soft < 0)[:, code.data_places]).all()


@pytest.mark.parametrize(
    ("build", "settings", "name"),
    [
        (Uncoded, (0,), "data_bits"),
        (ReedSolomon, (240, 16), "data_bytes"),
        (bch, (64, 3), "length"),
        (bch, (63, 32), "corrects"),
        (reed_solomon, (15, 15), "data_symbols"),
        (ldpc, (100,), "length"),
        (from_commpy, ("turbo",), "code"),
    ],
)
def test_bad_settings_are_named(build, settings, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        build(*settings)


def test_the_old_distribution_is_recognised(monkeypatch):
    monkeypatch.setitem(sys.modules, "commpy", ModuleType("commpy"))
    with pytest.raises(ValueError, match="pip uninstall scikit-commpy"):
        from_commpy(None)
