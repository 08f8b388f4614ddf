"""Kernels are compiled once, also where the installation cannot be written to."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sigsim
from sigsim.simulation.workers.local import cores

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


@pytest.mark.slow
def test_cached_kernels_load_without_the_compiler(site):
    """A symbol that only the compiler's modules provide would end the process."""
    code = (
        "import sys, sigsim\n"
        "link, run = {'preset': '802.11a', 'receiver': 'real', 'frequency': 2450e6}, {'max_bits': 1e5}\n"
        "noise = {'a': {'kind': 'oven', 'sir': 9}, 'b': {'kind': 'pulses', 'rate': 1e3, 'sir': 9}}\n"
        "found = sigsim.run({'seed': 1, 'link': link, 'signal': {'cnr': 9}, 'noise': noise, 'run': run}, view=False)\n"
        "print(found.points[0].bit_errors, 'numba.np.linalg' in sys.modules)"
    )
    first, second = (python(site, code).stdout.split() for _ in range(2))
    assert first[0] == second[0] and (first[1], second[1]) == ("True", "False")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or cores() < 2, reason="needs fork and a second core")
def test_a_second_core_compiles_the_links_kernels(site):
    code = (
        "import sigsim.cli, sys\n"
        "from links.coding import _viterbi\n"
        "import sigsim.simulation.runner as runner, os\n"
        "plan_all = runner.plan_all\n"
        "def patient(*given):\n"
        "    plans = plan_all(*given)\n"
        "    os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT)\n"
        "    return plans\n"
        "runner.plan_all = patient\n"
        "sys.argv[1:] = 'run', 'a.toml', '--json'\n"
        "try:\n"
        "    sigsim.cli.main()\n"
        "finally:\n"
        "    print(len(_viterbi.decode.stats.cache_hits), file=sys.stderr)"
    )
    (site / "a.toml").write_text(
        'link = { preset = "802.11a", frequency = "2450 MHz" }\nnoise.a = { kind = "oven", sir = 9 }\nrun.max_bits = 1e4'
    )
    done = python(site, code)
    assert json.loads(done.stdout)["points"][0]["bits"] and int(done.stderr.split()[-1]) >= 1
    assert done.stderr.count("Compiling kernels") == 1
