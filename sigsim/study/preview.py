"""What a run would do, without doing it."""

from typing import Any

from sigsim.study.runner import plan_all
from sigsim.study.scenario import Scenario
from sigsim.study.theory import theory_ber


def preview(scenario: Scenario) -> list[dict[str, Any]]:
    """For each point: its levels at the decision point, its exact BER if any, and the most work it takes."""
    return [
        {
            "parameters": variant.parameters,
            "esn0_db": plan.esn0_db,
            "sir_db": plan.sir_db,
            "theory_ber": None if plan.coded else theory_ber(plan),
            "placements": plan.placements,
            "max_bits": plan.schedule.most_frames * plan.frame_bits * max(plan.placements, 1),
            "notes": list(plan.notes),
        }
        for variant, plan in zip(scenario, plan_all(scenario), strict=True)
    ]
