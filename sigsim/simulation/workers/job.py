"""Where a job's trials run, and where their counts are kept."""

import secrets
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from os import PathLike
from typing import Any, Self

from sigsim.errors import InputError
from sigsim.kernels.memory import keep_freed_memory
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.workers.checkpoint import Checkpoint, fingerprint
from sigsim.simulation.workers.engine import Trial, run_trials
from sigsim.simulation.workers.local import LocalWorkers, cores
from sigsim.simulation.workers.remote import DaskClient, RemoteWorkers, threads_of

Store = Checkpoint | str | PathLike[str] | None
_MOST_WORKERS = 1024
_LOST = (
    "KilledWorker",
    "CommClosedError",
    "FutureCancelledError",
    "FuturesCancelledError",
    "ClosedClientError",
)


class Job:
    def __init__(self, workers: int | None = None, executor: Any = None, checkpoint: Store = None) -> None:
        if workers is not None and not 1 <= workers <= _MOST_WORKERS * (100 if executor else 1):
            raise InputError(f"workers must lie between 1 and {_MOST_WORKERS}.")
        self.workers = workers or (threads_of(executor) if isinstance(executor, DaskClient) else cores())
        shares_memory = executor is None or isinstance(executor, ThreadPoolExecutor)
        self._executor: Any = executor if shares_memory else RemoteWorkers(executor)
        self._stack = ExitStack()
        if checkpoint is not None and not isinstance(checkpoint, Checkpoint):
            checkpoint = self._stack.enter_context(Checkpoint(checkpoint))
        self._checkpoint = checkpoint
        self.seed = checkpoint.seed(secrets.randbits(32)) if checkpoint else secrets.randbits(32)
        """For a scenario that has none."""
        keep_freed_memory()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self._stack.close()

    def run(
        self,
        plans: Sequence[Plan],
        wanted: Iterable[tuple[int, int]],
        report: Callable[[float], None] = lambda done: None,
    ) -> Generator[Trial, None, None]:
        """Run trials, each given as the number of its plan and of its placement, and yield them as they end."""
        store, identities = self._checkpoint, dict[int, str | None]()

        def trials() -> Iterator[Trial]:
            for point, placement in wanted:
                if store and point not in identities:
                    identities[point] = fingerprint(plans[point])
                yield Trial(point, plans[point], placement, store, identities.get(point))

        def watched(done: float) -> None:
            if isinstance(self._executor, RemoteWorkers):
                self._executor.say_if_waiting()
            report(done)

        try:
            with (
                nullcontext(self._executor)
                if self._executor
                else LocalWorkers(self.workers, plans) as executor
            ):
                yield from run_trials(trials(), executor, self.workers, watched)
        except Exception as error:
            if not isinstance(error, BrokenExecutor | CancelledError) and type(error).__name__ not in _LOST:
                raise
            raise InputError(
                "the workers were lost, perhaps for want of memory. Repeat the command to go on."
            ) from error
        if store:
            store.save()

    def finish(
        self,
        plans: Sequence[Plan],
        placements: Sequence[Sequence[int]],
        report: Callable[[float], None] = lambda done: None,
    ) -> list[Trial]:
        """Run some placements of each plan to their ends."""
        wanted = ((point, number) for point, numbers in enumerate(placements) for number in numbers)
        return list(self.run(plans, wanted, report))
