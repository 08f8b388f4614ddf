"""The exact BER of a plan, where there is one."""

import numpy as np

from links import gaussian_ber
from sigsim.noise import ClassA
from sigsim.noise.class_a import poisson_terms
from sigsim.study.plan import Plan

_MOST_TERMS = 2_000_000


def theory_ber(plan: Plan) -> float | None:
    """Gaussian noise and any number of Class A sources at the receiver's rate, none of them placed.

    A decision that sums N samples sees Class A noise of index N·A, and the BER is the mean of the
    Gaussian BER over the numbers of impulses.
    """
    powers, weights = np.array([plan.gaussian_power]), np.ones(1)
    for part in plan.parts:
        if part.is_gaussian or not part.power:
            continue
        model = part.model
        if part.placement or not isinstance(model, ClassA) or model.duration:
            return None
        index = model.index * plan.link.decision_samples
        counts, chances = poisson_terms(index)
        if counts.size * powers.size > _MOST_TERMS:
            return None
        powers = np.add.outer(powers, part.power * (counts / index + model.gamma) / (1 + model.gamma)).ravel()
        weights = np.outer(weights, chances).ravel()
        powers, weights = powers[weights > 1e-32], weights[weights > 1e-32]
    return float(weights @ gaussian_ber(plan.link.constellation, 1 / np.maximum(powers, 1e-100)))
