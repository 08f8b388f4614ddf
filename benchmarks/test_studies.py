"""The worked studies to half a decibel, beside what the first release took for intervals of several decibels."""

import json
import os
import subprocess
import sys

import pytest

from benchmarks.conftest import RELEASE, ROOT

TIMED = """
import json, sys, time, sigsim
file, key = sys.argv[1:]
scenario = sigsim.Scenario.load(file)
sigsim.run(scenario.replace({"run.placements": 2}), workers=1, view=False)  # compiles
began = time.process_time()
points = sigsim.solve(scenario, key, workers=1).points
print(json.dumps([time.process_time() - began, max(max(p.value - p.low, p.high - p.value) for p in points)]))
"""


@pytest.mark.timeout(1800)
@pytest.mark.parametrize(
    ("title", "name", "key"),
    [
        ("three ovens", "wifi_among_ovens", "noise.ovens.radiated_power"),
        ("lamps", "lamps_and_television", "noise.lamps.field_strength"),
    ],
)
def test_a_study_beside_the_first_release(released, row, title, name, key):
    """Each solves its own example file, with the verdict. They run at the same time, and count their CPU time."""
    jobs = [
        subprocess.Popen(
            [sys.executable, "-c", TIMED, f"examples/{name}.toml", key],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder)},
            stdout=subprocess.PIPE,
        )
        for folder in (ROOT, released)
    ]
    (ours, half_db), (theirs, their_half_db) = (json.loads(job.communicate()[0]) for job in jobs)
    peer = f"{RELEASE}, to ±{their_half_db:.1f} dB"
    row(f"Study of {title}, to ±{half_db:.2f} dB", peer, 1 / ours, 1 / theirs, "job", 1)
    assert half_db <= 0.5
