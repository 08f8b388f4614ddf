"""How far a measured audio SNR can be trusted. Its amounts are energies of noise, and its sizes those of the tone."""

from typing import cast

from links.modems.sampled import AudioLink
from sigsim.simulation.counting.counts import Counts
from sigsim.simulation.planning.plan import Plan

_EVENTS_AN_ERROR = 10  # so that the usual min_errors gives ±0.1 dB
_ROUNDING = 1e-5  # of the noise, which single precision leaves uncertain however steady it is
_DROWNED = 0.55  # twice the variance of a Rayleigh envelope over its squared mean


def unseen_noise(plan: Plan, counts: Counts, name: str) -> float:
    """How much noise one event might bring that the blocks so far have not met."""
    heard = counts.rate_named(name)
    per_sample = heard.size / counts.symbols / cast(AudioLink, plan.link).gaussian_snr(1.0)
    per_sample *= heard.amount / counts.audio.amount
    energy = 0.0
    for source in plan.sources:
        if impulses := source.model.impulses(plan.band.sample_rate):
            energy = max(energy, source.power * min(1 / impulses[0], counts.symbols))
        elif max(source.model.periods, default=0) * plan.band.sample_rate > counts.symbols:
            energy = max(energy, source.power * counts.symbols / heard.by_block.units)
    if fade := plan.victim.fade_samples:  # the deepest of n fades is about n times weaker than their mean
        noise = plan.receiver_noise + sum(source.power for source in plan.sources)
        energy = max(energy, min(noise * counts.symbols, _DROWNED * fade))
    return per_sample * energy


def work_wanted(plan: Plan, counts: Counts) -> float:
    """Over that done so far. `min_errors` asks for the precision that so many errors would give, or better."""
    heard = counts.rate_named(plan.goal.judged)
    events = plan.goal.min_errors * plan.goal.effort * (1 if plan.placements else _EVENTS_AN_ERROR)
    variance = heard.independent.variance * (1 + 4 / max(heard.independent.freedom, 1))
    variance += unseen_noise(plan, counts, plan.goal.judged) ** 2 + (_ROUNDING * heard.amount) ** 2
    return events * variance / heard.amount**2
