"""Keeping a signal from leaving a write half done."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

_ENDING = [own for own in signal.Signals if own.name in ("SIGTERM", "SIGHUP")]


@contextmanager
def _handled(numbers: Iterable[signal.Signals], handler: Callable[[int, object], None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()  # no other thread may set a handler
    before = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, own in before.items():
            signal.signal(number, own)


@contextmanager
def before_ending(clean_up: Callable[[], None]) -> Iterator[None]:
    """Clean up if SIGTERM or SIGHUP ends the process. A program's own handler, or nohup, is left in charge."""
    process = os.getpid()

    def end(number: int, frame: object) -> None:
        if os.getpid() == process:  # and not a forked worker
            clean_up()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        raise SystemExit(128 + number)  # a container's first process outlives the signal

    with _handled([number for number in _ENDING if signal.getsignal(number) == signal.SIG_DFL], end):
        yield


@contextmanager
def undisturbed() -> Iterator[None]:
    """Put off Ctrl-C, SIGTERM and SIGHUP until the block has ended."""
    arrived: list[int] = []
    numbers = [number for number in (signal.SIGINT, *_ENDING) if signal.getsignal(number) is not None]
    try:
        with _handled(numbers, lambda number, frame: arrived.append(number)):
            yield
    finally:
        for number in arrived:
            signal.raise_signal(number)
