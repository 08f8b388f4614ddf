"""Kernels are compiled once, also where the installation cannot be written to."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import sigsim

CODE = "import sigsim; print(sigsim.__file__, sigsim.Gaussian().samples(sigsim.Band(0, 1.0), 0, 4).size)"


def test_a_read_only_installation_caches_in_the_users_folder(tmp_path):
    site = tmp_path / "site"
    for package in ("sigsim", "links", "aggregation"):
        source = Path(sigsim.__file__).parent.parent / package
        shutil.copytree(source, site / package, ignore=shutil.ignore_patterns("__pycache__"))
    for marker in list(site.rglob("__init__.py")):
        (marker.parent / "__pycache__").touch()  # a file in the folder's place stops even root
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    environment |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", CODE],
            cwd=site,
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        for _ in range(2)
    )
    assert str(site) in first.stdout
    assert (first.stderr.count("Compiling kernels"), second.stderr) == (1, "")
