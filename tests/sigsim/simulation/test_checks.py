"""Each check fails when the thing that it guards is broken, in a real run."""

import numpy as np
import pytest

import sigsim
from links import Constellation
from sigsim.simulation.counting import chain, scene
from tests.helpers import LAMP, OVEN, QPSK, tables


def verdicts(scenario):
    return {check.name: check.verdict for check in sigsim.run(scenario, view=False).points[0].checks}


def test_apd_bound_fails_for_a_faulty_modulator(monkeypatch):
    scenario = tables(QPSK, 10, 1e5, run={"waveform": True})
    assert verdicts(scenario)["apd-bound"] == "pass"
    original = Constellation.decide
    monkeypatch.setattr(Constellation, "decide", lambda self, x: original(self, x * np.exp(0.6j)))
    assert verdicts(scenario)["apd-bound"] == "fail"


@pytest.mark.parametrize(
    ("name", "sources"), [("closed-form", {}), ("steady-carrier", {"oven": OVEN | {"sir": 25}})]
)
def test_checks_fail_for_noise_that_is_a_fifth_of_a_decibel_too_strong(monkeypatch, name, sources):
    scenario = tables(QPSK, 6, 1e7, **sources)
    assert verdicts(scenario)[name] == "pass"
    original = chain.add_gaussian
    monkeypatch.setattr(
        chain, "add_gaussian", lambda out, key, start, power: original(out, key, start, power * 1.047)
    )
    assert verdicts(scenario)[name] == "fail"


def test_placement_check_fails_when_the_weak_emitters_are_lost(monkeypatch):
    field = LAMP | {"sir": 40, "placement": {"density": 1e-2}}
    scenario = tables(QPSK, 10, 1e5, run={"placements": 100}, field=field)
    assert verdicts(scenario)["placement-power"] == "pass"
    monkeypatch.setattr(scene, "add_merged", lambda *arguments: None)
    assert verdicts(scenario)["placement-power"] == "fail"


def test_too_little_evidence_is_inconclusive():
    field = LAMP | {"sir": 90, "index": 1e-6, "placement": {"density": 1e-2}}
    assert verdicts(tables(QPSK, 30, 1e4)) == {
        "apd-bound": "inconclusive",
        "closed-form": "inconclusive",
        "level": "pass",
    }
    assert set(verdicts(tables(QPSK, 30, 1e4, run={"placements": 3}, field=field)).values()) == {
        "inconclusive"
    }
