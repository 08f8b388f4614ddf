"""No command and no function that saves loses a file of the user's."""

import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import typer

import sigsim
from sigsim.cli import app
from sigsim.files.formats import WRITABLE
from sigsim.files.recording_output import size_of
from sigsim.saving import manifest

CASES, STORED = Path(__file__).parent / "files", Path(__file__).parents[1] / "released" / "stored"
NOISE = "noise noise.toml --rate 1MHz --duration 1ms --out"
RUN = "run plain.toml --workers 1 --set run.max_bits=1e4"
SOLVE = "solve plain.toml --workers 1 --for signal.ebn0 --set target.ber=0.05 --set run.min_errors=50"
LIMIT = "limit --density 1e-3 --services s.csv --out"
WRITERS = {
    "new": "new gaussian {}/s.toml",
    "run": RUN + " --out {}",
    "solve": SOLVE + " --out {}",
    "report": "report stored --out {}",
    "noise": NOISE + " {}/n.sigmf-meta",
    "measure": "measure air.cf32 --rate 1MHz --frequency 100MHz --band C --repeat --scan --out {}",
    "comply": "comply flat.csv --limit cispr32-b-radiated --out {}",
    "limit": LIMIT + " {}/line.csv",
}
ONLY_PRINT = {
    "aggregate": "aggregate --density 1e-3 -x 2 --trials 100",
    "convert": "convert 0dBm --to dBuV",
    "height-scan": "height-scan --frequency 100MHz --distance 3m",
    "schema": "schema",
    "detectors": None,  # these two take seconds
    "bench": None,
}


@pytest.fixture
def do(cli, monkeypatch):
    """Runs a command line among the inputs. Figures get their names, and are not drawn."""
    monkeypatch.setattr("sigsim.report.page.Picture.axes", None)
    monkeypatch.setattr("sigsim.report.page.render", lambda axes, kind: kind.encode())
    for name in ("plain.toml", "noise.toml", "apd.csv"):
        shutil.copy(CASES / name, name)
    put("s.csv", "name,start (MHz),stop (MHz),wanted (dBuV/m),protection_ratio (dB)\nFM,88,108,54,45\n")
    put("flat.csv", "Frequency (MHz),QP (dBuV/m)\n30,20\n1000,25\n")
    put("stored/results.json", (STORED / "results-1.json").read_text("utf-8"))
    np.random.default_rng(1).normal(size=40_000).astype("f4").tofile("air.cf32")

    def do(line, status=0):
        done = cli(*line.split())
        assert done.exit_code == status, done.stderr
        return done

    return do


def put(name, text="mine"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, "utf-8")


def files(folder="."):
    found = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def playing(path):
    scenario = (CASES / "plain.toml").read_text()
    put("play.toml", f'{scenario}\n[noise.r]\nkind = "recording"\npath = "{path}"\nsir = 10\n')
    return "noise play.toml --rate 1MHz --duration 1ms --force --out"


def test_every_command_leaves_the_users_files_whole(do):
    commands = typer.main.get_command(app).commands
    assert WRITERS.keys() | ONLY_PRINT.keys() == commands.keys()
    flags = {
        name: {flag for own in command.params for flag in own.opts} for name, command in commands.items()
    }
    assert {name for name in commands if flags[name] & {"--out", "--force"}} == WRITERS.keys()
    before = files()
    for line in filter(None, ONLY_PRINT.values()):
        do(line)
    assert files() == before

    for name, line in WRITERS.items():
        do(line.format(f"empty-{name}"))
        clashing, folder = set(files(f"empty-{name}")), Path(f"users-{name}")
        assert clashing - {manifest.NAME}
        bystanders = {"notes.txt", "figures/fig1.pdf", "earlier/draft.txt", "earlier/1/results.csv"}
        mine = {own: f"my {own}".encode() for own in clashing | bystanders}
        for own, content in mine.items():
            put(folder / own, content.decode())
        refuses = name in ("new", "noise", "limit")
        done = do(line.format(folder) + " --json", 2 * refuses)
        now = files(folder)
        assert json.loads(done.stdout)
        assert all(now[own] == mine[own] for own in bystanders)
        if refuses:
            assert (now, "--force" in done.stderr) == (mine, True)
        else:
            for own in clashing:
                [kept] = [path for path in now if now[path] == mine[own]]
                assert f"moved to {folder / kept}" in done.stderr

        for own in clashing - {manifest.NAME, "checkpoint.sqlite"}:
            put(folder / own, "given up")
        do(line.format(folder) + " --force")
        assert b"given up" not in files(folder).values()
        if name != "new":
            assert "moved" not in do(line.format(f"empty-{name}")).stderr
            assert set(files(f"empty-{name}")) == clashing


