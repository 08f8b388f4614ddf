"""The named rows that are quick, and a few mixed ones. `check_all.py` has the whole covering set."""

import pytest

from tests.reference.compare import Case, assert_agree
from tests.reference.named import NAMED
from tests.reference.scenarios import Row

SLOW = {"time-interleaver"}
ROWS = (
    Row("qam", "oven", "radiated", "ebn0", "mains"),
    Row("ofdm", "bursts", "elsewhere", "power", channel="fading-echoes", receiver="blank"),
    Row("coded", "bernoulli", "limit", "field", receiver="class-a"),
    Row("coded-ofdm", "recording", "power", "cnr", channel="rice", receiver="hard"),
    Row("802.11a", "inverter", "factor", "ebn0", receiver="subcarrier"),
    Row("802.11b", "apd", channel="echoes", receiver="zero-forcing"),
    Row("dvb-t", "markov", "power", "cnr", receiver="clip"),
    Row("psk", "alpha-stable", "current", channel="rayleigh", receiver="waveform"),
)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in NAMED if name not in SLOW])
def test_named_row(name, tmp_path):
    assert_agree(NAMED[name], tmp_path)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.name)
def test_row(row, tmp_path):
    assert_agree(Case(row), tmp_path)
