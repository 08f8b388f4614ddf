"""sigsim report"""

from pathlib import Path
from typing import Annotated

import typer

from sigsim.cli.common import Json, print_json, print_lines
from sigsim.errors import InputError


def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Output folders of run or solve.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: the one folder, or comparison-results.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Redraw a report from stored results, or overlay several runs."""
    from sigsim.report.folder import load, write_report

    found = {str(folder): load(folder) for folder in folders}
    home = folders[0] if folders[0].is_dir() else folders[0].parent
    out = out or (home if len(found) == 1 else Path("comparison-results"))
    if any((out / name).exists() for name in ("results.json", "solution.json")) and (
        len(found) > 1 or not out.samefile(home)
    ):
        raise InputError(
            f"--out: {out} holds the results of one run, and keeps their report. Give another folder."
        )
    short = {Path(name).resolve().name: own for name, own in found.items()}
    named = short if len(short) == len(found) else found
    try:
        path = write_report(named if len(found) > 1 else found[str(folders[0])], out).resolve()
    except (LookupError, ValueError, TypeError, ArithmeticError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{', '.join(found)}: holds values that cannot be drawn. Run its scenario again."
        ) from error
    if as_json:
        print_json({"report": str(path)})
    else:
        print_lines([f"Report: {path}"])
