"""The command line, whose commands import the library only when they run."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from sigsim.cli import (
    aggregate,
    bench,
    comply,
    convert,
    detectors,
    height_scan,
    limit,
    measure,
    new,
    noise,
    report,
    run,
    schema,
    solve,
)
from sigsim.cli.common import command
from sigsim.versions import own_version

_NEW_OBJECTS = 500_000

app = typer.Typer(
    help="Simulate radio links among real kinds of noise, and test emission limits.",
    no_args_is_help=True,
    add_completion=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sigsim {own_version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


for function in (
    new.new,
    run.run,
    solve.solve,
    report.report,
    detectors.detectors,
    noise.noise,
    measure.measure,
    aggregate.aggregate,
    limit.limit,
    height_scan.height_scan,
    bench.bench,
    schema.schema,
):
    app.command()(command(function))
app.command()(command(comply.comply))
# A negative level looks like an option.
app.command(context_settings={"ignore_unknown_options": True})(command(convert.convert))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a terminal that lacks a character shows '?' for it
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # The libraries' objects last to the end, and searching them for cycles would take a fifth of a short run.
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)
    app(prog_name="sigsim")