@pytest.mark.parametrize("out", ["lab", "link", "lab/../lab", "lab/new/..", "hard", "soft", "lab --force"])
def test_measure_never_writes_over_its_table(do, out):
    put("lab/apd.csv", Path("apd.csv").read_text())
    Path("link").symlink_to("lab")
    for name, link in (("hard", Path.hardlink_to), ("soft", Path.symlink_to)):
        Path(name).mkdir()
        link(Path(name, "apd.csv"), Path("lab/apd.csv").resolve())
    before = files()
    assert "is an input" in do(f"measure lab/apd.csv --out {out}", 2).stderr
    assert files() == before


def test_an_input_is_safe_even_if_sigsim_wrote_it(do):
    do("measure air.cf32 --rate 1MHz --out lab")
    assert "is an input" in do("measure lab/apd.csv --out lab", 2).stderr
    table = Path("lab/apd.csv").read_bytes()
    sigsim.save(sigsim.analyse(sigsim.read_apd("lab/apd.csv"), bandwidth=5e3), "lab", force=True)
    assert Path("lab/earlier/1/apd.csv").read_bytes() == table != Path("lab/apd.csv").read_bytes()


@pytest.mark.parametrize(
    "line",
    [
        f"{LIMIT} s.csv",
        "limit --density 1e-3 --services german.csv --out german.csv",
        "limit study.toml --out s.csv",
        "limit study.toml --out study.toml",
        "comply margins.csv --limit cispr32-b-radiated --out .",
        "comply flat.csv --limit margins.csv --out .",
        f"{RUN} --out . --set noise.a.kind=apd --set noise.a.sir=9 --set noise.a.path=results.csv",
    ],
)
def test_other_inputs_are_refused_before_any_work(do, line):
    shutil.copy(CASES / "services_german.csv", "german.csv")
    shutil.copy("flat.csv", "margins.csv")
    shutil.copy("apd.csv", "results.csv")
    put("study.toml", 'density = 1e-3\nservices = "s.csv"')
    before = files()
    assert "is an input" in do(f"{line} --force", 2).stderr
    assert files() == before


@pytest.mark.parametrize("out", ["cap.wav", "new/../cap.wav", "cap.sigmf-meta", "link.wav"])
def test_noise_keeps_a_users_recording(do, out):
    put("cap.wav")
    put("cap.sigmf-data")
    Path("link.wav").symlink_to("cap.wav")
    before = files()
    assert "--force" in do(f"{NOISE} {out}", 2).stderr
    assert files() == before


@pytest.mark.parametrize(
    ("path", "out"), [("n.sigmf-meta", "n.sigmf-meta"), ("n.sigmf-data", "n"), ("n", "n.sigmf-data")]
)
@pytest.mark.parametrize("spell", [str.lower, str.upper])
def test_noise_keeps_the_pair_that_it_plays(do, path, out, spell):
    do(f"{NOISE} n")
    for half in ("n.sigmf-meta", "n.sigmf-data"):
        Path(half).rename(spell(half))
    line = playing(path)
    before = files()
    assert "is an input" in do(f"{line} {out}", 2).stderr
    assert files() == before


def test_noise_keeps_the_dataset_that_metadata_names(do):
    head = {"core:datatype": "cf32_le", "core:sample_rate": 1e6, "core:dataset": "air.cf32"}
    put("n.sigmf-meta", json.dumps({"global": head, "captures": [{"core:sample_start": 0}]}))
    assert "is an input" in do(f"{playing('n.sigmf-meta')} air.cf32", 2).stderr


def test_a_word_of_the_scenario_is_no_input(do):
    do(f"{NOISE} class-a")
    assert "Wrote" in do(f"{NOISE} class-a --set seed=2").stdout


