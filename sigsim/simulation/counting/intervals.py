"""Confidence intervals for errors that come in bursts, and the rule that ends a trial."""

import math

from scipy import special

from sigsim.noise.source import Foreign
from sigsim.simulation.counting.counts import Counts, Tally
from sigsim.simulation.counting.sound import unseen_noise, work_wanted
from sigsim.simulation.planning.plan import Plan

_TABLE_ERROR = 0.003  # relative, of a semi-analytic estimate
SURE = 0.998
"""The confidence that settles a trial's side of the target. It is high, as that is looked at after every round."""
_DECODER_BURST = 16.0  # bit errors that one slip of a decoder may bring


def rate_interval(
    tally: Tally, burst: float, least_variance: float, confidence: float = 0.95, most: float = 1.0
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
    return float(min(low / tally.size, tally.rate)), float(min(max(high / tally.size, tally.rate), most))


def _gamma_quantile(mean: float, variance: float, probability: float) -> float:
    if variance <= 0:
        return mean
    return float(special.gammaincinv(mean**2 / variance, probability)) * variance / mean


def error_interval(plan: Plan, counts: Counts, name: str, confidence: float = 0.95) -> tuple[float, float]:
    """For one of the rates of `Counts`."""
    errors = counts.rate_named(name)
    if plan.goal.is_audio:
        return rate_interval(errors.independent, unseen_noise(plan, counts, name), 0.0, confidence, math.inf)
    least = errors.amount * (1 - errors.rate) * (1 + (name == "beyond" and plan.pairs_gaussian))
    if plan.estimator:
        least = (_TABLE_ERROR * errors.amount) ** 2
    elif errors.rate > 0.9:  # nearly every packet is lost, and a few might not have been
        least = max(least, 3.0)
    return rate_interval(errors.independent, unseen_burst(plan, counts, name), least, confidence)


def share_interval(sure: int, possible: int, total: int) -> tuple[float, float]:
    """Clopper and Pearson's 95 % interval for a share that lies between two counts."""
    low = special.betaincinv(sure, total - sure + 1, 0.025) if sure else 0.0
    high = special.betaincinv(possible + 1, total - possible, 0.975) if possible < total else 1.0
    return float(low), float(high)


def unseen_burst(plan: Plan, counts: Counts, name: str) -> float:
    """How many errors one event might bring that the blocks so far have not met."""
    if plan.goal.is_audio:
        return unseen_noise(plan, counts, name)
    errors = counts.rate_named(name)
    frames = counts.symbols / plan.frame.symbols
    samples = frames * plan.frame.samples
    # Errors for each sample that is wiped out, and the fewest samples that are wiped out together.
    density = errors.size / samples / (1 if name in ("packets", "beyond") else 2)
    row = plan.frame.row_samples
    burst = 0.0 if plan.estimator else _DECODER_BURST if plan.frame.packets and name == "errors" else 1.0
    if plan.estimator and plan.estimator.by_power:
        return burst
    burst *= 1 + (name == "beyond" and plan.pairs_gaussian)

    def wiped(span: float, expected: float) -> float:
        """Less where so few are expected that they cannot matter, or so many that their range is known."""
        return density * span * min(1.0, expected, math.sqrt(10 / expected))

    for source in plan.sources:
        if plan.estimator and (
            source.name in plan.estimator.folded
            or not (source.model.white or isinstance(source.model, Foreign))
        ):
            continue  # its rare states are weighted in, or it has none
        if impulses := source.model.impulses(plan.band.sample_rate):
            rate, span = impulses
            burst = max(burst, wiped(row + span, rate * (samples + span)))
        elif isinstance(source.model, Foreign) or source.model.excess > 1:
            burst = max(burst, density * row)
        elif not source.model.white:
            burst = max(burst, math.sqrt(2 * density * row))
    if fade := plan.victim.fade_samples:
        span = min(fade, samples / errors.by_block.units)
        burst = max(burst, wiped(span, samples / span))
    if samples < max(plan.schedule.cycles, default=0) - plan.frame.samples and errors.by_block.nonzero < 10:
        burst = max(
            burst, density * samples / errors.by_block.units
        )  # a bad stretch may lie between the blocks
    return burst


def side_of_target(plan: Plan, counts: Counts) -> int:
    """1 if the rate is surely above the target, −1 if surely below, and else 0."""
    low, high = error_interval(plan, counts, plan.goal.judged, plan.goal.sure or SURE)
    return int(low > plan.goal.rate) - int(high < plan.goal.rate)


def enough(plan: Plan, counts: Counts) -> bool:
    """Whether `min_errors` has been reached, by many separate events rather than a few bursts.

    An estimate has enough once it is as precise as so many single errors would make a count.
    """
    errors = counts.rate_named(plan.goal.judged)
    if plan.goal.sure and side_of_target(plan, counts):
        return True
    if plan.goal.is_audio:
        return work_wanted(plan, counts) <= 1
    counted = counts.beyond if plan.goal.judged == "beyond" else counts.errors
    if not errors.amount or (counted.amount < plan.goal.min_errors * plan.goal.effort and not plan.estimator):
        return False
    noise = errors.independent.variance + unseen_burst(plan, counts, plan.goal.judged) ** 2
    events = (
        16 if plan.placements else min(max(plan.goal.min_errors / (10 if plan.frame.packets else 2), 25), 400)
    )
    if plan.estimator:  # the factor allows for the variance's own error
        events = max(plan.goal.min_errors, events) * (1 + 4 / max(errors.independent.freedom, 1))
    return errors.amount**2 >= events * plan.goal.effort * noise
