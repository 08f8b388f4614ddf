"""What the commands share: options, exit statuses and printing."""

import _thread
import functools
import json
import logging
import sys
import textwrap
import threading
import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from sigsim.errors import InputError
from sigsim.text import printable
from sigsim.units import Dimension

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Force = Annotated[
    bool,
    typer.Option("--force", help="Replace files that were edited or are not sigsim's, but never an input."),
]
Figures = Annotated[
    list[str] | None, typer.Option("--figures", metavar="pdf", help="Also write the figures in this format.")
]
ScenarioFile = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A TOML file; 'sigsim new' writes one.")
]


@contextmanager
def _showing_warnings() -> Iterator[None]:
    """On standard error, even where a library has set up logging of its own."""
    logger, handler = logging.getLogger("sigsim"), logging.StreamHandler(sys.stderr)
    handler.setLevel(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """Python drops a Ctrl-C that arrives in a finaliser, as during an import. Raise it again a moment later."""
    before = sys.unraisablehook

    def hook(dropped: "sys.UnraisableHookArgs") -> None:
        if not issubclass(dropped.exc_type, KeyboardInterrupt):
            return before(dropped)
        timer = threading.Timer(0.05, _thread.interrupt_main)
        timer.daemon = True
        timer.start()

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = before


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Turn bad input into a message and status 2, and Ctrl-C into status 130."""

    @functools.wraps(function)
    def guarded(**arguments: Any) -> None:
        try:
            with _showing_warnings(), _keeping_interrupts():
                function(**arguments)
        except (InputError, OSError) as error:
            if isinstance(error, BrokenPipeError):
                raise
            message = f"{error.filename}: {error.strerror}." if isinstance(error, OSError) else str(error)
            print(f"Error: {printable(message)}", file=sys.stderr)
            if arguments.get("as_json"):
                print_json({"error": message})
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            raise typer.Exit(130) from None

    return guarded


def text_option(metavar: str, help: str) -> Any:
    """A flag whose value is checked later, by the parser of its quantity."""
    return typer.Option(metavar=metavar, help=help, show_default=False)


def given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


@contextmanager
def naming(flag: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def option(flag: str, dimension: Dimension, text: str, *, positive: bool = False) -> float:
    with naming(flag):
        value = dimension.parse(text)
        if positive and value <= 0:
            raise InputError("must be above 0.")
    return float(value)


def maybe(flag: str, dimension: Dimension, text: str | None, *, positive: bool = False) -> float | None:
    return None if text is None else option(flag, dimension, text, positive=positive)


def changes(assignments: list[str] | None) -> dict[str, Any]:
    """Each value is TOML if it can be, and text otherwise. An empty one removes its key."""
    found: dict[str, Any] = {}
    for assignment in assignments or ():
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in --set signal.ebn0=12dB.")
        try:
            found[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            found[key] = text or None
    return found


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_lines(lines: Iterable[str], prefix: str = "") -> None:
    for line in lines:
        print(printable(prefix + line))


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], align: str = "") -> None:
    """A table that is never cut to the terminal's width. `align` has '<' for each leading text column."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, header_style="bold")
    for number, name in enumerate(header):
        width = max((len(row[number]) for row in rows), default=0)
        lines = textwrap.fill(printable(name), max(width, 9), break_long_words=False).replace("\u00a0", " ")
        table.add_column(Text(lines), justify="left" if align[number : number + 1] == "<" else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    if title:
        print(f"\n{printable(title)}")
    Console(width=10_000, highlight=False).print(table)
