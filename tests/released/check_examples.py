"""The example programs and scenarios of each release, as they were released.

This takes minutes, so its name keeps it out of a plain `pytest`. `make manual` runs it.
"""

import shutil
from pathlib import Path

import pytest

import sigsim
from tests.manual.check_manual import assert_succeeds, python

HERE = Path(__file__).parent


def name(path):
    return path.relative_to(HERE).as_posix()


@pytest.mark.parametrize("script", sorted(HERE.glob("examples-*/*.py")), ids=name)
def test_a_released_program_runs(script, tmp_path):
    shutil.copytree(script.parent, tmp_path / "examples")
    page = ["validation.md"] if script.stem == "validation" else []
    assert_succeeds(python(tmp_path, f"examples/{script.name}", *page))


@pytest.mark.parametrize("scenario", sorted(HERE.glob("examples-*/*.toml")), ids=name)
def test_a_released_scenario_plans(scenario):
    assert sigsim.dry_run(scenario)["points"]
