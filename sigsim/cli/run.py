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
        bool, typer.Option("--dry-run", help="Check the scenario and show its levels.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Simulate a scenario; write results.json, results.csv and report.html."""
    import sigsim
    from sigsim.report.folder import check_writable

    scenario = sigsim.Scenario.load(file, changes(assignments))
    if dry_run:
        _preview(scenario, as_json)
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


def _preview(scenario: "Scenario", as_json: bool) -> None:
    from sigsim.report.tables import preview_table
    from sigsim.study.preview import preview

    points = preview(scenario)
    if as_json:
        print_json({"dry_run": True, "points": points})
        return
    table = preview_table(points)
    print_table(f"{scenario.name} is valid. Nothing was simulated or written.", table.header, table.rows)
    print_lines(dict.fromkeys(note for point in points for note in point["notes"]), "Note: ")
