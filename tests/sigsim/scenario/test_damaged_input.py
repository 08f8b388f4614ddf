"""Whatever the input, the outcome is a result or an InputError."""

import contextlib
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sigsim
from sigsim import InputError, Scenario, units
from sigsim.keys.tables import Table
from sigsim.limits.catalogue import limit_named
from sigsim.scenario.templates import templates
from sigsim.simulation.runner import plan_all

WRONG = [
    math.nan,
    -math.inf,
    1e308,
    -1e308,
    10**400,
    "",
    "x",
    "\0",
    "x" * 5000,
    True,
    [],
    [[1]],
    {},
    {"x": 1},
]
EDGES = [0, -1, 1, 5e-324, 0.999999999, 200, 1e6, 1e12, [0], [1e15, 0], "0 dBm", "250 dBuV/m"]
BASE = {
    "seed": 1,
    "link": {"modulation": "qpsk", "frequency": 2.44e9},
    "signal": {"power": "-90 dBm"},
    "run": {"placements": 1, "max_bits": 1000},
}
FIELD = {"density": 1e-3, "outer_radius": 40}
GROUND = {"kind": "ground", "source_height": 1, "receiver_height": 2, "permittivity": 15, "conductivity": 0.1}


def source(kind, **keys):
    return {"noise": {"n": {"kind": kind, "sir": 10} | keys}}


def emitter(**keys):
    return {"noise": {"n": {"kind": "gaussian"} | keys}}


def link(**keys):
    return {"link": keys, "signal": {"ebn0": 20}}


# Between them, these hold every table. Each varies the keys of the tables below a dotted path.
CASES = [
    ("", {"target": {}, "receiver": {}, "channel": {}}),
    ("signal", {"signal": {"transmit_power": "0 dBm", "distance": 10}}),
    ("signal.propagation", {"signal": {"transmit_power": "0 dBm", "distance": 10, "propagation": GROUND}}),
    ("link", link(modulation="qpsk", fft_size=64)),
    ("link", link(modulation="qpsk", code="convolutional", interleaver="block")),
    *(("link", link(preset=name)) for name in ("802.11a", "802.11b", "dvb-t", "isdb-t")),
    ("noise.n", source("class-a", index=0.1, gamma=0.1)),
    ("noise.n", source("bernoulli-gaussian", probability=0.1, gamma=0.1)),
    ("noise.n", source("markov-middleton", index=0.1, gamma=0.1, persistence=0.5)),
    ("noise.n", source("alpha-stable", alpha=1.5)),
    ("noise.n", source("oven")),
    ("noise.n", source("clock", frequency=40e6, spread=0.001)),
    ("noise.n", source("carrier", frequency=2.44e9)),
    ("noise.n", source("pulses", rate=1e4)),
    ("noise.n", source("recording", path="x.cf32", sample_rate=1e6)),
    ("noise.n", source("apd", path="apd.csv")),
    ("noise.n", emitter(kind="ambient", environment="city")),
    ("noise.n", emitter(limit="fcc15-b", distance=10)),
    (
        "noise.n",
        emitter(radiated_power="1 nW", distance=9, propagation={"kind": "power-law", "coefficient": 3}),
    ),
    ("noise.n.placement", source("gaussian", placement=FIELD | {"factors": {"P1": {}}})),
    ("noise.n.placement.floors", source("gaussian", placement=FIELD | {"floors": {"count": 2}})),
    (
        "noise.n.placement.clusters",
        source("gaussian", placement=FIELD | {"clusters": {"size": 2, "radius": 5}}),
    ),
    ("noise.n.placement.spread", source("carrier", frequency=2.44e9, placement=FIELD | {"spread": {}})),
]
TEXTS = {
    "apd.csv": "RBW: 1 MHz\nLevel (dBm),Probability\n-90,1\n-80,0.25\n-70,0.001\n",
    "limit.csv": "Frequency (MHz);Quasi-peak (dBuV/m);Average (dBuV/m)\n30;30,5;20\n230;30;20\n230;37;27\n",
    "scope.csv": "Sample rate: 1 MS/s\nTime (us),I,Q\n0,1,0\n1,0.5,-1\n2,0,1\n3,1,1\n",
    "x.sigmf-meta": json.dumps(
        {
            "global": {"core:datatype": "cf32_le", "core:sample_rate": 1e6, "core:dataset": "x.cf32"},
            "captures": [{"core:sample_start": 0, "core:frequency": 1e9}, {"core:sample_start": 8}],
            "annotations": [{"core:sample_start": 1, "core:sample_count": 2}],
        }
    ),
}
PIECES = [*"\"'\\\n\t\0 #=[]{},;.-e%0:µ１²", "1e999", "nan", "9" * 400, "dB", "[[", '"""', "1e-320"]
PATCHES = st.binary(max_size=3) | st.lists(st.sampled_from(PIECES), max_size=3).map(
    lambda p: "".join(p).encode()
)
DAMAGE = st.lists(st.tuples(st.integers(0, 10**4), st.integers(0, 12), PATCHES), min_size=1, max_size=3)


