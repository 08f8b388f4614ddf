"""Working out the plan of each point from its settings."""

import dataclasses
import math
from dataclasses import dataclass, field
from pathlib import Path

from links import MODULATIONS
from links.modems.link import AnyLink
from links.modems.sampled import constellation_of, harmful_amplitude
from links.receivers.victim import Audible, Knowledge, Victim
from sigsim.kernels.effort import SAMPLE_SECONDS
from sigsim.kernels.random import derive
from sigsim.keys.mistakes import Collector
from sigsim.keys.tables import KeyedError
from sigsim.levels.arrival import LinkBudget
from sigsim.levels.resolver import Resolver
from sigsim.noise import Band, Carrier, ClassA, Clock, Gaussian, Oven, Playback
from sigsim.noise.source import Model
from sigsim.scenario.idle_keys import idle_keys
from sigsim.scenario.noise_kinds import in_source
from sigsim.scenario.noise_tables import AmbientTable, NoiseTable
from sigsim.scenario.receiver_tables import ReceiverTable, victim
from sigsim.scenario.scenario import Variant
from sigsim.scenario.settings import RunTable, Settings, TargetTable
from sigsim.simulation.planning.assumptions import (
    ideal_receiver_notes,
    source_notes,
    victim_notes,
    zero_beat_notes,
)
from sigsim.simulation.planning.criterion import criterion_notes, goal_of
from sigsim.simulation.planning.estimator import beside_carrier
from sigsim.simulation.planning.plan import Counting, Plan, ScaledSource
from sigsim.simulation.planning.ratios import noise_floor
from sigsim.simulation.planning.schedule import Schedule
from sigsim.simulation.planning.semi_analytic import semi_analytic
from sigsim.simulation.planning.theory import noise_mixture

_MOST_REQUESTED = 1_000_000


@dataclass
class Planner:
    """Makes the plans of one scenario."""

    folder: Path
    seed: int
    _resolver: Resolver = field(default_factory=Resolver)

    def plan(self, variant: Variant, *, noise_only: bool = False) -> Plan:
        """With `noise_only`, absolute sources need no signal beside them."""
        settings, run = variant.settings, variant.settings.run or RunTable()
        link, receiver = settings.link.build(), settings.receiver or ReceiverTable()
        coded, frequency = settings.link.coded(), settings.link.frequency
        models, mistakes = {}, Collector()
        with mistakes.noting():
            own_victim = victim(link, coded, settings.channel, receiver, run.waveform, frequency)
            goal = goal_of(settings.target or TargetTable(), run, own_victim)
        for name, table in settings.noise.items():
            with mistakes.noting(), in_source(name):
                models[name] = table.build(self.folder)
        with mistakes.noting():
            centre = _centre(settings, models)
        mistakes.refuse()
        band = Band(centre, float(link.sample_rate), link.receive_filter)
        budget = LinkBudget(settings, link, self.folder, noise_only)
        sources, notes = [], list[str]()
        for name, table in settings.noise.items():
            with mistakes.noting(), in_source(name):
                table.check_beside(self.folder, band, link)
                sources.append(source := self._source(name, table, models[name], band, budget))
                own = [*table.notes(self.folder, band, link), *source.level.notes]
                notes += [f"noise.{name}: {note}" for note in dict.fromkeys(own)]
                notes += source_notes(source, own_victim, band)
        mistakes.refuse()
        seed, signal = self.seed if settings.seed is None else settings.seed, budget.signal_level()
        plan = Plan(
            victim=own_victim,
            band=band,
            signal=signal,
            sources=tuple(sources),
            placements=run.placements if any(source.placement for source in sources) else 0,
            schedule=_schedule(own_victim, band, sources, settings.max_bits),
            goal=goal,
            method=Counting(),
            seed=seed,
            key=derive(seed, sorted((key, str(value)) for key, value in variant.parameters.items())),
            notes=(
                *signal.notes,
                *notes,
                *victim_notes(own_victim),
                *ideal_receiver_notes(settings.link, sources, goal),
                *idle_keys(settings, own_victim),
                *variant.notes,
            ),
            link_text=settings.link.text,
        )
        if own_victim.knowledge is Knowledge.STATES and noise_mixture(plan) is None:
            raise KeyedError(
                "receiver.metric",
                "on a single carrier, 'class-a' knows only unplaced Gaussian, Class A, Bernoulli and Markov noise.",
            )
        if goal.ratio and goal.ratio.is_ceiling and not noise_floor(plan):
            raise KeyedError("target.i_over_n", "needs the receiver's noise. Add [signal], which sets it.")
        plan = dataclasses.replace(
            plan, notes=(*criterion_notes(plan, settings.target), *zero_beat_notes(plan), *plan.notes)
        )
        return _counting(plan) if run.method == "count" else semi_analytic(plan)

    def _source(
        self, name: str, table: NoiseTable, model: Model, band: Band, budget: LinkBudget
    ) -> ScaledSource:
        if table.placement and not model.has_power:
            raise KeyedError("placement", "needs a source with a mean power. Remove it.")
        placement = table.build_placement(model, band.centre, self.folder)
        level = self._resolver.level(table, model, placement, band, budget)
        if placement is None or table.placement is None:
            return ScaledSource(name, model, level, is_ambient=isinstance(table, AmbientTable))

        power, harmless = max(level.power, 1e-100), harmful_amplitude(budget.link) ** 2 / 10
        needed = placement.needed(level.calibration.peak, budget.receiver_noise / power, harmless / power)
        wanted = table.placement.synthesised
        if isinstance(wanted, int):
            synthesised = min(float(wanted), placement.field.mean_count)
        elif wanted == "all":
            synthesised = placement.field.mean_count
        else:
            synthesised = min(needed, most_synthesised(model))
        if synthesised > _MOST_REQUESTED:
            raise KeyedError(
                "placement.synthesised",
                f"the ring holds {synthesised:.3g} emitters, and at most {_MOST_REQUESTED} can be synthesised. "
                'Use "auto", or a smaller outer_radius.',
            )
        return ScaledSource(name, model, level, placement, synthesised, needed)


