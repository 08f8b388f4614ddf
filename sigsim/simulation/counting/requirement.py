"""The Es/N0 that a link needs in Gaussian noise alone, which is its protection ratio for such noise."""

import dataclasses
import math

from sigsim import units
from sigsim.levels.level import SignalLevel
from sigsim.simulation.counting.chain import Chain
from sigsim.simulation.counting.counts import Counts
from sigsim.simulation.planning.plan import Counting, Plan
from sigsim.simulation.planning.schedule import Schedule
from sigsim.simulation.planning.theory import theory_ber

_LOWEST, _HIGHEST = -25.0, 90.0
_EVENTS = 150
_MOST_BITS = 3e7  # for one level


def in_gaussian_noise(plan: Plan, esn0_db: float) -> Plan:
    schedule = Schedule(plan.band.sample_rate, plan.frame.samples, plan.schedule.most_frames)
    return dataclasses.replace(
        plan,
        victim=plan.victim.uninformed(),
        signal=SignalLevel(units.from_db(-esn0_db)),
        sources=(),
        placements=0,
        schedule=schedule,
        method=Counting(),
        key=0,
    )


def required_esn0_db(plan: Plan) -> tuple[float | None, bool]:
    """The level that just meets the target, and whether it is exact rather than counted to about 0.1 dB.

    It is None if no level meets the target, or if the target is too low to count.
    """
    target, exact = (
        plan.goal.rate,
        not plan.frame.packets and theory_ber(in_gaussian_noise(plan, 0.0)) is not None,
    )
    packet = plan.frame.packet_bits
    bits = _EVENTS / target * (packet if plan.goal.judged == "packets" else min(packet, 8))
    if not exact and bits > 5 * _MOST_BITS:
        return None, False

    def fails(esn0_db: float, share: float) -> bool:
        own = in_gaussian_noise(plan, esn0_db)
        if exact:
            return (theory_ber(own) or 0.0) > target
        counts: Counts = Chain(own, 0).count_round(
            0, math.ceil(share * min(max(bits, 1e5), _MOST_BITS) / plan.frame.bits)
        )
        return counts.rate_named(plan.goal.judged).rate > target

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
