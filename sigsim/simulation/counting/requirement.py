"""The ratio that a link needs in Gaussian noise alone, which is its protection ratio for such noise.

It is taken at the decision point: Es/N0, or for a link without a constellation the C/N in its channel.
"""

import dataclasses
import math
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from links.modems.sampled import processing_gain
from sigsim import units
from sigsim.levels.level import SignalLevel
from sigsim.simulation.counting.chain import Chain
from sigsim.simulation.planning.plan import Counting, Plan
from sigsim.simulation.planning.schedule import Schedule
from sigsim.simulation.planning.theory import theory_ber

_LOWEST, _HIGHEST = -25.0, 90.0
_EVENTS, _FEWEST_EVENTS = 150, 15  # errors, or lost packets, at the target
_LEVELS = 7  # that a search usually counts in full
SIDE_SECONDS = 3.0
_LEFT_OUT = (
    "The level that the link needs in Gaussian noise is left out, as counting it would take far longer than this job. "
    "'sigsim solve --for signal.esn0' finds it, in a scenario without sources."
)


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


class Requirement(NamedTuple):
    esn0_db: float | None
    """None if no level meets the target, or if finding it is too much work."""
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    """The work that it took, as planned."""


def required_esn0_db(plan: Plan, seconds: float = SIDE_SECONDS) -> Requirement:
    """The level that just meets the target: exact, or counted to about 0.1 dB within so much work."""
    if not plan.frame.packets and theory_ber(in_gaussian_noise(plan, 0.0)) is not None:

        def fails(esn0_db: float) -> bool:
            return (theory_ber(in_gaussian_noise(plan, esn0_db)) or 0.0) > plan.goal.rate

        return Requirement(None if fails(_HIGHEST) else sum(_narrowed(fails, _LOWEST, _HIGHEST, 1e-4)) / 2)
    try:
        return _Counter(plan, seconds).search()
    except _TooMuchWork:
        return Requirement(None, (_LEFT_OUT,))


def side_seconds(plan: Plan, bits: float) -> float:
    """The work that may be done on the side of a job that has counted so many bits."""
    return max(SIDE_SECONDS, bits / plan.frame.bits * plan.victim.frame_seconds / 4)


class _TooMuchWork(Exception):
    pass


class _Counter:
    def __init__(self, plan: Plan, seconds: float) -> None:
        self.plan, self.seconds, self.spent, self.began = plan, seconds, 0.0, time.process_time()
        packet = plan.frame.packet_bits
        per_event = (
            (packet if plan.goal.judged == "packets" else min(packet, 8)) / plan.goal.rate / plan.frame.bits
        )
        if plan.goal.is_audio:
            per_event = 10.0 if plan.victim.fade_samples else 0.2
        self.frames = min(
            max(_EVENTS * per_event, 1e5 / plan.frame.bits), seconds / _LEVELS / plan.victim.frame_seconds
        )
        self.events = math.ceil(self.frames) / per_event

    def search(self) -> Requirement:
        if self.events < _FEWEST_EVENTS or _LEVELS * self.plan.victim.frame_seconds > self.seconds:
            raise _TooMuchWork
        roughly = partial(self.fails, share=0.05)  # first with few bits, as the curve is steep
        if roughly(_HIGHEST):
            return Requirement(None, (), self.spent)
        lowest, step = _LOWEST - units.to_db(processing_gain(self.plan.link)), 1.0
        low, high = _narrowed(roughly, lowest, _HIGHEST, 1.0)
        while low > lowest and not self.fails(low):
            low, high, step = low - step, low, 2 * step
        while high < _HIGHEST and self.fails(high):
            low, high, step = high, high + step, 2 * step
        rough = f"The level that the link needs in Gaussian noise is rough: it rests on about {self.events:.0f} events."
        level_db = sum(_narrowed(self.fails, low, high, 0.1)) / 2
        return Requirement(level_db, (rough,) * (self.events < _EVENTS / 3), self.spent)

    def fails(self, esn0_db: float, share: float = 1.0) -> bool:
        frames = math.ceil(share * self.frames)
        self.spent += frames * self.plan.victim.frame_seconds
        # The clock is only for a user's own code, whose speed is not known.
        is_late = self.plan.link_text is None and time.process_time() - self.began > 10 * self.seconds
        if self.spent > 3 * self.seconds or is_late:
            raise _TooMuchWork
        counts = Chain(in_gaussian_noise(self.plan, esn0_db), 0).count_round(1, frames)
        return counts.rate_named(self.plan.goal.judged).rate > self.plan.goal.rate


def _narrowed(fails: Callable[[float], bool], low: float, high: float, width: float) -> tuple[float, float]:
    while high - low > width:
        middle = (low + high) / 2
        low, high = (middle, high) if fails(middle) else (low, middle)
    return low, high
