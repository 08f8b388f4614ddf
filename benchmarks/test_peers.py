"""Sionna and GNU Radio, where they are installed. Each runs in a process of its own and times itself.

SIONNA_PYTHON and GNURADIO_PYTHON name their interpreters. Otherwise the running one is tried, and then
every python3 on the PATH.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.test_engine import QAM, engine
from benchmarks.test_links import EBN0, NOISE_POWER, assert_bers_agree
from sigsim.kernels.memory import keep_freed_memory
from tests.helpers import tables

BITS = 1 << 21


def interpreter(package):
    variable = f"{package.upper()}_PYTHON"
    if named := os.environ.get(variable):
        return named
    probe = f"import importlib.util, sys; sys.exit(not importlib.util.find_spec({package!r}))"
    on_path = (shutil.which("python3", path=folder) for folder in os.get_exec_path())
    for python in (sys.executable, *filter(None, on_path)):
        if not subprocess.run([python, "-c", probe], capture_output=True).returncode:
            return python
    pytest.skip(f"{package} is not installed. Install it, or set {variable} to a Python that has it.")


@pytest.mark.parametrize(("name", "package"), [("GNU Radio", "gnuradio"), ("Sionna", "sionna")])
def test_qam_beside_an_optional_peer(benchmark, row, name, package):
    command = [
        interpreter(package),
        Path(__file__).with_name("peer.py"),
        package,
        str(BITS),
        str(NOISE_POWER),
    ]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=300).stdout
    seconds, ber = map(float, printed.split()[-2:])
    keep_freed_memory()
    ours = engine(tables(QAM, EBN0, 2e8))
    point = benchmark.pedantic(ours.call, rounds=3, warmup_rounds=1)
    speeds = ours.work / benchmark.stats["min"], BITS / seconds
    benchmark.extra_info.update(peer=name, ratio=speeds[0] / speeds[1], target=None)
    row("16-QAM, Gaussian noise", name, *speeds, "bit")
    assert_bers_agree(point, ber, BITS)
