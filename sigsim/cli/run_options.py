"""What the commands that simulate share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sigsim.cli.common import changes, print_json, print_lines, print_table
from sigsim.cli.progress import progress_bar
from sigsim.text import printable

if TYPE_CHECKING:
    from sigsim import Scenario
    from sigsim.saving.destination import Destination

Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Set a dotted key, as in signal.ebn0=12dB. Repeatable."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Default: SCENARIO-results.")]
WorkerCount = Annotated[int | None, typer.Option(metavar="N", help="Default: one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Fresh = Annotated[bool, typer.Option("--fresh", help="Discard the folder's checkpoint, and count anew.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Print the link budget and a time estimate.")]


def load(file: Path, assignments: list[str] | None) -> "Scenario":
    """A large sweep takes a while to check."""
    with progress_bar("Reading"):
        import sigsim

        return sigsim.Scenario.load(file, changes(assignments))


def destination_of(
    command: str, file: Path, scenario: "Scenario", out: Path | None, force: bool
) -> "Destination":
    from sigsim.files.inputs import named_files
    from sigsim.report.folder import prepare

    inputs = {file} | named_files(scenario.tables, scenario.folder)
    return prepare(out or Path(f"{file.stem}-results"), command, inputs, force)


@contextmanager
def working(folder: Path, scheduler: str | None, fresh: bool) -> Iterator[dict[str, Any]]:
    """The executor and checkpoint of a job. The folder stays locked until its results are written."""
    from sigsim.simulation.workers.checkpoint import NAME, Checkpoint
    from sigsim.simulation.workers.remote import connected

    goes_on = not fresh and (folder / NAME).exists()
    with connected(scheduler) as client, Checkpoint(folder, fresh=fresh) as checkpoint:
        yield {"executor": client, "checkpoint": checkpoint}
        if goes_on and checkpoint.reused:
            rounds = f"{checkpoint.reused} round{'s' * (checkpoint.reused > 1)}"
            print(f"{rounds} came from {printable(str(checkpoint.path))}.", file=sys.stderr)


def preview(scenario: "Scenario", workers: int | None, as_json: bool, runs: int = 1) -> None:
    import sigsim
    from sigsim.report import tables

    with progress_bar("Planning"):
        found = sigsim.dry_run(scenario, workers)
    found["estimated_seconds"] *= runs
    if as_json:
        print_json(found)
        return
    points = found["points"]
    shown = [
        tables.budget_table(points[0]["budget"], "Link budget" + " at the first point" * (len(points) > 1))
    ]
    for table in [*shown, tables.preview_table(points)]:
        print_table(table.title or "Points", table.header, table.rows, table.align)
    print()
    print_lines(tables.warnings_first(note for point in points for note in point["notes"]), "Note: ")
    seconds = max(found["estimated_seconds"], 1)
    size, unit = next(pair for pair in ((3600, "h"), (60, "min"), (1, "s")) if seconds >= pair[0])
    print_lines([f"{scenario.name} is valid. It would take about {float(f'{seconds / size:.2g}'):g} {unit}."])
