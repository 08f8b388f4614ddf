"""The JSON Schema of scenarios."""

import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from sigsim import InputError, Scenario
from sigsim.scenario.schema import scenario_schema

ROOT = Path(__file__).parents[3]
FILES = sorted([*ROOT.glob("sigsim/templates/*.toml"), *ROOT.glob("examples/*.toml")])
GOOD = """
seed = 1
link = { modulation = "qpsk", fft_size = 64 }
signal = { power = "-80 dBm" }
run = { waveform = true }
sweep.link.frequency = { from = "1 GHz", to = "2 GHz", points = 2 }
[noise.lamps]
kind = "class-a"
index = 0.01
gamma = 0.1
sir = "10 dB"
placement = { density = 1e-3, propagation = "free-space", factors.P1.mean = 3 }
"""


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(scenario_schema())
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_the_command_prints_the_current_schema(cli):
    is_current = cli("schema").stdout == scenario_schema()
    assert is_current, "Run: make generated"


def test_every_key_has_a_description():
    bare = [
        f"{name}.{key}"
        for name, table in json.loads(scenario_schema())["definitions"].items()
        for key, own in table.get("properties", {}).items()
        if not own.get("description")
    ]
    assert bare == [], "Give each a docstring, below its line in the table"


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_templates_and_examples_are_valid(validator, path):
    assert [error.message for error in validator.iter_errors(tomllib.loads(path.read_text("utf-8")))] == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("seed", "sead"),
        ("modulation", "modulaton"),
        ("gamma", "gama"),
        ("density", "densty"),
        ("mean", "mode"),
        ("points", "pionts"),
        ("qpsk", "qspk"),
        ("class-a", "oven"),
        ("free-space", "vacuum"),
        ("64", "64.5"),
        ("64", "1e9"),
        ("0.01", "[0.01]"),
        ('"10 dB"', '"loud"'),
        ('"-80 dBm"', "-80"),
        ("true", "3"),
    ],
)
def test_it_refuses_what_sigsim_refuses(validator, right, wrong):
    good, bad = tomllib.loads(GOOD), tomllib.loads(GOOD.replace(right, wrong))
    assert (validator.is_valid(good), validator.is_valid(bad), len(Scenario(good))) == (True, False, 2)
    with pytest.raises(InputError):
        Scenario(bad)
