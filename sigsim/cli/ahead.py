"""Compiling on the second core what a job will need next."""

import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numba.core import event

from links.kernels.convolution import Fir
from sigsim.noise import Band
from sigsim.scenario.scenario import Scenario
from sigsim.simulation.counting.chain import Chain
from sigsim.simulation.planning.planner import Planner
from sigsim.simulation.workers.local import cores


@contextmanager
def compiling_ahead(scenario: Scenario, workers: int | None) -> Iterator[None]:
    """Once a kernel turns out not to be cached, a fork rehearses the job's later stages and so fills the cache."""
    helper = _Helper(scenario, is_wanted=sys.platform == "linux" and min(cores(), workers or 2) > 1)
    try:
        with event.install_listener("numba:compile", helper):
            yield
    finally:
        helper.stop()


class _Helper(event.Listener):
    def __init__(self, scenario: Scenario, is_wanted: bool) -> None:
        self._scenario, self._is_wanted, self._parent, self._child = scenario, is_wanted, os.getpid(), 0

    def on_start(self, started: event.Event) -> None:
        if not self._is_wanted or os.getpid() != self._parent:
            return
        self._is_wanted = False
        with warnings.catch_warnings(), suppress(OSError):
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            self._child = os.fork()
            if not self._child:
                try:
                    _rehearse(self._scenario)
                finally:  # whatever went wrong, the job will meet it too, and report it
                    os._exit(0)

    def on_end(self, ended: event.Event) -> None:
        pass

    def stop(self) -> None:
        if self._child:
            os.kill(self._child, signal.SIGKILL)
            os.waitpid(self._child, 0)


def _rehearse(scenario: Scenario) -> None:
    """The job itself begins with the sources that must be measured, so this begins with all else."""
    logging.disable()
    for stream in (1, 2):  # also so that no reader waits for this process
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    variant = next(iter(scenario))
    models = [table.build(scenario.folder) for table in variant.settings.noise.values()]
    if not all(model.at_receiver_rate for model in models):
        Fir(np.ones(3))(np.ones(4096), 4000)
    for model in models:
        if model.white:
            model.samples(Band(0, 1e6), 0, 16)
    bare: dict[str, Any] = {"noise": None, "signal": {"cnr": 20}, "target": None}
    Chain(Planner(scenario.folder, 0).plan(variant.changed(bare)), 0).count_round(0, 1)
