"""How often a solve's interval holds a known limit, over 200 seeds. Its name keeps it out of a plain `pytest`."""

import numpy as np
import pytest

from tests.sigsim.solving import known_limits, lumps

SEEDS = range(1000, 1200)
pytestmark = pytest.mark.timeout(3600)


@pytest.mark.parametrize("name", known_limits.STUDIES)
def test_a_demodulated_study(name):
    points, share = known_limits.solved(name, SEEDS)
    print(f"| {name} | {100 * share:.1f} | {np.median([point.fit.placements for point in points]):.0f} |")
    assert share >= 0.92


@pytest.mark.parametrize("name", lumps.THRESHOLDS)
def test_made_up_thresholds(name):
    searches, truth = lumps.searched(name, SEEDS)
    share = np.mean([lumps.holds(own.found, truth) for own in searches])
    print(f"| {name} | {100 * share:.1f} | {np.median([own.found.half_width for own in searches]):.1f} |")
    assert share >= 0.92
