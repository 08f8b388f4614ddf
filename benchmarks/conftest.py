"""Races between sigsim and a peer, timed in turns within one run, and the table of their ratios."""

import time
from dataclasses import dataclass

import pytest

from sigsim.kernels.memory import keep_freed_memory

ROWS, REMARKS = [], []


@dataclass
class Side:
    """Something to time, and how much work one call does."""

    name: str
    call: object
    work: float


@pytest.fixture
def race(benchmark):
    """Time both sides, best of `rounds`, and return their last results. `target` is the least ratio wanted."""

    def run(title, ours, peer, unit, target=None, rounds=5):
        keep_freed_memory()  # for both sides alike
        ours.call()
        times, results = [], []

        def time_peer():
            began = time.perf_counter()
            results[:] = [peer.call()]
            times.append(time.perf_counter() - began)

        result = benchmark.pedantic(ours.call, setup=time_peer, rounds=rounds)
        speeds = ours.work / benchmark.stats["min"], peer.work / min(times)
        benchmark.extra_info.update(peer=peer.name, ratio=speeds[0] / speeds[1], target=target)
        ROWS.append((title, peer.name, *speeds, unit, target))
        return result, results[0]

    return run


@pytest.fixture
def keep_pace(benchmark):
    """Time a call that simulates so many seconds on the air, and return its last result."""

    def run(title, call, seconds, samples):
        keep_freed_memory()
        call()
        result = benchmark.pedantic(call, rounds=3)
        benchmark.extra_info.update(peer="real time", ratio=seconds / benchmark.stats["min"], target=1)
        ROWS.append((title, "real time", samples / benchmark.stats["min"], samples / seconds, "S", 1))
        return result

    return run


@pytest.fixture
def remark():
    """Adds a sentence below the table."""
    return REMARKS.append


def speed(value, unit):
    size, prefix = next(pair for pair in ((1e6, "M"), (1e3, "k"), (0, "")) if value >= pair[0])
    return f"{float(f'{value / (size or 1):.3g}'):g} {prefix}{unit}/s"


def pytest_terminal_summary(terminalreporter):
    write = terminalreporter.write_line
    if ROWS:
        write("\n| Work | sigsim | Peer | Its speed | Ratio | Target |\n|---|--:|---|--:|--:|--:|")
    for title, peer, ours, theirs, unit, target in ROWS:
        goal = "" if target is None else f"{target:g}" + ("" if ours / theirs >= target else ", missed")
        ratio = float(f"{ours / theirs:.3g}")
        write(f"| {title} | {speed(ours, unit)} | {peer} | {speed(theirs, unit)} | {ratio:g} | {goal} |")
    for line in REMARKS:
        write(f"\n{line}")
