"""Showing on standard error that a command is at work."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from sigsim.activity import LOGGER
from sigsim.text import printable

_REDRAW, _FIRST_LINE, _LONGEST_GAP = 0.25, 4.0, 120.0  # seconds

# Workers are forked while it shows, and must not inherit a stream in the middle of a write.
_drawing = threading.Lock()
if sys.platform != "win32":
    os.register_at_fork(
        before=_drawing.acquire, after_in_parent=_drawing.release, after_in_child=_drawing.release
    )

Draw = Callable[[str, float], None]
# A command may show one stage after another, and its lines keep one clock.
_began, _due = time.monotonic(), 0.0


class _Activity(logging.Handler):
    record: logging.LogRecord | None = None
    status = ""

    def emit(self, record: logging.LogRecord) -> None:
        if vars(record).get("is_status"):
            self.status = printable(record.getMessage())
        else:
            self.record = record

    @property
    def text(self) -> str:
        return self.record.getMessage() if self.record else "Preparing"


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives the function to call with the share that is done. A terminal gets a bar, and a log a line now and then."""
    done, ended, activity, level = 0.0, threading.Event(), _Activity(), LOGGER.level
    LOGGER.addHandler(activity)
    LOGGER.setLevel(logging.INFO)

    def update(share: float) -> None:
        nonlocal done
        done = share

    with _bar() if sys.stderr.isatty() else _lines() as draw:

        def keep_drawing() -> None:
            while not ended.wait(_REDRAW):
                with _drawing, suppress(OSError):
                    draw(f"{label} {activity.status}".strip() if done else activity.text, done)

        thread = threading.Thread(target=keep_drawing, daemon=True)
        thread.start()
        try:
            yield update
        finally:
            ended.set()
            thread.join()
            LOGGER.removeHandler(activity)
            LOGGER.setLevel(level)


@contextmanager
def _bar() -> Iterator[Draw]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Preparing", total=1)
        yield lambda label, share: bar.update(task, completed=share, description=escape(label), refresh=True)


@contextmanager
def _lines() -> Iterator[Draw]:
    def draw(label: str, share: float) -> None:
        global _due
        if (spent := time.monotonic() - _began) >= max(_due, _FIRST_LINE) and sys.__stderr__:
            _due = spent + min(spent, _LONGEST_GAP)
            done = f": {100 * share:.0f} %" if share else ""
            print(f"{label}{done} after {spent:.0f} s", file=sys.__stderr__, flush=True)

    yield draw
