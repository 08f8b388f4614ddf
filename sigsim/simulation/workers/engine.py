"""Running trials on an executor, with counts that do not depend on how many workers it has."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field

from sigsim.simulation.counting.chain import Chain
from sigsim.simulation.counting.counts import Counts
from sigsim.simulation.counting.intervals import enough
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.workers.checkpoint import Checkpoint

_TASK_SECONDS, _LONGEST_SILENCE = 0.04, 1.0
Round = tuple[int, int]
"""A round's number, and its frames."""


def count_rounds(
    plan: Plan, placement: int, rounds: list[Round], before: Counts | None
) -> tuple[list[Counts], float]:
    """One task: the counts of each round, and the frames done in a second.

    Where the counts `before` these rounds are known, it ends as soon as the trial would.
    """
    began, chain, found, done = time.perf_counter(), Chain(plan, placement), [], 0
    for number, frames in rounds:
        found.append(chain.count_round(number, frames))
        done += frames
        if before is not None and enough(plan, before := before + found[-1]):
            break
    return found, done / (time.perf_counter() - began)


@dataclass(eq=False)
class Trial:
    """A point, or one placement of it. Its rounds are added in order, whichever finishes first."""

    point: int
    plan: Plan
    placement: int
    checkpoint: Checkpoint | None = None
    identity: str | None = None
    """The plan's fingerprint, if its rounds may be stored."""
    counts: Counts = field(default_factory=Counts)
    stopped_by: str | None = None
    running: list[Future] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._rounds = enumerate(self.plan.schedule.rounds())
        self._next = next(self._rounds, None)
        self._submitted: deque[Round] = deque()
        self._key = self.identity and Checkpoint.trial_key(self.identity, self.plan, self.placement)
        while self.checkpoint and self._key and self._next and not self.stopped_by:
            if not (counts := self.checkpoint.load(self._key, *self._next)):
                break
            self._next = next(self._rounds, None)
            self._add(counts)

    def _add(self, counts: Counts) -> None:
        self.counts += counts
        if enough(self.plan, self.counts):
            self.stopped_by = "precision" if self.plan.estimator else "min_errors"
        elif not (self._submitted or self._next):
            self.stopped_by = "max_bits"

    @property
    def has_more(self) -> bool:
        return self._next is not None

    @property
    def progress(self) -> float:
        """A guess, from 0 to 1."""
        errors = self.counts.errors
        by_bits = errors.size / self.plan.frame.bits / self.plan.schedule.most_frames
        return max(by_bits, min(errors.amount / max(self.plan.goal.min_errors, 1), 0.9))

    def submit(self, executor: Executor, frames: float) -> None:
        """Start the next round, and as many more as fit into so many frames."""
        rounds: list[Round] = []
        while self._next and (not rounds or self._next[1] <= frames):
            rounds.append(self._next)
            frames -= self._next[1]
            self._next = next(self._rounds, None)
        self._submitted.extend(rounds)
        before = None if self.running else self.counts
        self.running.append(executor.submit(count_rounds, self.plan, self.placement, rounds, before))

    def collect(self, speeds: dict[int, float]) -> None:
        while self.running and self.running[0].done() and not self.stopped_by:
            found, speeds[self.point] = self.running.pop(0).result()
            for counts in found:
                done = self._submitted.popleft()
                if self.checkpoint and self._key:
                    self.checkpoint.store(self._key, *done, counts)
                if not self.stopped_by:
                    self._add(counts)
        if self.stopped_by:
            self.cancel()

    def cancel(self) -> None:
        for future in self.running:
            future.cancel()


def run_trials(
    trials: Iterable[Trial], executor: Executor, workers: int, report: Callable[[float], None]
) -> Iterator[Trial]:
    """Yield trials as they end, and report how many have been done, unfinished ones in part.

    Only when no trial is left to start do idle workers take rounds that may prove unnecessary.
    """
    waiting, active, done = iter(trials), list[Trial](), 0
    speeds: dict[int, float] = {}
    seconds = min(_TASK_SECONDS * max(workers / 4, 1), 4.0)  # so that tasks come no faster with more workers
    try:
        while True:
            busy = [future for trial in active for future in trial.running if not future.done()]
            while len(busy) < 2 * workers:
                trial = next((trial for trial in active if not trial.running), None)
                if trial is None and (trial := next(waiting, None)):
                    active.append(trial)
                    if trial.stopped_by:  # by what was stored
                        break
                if trial is None:
                    able = [trial for trial in active if trial.has_more and len(trial.running) < 4 * workers]
                    trial = min(able, key=lambda trial: len(trial.running), default=None)
                if trial is None:
                    break
                trial.submit(executor, speeds.get(trial.point, 0.0) * seconds)
                busy.append(trial.running[-1])
                if busy[-1].done():
                    break
            if not active:
                return
            if not any(trial.running[0].done() if trial.running else trial.stopped_by for trial in active):
                wait(busy, _LONGEST_SILENCE, return_when=FIRST_COMPLETED)
            for trial in list(active):
                trial.collect(speeds)
                if trial.stopped_by:
                    active.remove(trial)
                    done += 1
                    yield trial
            report(done + sum(trial.progress for trial in active))
    finally:
        for trial in active:
            trial.cancel()
