"""Saying so when kernels are compiled, which otherwise looks like a hang."""

import logging
from functools import cache

from numba.core import event


class _Notice(event.Listener):
    def __init__(self) -> None:
        self._said = False

    def on_start(self, started: event.Event) -> None:
        package = started.data["dispatcher"].py_func.__module__.partition(".")[0]
        if package in ("sigsim", "links", "aggregation") and not self._said:
            self._said = True
            logging.getLogger("sigsim").warning(
                "Compiling kernels for this processor. That takes some seconds, once: they are then cached."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


@cache
def announce_compiling() -> None:
    event.register("numba:compile", _Notice())
