"""The limits of the statistical model, of the APD and of a power ratio, beside the one that was solved for."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import aggregation
from aggregation import limit_model
from aggregation.limit_model import METHODS
from links.modems.sampled import harmful_amplitude
from sigsim import units
from sigsim.scenario.settings import Ratio
from sigsim.simulation.counting.requirement import SIDE_SECONDS, Requirement, required_esn0_db, side_seconds
from sigsim.simulation.planning.plan import Plan, ScaledSource
from sigsim.simulation.planning.ratios import allowed_interference, share_meeting
from sigsim.solving.axis import Axis
from sigsim.solving.placed import FEWEST, PlacedSearch
from sigsim.solving.ratio import RatioSearch
from sigsim.solving.search import OutOfRange, RunTrials, Search
from sigsim.solving.solution import Comparison

_ROUGH_ERRORS, _ROUGH_DB = 200, 1.5
_MORE_EMITTERS, _FEWEST_EMITTERS = (
    2,
    64,
)  # times those at the answer, and their number, that may be synthesised


def allowed_apd(plan: Plan, required_db: float | None) -> float | None:
    """How often the noise may pass h: the target BER, or for a code what it bears of Gaussian noise."""
    if not plan.has_apd:
        return None
    if not plan.frame.packets:
        return plan.goal.rate
    if required_db is None or plan.victim.has_channel:
        return None
    return math.exp(-(harmful_amplitude(plan.link) ** 2) * units.from_db(required_db))


@dataclass
class Verdict:
    """All places are on the axis. Without a `search`, the target is a ratio and nothing is demodulated."""

    axis: Axis
    solved: float
    search: Search | PlacedSearch | None
    run: RunTrials
    protection_ratio_db: float | None = None
    required_db: float | None = None
    """The C/N that the link needs in Gaussian noise, if that was found."""
    limits: dict[str, Comparison] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._plan = plan = self.axis.plan_at(0.0)
        name = plan.goal.ratio.key if plan.goal.ratio and not self.search else "demodulated"
        bare = Comparison(self.axis.value(self.solved), 0.0, None, None, None)
        self.limits[name] = self._compare(self.solved) if plan.placements else bare

    def add_ratio(self, ratio: Ratio) -> float | None:
        """The limit that a power ratio sets, beside the demodulated one."""
        search = RatioSearch(self.axis.plan_at, ratio)
        if (found := search.solve()).value is None:
            self.notes.append(f"The {ratio.name} sets no limit. {search.unanswered(self.axis, found)}")
        else:
            self.limits[ratio.key] = self._compare(found.value)
        return found.value

    def add_models(self, stated_ratio_db: float | None, known: dict[Any, Requirement]) -> None:
        """For an emitter's level, which grows dB for dB along the axis. `known` keeps what other points found."""
        plan = self._plan
        source = next(source for source in plan.sources if source.name == self.axis.source)
        if self.search:
            required_db = self._required_db(known) if plan.frame.packets or stated_ratio_db is None else None
            self.required_db = required_db
            self._add_apd(required_db)
            others = plan.gaussian_power - source.power * source.is_gaussian
            room = 0.0 if required_db is None else units.from_db(-required_db) - others
        else:
            assert plan.goal.ratio
            others = sum(
                own.power for own in plan.sources if not (own.placement or own.is_ambient or own is source)
            )
            room = allowed_interference(plan, plan.goal.ratio) - others
        if stated_ratio_db is None and room <= 0:
            self.notes.append(
                "The protection ratio in Gaussian noise cannot be found. Give target.protection_ratio."
            )
            return
        self.protection_ratio_db = -units.to_db(room) if stated_ratio_db is None else float(stated_ratio_db)
        self._add_statistical(source, -self.protection_ratio_db - source.level.nominal_db)

    def _required_db(self, known: dict[Any, Requirement]) -> float | None:
        assert self.search
        plan = self._plan
        key = plan.link_text or id(self), repr(plan.victim.settings), plan.goal.rate, plan.goal.judged
        if key not in known or not plan.link_text:
            seconds = max(3 * SIDE_SECONDS, side_seconds(plan, 4 * self.search.bits))
            known[key] = required_esn0_db(plan, seconds)
        self.notes += known[key].notes
        return known[key].esn0_db

    def _add_apd(self, required_db: float | None) -> None:
        if (share := allowed_apd(self._plan, required_db)) is None:
            return
        if (level := self._solve_changed(self.solved, partial(_by_apd, share=share))) is None:
            self.notes.append(
                "There is no APD limit: the noise passes h too often, or too seldom, at every level."
            )
            return
        self.limits["apd"] = self._compare(level)
        if self._plan.frame.packets:
            self.notes.append(
                "The APD limit is what the code bears of Gaussian noise. It holds only for noise that is "
                "spread as evenly, and can be tens of dB too lax for bursts or tones."
            )
        for own, whole in zip(self._bounded(level).fields, self.axis.plan_at(level).fields, strict=True):
            if own.synthesised < whole.synthesised:
                self.notes.append(
                    f"The APD limit is rough: there the {own.synthesised:.0f} strongest emitters of noise.{own.name} "
                    "are synthesised, and the rest are Gaussian noise with their spectrum and rhythm."
                )

    def _add_statistical(self, source: ScaledSource, worst: float) -> None:
        single: float | None = self.solved
        relaxations = dict.fromkeys(("worst_case", *METHODS), (0.0, 0.0))
        if source.placement:
            found = aggregation.limits(source.placement.field, 0.0, 0.0, self._plan.goal.law_probability)
            by_name = limit_model.published(found)
            relaxations |= {name: (by_name[name].level, found.exact[name].level) for name in METHODS}
            single = self._solve_changed(worst, partial(_one_emitter, name=source.name))
        for name, (published, exact) in relaxations.items():
            causes = None
            if single is not None:
                causes = {
                    "waveform_and_detector": single - worst,
                    "aggregation": self.solved - single - exact,
                    "normal_approximation": exact - published,
                }
            self.limits[name] = self._compare(worst + published, causes)
        if single is None:
            where = ", in the middle of the spread," * bool(source.placement and source.placement.spread)
            self.notes.append(
                f"One emitter alone{where} never breaks the link, so the gaps cannot be split into their causes."
            )

    def _compare(self, level: float, causes: dict[str, float] | None = None) -> Comparison:
        protection: tuple[float | None, ...]
        try:
            if self.search:
                protection = self.search.protection(level, self._bounded)
            else:
                assert self._plan.goal.ratio
                # The root is found to a few thousandths of a dB, and the level itself counts as met.
                protection = (share_meeting(self.axis.plan_at(level - 0.003), self._plan.goal.ratio),) * 3
        except OutOfRange:
            protection = (None,) * 3
        middle, low, high = protection
        return Comparison(self.axis.value(level), self.solved - level, middle, low, high, causes)

    def _bounded(self, level: float) -> Plan:
        """Far above the answer a wide field has thousands of emitters to synthesise, which no comparison is worth."""
        plan, sources = self.axis.plan_at(level), []
        for own, at_answer in zip(plan.sources, self.axis.plan_at(self.solved).sources, strict=True):
            most = max(_MORE_EMITTERS * at_answer.synthesised, _FEWEST_EMITTERS)
            sources.append(dataclasses.replace(own, synthesised=min(own.synthesised, most)))
        return dataclasses.replace(plan, sources=tuple(sources))

    def _solve_changed(self, near: float, change: Callable[[Plan], Plan]) -> float | None:
        """The same search for a changed plan, from a level near its answer, with fewer errors and placements."""

        def plan_at(level: float) -> Plan:
            plan = self._bounded(level + near)
            plan = dataclasses.replace(plan, placements=min(plan.placements, FEWEST))
            return change(plan.aiming(min_errors=min(plan.goal.min_errors, _ROUGH_ERRORS)))

        try:
            found = self._rough_answer(plan_at)
        except OutOfRange:
            return None
        return None if found is None else found + near

    def _rough_answer(self, plan_at: Callable[[float], Plan]) -> float | None:
        if not self.search:
            assert self._plan.goal.ratio
            return RatioSearch(plan_at, self._plan.goal.ratio).solve().value
        if not plan_at(0.0).placements:
            return Search(plan_at, self.run).solve(with_interval=False).value
        if not (search := PlacedSearch(plan_at, self.run)).begin():
            return None
        search.go_on(FEWEST)
        if search.found.half_width > _ROUGH_DB:
            search.go_on(FEWEST)
        return search.found.value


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
