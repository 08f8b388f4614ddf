"""A registry's line is all that a new source or standard needs."""

from dataclasses import dataclass
from typing import Annotated

import pytest

import links
import sigsim
from links.keys import Key
from sigsim.keys.declared import table_for
from sigsim.manual.keys_page import keys_page
from sigsim.scenario import link_tables, noise_kinds
from sigsim.scenario.noise_tables import NoiseTable
from sigsim.scenario.schema import scenario_schema
from tests.helpers import QPSK, simulate


@dataclass(frozen=True)
class Hum(sigsim.Gaussian):
    """Hum, as an example."""

    pitch: Annotated[float, Key("How high it hums", "Hz", 1, 1e6, example=50.0)]
    voices: Annotated[int, Key("How many hum", low=1, high=9)] = 2
    muted: Annotated[bool, Key("Whether it is")] = False


def toy_radio(packet_bytes: Annotated[int, Key("The payload", low=1, high=99)] = 10) -> links.Coded:
    """A toy."""
    return links.Coded(
        links.SingleCarrier(links.Constellation("qpsk")), links.Convolutional(8 * packet_bytes)
    )


def test_a_source_gets_its_keys_schema_and_manual_entry(monkeypatch):
    monkeypatch.setitem(noise_kinds.KINDS, "hum", table_for(Hum, NoiseTable))
    assert simulate(QPSK, 9, 1e4, own={"kind": "hum", "pitch": "1 kHz", "muted": True, "sir": 9}).sir_db == {
        "own": 9
    }
    for keys, problem in [
        ({}, "pitch: is missing"),
        ({"pitch": 50, "voices": 2.5}, "voices: 2.5 must be a whole"),
    ]:
        with pytest.raises(sigsim.InputError, match=problem):
            simulate(QPSK, 9, own={"kind": "hum", "sir": 9} | keys)
    assert "How high it hums" in scenario_schema()
    assert "| `voices` | 1 to 9 | 2 | How many hum |" in keys_page()


def test_a_standard_gets_its_keys(monkeypatch):
    monkeypatch.setitem(link_tables.PRESETS, "toy", table_for(toy_radio, link_tables.PresetTable))
    assert simulate({"preset": "toy"}, 9, 8000).coded.packets == 100
    assert simulate({"preset": "toy", "packet_bytes": 50}, 9, 8000).coded.packets == 20


def test_a_key_that_the_table_has_already_is_refused():
    def tuned(frequency: Annotated[float, Key("Where it is", "Hz")] = 1e8) -> links.Coded:
        return toy_radio()

    with pytest.raises(TypeError, match="tuned declares 'frequency'"):
        table_for(tuned, link_tables.PresetTable)
