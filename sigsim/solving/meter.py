"""Running one point's trials, and telling how its search stands."""

from collections.abc import Callable
from dataclasses import dataclass

from sigsim.activity import status
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.workers.engine import Trial
from sigsim.simulation.workers.job import Job
from sigsim.solving.axis import Axis
from sigsim.solving.search import Found


@dataclass
class Meter:
    job: Job
    axis: Axis
    case: str | None
    number: int
    points: int
    report: Callable[[float], None]
    done: float = 0.0

    def __post_init__(self) -> None:
        self.show(Found(None), 0.0)

    def run(self, plans: list[Plan], placements: list[list[int]]) -> list[Trial]:
        """A search does not know how many batches it will run, so each takes a share of what is left."""
        left, count = 1 - self.done, max(sum(map(len, placements)), 1)
        return self.job.finish(
            plans, placements, lambda done: self._advance(1 - left * 0.97 ** (done / count))
        )

    def show(self, found: Found, share: float) -> None:
        parts = [self.case or f"point {self.number + 1} of {self.points}"] * (self.points > 1)
        if found.value is not None:
            low, high = ("?" if end is None else self.axis.number(end) for end in self.axis.ends(found))
            parts.append(f"({self.axis.text(found.value)}, from {low} to {high})")
        status(" ".join(parts))
        self._advance(0.8 * share)

    def _advance(self, done: float) -> None:
        self.done = max(self.done, done)
        self.report((self.number + self.done) / self.points)
