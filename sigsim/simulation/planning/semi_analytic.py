"""Turning a plan that counts errors into one that estimates them."""

import dataclasses

from links import MODULATIONS
from links.modems.sampled import constellation_of
from links.receivers.victim import LinearVictim
from sigsim.keys.tables import KeyedError
from sigsim.noise import ClassA, Gaussian
from sigsim.simulation.planning.estimator import estimator
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.planning.theory import noise_mixture


def semi_analytic(plan: Plan) -> Plan:
    constellation = constellation_of(plan.link)
    obstacles = {
        "a code or packets": plan.frame.packets,
        "sound": plan.goal.is_audio,
        "a channel": plan.victim.has_channel,
        "the waveform path or a front end": not isinstance(plan.victim, LinearVictim),
        "a user's own constellation": constellation and constellation.name not in MODULATIONS,
    }
    for obstacle, present in obstacles.items():
        if present:
            raise KeyedError(
                "run.method", f'semi-analytic is for uncoded, linear links, not {obstacle}. Use "count".'
            )
    assert constellation
    window = plan.link.decision_samples
    folded = [
        source
        for source in plan.sources
        if not source.placement and (source.is_gaussian or source.model.mixture(window))
    ]
    others = [source for source in plan.sources if not any(source is own for own in folded)]
    mixture = noise_mixture(dataclasses.replace(plan, sources=tuple(folded)))
    by_power = all(
        isinstance(p.model, Gaussian | ClassA) and (p.model.mixture(1) or p.model == Gaussian())
        for p in others
    )
    if mixture is None or not (by_power or mixture[0].any()):
        raise KeyedError(
            "run.method",
            'semi-analytic needs Gaussian noise to integrate, in few states. Add [signal], or use "count".',
        )
    note = "The BER is a semi-analytic estimate: Gaussian noise is integrated exactly, and no errors are counted."
    tables = estimator(constellation, mixture, frozenset(source.name for source in folded), by_power)
    return dataclasses.replace(plan, method=tables, notes=(*plan.notes, note))
