"""What a run would do, without doing it."""

import math
import time
from typing import Any

from sigsim.activity import announced
from sigsim.scenario.scenario import ScenarioLike, as_scenario
from sigsim.simulation.counting.chain import Chain
from sigsim.simulation.counting.requirement import SIDE_SECONDS, Requirement, required_esn0_db
from sigsim.simulation.counting.sound import work_wanted
from sigsim.simulation.outcome.budget import budget
from sigsim.simulation.planning.criterion import criterion
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.planning.theory import theory_ber
from sigsim.simulation.runner import plan_all
from sigsim.simulation.workers.local import cores

_PILOTS = 8


def dry_run(scenario: ScenarioLike, workers: int | None = None) -> dict[str, Any]:
    """Each point's levels and link budget, and a rough estimate of the run's time from a few short trials."""
    scenario = as_scenario(scenario)
    plans, points, needed = plan_all(scenario), [], dict[Any, Requirement]()
    for variant, plan in announced("Budgeting", zip(scenario, plans, strict=True), len(plans)):
        key = plan.victim.settings, plan.goal.rate, plan.goal.judged
        link = repr(variant.settings.link.given("frequency"))
        if (link, key) not in needed:
            left = 2 * SIDE_SECONDS - sum(own.seconds for own in needed.values())
            needed[link, key] = required_esn0_db(plan, min(SIDE_SECONDS, max(left, 0.0)))
        sections = budget(plan, needed[link, key].esn0_db)
        points.append(
            {
                "case": variant.case,
                "parameters": variant.parameters,
                "esn0_db": plan.esn0_db,
                "sir_db": plan.sir_db,
                "margin_db": sections["Ratios"][-1].value,
                "theory_ber": None if plan.frame.packets else theory_ber(plan),
                "placements": plan.placements,
                "criterion": criterion(plan, variant.settings.target),
                "max_bits": plan.schedule.most_frames * plan.frame.bits * max(plan.placements, 1),
                "budget": {name: [vars(line) for line in lines] for name, lines in sections.items()},
                "notes": [*plan.notes, *needed[link, key].notes],
            }
        )
    pilots = plans[:: math.ceil(len(plans) / _PILOTS)]
    with scenario.naming_errors():
        seconds = (
            sum(_seconds(plan, SIDE_SECONDS / len(pilots)) for plan in pilots)
            * len(plans)
            / len(pilots)
            / (workers or cores())
        )
    return {"dry_run": True, "points": points, "estimated_seconds": seconds}


def _seconds(plan: Plan, allowed: float) -> float:
    first = next(plan.schedule.rounds())
    frames = max(1, min(first, (1 << 19) // plan.frame.samples, plan.schedule.frames_within(allowed / 3)))
    Chain(plan, 0).count_round(0, 1)  # loads the kernels
    numbers, total = range(min(plan.placements, 3) or 1), 0.0
    for placement in numbers:
        began = time.perf_counter()
        counts = Chain(plan, placement).count_round(1, frames)
        errors, spent = counts.errors, time.perf_counter() - began
        rate = errors.rate if errors.amount > 10 or plan.frame.packets else theory_ber(plan) or errors.rate
        wanted = max(1.3 * plan.goal.min_errors / max(rate, 1e-30) / plan.frame.bits, first)
        if plan.goal.is_audio:
            wanted = max(1.3 * work_wanted(plan, counts) * frames, first)
        total += spent / frames * min(wanted, plan.schedule.most_frames)
    return total / len(numbers) * (plan.placements + 1)
