"""The limits of the statistical model beside the one that demodulation gives."""

import dataclasses
import math
from dataclasses import dataclass

import aggregation
from aggregation.limit_model import METHODS
from sigsim import units
from sigsim.study.counting.requirement import required_esn0_db
from sigsim.study.planning.plan import Part, Plan
from sigsim.study.solving.axis import Axis
from sigsim.study.solving.search import OutOfRange, RunTrials, Search

_ROUGH_ERRORS = 200


@dataclass(frozen=True)
class Comparison:
    """One way to set the limit. Gaps are in dB, and positive where it is stricter than it need be."""

    level: float
    gap_db: float
    protection: float | None
    """The share of placements that meet the target at this level, when demodulated."""
    protection_low: float | None
    protection_high: float | None
    causes: dict[str, float] | None = None
    """The gap, split into waveform_and_detector, aggregation and normal_approximation."""


@dataclass(frozen=True)
class Verdict:
    protection_ratio_db: float | None
    protection_ratio_is_stated: bool
    limits: dict[str, Comparison]
    notes: list[str]


def allowed_apd(plan: Plan, required_db: float | None) -> float | None:
    """How often the noise may pass h: the target BER, or for a code what it bears of Gaussian noise."""
    if not plan.coded:
        return plan.target.rate
    if required_db is None or plan.reception.channel:
        return None
    return math.exp(-(plan.link.constellation.half_distance**2) * units.from_db(required_db))


def judge(axis: Axis, search: Search, solved: float, run: RunTrials) -> Verdict:
    """All places are on the axis, where the emitter's level grows dB for dB."""
    plan, notes = search.plan, []
    part = next(part for part in plan.parts if part.name == axis.source)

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
    required_db = required_esn0_db(plan)[0] if plan.coded or plan.target.protection_ratio is None else None
    if (share := allowed_apd(plan, required_db)) is not None:
        target = plan.target.model_copy(update={"ber": share, "per": None})
        level = _solve_variant(axis, run, solved, target=target, by_apd=True, coded=plan.coded)
        if level is not None:
            limits["apd"] = compare(level)
            if plan.coded:
                notes.append(
                    "The APD limit is what the code bears of Gaussian noise. It holds only for noise that is "
                    "spread as evenly, and can be tens of dB too lax for bursts or tones."
                )
        else:
            notes.append(
                "There is no APD limit: the noise passes h too often, or too seldom, at every level."
            )

    ratio_db = plan.target.protection_ratio
    if ratio_db is None and required_db is not None:
        room = units.from_db(-required_db) - plan.gaussian_power + part.power * part.is_gaussian
        ratio_db = -units.to_db(room) if room > 0 else None
    if ratio_db is None:
        notes.append("The protection ratio in Gaussian noise cannot be found. Give target.protection_ratio.")
        return Verdict(None, False, limits, notes)

    worst = -ratio_db - part.nominal_db
    single: float | None = solved
    relaxations = dict.fromkeys(("worst_case", *METHODS), (0.0, 0.0))
    if part.placement:
        found = aggregation.limits(part.placement.field, 0.0, 0.0, min(plan.target.probability, 0.9999))
        relaxations |= {name: (getattr(found, name).level, found.exact[name].level) for name in METHODS}
        single = _solve_variant(axis, run, worst, alone=part)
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
    return Verdict(float(ratio_db), plan.target.protection_ratio is not None, limits, notes)


def _solve_variant(
    axis: Axis, run: RunTrials, near: float, alone: Part | None = None, **changes: object
) -> float | None:
    """The same search for a changed plan, from a level near its answer and with fewer errors."""

    def plan_at(level: float) -> Plan:
        plan = axis.plan_at(level + near)
        plan = dataclasses.replace(plan, min_errors=min(plan.min_errors, _ROUGH_ERRORS), **changes)  # type: ignore[arg-type]
        if alone is None:
            return plan
        parts = tuple(
            dataclasses.replace(p, placement=None) if p.name == alone.name else p for p in plan.parts
        )
        placed = any(part.placement for part in parts)
        schedule = (
            plan.schedule
            if placed
            else dataclasses.replace(plan.schedule, most_frames=30 * plan.schedule.most_frames)
        )
        errors = plan.min_errors if placed else 10 * _ROUGH_ERRORS
        return dataclasses.replace(
            plan, parts=parts, placements=plan.placements * placed, schedule=schedule, min_errors=errors
        )

    try:
        found = Search(plan_at, run).solve(with_interval=False).value
    except OutOfRange:
        return None
    return None if found is None else found + near
