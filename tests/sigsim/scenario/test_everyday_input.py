"""Input as people type and save it gives the clean file's result, or is refused by name."""

import json
import tracemalloc

import numpy as np
import pytest

import sigsim
from sigsim import InputError, Scenario, units
from sigsim.files.tables.sheet import write_csv
from sigsim.limits.catalogue import limit_named
from sigsim.simulation.runner import plan_all
from sigsim.text import decode

CLEAN = """seed = 1 # note
[link]
modulation = "16qam"
frequency = "100 MHz"
[signal]
power = "-95.5 dBm"
[noise.lamp]
kind = "gaussian"
limit = 'data/limit.csv'
distance = "300 m"
propagation = { kind = "table", path = 'data/loss.csv' }
[noise.measured]
kind = "apd"
path = 'data/apd.csv'
[run]
max_bits = 20000
"""
FILES = {
    "limit.csv": "Frequency (MHz),RMS (dBuV/m)\n30,30\n230,30\n",
    "loss.csv": "distance (m),loss (dB)\n1,10\n1000,75\n",
    "apd.csv": "Level (dBm),Probability\n-120,1\n-110,0.25\n-100,0.001\n",
}
BASE = {"link": {"modulation": "qpsk", "frequency": 1e9}, "signal": {"ebn0": 5}}


def counts(folder, text, encoding="utf-8", data="data"):
    (folder / data).mkdir(parents=True)
    for name, table in FILES.items():
        (folder / data / name).write_text(table, encoding)
    (path := folder / f"{data}.toml").write_text(text.replace("'data", f"'{data}"), encoding, newline="")
    scenario = Scenario.load(path, {"noise.lamp.measuring_distance": 10})
    (point,) = sigsim.run(scenario, workers=1, view=False).points
    return point.bit_errors, list(point.sir_db.values())


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    errors, levels = counts(tmp_path_factory.mktemp("clean"), CLEAN)
    assert errors > 0
    return errors, levels


@pytest.mark.parametrize(
    ("text", "encoding", "data"),
    [
        (CLEAN.replace("\n", "\r\n").replace("/", "\\"), "utf-8-sig", "my data"),
        (CLEAN.replace("note", "照明の雑音"), "utf-16", "測定 データ"),
        (CLEAN.replace("note", "表示 ソ").replace("/", "\\"), "cp932", "測定表"),
        (CLEAN.replace("note", "Küche – 3 µs").replace("95.5", "95,5"), "cp1252", "Meßwerte"),
        (CLEAN.replace("[link]\nmodulation", "[LINK]\nModulation").replace("MHz", "mhz"), "utf-8", "data"),
        (CLEAN.replace("100 MHz", "１００　ＭＨｚ").replace(" = 20000", "　＝　２００００"), "cp932", "data"),
        (f"```toml\n{CLEAN}```\n".replace('"16qam"', "“16-QAM”"), "utf-8", "data"),
    ],
    ids=["windows", "utf-16", "shift-jis", "western", "case", "full-width", "pasted"],
)
def test_the_clean_files_result(tmp_path, clean, text, encoding, data):
    assert counts(tmp_path / "実験 1", text, encoding, data) == clean


def test_a_backslash_in_double_quotes(tmp_path):
    with pytest.raises(InputError, match=r"noise\.measured\.path.*single quotes"):
        counts(tmp_path, CLEAN.replace("'data/apd.csv'", r'"data\table.csv"'))


def test_one_western_letter_in_utf_8():
    assert decode("Lämpchen für 3 µs, ±1 ".encode() + b"\xb0") == "Lämpchen für 3 µs, ±1 °"


@pytest.mark.parametrize(
    ("dimension", "text"),
    [(units.FREQUENCY, "1 mHZ"), (units.POWER, "1 Mw"), (units.FIELD_STRENGTH, "1 Mv/m")],
)
def test_milli_or_mega(dimension, text):
    with pytest.raises(InputError, match="ambiguous"):
        dimension.parse(text)


