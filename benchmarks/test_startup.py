"""Whole commands, from the first second."""

import json
import os
import shutil
import subprocess
import sys

import pytest
import tomli_w

import sigsim
from benchmarks.conftest import RELEASE, ROOT, Side
from tests.helpers import tables

WEIGHED = """
import atexit, sys, sigsim.cli
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=sys.stderr))
sigsim.cli.main()
"""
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
    race("A run of 1000 bits with its report", Side("sigsim", run, 1), imports, "job", 0.4, rounds=3)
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


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize(("megahertz", "bits"), [(20, 1e7), (2.4, 3e7)])
def test_a_run_with_ten_times_the_recording(race, remark, tmp_path, megahertz, bits):
    def side(count):
        sigsim.ClassA(0.01, 0.1).samples(sigsim.Band(0, 1.0), 0, count).tofile(tmp_path / f"{count}.cf32")
        source = {"kind": "recording", "path": f"{count}.cf32", "sample_rate": megahertz * 1e6, "sir": 10}
        (tmp_path / f"{count}.toml").write_text(
            tomli_w.dumps(tables({"modulation": "qpsk"}, 10, bits, it=source))
        )
        arguments = "run", f"{count}.toml", "--fresh", "--json", "--workers", 1
        return Side("a tenth of the recording", lambda: python("-c", WEIGHED, *arguments, folder=tmp_path), 1)

    title = f"`run`, {bits:.0e} bits in 4e7 samples at {megahertz:g} MS/s".replace("e+0", "e")
    done = race(title, side(40_000_000), side(4_000_000), "job", 0.5, rounds=2, warm_up=False)
    (tmp_path / "40000000.cf32").unlink()
    peaks = [int(own.stderr.split()[-1]) for own in done]
    long, short = (json.loads(own.stdout)["points"][0] for own in done)
    remark(f"It takes {peaks[0] / peaks[1]:.2f} times the memory (target: 1.2).")
    assert long["ber"] == pytest.approx(short["ber"], rel=0.1)
