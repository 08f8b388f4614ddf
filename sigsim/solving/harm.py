"""Which detector predicts harm: the readings of several noises that each just meet the target."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.kernels.random import derive
from sigsim.keys.tables import KeyedError
from sigsim.levels.level import SignalLevel
from sigsim.levels.reading import readings
from sigsim.levels.watching import Tuning
from sigsim.measure.apd import ApdCounter
from sigsim.measure.bands import band_at, band_named
from sigsim.scenario.scenario import ScenarioLike, as_scenario
from sigsim.simulation.counting.requirement import SIDE_SECONDS, required_esn0_db
from sigsim.simulation.counting.scene import Scene
from sigsim.simulation.planning.criterion import criterion
from sigsim.simulation.planning.plan import Counting, Plan
from sigsim.simulation.planning.planner import Planner
from sigsim.simulation.workers.job import Job
from sigsim.solving.search import Search
from sigsim.solving.solver import axis_of
from sigsim.solving.verdict import allowed_apd

_PATH_KEYS = (
    "detector",
    "band",
    "measured_at",
    "over_limit",
    "level_in",
    "gain",
    "measuring_distance",
    "distance",
    "propagation",
    "building",
    "building_probability",
    "elevation",
    "wall_loss",
    "placement",
)
_MOST_DECISIONS = 3e7
_RAREST = 5.0  # impulses a second


def compare_detectors(
    scenario: ScenarioLike,
    band: str | None = None,
    *,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Take each source alone, as one emitter, to the level at which the link just meets `[target]`, and read it.

    Readings are in dB over the signal's power, at the source's worst frequency near the link. That of the
    APD is in the link's own bandwidth. The one that varies least is the best basis for a limit.
    """
    scenario = as_scenario(scenario)
    job = Job(workers)
    planner, run = Planner(scenario.folder, job.seed), job.finish
    variant, rows, notes = next(iter(scenario)), list[dict[str, Any]](), []
    names = list(variant.settings.noise)
    with scenario.naming_errors():
        if len(names) < 2 or len(scenario) > 1:
            raise KeyedError(
                "noise", "a comparison needs two or more sources, and one point: no sweep or cases."
            )
        if (target := variant.settings.target) and target.ratio and not target.counted:
            raise KeyedError(
                f"target.{target.ratio.key}", "a comparison of detectors needs errors. Give a ber or a per."
            )
        for done, name in enumerate(names, 1):
            changes = {f"noise.{name}.{key}": None for key in _PATH_KEYS} | {f"noise.{name}.sir": "15 dB"}
            alone = variant.changed(changes | {"noise": {name: variant.changed(changes).sources[name]}})
            axis = axis_of(planner, alone, f"noise.{name}.sir")
            found = Search(axis.plan_at, run).solve(with_interval=False)
            if progress:
                progress(done / len(names))
            if found.value is None or not (plan := axis.plan_at(found.value)).sources[0].model.has_power:
                notes.append(
                    f"{name} is left out: it has no mean power, or no level at which the target is just met."
                )
                continue
            source, chosen = plan.sources[0], band_named(band) if band else band_at(plan.band.centre)
            if source.model.white and source.model.event_rate(plan.band.sample_rate) < _RAREST:
                notes.append(f"{name} is left out: its impulses are too rare to have a reading.")
                continue
            read = readings(source.model, Tuning(chosen, plan.band.centre, plan.band.sample_rate)).levels_db
            gain_db = units.to_db(source.level.scale * plan.link.sample_rate / plan.link.bandwidth)
            share = allowed_apd(
                plan, required_esn0_db(plan, 3 * SIDE_SECONDS).esn0_db if plan.frame.packets else None
            )
            levels = {key: level + gain_db for key, level in read.items()} | {
                "apd": share and _apd_db(plan, share)
            }
            rows.append({"name": name, "sir_db": axis.value(found.value), "readings_db": levels})
        if len(rows) < 2:
            raise InputError(f"fewer than two sources can be compared. {' '.join(notes)}")
    columns = {key: [row["readings_db"][key] for row in rows] for key in rows[0]["readings_db"]}
    spreads = {key: float(np.ptp(values)) for key, values in columns.items() if None not in values}
    return {
        "title": variant.settings.title,
        "seed": plan.seed,
        "band": chosen.name,
        "apd_probability": share,
        "sources": rows,
        "spread_db": spreads,
        "criterion": criterion(plan, target, with_ratio=False),
        "best": min(spreads, key=lambda key: spreads[key]),
        "notes": notes,
    }


def _apd_db(plan: Plan, share: float) -> float | None:
    """The level that the source alone exceeds so often at the decision point."""
    scene, counter = (
        Scene(dataclasses.replace(plan, signal=SignalLevel(0.0), method=Counting(), key=derive(plan.key)), 0),
        ApdCounter(),
    )
    decisions = min(max(1000 / share, 1e6, plan.schedule.tiled), _MOST_DECISIONS)
    for block in scene.blocks(0, max(round(decisions / plan.frame.symbols), 1)):
        counter.add(plan.victim.decisions(scene.noise(block)))
    return counter.apd().level_db(share) if share * decisions >= 10 else None
