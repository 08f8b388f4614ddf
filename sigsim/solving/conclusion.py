"""A solved point in one sentence."""

from contextlib import suppress

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.scenario.settings import Ratio
from sigsim.simulation.planning.criterion import ratio_text
from sigsim.simulation.planning.plan import Plan
from sigsim.solving.axis import Axis
from sigsim.solving.search import Found, Search


def protects(axis: Axis, found: Found) -> bool | None:
    """Whether the scenario's own value is on the safe side; None if it has none, or is too close to call."""
    if not axis.is_stated:
        return None
    if found.value is None:
        return found.always == "passes"
    return True if (found.safe or 0) > 0 else False if (found.harsh or 0) < 0 else None


def answered(axis: Axis, found: Found) -> str:
    assert found.value is not None
    answer, safe = f"the target is just met at {axis.text(found.value)}", protects(axis, found)
    if not axis.is_stated:
        return answer[0].upper() + answer[1:] + "."
    noun = "limit" if axis.at_limit else "stated level" if axis.unit.startswith("dB") else "stated value"
    noun = "stated excess over the limit" if axis.key.endswith(".over_limit") else noun
    subject = f"The {noun} of {axis.text(0.0)}"
    if safe is None and (found.safe if found.value > 0 else found.harsh) is None:
        return f"{subject} cannot be judged {_lacking(axis.plan_at(found.value))}. As counted, {answer}."
    if safe is None:
        return f"{subject} is too close to call: {answer}."
    outcome = "protects the link" if safe else "does not protect the link"
    if (margin_db := axis.margin_db(found.value)) is not None:
        outcome += f", {'with a margin of' if safe else 'and misses by'} {abs(margin_db):.1f} dB"
    return f"{subject} {outcome}: {answer}."


def _lacking(plan: Plan) -> str:
    """A hundred errors at the target tell a placement's side of it, and the percentile needs placements beyond it."""
    goal, most = plan.goal, plan.schedule.most_frames * plan.frame.bits
    per_error = (
        0.0 if goal.is_audio else (plan.frame.packet_bits if goal.judged == "packets" else 1) / goal.rate
    )
    text = f"without more run.max_bits: about {units.round_up(max(100 * per_error, 4 * most)):.2g} would do"
    if plan.placements:
        rarer = max(min(goal.probability, 1 - goal.probability), 1e-6)
        if most >= 100 * per_error:
            return f"without more run.placements: about {units.round_up(max(10 / rarer, 4 * plan.placements)):.0f} would do"
    return text.replace("e+0", "e").replace("e+", "e")


def conditions(axis: Axis, level: float) -> str | None:
    """How the emitter's level that was solved for is to be measured."""
    if not (table := axis.table):
        return None
    whose = "one emitter's" if table.placement else "the emitter's"
    away = f"at {table.path_length:.4g} m" if table.path_length else "at the victim"
    last = axis.key.rpartition(".")[2]
    if last == "gain":
        return "The gain shifts the whole trace, so it holds for the trace's own detector, bandwidth and distance."
    if last == "sir":
        where = " at the protection distance" * bool(table.placement)
        return f"The SIR compares the signal with {whose} mean power in the channel{where}. No detector is involved."
    if table.detector or table.limit:
        with suppress(InputError):
            reading = axis.reading(level)
            is_at_distance = reading.distance and last not in ("radiated_power", "current")
            where = (
                f", at {reading.distance:.4g} m"
                if is_at_distance
                else ", at the victim's input" * (last == "power")
            )
            return (
                f"The level is {whose} {reading.detector} reading in {units.hertz(reading.bandwidth)}{where}."
            )
    if last in ("radiated_power", "current"):
        away = "at its source"
    elif last == "power":
        away = "at the victim's input"
    elif table.measuring_distance:
        away = f"at {table.measuring_distance:.4g} m"
    if table.detector:
        return f"The level is {whose} {table.detector} reading, {away}."
    return f"The level is {whose} long-term mean (rms), {away}. No detector is involved."


def beside_ratio(axis: Axis, ratio: Ratio, level: float, solved: float) -> str:
    """The limit that a power ratio sets at `level`, beside the demodulated one."""
    gap = f"{abs(solved - level):.1f} dB {'stricter' if level < solved else 'laxer'}"
    missed = f" {'The limit' if axis.at_limit else 'What is stated'} does not meet that ratio." * (
        axis.is_stated and level < 0
    )
    return f"For {ratio_text(ratio)} it is {axis.text(level)}, which is {gap}.{missed}"


def unanswered(axis: Axis, search: Search, found: Found) -> str:
    """Why no value just meets the target."""
    level = min(search.levels) if found.always == "fails" else max(search.levels)
    nearest = sorted(search.levels, key=lambda own: abs(own - level))
    run = [search.levels[own][0, 1] for own in nearest if search.levels[own][0, 0] < 1]
    if search.plan.placements:
        state = f"{100 * search.protection(level)[0]:.0f} % of placements meet it"
    else:
        goal = search.plan.goal
        state = f"the {goal.name} is {'below ' * (goal.is_audio and not run)}{goal.text(np.r_[run, 1][0], 2)}"
    if found.always == "passes":
        return f"The target is met even at {axis.text(level)}, where {state}: that cannot break the link."
    floor = axis.plan_at(level)
    powers = {"the receiver's noise": floor.receiver_noise} | {
        f"noise.{own.name}": own.power for own in floor.sources
    }
    worst = max(powers, key=lambda own: powers[own])
    cause = f"{worst} alone is too high" if axis.key.startswith("noise") else f"{worst} leaves an error floor"
    if powers[worst] < 1e-8:
        cause = "the link itself has an error floor"
    return f"The target is unreachable: even at {axis.text(level)} {state}, because {cause}."
