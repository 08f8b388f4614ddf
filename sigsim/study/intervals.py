"""Confidence intervals for errors that come in bursts, and the rule that ends a trial."""

import math

from scipy import special

from sigsim.noise import ClassA
from sigsim.noise.source import Foreign
from sigsim.study.counts import Counts, Tally
from sigsim.study.plan import Plan


def rate_interval(
    tally: Tally, burst: float, least_variance: float, confidence: float = 0.95
) -> tuple[float, float]:
    """Interval for a rate, from the scatter between independent units.

    This is the gamma interval of Fay and Feuer for a sum of Poisson events of unequal weight. Its upper
    end allows for one more event, as large as the observed ones or as `burst`. For single independent
    errors it becomes the exact Poisson interval.
    """
    tail = (1 - confidence) / 2
    widen = (special.stdtrit(max(tally.freedom, 1.0), tail) / special.ndtri(tail)) ** 2
    total, variance = tally.amount, max(tally.variance * widen, least_variance)
    burst = max(burst, variance / total if total else 0.0)
    low = _gamma_quantile(total, variance, tail) if total else 0.0
    high = _gamma_quantile(total + burst, variance + burst**2, 1 - tail)
    return float(min(low / tally.size, tally.rate)), float(min(max(high / tally.size, tally.rate), 1.0))


def _gamma_quantile(mean: float, variance: float, probability: float) -> float:
    if variance <= 0:
        return mean
    return float(special.gammaincinv(mean**2 / variance, probability)) * variance / mean


def ber_interval(plan: Plan, counts: Counts, confidence: float = 0.95) -> tuple[float, float]:
    errors = counts.errors
    binomial = errors.amount * (1 - errors.rate)
    return rate_interval(counts.independent, unseen_burst(plan, errors), binomial, confidence)


def share_interval(sure: int, possible: int, total: int) -> tuple[float, float]:
    """Clopper and Pearson's 95 % interval for a share that lies between two counts."""
    low = special.betaincinv(sure, total - sure + 1, 0.025) if sure else 0.0
    high = special.betaincinv(possible + 1, total - possible, 0.975) if possible < total else 1.0
    return float(low), float(high)


def unseen_burst(plan: Plan, errors: Tally) -> float:
    """How many bit errors one event might bring that the blocks so far have not met."""
    samples = errors.size / plan.frame_bits * plan.link.frame_samples
    burst = 1.0
    for part in plan.parts:
        model = part.model
        if isinstance(model, ClassA):
            # An impulse can wipe out every frame that it touches. Allow less where so few are expected
            # that they cannot matter, and where so many have come that their range has been seen.
            span = model.duration * plan.band.sample_rate + 2 if model.duration else 0
            wiped = plan.frame_bits / 2 * (1 + span / plan.link.frame_samples)
            expected = model.impulses_per_sample(plan.band.sample_rate) * (samples + span)
            burst = max(burst, wiped * min(1.0, expected, math.sqrt(10 / expected)))
        elif isinstance(model, Foreign) or model.excess > 1:
            burst = max(burst, plan.frame_bits / 2)
        elif not model.white:
            burst = max(burst, math.sqrt(plan.frame_bits))
    if samples < max(plan.schedule.cycles, default=0) - plan.link.frame_samples and errors.nonzero < 10:
        burst = max(burst, errors.size / errors.units / 2)  # a bad stretch may lie between the blocks
    return burst


def enough(plan: Plan, counts: Counts) -> bool:
    """Whether `min_errors` has been reached, by many separate events rather than a few bursts."""
    errors = counts.errors
    if errors.amount < plan.min_errors or not errors.amount:
        return False
    events = errors.amount**2 / (counts.independent.variance + unseen_burst(plan, errors) ** 2)
    return events >= (16 if plan.placements else min(max(plan.min_errors / 2, 25), 400))
