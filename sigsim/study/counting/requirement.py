"""The Es/N0 that a link needs in Gaussian noise alone, which is its protection ratio for such noise."""

import dataclasses
import math

from sigsim import units
from sigsim.study.counting.chain import Chain
from sigsim.study.counting.counts import Counts
from sigsim.study.planning.plan import Plan
from sigsim.study.planning.schedule import Schedule
from sigsim.study.planning.theory import theory_ber

_LOWEST, _HIGHEST = -25.0, 90.0
_EVENTS = 150
_MOST_BITS = 3e7  # for one level


def in_gaussian_noise(plan: Plan, esn0_db: float) -> Plan:
    schedule = Schedule(plan.band.sample_rate, plan.frame_samples, plan.schedule.most_frames)
    reception = dataclasses.replace(
        plan.reception, metric="hard" if plan.reception.metric == "hard" else "gaussian"
    )
    changes = {
        "parts": (),
        "placements": 0,
        "steady": None,
        "estimator": None,
        "schedule": schedule,
        "reception": reception,
    }
    return dataclasses.replace(plan, receiver_noise=units.from_db(-esn0_db), key=0, **changes)  # type: ignore[arg-type]


def required_esn0_db(plan: Plan) -> tuple[float | None, bool]:
    """The level that just meets the target, and whether it is exact rather than counted to about 0.1 dB.

    It is None if no level meets the target, or if the target is too low to count.
    """
    target, exact = plan.target.rate, not plan.coded and theory_ber(in_gaussian_noise(plan, 0.0)) is not None
    packet = plan.coded.packet_bits if plan.coded else 1
    bits = _EVENTS / target * (packet if plan.target.per else min(packet, 8))
    if not exact and bits > 5 * _MOST_BITS:
        return None, False

    def fails(esn0_db: float, share: float) -> bool:
        own = in_gaussian_noise(plan, esn0_db)
        if exact:
            return (theory_ber(own) or 0.0) > target
        counts: Counts = Chain(own, 0).count_round(
            0, math.ceil(share * min(max(bits, 1e5), _MOST_BITS) / plan.frame_bits)
        )
        return getattr(counts, plan.judged).rate > target

    low, high = _LOWEST, _HIGHEST
    if fails(high, 0.05):
        return None, exact
    while high - low > (1e-4 if exact else 1.0):  # first with few bits, as the curve is steep
        middle = (low + high) / 2
        low, high = (middle, high) if fails(middle, 0.05) else (low, middle)
    if not exact:
        while low > _LOWEST and not fails(low, 1):
            low, high = low - 1, low
        while high < _HIGHEST and fails(high, 1):
            low, high = high, high + 1
        while high - low > 0.1:
            middle = (low + high) / 2
            low, high = (middle, high) if fails(middle, 1) else (low, middle)
    return (low + high) / 2, exact
