"""Running trials on an executor, with counts that do not depend on how many workers it has."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sigsim.study.chain import count_round
from sigsim.study.counts import Counts
from sigsim.study.intervals import enough
from sigsim.study.plan import Plan


@dataclass(eq=False)
class Trial:
    """A point, or one placement of it. Its rounds are added in order, whichever finishes first."""

    point: int
    plan: Plan
    placement: int
    counts: Counts = field(default_factory=Counts)
    stopped_by: str | None = None
    running: list[Future[Counts]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._rounds = enumerate(self.plan.schedule.rounds())
        self._next = next(self._rounds, None)

    @property
    def has_more(self) -> bool:
        return self._next is not None

    @property
    def progress(self) -> float:
        """A guess, from 0 to 1."""
        errors = self.counts.errors
        by_bits = errors.size / self.plan.frame_bits / self.plan.schedule.most_frames
        return max(by_bits, min(errors.amount / max(self.plan.min_errors, 1), 0.9))

    def submit(self, executor: Executor) -> None:
        assert self._next is not None
        self.running.append(executor.submit(count_round, self.plan, self.placement, *self._next))
        self._next = next(self._rounds, None)

    def collect(self) -> None:
        while self.running and self.running[0].done() and not self.stopped_by:
            self.counts += self.running.pop(0).result()
            if enough(self.plan, self.counts.errors):
                self.stopped_by = "min_errors"
            elif not self.running and not self.has_more:
                self.stopped_by = "max_bits"
        if self.stopped_by:
            for future in self.running:
                future.cancel()


def run_trials(
    trials: Iterable[Trial], executor: Executor, workers: int, report: Callable[[float], None]
) -> Iterator[Trial]:
    """Yield trials as they end, and report how many have been done, unfinished ones in part.

    Only when no trial is left to start do idle workers take rounds that may prove unnecessary.
    """
    waiting, active, done = iter(trials), list[Trial](), 0
    try:
        while True:
            busy = [future for trial in active for future in trial.running if not future.done()]
            for slot in range(len(busy), 2 * workers if workers > 1 else 1):
                trial = next((trial for trial in active if not trial.running), None)
                if trial is None and (trial := next(waiting, None)):
                    active.append(trial)
                if trial is None and slot <= workers:
                    able = [trial for trial in active if trial.has_more and len(trial.running) <= 2 * workers]
                    trial = min(able, key=lambda trial: len(trial.running), default=None)
                if trial is None:
                    break
                trial.submit(executor)
                busy.append(trial.running[-1])
            if not active:
                return
            if not any(trial.running[0].done() for trial in active if trial.running):
                wait(busy, return_when=FIRST_COMPLETED)
            for trial in list(active):
                trial.collect()
                if trial.stopped_by:
                    active.remove(trial)
                    done += 1
                    yield trial
            report(done + sum(trial.progress for trial in active))
    finally:
        for trial in active:
            for future in trial.running:
                future.cancel()


class _Inline(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        future.set_result(function(*args, **kwargs))
        return future


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_executor(workers: int) -> Iterator[Executor]:
    """Threads, which suffice because the kernels and FFTs release the interpreter's lock."""
    if workers == 1:
        yield _Inline()
        return
    pool = ThreadPoolExecutor(workers)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def keep_freed_memory() -> None:
    """Free one large array, after which glibc reuses freed blocks rather than asking the kernel anew.

    Fresh pages for every block would cost more than the arithmetic on them.
    """
    np.empty(31 << 20, np.uint8)
