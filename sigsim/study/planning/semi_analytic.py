"""Turning a plan that counts errors into one that estimates them."""

import dataclasses

from links import MODULATIONS
from sigsim.noise import ClassA, Gaussian
from sigsim.study.inputs.tables import KeyedError
from sigsim.study.planning.estimator import estimator
from sigsim.study.planning.plan import Plan
from sigsim.study.planning.theory import noise_mixture


def semi_analytic(plan: Plan) -> Plan:
    obstacles = {
        "a code or packets": plan.coded,
        "a channel": plan.reception.channel,
        "the waveform path or a front end": plan.waveform,
        "a user's own constellation": plan.link.constellation.name not in MODULATIONS,
    }
    for obstacle, present in obstacles.items():
        if present:
            raise KeyedError(
                "run.method", f'semi-analytic is for uncoded, linear links, not {obstacle}. Use "count".'
            )
    window = plan.link.decision_samples
    folded = [
        part for part in plan.parts if not part.placement and (part.is_gaussian or part.model.mixture(window))
    ]
    others = [part for part in plan.parts if not any(part is own for own in folded)]
    mixture = noise_mixture(dataclasses.replace(plan, parts=tuple(folded)))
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
    tables = estimator(plan.link.constellation, mixture, frozenset(part.name for part in folded), by_power)
    return dataclasses.replace(plan, estimator=tables, notes=(*plan.notes, note))
