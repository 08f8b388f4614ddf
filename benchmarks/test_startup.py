"""Whole commands, from the first second."""

import os
import shutil
import subprocess
import sys

from benchmarks.conftest import RELEASE, ROOT, Side

TINY = """
seed = 1
link = { modulation = "qpsk" }
signal = { ebn0 = "6 dB" }
run = { max_bits = 1000 }
"""


def python(*arguments, folder):
    """Packages in the folder come before the installed ones."""
    kept = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=kept | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_tiny_run(race, tmp_path):
    (tmp_path / "tiny.toml").write_text(TINY)

    def run():
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        python("-m", "sigsim", "run", "tiny.toml", "--out", "out", folder=tmp_path)

    imports = Side(
        "importing numpy, numba and pyplot",
        lambda: python("-c", "import numpy, numba, matplotlib.pyplot", folder=tmp_path),
        1,
    )
    race("A run of 1000 bits with its report", Side("sigsim", run, 1), imports, "job", 0.4)
    assert (tmp_path / "out/report.html").exists() and (tmp_path / "out/figures/ber.png").exists()


def test_the_first_demo(race, released, tmp_path):
    """Each side starts without bytecode or kernels of its own, and uses every core."""
    for package in ("sigsim", "links", "aggregation"):
        shutil.copytree(
            ROOT / package, tmp_path / "now" / package, ignore=shutil.ignore_patterns("__pycache__")
        )

    def demo(name, folder):
        arguments = "-m", "sigsim", "run", "sigsim/templates/neighbourhood.toml", "--out", "demo-results"
        return Side(name, lambda: python(*arguments, folder=folder), 1)

    sides = demo("sigsim", tmp_path / "now"), demo(RELEASE, released)
    for done in race("The first `make demo`, less the install", *sides, "job", 2, rounds=1, warm_up=False):
        assert "Compiling" in done.stderr


def test_help_is_light(remark, tmp_path):
    listed = python("-X", "importtime", "-m", "sigsim", "--help", folder=tmp_path).stderr
    heavy = [name for name in ("numba", "scipy", "matplotlib") if f" {name}\n" in listed]
    remark(f"`sigsim --help` imports {', '.join(heavy) or 'none of numba, scipy and matplotlib'}.")
    assert not heavy