def test_only_sigsims_figures_move(do):
    put("paper/figures/fig1.pdf")
    do(f"{RUN} --out paper")
    first = files("paper")
    assert not Path("paper/earlier").exists()
    assert f"moved to {Path('paper/earlier/1')}" in do(f"{RUN} --out paper --set seed=2 --force").stderr
    assert Path("paper/figures/fig1.pdf").read_text() == "mine"
    stay = {"figures/fig1.pdf", "checkpoint.sqlite", manifest.NAME}
    assert files("paper/earlier/1") == {name: first[name] for name in first.keys() - stay}


@pytest.mark.parametrize("name", ["results.csv", "report.html"])
@pytest.mark.parametrize("listing", [None, "", "[1]", '{"format": 2}', '{"format": 1, "files": {"a": 1}}'])
def test_an_edited_result_moves_aside(do, name, listing):
    do(f"{RUN} --out r")
    made = Path("r", name).read_bytes()
    put(f"r/{name}")
    if listing is not None:
        put(f"r/{manifest.NAME}", listing)
    assert name in do(f"{RUN} --out r").stderr
    assert (Path("r", name).read_bytes(), Path("r/earlier/1", name).read_text()) == (made, "mine")


def test_a_manifest_reaches_nothing_outside_its_folder(do):
    entry = manifest.Entry("run", manifest.mark_of(Path("s.csv")))
    put(f"r/{manifest.NAME}", manifest.as_text({"../s.csv": entry, str(Path("s.csv").resolve()): entry}))
    do(f"{RUN} --out r")
    assert Path("s.csv").exists()


def test_report_keeps_a_users_page_and_a_file_called_earlier(do):
    put("p/report.html")
    put("p/earlier", "also mine")
    assert "earlier-2" in do("report stored --out p").stderr
    assert [files("p")[name] for name in ("earlier-2/1/report.html", "earlier")] == [b"mine", b"also mine"]


@pytest.mark.parametrize("mine", ["r/figures", "r/results.csv/notes.txt"])
def test_what_cannot_be_written_is_refused_before_the_run(do, mine):
    put(mine)
    assert "Rename it" in do(f"{RUN} --out r --force", 2).stderr
    assert files("r") == {mine[2:]: b"mine"}


@pytest.mark.parametrize("tables", ["CREATE TABLE rounds (golf)", "CREATE TABLE seed (plant)", None])
def test_a_users_database_is_no_checkpoint(do, tables):
    put("r/checkpoint.sqlite", "" if tables else "x")
    if tables:
        with closing(sqlite3.connect("r/checkpoint.sqlite")) as database:
            database.execute(tables)
    mine = Path("r/checkpoint.sqlite").read_bytes()
    assert "no checkpoint" in do(f"{RUN} --out r --fresh").stderr
    assert Path("r/earlier/1/checkpoint.sqlite").read_bytes() == mine


@pytest.mark.parametrize("listed", [True, False], ids=["manifest", "released"])
@pytest.mark.parametrize(("first", "second"), [(RUN, SOLVE), (SOLVE, RUN)], ids=["run", "solve"])
def test_run_and_solve_share_a_folder(do, first, second, listed):
    folder, page = Path("plain-results"), f"{second.split()[0]}-report.html"
    do(first)
    if not listed:
        (folder / manifest.NAME).unlink()
    own = {
        name: made for name, made in files(folder).items() if name not in ("checkpoint.sqlite", manifest.NAME)
    }
    assert "report.html" in own
    assert page in do(second).stdout
    do(f"{second} --set seed=2")
    assert own.items() <= files(folder).items()
    assert re.search(r"^(1 round|\d+ rounds) came from plain-results", do(first).stderr, re.MULTILINE)
    pages = {name: (folder / name).read_bytes() for name in ("report.html", page)}
    for name in pages:
        (folder / name).unlink()
    do(f"report {folder}")
    do(f"report {folder} --out copy")
    assert pages.keys() <= files(folder).keys() & files("copy").keys()
    assert (
        (folder / page).read_bytes()
        == Path("copy", page).read_bytes()
        != Path("copy/report.html").read_bytes()
    )
    assert [path.name for path in (folder / "earlier").iterdir()] == ["1"]
    do(f"report {folder} stored --out both")


