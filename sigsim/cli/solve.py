"""sigsim solve"""

from typing import Annotated

import typer

from sigsim.cli.common import Figures, Force, Json, ScenarioFile, print_lines, print_table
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


def solve(
    file: ScenarioFile,
    key: Annotated[
        str, typer.Option("--for", metavar="KEY", help="A level, distance or density, as in signal.ebn0.")
    ],
    out: Out = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    assignments: Changes = None,
    dry_run: DryRun = False,
    figures: Figures = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Find the level at a key that just meets [target], and judge the limit."""
    import sigsim
    from sigsim.cli.ahead import compiling_ahead
    from sigsim.report import solve_page, tables
    from sigsim.report.folder import LINE, formats, save_to
    from sigsim.solving.solver import check_solvable

    more, scenario = formats(figures), load(file, assignments)
    if dry_run:
        with progress_bar("Planning"):
            solvable = check_solvable(scenario, key)
        preview(solvable, workers, as_json, runs=4)
        return
    destination = destination_of("solve", file, scenario, out, force)
    with working(destination.folder, scheduler, fresh) as options, compiling_ahead(scenario, workers):
        with progress_bar("Solving") as progress:
            solution = sigsim.solve(scenario, key, workers=workers, progress=progress, **options)
        report = save_to(solution, destination, more)
    if as_json:
        print(solution.to_json(), end="")
    else:
        print_lines([f"{solution.title or 'Scenario'} (seed {solution.seed})"])
        for table in solve_page.tables(solution):
            print_table(table.title, table.header, table.rows, table.align)
        print()
        line = (
            [f"Limit line: {(report.parent / LINE).resolve()}"]
            if solution.line and solution.line.stretches
            else []
        )
        print_lines(solve_page.notes(solution), "Note: ")
        print_lines(
            [
                *tables.failures(solution),
                *solve_page.conclusion(solution),
                *line,
                f"Report: {report.resolve()}",
            ]
        )
    raise typer.Exit(int(solution.failed))
