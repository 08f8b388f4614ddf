"""How long a search goes on: for the stated effort, or until its interval is as narrow as `run.precision`."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sigsim.simulation.planning.plan import Plan
from sigsim.solving.axis import MOST_BITS
from sigsim.solving.placed import FEWEST, PlacedSearch
from sigsim.solving.search import Found, RunTrials, Search
from sigsim.units import round_up

_MOST_TIMES, _FEWEST_CAP = 20, 640  # run.placements, and placements, up to which a precision is pursued
_MOST_EFFORT = 1024.0
_SETTLED = 96  # placements, before which the counts' blur is too rough to act on


class Searched(NamedTuple):
    search: Search | PlacedSearch
    found: Found
    notes: list[str]


@dataclass(frozen=True)
class Pursuit:
    plan_at: Callable[[float], Plan]
    run: RunTrials
    precision_db: float | None = None
    has_max_bits: bool = False
    """Whether the user stated it, so that it may not be raised."""
    show: Callable[[Found, float], None] = lambda found, share: None
    """Is told the present interval, and a guess at the share of the work that is done."""

    def searched(self) -> Searched:
        effort, bits = 1.0, 0.0
        while True:
            searched, factor = self._attempt(effort)
            bits = searched.search.bits = searched.search.bits + bits
            if factor is None:
                return searched
            plan, is_stuck = searched.search.plan, searched.search.max_bits_met
            most = plan.schedule.most_frames * plan.frame.bits
            if effort >= _MOST_EFFORT or (is_stuck and (self.has_max_bits or most >= MOST_BITS)):
                remedy = f"Raise run.max_bits to about {round_up(most * factor):.2g}"
                if not is_stuck:
                    remedy += f", and run.min_errors to about {round_up(plan.goal.min_errors * effort * factor):.2g}"
                cause = "counts end at run.max_bits" if is_stuck else "the rate hardly changes with the level"
                searched.notes.append(self._missed(searched.found, cause, remedy))
                return searched
            effort = min(effort * min(factor, 32.0), _MOST_EFFORT)

    def _attempt(self, effort: float) -> tuple[Searched, float | None]:
        """With each count made `effort` times as long, and by what factor they would have to be longer still."""

        def plan_at(level: float) -> Plan:
            plan = self.plan_at(level)
            frames = plan.schedule.most_frames
            if not self.has_max_bits:
                frames = max(min(round(frames * effort), MOST_BITS // plan.frame.bits), frames)
            schedule = dataclasses.replace(plan.schedule, most_frames=frames)
            return dataclasses.replace(plan, schedule=schedule).aiming(effort=effort)

        bits = 0.0
        if plan_at(0.0).placements:
            placed = PlacedSearch(plan_at, self.run)
            if placed.begin() and (attempt := self._by_pool(placed))[0].found.value is not None:
                return attempt
            bits = placed.bits
        search = Search(plan_at, self.run)
        search.bits = bits
        found, notes = search.solve(), list[str]()
        if found.value is None:
            return Searched(search, found, notes), None
        self.show(found, 0.0)
        if search.plan.placements:
            notes.append(
                "The placements' mean power does not tell which of them fail, so they were only counted."
            )
        if None in (found.safe, found.harsh):
            notes.append(
                "The interval has an open end: the rate hardly changes with the level, or the placements are too few."
            )
        if self.precision_db is None or found.half_width <= self.precision_db:
            if search.max_bits_met:
                notes.append(
                    "Near the answer, trials ended at max_bits. More bits would narrow the interval."
                )
            return Searched(search, found, notes), None
        factor = self._factor(found.half_width)
        if search.plan.placements:
            remedy = f"Raise run.placements to about {round_up(search.count * factor):.0f}"
            return Searched(
                search, found, [*notes, self._missed(found, "the placements are too few", remedy)]
            ), None
        return Searched(search, found, notes), factor

    def _by_pool(self, search: PlacedSearch) -> tuple[Searched, float | None]:
        stated, precision = max(search.plan.placements, FEWEST), self.precision_db
        most = stated if precision is None else max(_MOST_TIMES * stated, _FEWEST_CAP)
        floor_db = 0.0
        while search.count < most:
            half = search.found.half_width
            # Lumps are ruled out faster than a scatter averages out, so the guess lies below the square.
            guess = search.count * (min(half, 100) / precision) ** 1.5 if precision else most
            wanted = min(max(guess, FEWEST), most)
            self.show(search.found, min(search.count / wanted, 0.95))
            if search.count >= _SETTLED and search.found.value is None:
                break
            if precision and search.count >= FEWEST and half <= precision:
                break
            floor_db = math.hypot(2 * search.counting.bias_db, search.pool_error_db)
            if precision and search.count >= _SETTLED and floor_db > 0.8 * precision:
                break
            more = min(max(wanted - search.count, search.count / 8, FEWEST), max(search.count / 1.5, FEWEST))
            search.go_on(min(round(more), most - search.count))
        found, notes = search.found, []
        if search.is_unresolved:
            found = dataclasses.replace(found, safe=None)
            notes.append(
                "Warning: the placements' counts are too short to tell whether they meet the target, so the interval "
                "is open on its safe side. Raise run.max_bits."
            )
        elif None in (found.safe, found.harsh):
            notes.append(
                "The interval has an open end: the share of placements that fail hardly changes with the level."
            )
        searched = Searched(search, found, notes)
        if precision is None or found.value is None or found.half_width <= precision:
            return searched, None
        if search.is_unresolved or (
            floor_db > 0.8 * precision and 2 * search.counting.bias_db > search.pool_error_db
        ):
            return searched, max(4.0, 4 * search.counting.bias_db / precision)  # the bias falls as 1 / bits
        if floor_db > 0.8 * precision:
            cause = f"the percentile over {search.pool.size} placements is itself uncertain by {search.pool_error_db:.2g} dB"
            notes.append(self._missed(found, cause, "Take the mean of solves with several seeds"))
        else:
            needed = round_up(search.count * self._factor(found.half_width))
            remedy = f"It would take about {needed:.0f}, so raise run.placements to {round_up(needed / _MOST_TIMES):.0f}"
            notes.append(self._missed(found, f"it stopped after {search.count} placements", remedy))
        return searched, None

    def _factor(self, half_db: float) -> float:
        """Of work, that would narrow an interval enough."""
        assert self.precision_db
        return max(1.3 * (half_db / self.precision_db) ** 2, 2.0) if math.isfinite(half_db) else 16.0

    def _missed(self, found: Found, cause: str, remedy: str) -> str:
        reached = f"within {found.half_width:.2g} dB" if math.isfinite(found.half_width) else "open"
        return f"Warning: run.precision is {self.precision_db:g} dB, but the interval is {reached}, as {cause}. {remedy}."