@pytest.mark.parametrize("flag", ["", "--force"])
def test_results_that_no_manifest_lists_are_kept(do, flag):
    for name in ("results.csv", "report.html", "figures/ber.png"):
        put(f"stored/{name}", f"released {name}")
    before = files("stored")
    do(f"{RUN} --out stored {flag}")
    assert files("stored/earlier/1") == before


def test_python_moves_a_users_recording_aside(do, caplog):
    def ones():
        return [np.ones(8, "c8")]

    for number, write in enumerate(
        (
            lambda **flags: sigsim.write_noise("noise.toml", "cap.wav", 1e6, 1e-3, **flags),
            lambda **flags: sigsim.write_recording("cap.wav", ones, 1e6, None, "", **flags),
        ),
        1,
    ):
        put("cap.wav")
        write()
        write()
        put("cap.wav", "given up")
        write(force=True)
        assert list(files("earlier").values()) == [b"mine"] * number
        assert caplog.text.count("moved to") == number


def test_an_edit_to_a_large_recording_shows(do, monkeypatch):
    monkeypatch.setattr(manifest, "_PIECE", 4)
    do(f"{NOISE} n.cf32")
    do(f"{NOISE} n.cf32")
    os.utime("n.cf32", (1e9, 1e9))
    assert "has changed" in do(f"{NOISE} n.cf32", 2).stderr


@pytest.mark.parametrize("format", WRITABLE)
def test_free_space_is_checked_first(do, monkeypatch, format):
    line = "noise noise.toml --rate 1MHz --out nz/n." + format
    do(f"{line} --duration 10ms")
    size = sum(len(content) for name, content in files("nz").items() if name != manifest.NAME)
    assert 0 <= size_of(Path(f"n.{format}"), 10_000) - size <= 4096
    usage = shutil.disk_usage(".")._replace(free=size - 1)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    assert "is free" in do(f"{line} --duration 10ms", 2).stderr
    assert "TB" in do(f"{line} --duration 9e5", 2).stderr


@pytest.mark.parametrize("step", range(6))
def test_a_pair_is_never_half_replaced(do, monkeypatch, step):
    do(f"{NOISE} nz/n")
    before, steps, replace = files("nz"), iter(range(99)), Path.replace

    def failing(path, target):
        if next(steps) == step:
            raise OSError(5, "Input/output error")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    assert "cannot be written" in do(f"{NOISE} nz/n --set seed=2", 2).stderr
    assert files("nz") == before


def test_ctrl_c_waits_until_the_pair_is_whole(do, monkeypatch):
    do(f"{NOISE} nz/n --set seed=2")
    wanted, replace = files("nz"), Path.replace
    do(f"{NOISE} nz/n")
    monkeypatch.setattr(Path, "replace", lambda *paths: signal.raise_signal(signal.SIGINT) or replace(*paths))
    do(f"{NOISE} nz/n --set seed=2", 130)
    assert files("nz") == wanted


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_partial_file(do, name):
    do(f"{NOISE} nz/n.sigmf-meta")
    before, number = files("nz"), signal.Signals[name]
    line = "noise noise.toml --rate 1MHz --duration 200 --out nz/n.sigmf-meta"
    with subprocess.Popen(
        [sys.executable, "-m", "sigsim", *line.split()],
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(Path("nz").glob(".*.partial")):
            time.sleep(0.01)
        process.send_signal(number)
    assert (process.returncode, files("nz")) == (-number, before)


def test_japanese_is_drawn_in_an_installed_font(cli):
    from matplotlib import font_manager, ft2font

    fonts = (path for path in font_manager.findSystemFonts() if "CJK" in path)
    if not any(ft2font.FT2Font(path).get_char_index(ord("水")) for path in fonts):
        pytest.skip("no CJK font is installed")
    drawn = []
    for word in ("水平", "垂直"):  # as boxes, these look the same
        put("t.csv", (CASES / "trace_cjk.csv").read_text("utf-8").replace("水平", word))
        assert cli("comply", "t.csv", "--limit", "cispr32-b-radiated").stderr == ""
        drawn.append(Path("t-results/figures/margins.png").read_bytes())
    assert drawn[0] != drawn[1]
