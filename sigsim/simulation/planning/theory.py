"""The exact BER of a plan before any decoding, or its audio SNR, where there is one."""

from typing import cast

import numpy as np

from links import MODULATIONS, gaussian_ber
from links.modems.link import ClosedForm
from links.modems.sampled import AudioLink, constellation_of
from sigsim.noise.source import Mixture
from sigsim.simulation.planning.plan import Plan, snr_db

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
    link, mixture, constellation = plan.link, noise_mixture(plan), constellation_of(plan.link)
    if mixture is None or not (law := plan.victim.gain_law()):
        return None
    gains, chances = law
    if gains.size * mixture[0].size > _MOST_TERMS:
        return None
    ratios = gains[:, None] / np.maximum(mixture[0], 1e-100)
    if isinstance(link, ClosedForm):  # whose decisions span several of the noise's states
        is_gaussian = all(source.is_gaussian or not source.power for source in plan.sources)
        return float(chances @ link.gaussian_ber(ratios[:, 0])) if is_gaussian else None
    if constellation is None or constellation.name not in MODULATIONS:
        return None
    return float(chances @ gaussian_ber(constellation, ratios) @ mixture[1])


def linear_snr_db(plan: Plan) -> float | None:
    """That of a link that carries sound, if its detector were linear."""
    has_power = all(source.model.has_power for source in plan.sources)
    if plan.placements or plan.victim.has_channel or not (has_power and plan.victim.gain_law()):
        return None
    noise = plan.receiver_noise + sum(source.power for source in plan.sources)
    return snr_db(noise / cast(AudioLink, plan.link).gaussian_snr(1.0)) if noise else None


def is_above_threshold(plan: Plan) -> bool:
    """Whether Gaussian noise is 15 dB below the signal's troughs, and well above single precision's rounding."""
    troughs = float(np.abs(cast(AudioLink, plan.link).tone(1)).min()) ** 2
    return 1e-11 < plan.gaussian_power < troughs / 30
