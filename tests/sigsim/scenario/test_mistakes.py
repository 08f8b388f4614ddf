"""One reading of a scenario names all its mistakes, each with its line."""

import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import sigsim
from sigsim.errors import meant
from sigsim.keys.lines import Lines

GOOD = """title = '''Two lines, and one
seed = "that looks like a key"'''
seed = 1

[link]
modulation = "16qam"
Symbol-Rate = "1 MHz"
frequency = "2450 MHz"

[signal]
ebn0 = "12 dB"

[noise."my.lamp"]
kind = "class-a"
index = 0.01
gamma = 0.1
sir = "10 dB"
placement = { density = 1e-4 }

[noise.oven]
kind = "oven"
mains = "50 Hz"
sir = "20 dB"

[run]
max_bits = 1000

[sweep]
"noise.oven.sir" = ["10 dB", "20 dB"]
signal.ebn0 = { from = 0, to = 4, step = 4 }
"""
SLIPS = [
    ('"16qam"', '"17qam"', "link.modulation"),
    ('"1 MHz"', "1 MHz", "not valid TOML"),
    ("index = 0.01", 'index = "3 Hz"', "index"),
    ("gamma =", "gama =", "Did you mean 'gamma'"),
    ("density = 1e-4", "density = -1", "placement.density"),
    ('"50 Hz"', '"0.1 Hz"', "noise.oven.mains"),
    ("max_bits = 1000", "min_bits = 1000", "run.min_bits: unknown key. Valid"),
    ('["10 dB", "20 dB"]', '["10 dB", "loud"]', "'loud'"),
    ("step = 4", "step = 0", "sweep.signal.ebn0"),
]


def listed(cli, text, *more):
    Path("a.toml").write_text(text, "utf-8")
    done = cli("run", "a.toml", "--dry-run", *more)
    assert done.exit_code == 2 and "Traceback" not in done.stderr
    return [(int(n or 0), own) for n, own in re.findall(r"a\.toml(?:, line (\d+))?: (.*)", done.stderr)]


def line_of(part, text=GOOD):
    return text[: text.index(part)].count("\n") + 1


@pytest.mark.parametrize(
    "chosen", [*([n] for n in range(9)), [0, 1, 2, 5], [3, 4, 6, 7], [0, 5, 6, 8], range(8)]
)
def test_each_mistake_is_named_once_with_its_line(cli, chosen):
    text = GOOD
    for good, bad, _ in (SLIPS[n] for n in chosen):
        text = text.replace(good, bad)
    found = sorted(listed(cli, text))
    assert [line for line, _ in found] == [line_of(SLIPS[n][0]) for n in chosen]
    assert all(SLIPS[n][2] in own for n, (_, own) in zip(chosen, found, strict=True))


def test_what_only_planning_finds_is_named_for_every_source(cli):
    far = '[noise.%s]\nkind = "carrier"\nfrequency = "1 GHz"\nsir = 3\n'
    text = GOOD + far % "a" + far % "b"
    assert [line for line, _ in listed(cli, text)] == [line_of(f"[noise.{own}]", text) + 2 for own in "ab"]
    text = text.replace("16qam", "17qam") + '[noise.c]\nkind = "recording"\npath = "gone.wav"\nsir = 3\n'
    assert [own.split(":")[0] for _, own in listed(cli, text)] == ["link.modulation", "noise.c.path"]


def test_a_shared_mistake_is_named_once_and_a_cases_at_its_own_line(cli):
    text = GOOD.replace("max_bits", "bits") + '[cases.a]\nseed = 2\n[cases.b]\nlink = { modulation = "x" }\n'
    found = listed(cli, text)
    assert [line for line, _ in found] == [line_of("max_bits"), line_of("link = {", text)]
    assert found[1][1].startswith("cases.b: link.modulation")


def test_a_value_from_outside_the_file_has_no_line(cli):
    assert [line for line, _ in listed(cli, GOOD, "--set", "link.modulation=x")] == [0]


def test_python_gets_them_all_too():
    with pytest.raises(sigsim.InputError, match=r"(?s)link\.modulation.*signal\.ebno.*run\.placements"):
        sigsim.Scenario({"link": {"modulation": "x"}, "signal": {"ebno": 1}, "run": {"placements": 0}})


def test_a_flood_of_mistakes_is_cut_short(cli):
    found = listed(cli, GOOD + "".join(f'[noise.n{n}]\nkind = "x"\nsir = "y"\n' for n in range(500)))
    assert len(found) <= 21 and "there are more" in found[-1][1]


def test_a_key_in_a_string_is_not_a_line():
    assert Lines(GOOD).of("seed") == 3


@pytest.mark.parametrize(
    ("typed", "choice", "is_meant"),
    [
        ("duration", "deviation", False),
        ("max_errors", "min_errors", False),
        ("inner_radius", "outer_radius", False),
        ("fall_time", "rise_time", False),
        ("ser", "per", False),
        ("symbolrate", "symbol_rate", True),
        ("protection_dist", "protection_distance", True),
        ("placment", "placement", True),
        ("sri", "sir", True),
    ],
)
def test_a_suggestion_means_the_same(typed, choice, is_meant):
    assert (meant(typed, [choice]) == choice) == is_meant


def test_the_version_and_completion(cli, monkeypatch):
    assert cli("--version").stdout == f"sigsim {metadata.version('sigsim')}\n"
    monkeypatch.setenv("_SIGSIM_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "sigsim run --dr")
    monkeypatch.setenv("COMP_CWORD", "2")
    assert (
        subprocess.run([sys.executable, "-m", "sigsim"], capture_output=True, text=True).stdout
        == "--dry-run\n"
    )


def test_a_faulty_range_hides_no_other_mistake(cli):
    text = GOOD.replace("step = 4", "step = 0").replace("gamma = 0.1\n", "") + '"run.max_bitz" = [1e4]\n'
    text += '[noise.d]\nkind = "gaussian"\nlimit = "nonsense"\n'
    keys = {own.split(":")[0] for _, own in listed(cli, text)}
    assert keys == {"sweep.signal.ebn0", "noise.my.lamp.gamma", "run.max_bitz", "noise.d.limit"}


def test_a_shared_mistake_is_blamed_on_no_case(cli):
    found = listed(cli, GOOD.replace("max_bits", "bits") + "[cases.a]\nseed = 2\n[cases.b]\nseed = 3\n")
    assert [own.split(":")[0] for _, own in found] == ["run.bits"]


def test_a_block_error_rate_is_taken_for_the_per():
    assert meant("BLER", ["ber", "per"]) == "per" and meant("bler", ["ber"]) is None
