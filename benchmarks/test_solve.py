"""What solving, and estimating, cost beside counting."""

import pytest

import sigsim
from benchmarks.conftest import Side
from tests.helpers import LAMP, OVEN, QPSK, tables


@pytest.mark.parametrize(
    ("title", "source", "run"),
    [
        ("one Class A source", LAMP, {"min_errors": 3000, "max_bits": 1e9}),
        (
            "placed Class A",
            LAMP | {"placement": {"density": 1e-3}},
            {"min_errors": 300, "max_bits": 6e6, "placements": 100},
        ),
    ],
)
def test_a_solve_beside_one_run(race, title, source, run):
    scenario = sigsim.Scenario(tables(QPSK, 14, run=run, n=source | {"sir": 10}) | {"target": {"ber": 1e-4}})
    ours = Side("sigsim", lambda: sigsim.solve(scenario, "noise.n.sir", workers=1), 1)
    at_answer = scenario.replace({"noise.n.sir": ours.call().value})
    peer = Side("one run at the answer", lambda: sigsim.run(at_answer, workers=1, view=False).points[0], 1)
    _, point = race(f"Solve with its verdict, {title}", ours, peer, "job", 0.2, rounds=2, warm_up=False)
    assert point.target == "undecided"


def test_1e_12_beside_counting_1e8_bits(race):
    oven = OVEN | {"supply": "inverter-1", "sir": 28}
    estimated = tables(QPSK, 18, 1e8, run={"method": "semi-analytic", "min_errors": 1000}, n=oven)
    sides = [
        Side("counting 1e8 bits", lambda s=s: sigsim.run(s, workers=1, view=False).points[0], 1)
        for s in (estimated, tables(QPSK, 18, 1e8, n=oven))
    ]
    point, _ = race("Semi-analytic BER near 1e-12, oven", *sides, "job", 1, rounds=2)
    assert point.ber_high < 1.1 * point.ber < 1e-10
