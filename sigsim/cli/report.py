"""sigsim report"""

from pathlib import Path
from typing import Annotated

import typer

from sigsim.cli.common import Figures, Force, Json, print_json, print_lines
from sigsim.errors import InputError


def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Output folders of run or solve.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: the one folder, or comparison-results.")
    ] = None,
    figures: Figures = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Redraw a report from stored results, or overlay several runs."""
    from sigsim.report.folder import PAGE, command_of, load, redraw, stored_files

    files = {str(folder): stored_files(folder) for folder in folders}
    inputs = [file for own in files.values() for file in own]
    found = {name: load(file) for name, file in _alike(files).items()}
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
        paths = [
            redraw(named if len(found) > 1 else found[str(folders[0])], out, PAGE, inputs, force, figures)
        ]
        if len(found) == 1:
            for second in map(load, inputs[1:]):
                paths.append(redraw(second, out, f"{command_of(second)}-{PAGE}", inputs, force, figures))
    except (LookupError, ValueError, TypeError, ArithmeticError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{', '.join(found)}: holds values that cannot be drawn. Run its scenario again."
        ) from error
    if as_json:
        print_json({"report": str(paths[0].resolve()), "reports": [str(path.resolve()) for path in paths]})
    else:
        print_lines(f"Report: {path.resolve()}" for path in paths)


def _alike(files: dict[str, list[Path]]) -> dict[str, Path]:
    """A file for each folder. Where one holds a run and a solve, it is the kind that most of the others hold."""
    names = [file.name for own in files.values() for file in own]
    return {
        folder: min(own, key=lambda file: (-names.count(file.name), names.index(file.name)))
        for folder, own in files.items()
    }
