"""Workers that share no memory or disk with this process: a Dask cluster, or any `Executor`."""

import dataclasses
import hashlib
import logging
import math
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files import Recording
from sigsim.kernels.memory import keep_freed_memory
from sigsim.noise import Playback
from sigsim.simulation.planning.plan import Plan
from sigsim.versions import versions

_MOST_BYTES = 2 << 30
_PATIENCE = 5  # seconds
_KEPT_PLANS = 16
# On a worker: the recordings and plans that its tasks have brought, by their digests.
_samples: dict[str, NDArray] = {}
_plans: dict[str, Plan] = {}


@runtime_checkable
class DaskClient(Protocol):
    """Enough of `distributed.Client` to know one without importing it."""

    def scatter(self, *args: Any, **kwargs: Any) -> Any: ...


@dataclass(frozen=True)
class _Sent:
    """A recording in a plan that has been sent. Its samples travel apart, once for all plans."""

    digest: str
    count: int
    sample_rate: float
    frequency: float | None
    is_complex: bool
    mean_power: float

    def read(self, start: int, count: int) -> NDArray:
        return _samples[self.digest][start : start + count]


class RemoteWorkers(Executor):
    """Runs functions whose first argument is a plan. It does not own the executor or client."""

    def __init__(self, target: Any) -> None:
        self._client: Any = target if isinstance(target, DaskClient) else None
        self._executor = target.get_executor(pure=False) if self._client else target
        self._recordings: dict[str, Any] = {}
        self._sent: dict[int, tuple[Plan, tuple]] = {}
        self._asked, self._is_waiting = -math.inf, False

    def say_if_waiting(self) -> None:
        """Once each time that a cluster is found without workers."""
        if self._client and time.monotonic() > self._asked + _PATIENCE / 5:
            self._asked, was_waiting = time.monotonic(), self._is_waiting
            with suppress(OSError):  # a lost scheduler shows in the tasks
                self._is_waiting = not self._client.nthreads()
            if self._is_waiting and not was_waiting:
                logging.getLogger("sigsim").warning(
                    "The scheduler has no workers. Waiting for one: start it with 'dask worker ADDRESS'."
                )

    def _place(self, data: Any) -> Any:
        """As a task's result, which the scheduler can make again. Scattered data is lost with its worker."""
        if not self._client:
            return data
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_same, data, pure=False)

    def _send(self, plan: Plan) -> tuple:
        sources, digests = [], []
        for source in plan.sources:
            if isinstance(source.model, Playback):
                own = source.model.recording
                if own.count * 8 > _MOST_BYTES:
                    raise InputError(
                        f"noise.{source.name}: a cluster takes recordings up to 2 GB. Cut it, or run here."
                    )
                digest = own.digest if isinstance(own, Recording) else str(id(own))
                if digest not in self._recordings:
                    self._recordings[digest] = self._place(np.asarray(own.read(0, own.count)))
                sent = _Sent(
                    digest, own.count, own.sample_rate, own.frequency, own.is_complex, own.mean_power
                )
                source = dataclasses.replace(source, model=Playback(sent))
                digests.append(digest)
            sources.append(source)
        dumps: Any = pickle.dumps
        if self._client:  # it also carries a user's own classes
            from cloudpickle import dumps  # type: ignore[no-redef]
        payload = dumps(dataclasses.replace(plan, sources=tuple(sources)))
        label = pickle.dumps((versions()["sigsim"], hashlib.blake2b(payload).hexdigest(), digests))
        return label, self._place(payload), *(self._recordings[digest] for digest in digests)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        plan = args[0]
        if id(plan) not in self._sent:
            if len(self._sent) > 1024:
                del self._sent[next(iter(self._sent))]
            self._sent[id(plan)] = plan, self._send(plan)
        return self._executor.submit(_work, pickle.dumps((function, args[1:])), *self._sent[id(plan)][1])


def _same(data: Any) -> Any:
    return data


def _work(call: bytes, label: bytes, payload: bytes, *recordings: NDArray) -> Any:
    version, key, digests = pickle.loads(label)
    if (plan := _plans.get(key)) is None:
        if version != versions()["sigsim"]:
            raise InputError(
                f"a worker has sigsim {versions()['sigsim']}, not {version}. Install the same everywhere."
            )
        keep_freed_memory()
        if len(_plans) >= _KEPT_PLANS:
            _plans.clear()
        plan = _plans[key] = pickle.loads(payload)
    _samples.update(zip(digests, recordings, strict=True))
    function, args = pickle.loads(call)
    return function(plan, *args)


def threads_of(client: Any) -> int:
    if not client.nthreads():
        logging.getLogger("sigsim").warning(
            f"The scheduler has no workers yet. Waiting up to {2 * _PATIENCE} s for one to start."
        )
    try:
        client.wait_for_workers(1, timeout=2 * _PATIENCE)
    except TimeoutError:
        raise InputError("the scheduler has no workers. Start some with 'dask worker ADDRESS'.") from None
    return sum(client.nthreads().values())


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A Dask client for a scheduler's address; None for none."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler: needs Dask. In sigsim\'s folder, run: pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError, AssertionError) as error:
        reason = str(error).partition("\n")[0][:120]
        raise InputError(
            f"--scheduler: cannot reach {address} ({reason}). Check that 'dask scheduler' runs there."
        ) from None
    try:
        yield client
    finally:
        client.close(timeout=_PATIENCE)
