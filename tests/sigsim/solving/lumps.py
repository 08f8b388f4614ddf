"""A made-up link whose placements fail at thresholds of any law, so that a search can be tried on awkward ones."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np

import sigsim
from sigsim.simulation.counting.counts import Counts, Rate
from sigsim.simulation.planning.planner import Planner
from sigsim.solving.axis import Axis
from sigsim.solving.precision import Pursuit
from tests.helpers import QPSK, tables
from tests.sigsim.solving.known_limits import ring

SPARSE, DENSE = (1e-3, 60), (0.05, 30)
THRESHOLDS = {
    "wide": (SPARSE, 0.8, lambda rng, n: rng.normal(0, 6, n)),
    "two lumps": (SPARSE, 0.8, lambda rng, n: rng.normal(0, 0.3, n) + 12 * (rng.random(n) < 0.5)),
    "most never fail": (SPARSE, 0.8, lambda rng, n: rng.normal(0, 1, n) + 300 * (rng.random(n) < 0.6)),
    "a few fail early": (SPARSE, 0.8, lambda rng, n: rng.normal(0, 0.3, n) - 20 * (rng.random(n) < 0.05)),
    "skewed, at 99 %": (SPARSE, 0.99, lambda rng, n: -rng.exponential(2, n)),
    "even, in a dense field": (DENSE, 0.9, lambda rng, n: rng.uniform(-4, 4, n)),
}


def searched(name, seeds, placements=200, precision=None):
    """Each seed's search, and the true place on the axis."""
    (density, outer), probability, law = THRESHOLDS[name]
    rng = np.random.default_rng(0)
    totals = ring(rng, density, outer, 100_000).sum(axis=1)
    totals_db = np.tile(10 * np.log10(totals + 1e-99), 10)
    truth = np.quantile(law(rng, totals_db.size) - totals_db, 1 - probability)

    def trial(point, plan, number):
        level_db = 10 * np.log10(plan.place(number)["f"].total_power * plan.sources[0].power + 1e-99) + 10
        fails = level_db > law(np.random.default_rng([plan.seed, number]), 1)[0]
        errors = Rate.of([1000 * fails] * 16, [1e5] * 16, range(16))
        counts = Counts(errors, errors, symbols=800_000)
        return SimpleNamespace(
            point=point, plan=plan, placement=number, counts=counts, stopped_by="min_errors"
        )

    def run(plans, numbers):
        return [trial(point, plan, number) for point, plan in enumerate(plans) for number in numbers[point]]

    found = []
    for seed in seeds:
        field = {"kind": "gaussian", "sir": 10, "placement": {"density": density, "outer_radius": outer}}
        scenario = tables(QPSK, 20, f=field) | {"target": {"ber": 1e-3, "probability": probability}}
        scenario |= {"seed": seed, "run": {"placements": placements}}
        axis = Axis(Planner(Path(), seed), next(iter(sigsim.Scenario(scenario))), "noise.f.sir")
        found.append(Pursuit(axis.plan_at, run, precision).searched())
    return found, truth


def holds(found, truth):
    """An open end holds everything on its side."""
    return (found.safe is None or found.safe <= truth) and (found.harsh is None or truth <= found.harsh)
