"""The output folder of a run or a solve."""

import itertools
from os import PathLike
from pathlib import Path

from sigsim.errors import InputError
from sigsim.files.atomic import write_text
from sigsim.files.sheet import write_csv
from sigsim.study.results import Results
from sigsim.study.solver import Solution

_OUTPUT = ("results.json", "results.csv", "solution.json", "solution.csv", "report.html", "figures")


def save(found: Results | Solution, folder: str | PathLike[str]) -> Path:
    """Write the JSON, the CSV, report.html and its figures, and return the report's path.

    Different results that the folder already holds are first moved to `earlier/1`, `earlier/2` and so on.
    """
    folder, document, rows = Path(folder), found.to_json(), found.rows()
    stem = "results" if isinstance(found, Results) else "solution"
    _keep_earlier(folder, folder / f"{stem}.json", document)
    write_text(folder / f"{stem}.json", document)
    write_csv(folder / f"{stem}.csv", [rows[0], *(row.values() for row in rows)])
    return write_report(found, folder)


def write_report(found: Results | Solution, folder: Path) -> Path:
    from sigsim.report import run_page, solve_page, tables
    from sigsim.report.page import page, save_pictures

    if isinstance(found, Results):
        conclusion, sections = tables.conclusion(found), run_page.sections(found)
    else:
        conclusion, sections = solve_page.conclusion(found), solve_page.sections(found)
    html = page(found.title or "sigsim", conclusion, [*sections, run_page.repeating(found)], found.failed)
    write_text(folder / "report.html", html)
    save_pictures([picture for section in sections for picture in section.pictures], folder)
    return folder / "report.html"


def _keep_earlier(folder: Path, stored: Path, document: str) -> None:
    present = [folder / name for name in _OUTPUT if (folder / name).exists()]
    try:
        if not present or (stored.exists() and stored.read_bytes() == document.encode()):
            return
        earlier = next(path for n in itertools.count(1) if not (path := folder / "earlier" / str(n)).exists())
        earlier.mkdir(parents=True)
        for path in present:
            path.rename(earlier / path.name)
    except OSError as error:
        raise InputError(
            f"{folder}: earlier results cannot be moved aside: {error.strerror}. Use another folder."
        ) from None
