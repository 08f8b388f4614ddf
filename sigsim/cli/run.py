"""sigsim run"""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from sigsim.cli.common import (
    Json,
    ScenarioFile,
    changes,
    print_lines,
    print_table,
    progress_bar,
)
from sigsim.cli.run_options import Changes, DryRun, Out, WorkerCount, preview

if TYPE_CHECKING:
    from sigsim import Results

_MOST_NOTES = 6


def run(
    file: ScenarioFile,
    out: Out = None,
    workers: WorkerCount = None,
    assignments: Changes = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Simulate a scenario; write results.json, results.csv and report.html."""
    import sigsim
    from sigsim.report.folder import check_writable

    scenario = sigsim.Scenario.load(file, changes(assignments))
    if dry_run:
        preview(scenario, workers, as_json)
        return
    folder = out or Path(f"{file.stem}-results")
    check_writable(folder)
    status = 0
    try:
        with progress_bar("Simulating") as progress:
            results = sigsim.run(scenario, workers=workers, progress=progress)
    except sigsim.Interrupted as interruption:
        results, status = interruption.results, 130
    report = sigsim.save(results, folder)
    if as_json:
        print(results.to_json(view=False), end="")
    else:
        _print(results)
        print_lines([f"Report: {report.resolve()}"])
    raise typer.Exit(status or int(results.failed))


def _print(results: "Results") -> None:
    from sigsim.report import tables

    print_lines([f"{results.title or 'Scenario'} (seed {results.seed})"])
    for table in tables.tables(results):
        print_table(table.title, table.header, table.rows)
    notes = tables.notes(results)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES - 1 :] = [f"{len(notes) - _MOST_NOTES + 1} more are in the report."]
    print()
    print_lines(notes, "Note: ")
    for point in results.points:
        where = f" at {tables.describe(results, point)}" * bool(point.parameters)
        print_lines(f"FAILED {c.name}{where}: {c.detail}" for c in point.checks if c.verdict == "fail")
    print_lines(tables.conclusion(results))
