"""The exact BER of a plan before any decoding, where there is one."""

import numpy as np

from links import MODULATIONS, gaussian_ber
from sigsim.noise.source import Mixture
from sigsim.simulation.planning.plan import Plan

_MOST_TERMS = 2_000_000


def noise_mixture(plan: Plan) -> Mixture | None:
    """The noise at one decision as Gaussian with a random power, if it is so and nothing is placed."""
    powers, weights = np.array([plan.gaussian_power]), np.ones(1)
    for source in plan.sources:
        if source.is_gaussian or not source.power:
            continue
        own = None if source.placement else source.model.mixture(plan.link.decision_samples)
        if own is None or own[0].size * powers.size > _MOST_TERMS:
            return None
        powers, weights = (
            np.add.outer(powers, source.power * own[0]).ravel(),
            np.outer(weights, own[1]).ravel(),
        )
        powers, weights = powers[weights > 1e-32], weights[weights > 1e-32]
    return powers, weights


def theory_ber(plan: Plan) -> float | None:
    """The mean of the Gaussian BER over the noise's states and the channel's gains."""
    mixture = noise_mixture(plan)
    if (
        mixture is None
        or plan.link.constellation.name not in MODULATIONS
        or not (law := plan.victim.gain_law())
    ):
        return None
    gains, chances = law
    if gains.size * mixture[0].size > _MOST_TERMS:
        return None
    return float(
        chances
        @ gaussian_ber(plan.link.constellation, gains[:, None] / np.maximum(mixture[0], 1e-100))
        @ mixture[1]
    )