def _schedule(own: Victim, band: Band, sources: list[ScaledSource], max_bits: int) -> Schedule:
    rate, placed = band.sample_rate, any(source.placement for source in sources)
    cycles = [[period * rate for period in source.model.periods] for source in sources]
    effort = sum(
        source.model.effort(band, source.emitters) * (1 + len(own.neighbours) * source.model.has_place)
        for source in sources
    )
    seconds = own.frame_seconds / own.frame.samples + effort * SAMPLE_SECONDS
    return Schedule(
        sample_rate=rate,
        frame_samples=own.frame.samples,
        most_frames=max(1, max_bits // own.frame.bits),
        cycles=tuple(periods[0] for periods in cycles if periods),
        other_cycles=tuple(cycle for periods in cycles for cycle in periods[1:]),
        # Enough impulses to measure a placement's power within a few tenths of a dB.
        first_round=max(_samples_to_measure(source, own.link) for source in sources) if placed else 1 << 16,
        # What is heard of a line depends on its phase, which is new only in each block.
        largest_block=1 << 12 if isinstance(own, Audible) else 1 << 15 if placed else 1 << 17,
        sample_seconds=2.0 ** math.ceil(math.log2(seconds)),  # coarse, so that near levels share their rounds
    )


def _counting(plan: Plan) -> Plan:
    constellation = constellation_of(plan.link)
    tonal = any(isinstance(source.model, Oven | Clock | Carrier) for source in plan.sources)
    if not (tonal and plan.victim.is_plain and constellation and constellation.name in MODULATIONS):
        return plan
    return dataclasses.replace(
        plan, method=Counting(beside_carrier(constellation, (plan.gaussian_power,), (1.0,)))
    )


def most_synthesised(model: Model) -> int:
    """The most emitters that are synthesised unasked. Those of Class A cost only their impulses."""
    return 200_000 if isinstance(model, ClassA | Gaussian) else 4096


def _centre(settings: Settings, models: dict[str, Model]) -> float:
    """The link's frequency. Without one, the link is tuned to the recordings."""
    if settings.link.frequency is not None:
        return float(settings.link.frequency)
    tuned = set()
    for name, model in models.items():
        if isinstance(model, Playback):
            tuned |= {model.recording.frequency} - {None}
        if len(tuned) > 1 or model.needs_frequency:
            raise KeyedError(
                "link.frequency", f'is needed by noise.{name}. Add it, as in frequency = "2437 MHz".'
            )
    return float(tuned.pop() or 0) if tuned else 0.0


def _samples_to_measure(source: ScaledSource, link: AnyLink) -> float:
    if source.placement is None or not isinstance(source.model, ClassA):
        return 0.0
    return (
        200
        * source.level.calibration.peak
        * (link.decision_samples + (source.model.duration or 0) * link.sample_rate)
    )
