"""Reading scenarios and quantities."""

import copy
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sigsim
from sigsim import InputError, Scenario, units
from sigsim.scenario.templates import templates
from sigsim.simulation.runner import plan_all
from tests.helpers import LAMP, OFDM, OVEN, QPSK, tables


@pytest.mark.parametrize(
    ("dimension", "text", "value"),
    [
        (units.FREQUENCY, "1MHz", 1e6),
        (units.FREQUENCY, "2.437 ghz", 2437e6),
        (units.FREQUENCY, "２４３７ ＭＨｚ", 2437e6),
        (units.FREQUENCY, "1,5 MHz", 1.5e6),
        (units.FREQUENCY, "1,000,000", 1e6),
        (units.RATE, "20 MS/s", 20e6),
        (units.DECIBELS, "−3 dB", -3),
        (units.TIME, "10 µs", 1e-5),
        (units.TIME, "10us", 1e-5),
        (units.LENGTH, "5 km", 5000),
        (units.DENSITY, "1e-4 /m²", 1e-4),
        (units.DENSITY, "100 per km^2", 1e-4),
        (units.DENSITY, "1e-4 m⁻²", 1e-4),
        (units.FRACTION, "0.5 %", 0.005),
        (units.POWER, "106.9897 dBuV", 0),
        (units.POWER, "2 W", 33.0103),
        (units.FIELD_STRENGTH, "48 dB(μV/m)", 48),
        (units.FIELD_STRENGTH, "1 mV/m", 60),
    ],
)
def test_quantities(dimension, text, value):
    assert dimension.parse(text) == pytest.approx(value, rel=1e-6, abs=1e-5 * (value == 0))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"link.rollof": 0.2}, ["link.rollof", "'rolloff'"]),
        ({"lnik.rolloff": 0.2}, ["lnik", "'link'"]),
        ({"link.modulation": "61qam"}, ["link.modulation", "Did you mean"]),
        ({"link.rolloff": 2}, ["link.rolloff", "between 0 and 1"]),
        ({"link.symbol_rate": "1 dB"}, ["link.symbol_rate", "MHz"]),
        ({"link.symbol_rate": "1 mHz"}, ["link.symbol_rate", "'MHz'"]),
        ({"link.frequency": "2,437 GHz"}, ["link.frequency", "2.437 or 2437"]),
        ({"link.frequency": None}, ["link.frequency", "noise.oven"]),
        ({"link": OFDM | {"cyclic_prefix": 65}}, ["link", "cyclic_prefix"]),
        ({"link": OFDM | {"fft_size": 1e9}}, ["link.fft_size", "131072"]),
        ({"link": None}, ["link", "missing"]),
        ({"signal.power": -80}, ["signal.power", "needs a unit"]),
        ({"signal.ebn0": float("nan")}, ["signal.ebn0", "finite"]),
        ({"signal": None, "noise.lamp.power": "1 nW"}, ["signal", "absolute"]),
        ({"noise.lamp.kind": "clas-a"}, ["noise.lamp.kind", "'class-a'"]),
        ({"noise.lamp.index": -1}, ["noise.lamp.index", "between"]),
        ({"noise.lamp.sir": None}, ["noise.lamp", "sir, power, field_strength"]),
        ({"noise.oven.threshold": 1}, ["noise.oven.threshold", "below 1"]),
        ({"noise.oven": {"kind": "carrier", "frequency": 1e9, "sir": 0}}, ["noise.oven", "next to nothing"]),
        (
            {"noise.lamp.placement": {"density": 1e-3, "outer_radius": 5}},
            ["noise.lamp.placement", "outer_radius"],
        ),
        ({"noise.lamp.placement": {"density": 1e-3, "timing": "mains"}}, ["noise.lamp.placement.timing"]),
        ({"noise.lamp.placement": {"density": 1, "synthesised": "all"}}, ["placement.synthesised", "auto"]),
        ({"noise.lamp.placement": {"density": 1, "spread": {"index": 1}}}, ["spread.index", "too wide"]),
        ({"noise.file": {"kind": "recording", "path": "no.cf32", "sir": 0}}, ["noise.file.path", "no.cf32"]),
        ({"sweep": {"noise.lamps.sir": [1]}}, ["noise.lamps.sir", "'lamp'"]),
        ({"sweep": {"signal.ebn0": {"from": 0, "to": 1, "step": 0}}}, ["sweep.signal.ebn0", "step"]),
        ({"sweep": {"seed": {"from": 0, "to": 1e12, "step": 1}}}, ["sweep.seed", "100000"]),
        ({"format": 2}, ["format", "Upgrade"]),
    ],
)
def test_errors_name_the_key_and_the_remedy(changes, words):
    scenario = Scenario(tables(QPSK, 10, lamp=LAMP | {"sir": 10}, oven=OVEN | {"sir": 10}), name="a.toml")
    with pytest.raises(InputError) as caught:
        sigsim.run(scenario.replace(changes))
    assert all(word in str(caught.value) for word in ["a.toml: ", *words]), caught.value


