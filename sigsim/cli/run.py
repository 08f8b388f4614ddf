"""sigsim run"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sigsim.cli.common import (
    Changes,
    Json,
    ScenarioFile,
    changes,
    print_json,
    print_lines,
    print_table,
    progress_bar,
)

if TYPE_CHECKING:
    from sigsim import Results, Scenario

_MOST_NOTES = 6


def run(
    file: ScenarioFile,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: SCENARIO-results.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Default: one for each core.")] = None,
    assignments: Changes = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the link budget and a time estimate.")
    ] = False,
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


def preview(scenario: "Scenario", workers: int | None, as_json: bool) -> None:
    import sigsim
    from sigsim.report import tables

    found = sigsim.dry_run(scenario, workers)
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
    print_lines(dict.fromkeys(note for point in points for note in point["notes"]), "Note: ")
    seconds = max(found["estimated_seconds"], 1)
    size, unit = next(pair for pair in ((3600, "h"), (60, "min"), (1, "s")) if seconds >= pair[0])
    print_lines(
        [f"{scenario.name} is valid. A run would take about {float(f'{seconds / size:.2g}'):g} {unit}."]
    )
