"""The limits of the statistical model beside the one that demodulation gives."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import aggregation
from aggregation import limit_model
from aggregation.limit_model import METHODS
from sigsim import units
from sigsim.simulation.counting.requirement import SIDE_SECONDS, required_esn0_db, side_seconds
from sigsim.simulation.planning.plan import Plan
from sigsim.solving.axis import Axis
from sigsim.solving.search import OutOfRange, RunTrials, Search
from sigsim.solving.solution import Comparison

_ROUGH_ERRORS = 200


@dataclass(frozen=True)
class Verdict:
    protection_ratio_db: float | None
    protection_ratio_is_stated: bool
    limits: dict[str, Comparison]
    notes: list[str]


def allowed_apd(plan: Plan, required_db: float | None) -> float | None:
    """How often the noise may pass h: the target BER, or for a code what it bears of Gaussian noise."""
    if not plan.frame.packets:
        return plan.goal.rate
    if required_db is None or plan.victim.has_channel:
        return None
    return math.exp(-(plan.link.constellation.half_distance**2) * units.from_db(required_db))


def judge(
    axis: Axis, search: Search, solved: float, run: RunTrials, stated_ratio_db: float | None
) -> Verdict:
    """All places are on the axis, where the emitter's level grows dB for dB."""
    plan, notes = search.plan, list[str]()
    source = next(source for source in plan.sources if source.name == axis.source)

    def compare(level: float, causes: dict[str, float] | None = None) -> Comparison:
        try:
            protection: tuple = search.protection(level)
        except OutOfRange:
            protection = (None,) * 3
        return Comparison(axis.value(level), solved - level, *protection[:3], causes)  # type: ignore[call-arg]

    limits = {
        "demodulated": compare(solved)
        if plan.placements
        else Comparison(axis.value(solved), 0.0, None, None, None)
    }
    required_db = None
    if plan.frame.packets or stated_ratio_db is None:
        required = required_esn0_db(plan, max(3 * SIDE_SECONDS, side_seconds(plan, 4 * search.bits)))
        required_db, notes = required.esn0_db, list(required.notes)
    if (share := allowed_apd(plan, required_db)) is not None:
        level = _solve_variant(axis, run, solved, partial(_by_apd, share=share))
        if level is not None:
            limits["apd"] = compare(level)
            if plan.frame.packets:
                notes.append(
                    "The APD limit is what the code bears of Gaussian noise. It holds only for noise that is "
                    "spread as evenly, and can be tens of dB too lax for bursts or tones."
                )
        else:
            notes.append(
                "There is no APD limit: the noise passes h too often, or too seldom, at every level."
            )

    ratio_db = stated_ratio_db
    if ratio_db is None and required_db is not None:
        room = units.from_db(-required_db) - plan.gaussian_power + source.power * source.is_gaussian
        ratio_db = -units.to_db(room) if room > 0 else None
    if ratio_db is None:
        notes.append("The protection ratio in Gaussian noise cannot be found. Give target.protection_ratio.")
        return Verdict(None, False, limits, notes)

    worst = -ratio_db - source.level.nominal_db
    single: float | None = solved
    relaxations = dict.fromkeys(("worst_case", *METHODS), (0.0, 0.0))
    if source.placement:
        found = aggregation.limits(source.placement.field, 0.0, 0.0, plan.goal.law_probability)
        by_name = limit_model.published(found)
        relaxations |= {name: (by_name[name].level, found.exact[name].level) for name in METHODS}
        single = _solve_variant(axis, run, worst, partial(_one_emitter, name=source.name))
    for name, (published, exact) in relaxations.items():
        causes = None
        if single is not None:
            causes = {
                "waveform_and_detector": single - worst,
                "aggregation": solved - single - exact,
                "normal_approximation": exact - published,
            }
        limits[name] = compare(worst + published, causes)
    if single is None:
        notes.append(
            "One emitter alone never breaks the link, so the gaps cannot be split into their causes."
        )
    return Verdict(float(ratio_db), stated_ratio_db is not None, limits, notes)


def _by_apd(plan: Plan, share: float) -> Plan:
    """The plan, judged by how often its noise passes h."""
    return dataclasses.replace(plan, victim=plan.victim.undecoded()).aiming(rate=share, judged="beyond")


def _one_emitter(plan: Plan, name: str) -> Plan:
    """The plan with a single emitter, at the protection distance, in place of a field."""
    sources = tuple(
        dataclasses.replace(own, placement=None) if own.name == name else own for own in plan.sources
    )
    if any(own.placement for own in sources):
        return dataclasses.replace(plan, sources=sources)
    schedule = dataclasses.replace(plan.schedule, most_frames=30 * plan.schedule.most_frames)
    return dataclasses.replace(plan, sources=sources, placements=0, schedule=schedule).aiming(
        min_errors=10 * _ROUGH_ERRORS
    )


def _solve_variant(axis: Axis, run: RunTrials, near: float, change: Callable[[Plan], Plan]) -> float | None:
    """The same search for a changed plan, from a level near its answer and with fewer errors."""

    def plan_at(level: float) -> Plan:
        plan = axis.plan_at(level + near)
        return change(plan.aiming(min_errors=min(plan.goal.min_errors, _ROUGH_ERRORS)))

    try:
        found = Search(plan_at, run).solve(with_interval=False).value
    except OutOfRange:
        return None
    return None if found is None else found + near
