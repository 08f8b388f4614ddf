"""What a point is judged by."""

from collections.abc import Iterator

import numpy as np

from aggregation.limit_model import CLUSTER_TRIALS
from links.receivers.victim import Audible, Victim
from sigsim import units
from sigsim.keys.tables import KeyedError
from sigsim.scenario.settings import USUAL_AUDIO_SNR, USUAL_BER, Ratio, RunTable, TargetTable
from sigsim.simulation.planning.plan import JUDGED, Goal, Plan


def goal_of(target: TargetTable, run: RunTable, victim: Victim) -> Goal:
    is_audible = isinstance(victim, Audible)
    key = target.counted or ("audio_snr" if is_audible else "ber")
    if is_audible and key in ("ber", "per"):
        raise KeyedError(f"target.{key}", "this link has no bits. Give audio_snr or weighted_snr.")
    if not is_audible and key not in ("ber", "per"):
        raise KeyedError(f"target.{key}", "is for a link that carries sound as it is. Give a ber or a per.")
    if target.per and not victim.frame.packets:
        raise KeyedError("target.per", "needs packets. Add link.packet_bytes or a code, or give a ber.")
    stated = dict(target)[key]
    rate = units.from_db(-(stated or USUAL_AUDIO_SNR)) if is_audible else stated or USUAL_BER
    return Goal(
        float(rate),
        JUDGED[key],
        float(target.probability),
        run.min_errors,
        target.ratio,
        needs_count=bool(target.counted or not target.ratio),
    )


def ratio_text(ratio: Ratio) -> str:
    if ratio.is_ceiling:
        return f"an {ratio.name} of at most {ratio.wanted_db:g} dB"
    return f"a {ratio.name} of at least {ratio.wanted_db:g} dB"


def _count_text(goal: Goal) -> str:
    if goal.is_audio:
        return f"{'an' if goal.judged == 'audio' else 'a'} {goal.name} of at least {goal.text(goal.rate)}"
    rate = np.format_float_scientific(goal.rate, trim="-", exp_digits=1)
    return f"a {goal.name} of at most {rate if goal.rate < 0.01 else goal.text(goal.rate)}"


def criterion(plan: Plan, target: TargetTable | None, *, with_ratio: bool = True) -> str:
    """As in "a BER of at most 1e-3 (the default), in 80 % of placements"."""
    goal, parts = plan.goal, []
    if goal.needs_count:
        parts.append(_count_text(goal) + " (the default)" * (not (target and target.counted)))
    if goal.ratio and (with_ratio or not parts):
        parts.append(ratio_text(goal.ratio))
    text = " and ".join(parts)
    return f"{text}, in {100 * goal.probability:g} % of placements" if plan.placements else text


def criterion_notes(plan: Plan, target: TargetTable | None) -> Iterator[str]:
    if target and target.protection_ratio is not None and not (target.counted or target.ratio):
        yield (
            f"Warning: the link is judged by {criterion(plan, target)}, and not by target.protection_ratio, which "
            "serves only the model limits of a solve. target.c_over_i is the key that judges by a ratio."
        )
    if ratio := plan.goal.ratio:
        for source in plan.sources:
            if source.is_ambient:
                yield f"In the {ratio.name}, noise.{source.name} counts as noise, and not as interference."
            if source.placement and source.placement.field.clusters:
                yield (
                    f"Clusters have no exact law, so the {ratio.name} rests on {CLUSTER_TRIALS} placements of "
                    f"noise.{source.name}. It is good to about 0.2 dB up to the 90th percentile."
                )