@pytest.mark.parametrize(
    ("key", "given", "values"),
    [
        ("signal.ebn0", {"from": "0 dB", "to": "0.3 dB", "step": "0.1 dB"}, [0, 0.1, 0.2, 0.3]),
        ("signal.ebn0", {"from": 4, "to": "-1 dB", "step": 2}, [4, 2, 0]),
        ("link.symbol_rate", {"from": "500 kHz", "to": "1 MHz", "points": 3}, [5e5, 7.5e5, 1e6]),
        ("link.symbol_rate", {"from": "1 kHz", "to": "0.1 MHz", "factor": 10}, [1e3, 1e4, 1e5]),
        ("Link.Modulation", ["QPSK", "16-QAM"], ["qpsk", "16qam"]),
    ],
)
def test_sweeps(key, given, values):
    scenario = Scenario(tables(QPSK, 10) | {"sweep": {key: given}})
    assert [variant.parameters[key.lower()] for variant in scenario] == values


def test_sweep_keys_without_quotes_make_the_same_grid():
    text = '[link]\nmodulation = "qpsk"\n[sweep]\nsignal.ebn0 = [1, 2]\nlink.rolloff = {from = 0, to = 1, step = 0.5}'
    found = [tuple(variant.parameters.values()) for variant in Scenario(tomllib.loads(text))]
    assert found == [(1, 0), (1, 0.5), (1, 1), (2, 0), (2, 0.5), (2, 1)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932", "cp1252"])
def test_any_usual_encoding_reads_alike(tmp_path, encoding):
    title = "Küche ±3 µs" if encoding == "cp1252" else "電子レンジの雑音"
    text = f'title = "{title}" # {title}\r\n[LINK]\r\nModulation = "QPSK"\r\n[signal]\r\nEbN0 = "5 DB"\r\n'
    (tmp_path / "a b.toml").write_bytes(text.encode(encoding))
    (variant,) = Scenario.load(tmp_path / "a b.toml")
    assert (variant.settings.title, variant.settings.signal.ebn0) == (title, 5)


SCENARIOS = [name for name, text in templates().items() if "[link]" in text]
JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(["0 dB", "1e400", "all"]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["from", "to", "step", "kind"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=300)
@given(st.sampled_from(SCENARIOS), st.data())
def test_damaged_scenarios_are_read_or_refused(name, data):
    table = damaged = copy.deepcopy(tomllib.loads(sigsim.template(name)))
    key = data.draw(st.sampled_from(sorted(table)))
    while isinstance(table[key], dict) and data.draw(st.integers(0, 5)):
        table = table[key]
        key = data.draw(st.sampled_from(sorted(table)))
    table[key] = data.draw(JUNK)
    try:
        assert len(Scenario(damaged)) >= 1
    except InputError as error:
        assert str(error).startswith("scenario: ")


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_template_plans(name):
    scenario = Scenario.load(Path(sigsim.__file__).parent / "templates" / f"{name}.toml")
    assert all(part.power > 0 for plan in plan_all(scenario) for part in plan.sources)
