"""Kernels are compiled once, also where the installation cannot be written to."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sigsim

CODE = "import sigsim; print(sigsim.__file__, sigsim.Gaussian().samples(sigsim.Band(0, 1.0), 0, 4).size)"


def python(site, code, **variables):
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("NUMBA")
    } | variables
    return subprocess.run(
        [sys.executable, "-c", code], cwd=site, env=environment, capture_output=True, text=True, check=True
    )


@pytest.fixture
def site(tmp_path):
    for package in ("sigsim", "links", "aggregation"):
        source = Path(sigsim.__file__).parent.parent / package
        shutil.copytree(source, tmp_path / "site" / package, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "site"


@pytest.mark.slow
def test_a_read_only_installation_caches_in_the_users_folder(tmp_path, site):
    for marker in list(site.rglob("__init__.py")):
        (marker.parent / "__pycache__").touch()  # a file in the folder's place stops even root
    first, second = (
        python(site, CODE, HOME=str(tmp_path), XDG_CACHE_HOME=str(tmp_path / "cache")) for _ in range(2)
    )
    assert str(site) in first.stdout
    assert (first.stderr.count("Compiling kernels"), second.stderr) == (1, "")


@pytest.mark.slow
def test_a_change_to_a_callee_in_another_file_reaches_its_cached_caller(site):
    code = "import sigsim; print(abs(sigsim.Carrier(0.1).samples(sigsim.Band(0, 1.0), 0, 1)[0]))"
    assert float(python(site, code).stdout) == pytest.approx(1, abs=1e-4)
    maths = site / "sigsim/kernels/maths.py"
    maths.write_text(
        maths.read_text("utf-8").replace("return cosine, turn *", "return cosine + cosine, turn *"), "utf-8"
    )
    assert float(python(site, code).stdout) == pytest.approx(2, abs=1e-4)
