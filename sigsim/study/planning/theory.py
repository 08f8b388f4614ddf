"""The exact BER of a plan before any decoding, where there is one."""

import numpy as np

from links import MODULATIONS, gaussian_ber
from sigsim.noise.source import Mixture
from sigsim.study.planning.plan import Plan

_MOST_TERMS = 2_000_000


def noise_mixture(plan: Plan) -> Mixture | None:
    """The noise at one decision as Gaussian with a random power, if it is so and nothing is placed."""
    powers, weights = np.array([plan.gaussian_power]), np.ones(1)
    for part in plan.parts:
        if part.is_gaussian or not part.power:
            continue
        own = None if part.placement else part.model.mixture(plan.link.decision_samples)
        if own is None or own[0].size * powers.size > _MOST_TERMS:
            return None
        powers, weights = np.add.outer(powers, part.power * own[0]).ravel(), np.outer(weights, own[1]).ravel()
        powers, weights = powers[weights > 1e-32], weights[weights > 1e-32]
    return powers, weights


def theory_ber(plan: Plan) -> float | None:
    """The mean of the Gaussian BER over the noise's states and the channel's gains."""
    mixture, reception = noise_mixture(plan), plan.reception
    if (
        mixture is None
        or not plan.is_linear
        or reception.spreads
        or plan.link.constellation.name not in MODULATIONS
    ):
        return None
    gains, chances = np.ones(1), np.ones(1)
    if reception.channel:
        gains, chances = reception.channel.gain_law(getattr(plan.link, "symbol_frequencies", np.zeros(1)))
    if gains.size * mixture[0].size > _MOST_TERMS:
        return None
    return float(
        chances
        @ gaussian_ber(plan.link.constellation, gains[:, None] / np.maximum(mixture[0], 1e-100))
        @ mixture[1]
    )
