"""What a point is judged by, in words."""

from collections.abc import Iterator

import numpy as np

from aggregation.limit_model import CLUSTER_TRIALS
from sigsim.scenario.settings import Ratio, TargetTable
from sigsim.simulation.planning.plan import Plan


def ratio_text(ratio: Ratio) -> str:
    if ratio.is_ceiling:
        return f"an {ratio.name} of at most {ratio.wanted_db:g} dB"
    return f"a {ratio.name} of at least {ratio.wanted_db:g} dB"


def criterion(plan: Plan, target: TargetTable | None, *, with_ratio: bool = True) -> str:
    """As in "a BER of at most 1e-3 (the default), in 80 % of placements"."""
    goal, parts = plan.goal, []
    if goal.needs_count:
        is_stated = target and (target.ber or target.per)
        rate = (
            np.format_float_scientific(goal.rate, trim="-", exp_digits=1)
            if goal.rate < 0.01
            else f"{goal.rate:g}"
        )
        parts.append(f"a {goal.name} of at most {rate}{'' if is_stated else ' (the default)'}")
    if goal.ratio and (with_ratio or not parts):
        parts.append(ratio_text(goal.ratio))
    text = " and ".join(parts)
    return f"{text}, in {100 * goal.probability:g} % of placements" if plan.placements else text


def criterion_notes(plan: Plan, target: TargetTable | None) -> Iterator[str]:
    if target and target.protection_ratio is not None and not (target.ber or target.per or target.ratio):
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