def damaged(raw, damage):
    for at, length, patch in damage:
        at %= len(raw) + 1
        raw = raw[:at] + patch + raw[at + length :]
    return raw


def keys_below(value, prefix=""):
    for name, item in value.items() if isinstance(value, dict) else value if isinstance(value, Table) else ():
        yield f"{prefix}{name}"
        yield from keys_below(item, f"{prefix}{name}.")


def every_key():
    for path, tables in CASES:
        scenario = Scenario(BASE | tables)
        (variant,) = scenario
        yield from ((scenario.tables, key) for key in keys_below(variant.settings) if key.startswith(path))


def fill(folder):
    np.exp(1j * np.arange(4096) ** 2).astype(np.complex64).tofile(folder / "x.cf32")
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return fill(tmp_path_factory.mktemp("files"))


@pytest.fixture(scope="module")
def keys():
    return list(every_key())


@contextlib.contextmanager
def refusal_names(name):
    try:
        yield
    except InputError as error:
        assert name in str(error)


@settings(max_examples=150)
@given(data=st.data(), value=st.sampled_from(WRONG + EDGES))
def test_any_key_with_an_odd_value(folder, keys, data, value):
    tables, key = keys[data.draw(st.integers(0, len(keys) - 1))]
    with refusal_names("a.toml: "):
        scenario = Scenario(tables, folder, "a.toml").replace({key: value})
        # Finding what a coded link requires takes seconds.
        if next(iter(scenario)).settings.link.coded():
            assert all(plan.frame.bits for plan in plan_all(scenario))
        else:
            assert json.loads(json.dumps(sigsim.dry_run(scenario), allow_nan=False))["points"]


@settings(max_examples=200)
@given(st.sampled_from(sorted(templates())), st.sampled_from(["utf-8", "utf-16"]), DAMAGE)
def test_scenario_bytes(folder, name, encoding, damage):
    (path := folder / "damaged.toml").write_bytes(damaged(sigsim.template(name).encode(encoding), damage))
    with refusal_names(path.name):
        assert len(Scenario.load(path))


ENDS = st.sampled_from([*WRONG, *EDGES, "1 W", "300 dBm", "1e-300 W", "1e308 GHz", "1 mV/m", "1 km", "5 %"])


@settings(max_examples=150)
@given(ENDS, ENDS, st.sampled_from(["step", "points", "factor"]), ENDS)
def test_ranges(first, last, kind, step):
    with refusal_names("scenario: "):
        assert len(Scenario(BASE | {"sweep": {"signal.power": {"from": first, "to": last, kind: step}}}))


@settings(max_examples=200)
@given(
    st.text("0123456789.,_eE+- −１²", max_size=8) | st.floats().map(repr) | st.sampled_from(PIECES),
    st.text(max_size=3) | st.sampled_from(["GHz", "mHz", "fW", "dBm", "µV/m", "%", "/km2", "h", "dBd", "Mm"]),
)
def test_quantities(number, unit):
    parsers = [value.parse for value in vars(units).values() if isinstance(value, units.Dimension)]
    for parse in (*parsers, units.parse_level):
        with contextlib.suppress(InputError):
            assert math.isfinite(parse(number + unit))


@settings(max_examples=200)
@given(st.sampled_from(sorted(TEXTS)), DAMAGE)
def test_text_files(folder, name, damage):
    (path := folder / f"damaged-{name}").write_bytes(damaged(TEXTS[name].encode(), damage))
    with refusal_names(str(folder)):
        assert sigsim.open_recording(path).mean_power >= 0
    with refusal_names(path.name):
        assert np.isfinite(sigsim.read_apd(path).shares).all()
    with refusal_names(path.name):
        assert all(np.isfinite(trace.frequencies).all() for trace in sigsim.read_traces(path))
    with refusal_names(path.name):
        assert math.isfinite(limit_named(path.name, folder).span()[1])


@pytest.fixture(scope="module")
def stored():
    tables = BASE | source("gaussian", placement=FIELD)
    return sigsim.run(tables, workers=1, view=False).to_json()


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


@settings(max_examples=60)
@given(st.integers(0, 1000), st.sampled_from([None, *WRONG, *EDGES]), st.just([]) | DAMAGE)
def test_json_files(folder, stored, place, value, damage):
    for name, text, read in (
        ("results.json", stored, lambda path: sigsim.Results.load(path).rows()),
        ("damaged.sigmf-meta", TEXTS["x.sigmf-meta"], lambda path: sigsim.open_recording(path).read().size),
    ):
        found = list(places(document := json.loads(text)))
        parent, key = found[place % len(found)]
        parent[key] = value
        (folder / name).write_bytes(damaged(json.dumps(document).encode(), damage))
        with refusal_names(str(folder)):
            assert read(folder / name)
