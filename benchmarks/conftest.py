"""Races between sigsim and a peer, timed in turns within one run. Each prints its row of the table as it ends."""

import subprocess
import tarfile
import time
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import pytest

from sigsim.kernels.memory import keep_freed_memory

ROOT, RELEASE = Path(__file__).parents[1], "ab2ed51"
HEADER = "| Work | sigsim | Peer | Its speed | Ratio | Target |\n|---|--:|---|--:|--:|--:|"
MISSED = []


@dataclass
class Side:
    """Something to time, and how much work one call does."""

    name: str
    call: object
    work: float


@pytest.fixture(scope="session")
def say(pytestconfig):
    """Prints a line at once, below the table's header."""

    def write(line):
        with pytestconfig.pluginmanager.get_plugin("capturemanager").global_and_fixture_disabled():
            print(line, flush=True)

    write(HEADER)
    return write


@pytest.fixture
def row(say):
    """Prints two speeds and their ratio. `target` is the least ratio wanted."""

    def write(title, peer, ours, theirs, unit, target=None):
        goal = "" if target is None else f"{target:g}"
        if target is not None and ours / theirs < target:
            goal += ", missed"
            MISSED.append(title)
        say(
            f"| {title} | {speed(ours, unit)} | {peer} | {speed(theirs, unit)} | {short(ours / theirs)} | {goal} |"
        )

    return write


@pytest.fixture
def race(benchmark, row):
    """Time both sides, best of `rounds`, and return their last results."""

    def run(title, ours, peer, unit, target=None, rounds=5, warm_up=True):
        keep_freed_memory()  # for both sides alike
        if warm_up:
            ours.call()
        times, results = [], []

        def time_peer():
            began = time.perf_counter()
            results[:] = [peer.call()]
            times.append(time.perf_counter() - began)

        result = benchmark.pedantic(ours.call, setup=time_peer, rounds=rounds)
        speeds = ours.work / benchmark.stats["min"], peer.work / min(times)
        benchmark.extra_info.update(peer=peer.name, ratio=speeds[0] / speeds[1], target=target)
        row(title, peer.name, *speeds, unit, target)
        return result, results[0]

    return run


@pytest.fixture
def keep_pace(benchmark, row):
    """Time a call that simulates so many seconds on the air, and return its last result."""

    def run(title, call, seconds, samples):
        keep_freed_memory()
        result = benchmark.pedantic(call, rounds=3)
        benchmark.extra_info.update(peer="real time", ratio=seconds / benchmark.stats["min"], target=1)
        row(title, "real time", samples / benchmark.stats["min"], samples / seconds, "S", 1)
        return result

    return run


@pytest.fixture
def remark(say):
    """Prints a row that holds only a sentence."""
    return lambda text: say(f"| {text} | | | | | |")


@pytest.fixture
def released(tmp_path):
    """A folder with the first release's files, and no compiled kernel."""
    found = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if found.returncode:
        pytest.skip(f"the history does not hold {RELEASE}")
    with tarfile.open(fileobj=BytesIO(found.stdout)) as archive:
        archive.extractall(tmp_path / RELEASE, filter="data")
    return tmp_path / RELEASE


def short(value):
    return f"{float(f'{value:.3g}'):g}"


def speed(value, unit):
    if unit == "job":
        return f"{short(1 / value)} s" if value < 10 else f"{short(1e3 / value)} ms"
    size, prefix = next(pair for pair in ((1e6, "M"), (1e3, "k"), (0, "")) if value >= pair[0])
    return f"{short(value / (size or 1))} {prefix}{unit}/s"


@pytest.hookimpl(tryfirst=True)
def pytest_report_teststatus(report):
    """No dots between the rows."""
    return (report.outcome if report.when == "call" else "", "", "") if report.passed else None


def pytest_terminal_summary(terminalreporter):
    if MISSED:
        terminalreporter.write_line(f"Below their targets: {'; '.join(MISSED)}.")
