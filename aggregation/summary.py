"""Every statistic of a field side by side."""

import dataclasses
import math
from typing import Any

from aggregation.approximate import approximate_law, straight_lines
from aggregation.exact import linear_moments, nearest_law, strongest_law, total_law, total_moments
from aggregation.field import Field, critical_density
from aggregation.law import Law
from aggregation.monte_carlo import simulate

_PERCENTILES = (50, 80, 95, 99)


def _figures(law: Law | None) -> dict[str, Any] | None:
    if law is None:
        return None
    percentiles = {str(rank): law.percentile(rank / 100) for rank in _PERCENTILES}
    return {"mean_db": law.mean_db, "std_db": law.std_db, "percentiles_db": percentiles}


def overview(field: Field, trials: int, seed: int) -> dict[str, Any]:
    """What `sigsim aggregate` prints. A statistic that does not exist for this field is None."""
    simulation, notes = simulate(field, trials, seed), []
    occupied = int((simulation.total_db > -math.inf).sum())
    simulated = Law.from_samples(simulation.total_db) if occupied else None
    found: dict[str, Any] = {"simulated": _figures(simulated)}
    if field.clusters:
        singles = {"nearest": simulation.nearest_db, "strongest": simulation.strongest_db}
        found |= {"exact": None, "linear": None, "empty": 1 - occupied / trials}
        found |= {
            name: _figures(Law.from_samples(own)) if occupied and own is not None else None
            for name, own in singles.items()
        }
        notes.append("Clusters have no exact law, so every figure is simulated.")
    else:
        total = total_law(field)
        found["exact"] = (_figures(total) or {}) | dict(
            zip(("mean_db", "std_db"), total_moments(field), strict=True)
        )
        found |= {"nearest": _figures(nearest_law(field)), "strongest": _figures(strongest_law(field))}
        found |= {
            "linear": dict(zip(("mean", "variance"), linear_moments(field), strict=True)),
            "empty": total.empty,
        }
    found |= dict.fromkeys(("approximate", "two_distances", "straight_line"))
    if field.is_plain:
        loss = dataclasses.replace(field.loss + field.common_loss, probability=1.0)
        found["approximate"], found["two_distances"] = (
            _figures(approximate_law(field, n).less(loss)) for n in (1, 2)
        )
        found["straight_line"] = {"mean_db": straight_lines(field)[0] - loss.moments[0]}
        notes.append(
            "The approximations replace all but the nearest one or two emitters by their mean, which understates "
            "the deviation above the critical density. The straight line holds only far from that density."
        )
        if field.loss.span_db:
            notes.append(
                "The approximations apply one loss to the whole total, where each emitter really has its own."
            )
    if found["empty"] > 1e-3:
        notes.append(
            f"The ring is empty with probability {found['empty']:.3g}. Means and deviations leave that out; "
            "percentiles count it as no power."
        )
    if simulated:
        found["simulated"]["mean_error_db"] = simulated.std_db / math.sqrt(occupied)
    return found | {
        "critical_density": critical_density(field.protection_distance, field.propagation_coefficient),
        "density": field.density,
        "emitters": field.mean_count,
        "trials": trials,
        "seed": seed,
        "notes": notes,
    }