@pytest.mark.parametrize(
    "head",
    [
        "Sample rate: 250 KHz\nCH1 (MV)",
        "Sample rate: 0.25 mhz\nCH1 (mv)",
        "SAMPLE RATE,0.25 MSA/S\nCH1 (mV)",
        "Sample rate: 250 000 Hz\nCH1 (mV)",
        "Sample interval: 4 US\nCH1 (mV)",
    ],
)
def test_a_scopes_units_in_any_case(tmp_path, head):
    (path := tmp_path / "a.csv").write_text(head + "\n500\n-250\n0\n")
    recording = sigsim.open_recording(path)
    assert (recording.sample_rate, recording.read().tolist()) == (pytest.approx(250e3), [0.5, -0.25, 0])


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (sigsim.open_recording, "Sample rate: 1 mHz\nV\n1\n0\n1\n", "'mHz' is ambiguous"),
        (sigsim.open_recording, "Time (s),V\n#REF!,1\n1e-3,0\n2e-3,1\n", "sample 0 reads '#REF!,1'"),
        (sigsim.read_traces, "Frequency (mHz),dBm\n1,2\n2,3\n", "'mHz' is ambiguous"),
        (
            limit_named,
            "MHz,QP (dBuV),AV (dBuV)\n,30,20\n2,30,20\n3,37,27\n",
            "row 1 has a level but no frequency",
        ),
    ],
)
def test_tables_that_could_be_misread(tmp_path, read, text, words):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=rf"a\.csv.*{words}"):
        read(str(path))


def test_names_stay_text_in_csv(tmp_path):
    write_csv(tmp_path / "a.csv", [["=1+1", "\x1b[31m灯", -1]])
    assert (tmp_path / "a.csv").read_text("utf-8-sig") == "'=1+1,\ufffd[31m灯,-1\n"


def clock(**keys):
    return {"noise": {"pc": {"kind": "clock", "frequency": 1e6, "sir": 0} | keys}}


def field(**keys):
    return {"noise": {"n": {"kind": "gaussian", "sir": 0, "placement": keys}}}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"sweep": {"seed": range(10**12)}}, "sweep: has over 100000 points"),
        ({"sweep": {"seed": range(400), "signal.ebn0": range(300)}}, "sweep: has over 100000 points"),
        ({"sweep": {f"a{n}": 1 for n in range(1001)}}, "1000 keys"),
        (clock(harmonics=[1] * 1000) | {"sweep": {"seed": range(30_000)}}, "20000000 values"),
        ({"link": {"modulation": "qpsk", "fft_size": 2**17 + 1}}, "link.fft_size.*131072"),
        ({"link": {"modulation": "qpsk", "symbol_rate": 2e12}}, r"link.symbol_rate.*1e\+12"),
        (clock(harmonics=range(100_001)), "pc.harmonics.*100000"),
        (clock(frequency=1), "100000 harmonics"),
        (field(density=1001), "density.*1000"),
        (field(density=0.02, synthesised="all"), "at most 1000000"),
        ({"run": {"placements": 10**7 + 1}}, "run.placements"),
        ({"noise": {str(n): {} for n in range(1001)}}, "1000 sources"),
    ],
)
def test_limits_hold_before_allocating(tables, words):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            plan_all(Scenario(BASE | tables))
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"sweep": {"seed": [1], "Seed": [2]}}, "sweep.Seed: given twice"),
        ({"sweep": {"seed": [1]}, "Sweep": {"title": ["a"]}}, "sweep: given twice"),
        ({"sweep": {"signal.ebn0": {"from": 0, "to": 3, "points": 2.5}}}, "whole number"),
        (
            {"sweep": {"signal.ebn0": {"from": 0, "to": 1, "step": 16**5000}}},
            "sweep.signal.ebn0",
        ),
        (clock(KIND="carrier"), "kind: given twice"),
        (clock(frequency=200, spread=0.001), "pc.frequency.*units"),
        (field(density=1e-3, building=["traditional"]), "building.*not known"),
        ({"noise": {"r": {"kind": "recording", "path": "x.cf32", "sample_rate": 2, "sir": 0}}}, "2 Hz.*unit"),
    ],
)
def test_slips_are_refused(tmp_path, tables, words):
    np.ones(4096, np.complex64).tofile(tmp_path / "x.cf32")
    with pytest.raises(InputError, match=words):
        plan_all(Scenario(BASE | tables, tmp_path))


@pytest.mark.parametrize(
    ("name", "piece", "count", "words"),
    [
        ("a.toml", "#", (4 << 20) + 1, "4 MB"),
        ("a.toml", "a.", 100_000, "nested over 16"),
        ("a.toml", "a={", 5000, "nested over 16"),
        ("a.sigmf-meta", " ", (64 << 20) + 1, "64 MB"),
        ("a.sigmf-meta", "[", 1_000_000, "nested too deeply"),
        ("a.sigmf-meta", json.dumps({"global": {}}), 2, "not valid JSON.*line 1"),
    ],
)
def test_files_past_the_limits(tmp_path, name, piece, count, words):
    (path := tmp_path / name).write_text(piece * count)
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        (Scenario.load if name == "a.toml" else sigsim.open_recording)(path)
    path.unlink()
