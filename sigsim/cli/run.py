"""sigsim run"""

import json
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from sigsim.cli.common import (
    Figures,
    Force,
    Json,
    ScenarioFile,
    print_json,
    print_lines,
    print_table,
)
from sigsim.cli.progress import progress_bar
from sigsim.cli.run_options import (
    Changes,
    DryRun,
    Fresh,
    Out,
    Scheduler,
    WorkerCount,
    destination_of,
    load,
    preview,
    working,
)

if TYPE_CHECKING:
    from sigsim import Results

_MOST_NOTES = 10


def run(
    file: ScenarioFile,
    out: Out = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    assignments: Changes = None,
    dry_run: DryRun = False,
    profile: Annotated[
        bool, typer.Option("--profile", help="Count anew on one core, and show the time by stage.")
    ] = False,
    figures: Figures = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Simulate a scenario; write results.json, results.csv and report.html."""
    import sigsim
    from sigsim.cli.ahead import compiling_ahead
    from sigsim.report.folder import formats, save_to

    more, scenario = formats(figures), load(file, assignments)
    if dry_run:
        preview(scenario, workers, as_json)
        return
    destination = destination_of("run", file, scenario, out, force)
    status, stages = 0, dict[str, float]()
    with (
        working(destination.folder, None if profile else scheduler, fresh) as options,
        compiling_ahead(scenario, workers),
    ):
        try:
            with progress_bar("Simulating") as progress:
                if profile:
                    sigsim.dry_run(scenario)  # loads the kernels, which would count towards the first stage
                    results, stages = sigsim.profiled(
                        lambda: sigsim.run(scenario, workers=1, progress=progress, view=False)
                    )
                else:
                    results = sigsim.run(scenario, workers=workers, progress=progress, **options)
        except sigsim.Interrupted as interruption:
            results, status = interruption.results, 130
            print("Interrupted. The same command goes on from here.", file=sys.stderr)
        report = save_to(results, destination, more)
    if as_json:
        print_json(json.loads(results.to_json(view=False)) | ({"profile": stages} if profile else {}))
    else:
        _print(results)
        if stages:
            rows = [
                [name, f"{own:.2f}", f"{100 * own / sum(stages.values()):.0f}"]
                for name, own in stages.items()
            ]
            print_table("Time by stage", ["Stage", "s", "%"], rows, "<")
        print_lines([f"Report: {report.resolve()}"])
    raise typer.Exit(status or int(results.failed))


def _print(results: "Results") -> None:
    from sigsim.report import tables
    from sigsim.report.conclusion import conclusion

    print_lines([f"{results.title or 'Scenario'} (seed {results.seed})"])
    for table in tables.tables(results):
        print_table(table.title, table.header, table.rows)
    lines = conclusion(results)
    notes = [note for note in tables.notes(results) if note not in lines]
    shown = max(_MOST_NOTES, sum("Warning" in note for note in notes[:50]) + 1)
    if len(notes) > shown:
        notes[shown - 1 :] = [f"{len(notes) - shown + 1} more are in the report."]
    print()
    print_lines(notes, "Note: ")
    print_lines([*tables.failures(results), *lines])
