"""The cores of this machine, as an executor."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

_ALONE = 0.03  # seconds of work done in this process, which also loads the kernels, before others start
_inherited: Sequence[object] = ()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class LocalWorkers(Executor):
    """Runs functions whose first argument is one of `shared`.

    On Linux the workers are forks, which inherit those objects and the compiled kernels, so nothing is
    pickled or imported again. Elsewhere they are threads. Those scale less well, because the Python
    between the kernels holds the interpreter's lock.
    """

    def __init__(self, workers: int, shared: Sequence[object]) -> None:
        self._workers, self._shared = workers, shared
        self._numbers = {id(thing): number for number, thing in enumerate(shared)}
        self._pool: Executor | None = None
        self._spent = 0.0

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        if self._workers == 1 or self._spent < _ALONE:
            began, future = time.perf_counter(), Future[Any]()
            future.set_result(function(*args))
            self._spent += time.perf_counter() - began
            return future
        if sys.platform != "linux" or multiprocessing.current_process().daemon:
            self._pool = self._pool or ThreadPoolExecutor(self._workers)
            return self._pool.submit(function, *args)
        self._pool = self._pool or ProcessPoolExecutor(
            self._workers, multiprocessing.get_context("fork"), _start, (self._shared, os.getpid())
        )
        with warnings.catch_warnings():  # the forks take no lock that another thread of ours could hold
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            return self._pool.submit(_call, function, self._numbers[id(args[0])], *args[1:])

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._pool:
            self._pool.shutdown(wait, cancel_futures=True)


def _start(shared: Sequence[object], parent: int) -> None:
    global _inherited
    _inherited = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _call(function: Callable[..., Any], number: int, *args: Any) -> Any:
    return function(_inherited[number], *args)
