"""The output folder of a run or a solve."""

import itertools
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from sigsim.errors import InputError
from sigsim.files.atomic import write_text
from sigsim.files.tables.sheet import write_csv
from sigsim.simulation.outcome.results import Results
from sigsim.solving.solution import Solution

if TYPE_CHECKING:
    from sigsim.analysis import Measurement
    from sigsim.limits.compliance import Compliance

_OUTPUT = ("results.json", "results.csv", "solution.json", "solution.csv", "report.html", "figures")


def save(found: "Results | Solution | Measurement | Compliance", folder: str | PathLike[str]) -> Path:
    """Write the data, the HTML page and its figures, as the command would, and return the page's path.

    Different results of a run or solve that the folder holds first move to `earlier/1`, `earlier/2` and so on.
    """
    if not isinstance(found, Results | Solution):
        from sigsim.report import comply_page, measure_page

        if isinstance(found, measure_page.Measurement):
            return measure_page.save_measurement(found, folder)
        return comply_page.save_compliance(found, Path(folder))
    folder, document, rows = Path(folder), found.to_json(), found.rows()
    stem = "results" if isinstance(found, Results) else "solution"
    _keep_earlier(folder, folder / f"{stem}.json", document)
    write_text(folder / f"{stem}.json", document)
    write_csv(folder / f"{stem}.csv", [rows[0], *(row.values() for row in rows)])
    return write_report(found, folder)


def write_report(
    found: Results | Solution | Mapping[str, Results | Solution], folder: str | PathLike[str]
) -> Path:
    """Write only report.html and its figures. Several runs or solutions, given by name, are overlaid."""
    from sigsim.report.contents import contents, overlaid
    from sigsim.report.page import page, save_pictures

    folder, own = Path(folder), overlaid(found) if isinstance(found, Mapping) else contents(found)
    write_text(folder / "report.html", page(own.title, own.conclusion, own.sections, own.failed))
    save_pictures([picture for section in own.sections for picture in section.pictures], folder)
    return folder / "report.html"


def load(path: Path) -> Results | Solution:
    """What a folder holds, or a JSON file of either kind."""
    if path.is_dir() and not any((path / name).exists() for name in ("results.json", "solution.json")):
        raise InputError(
            f"{path}: holds no results.json or solution.json. Give the --out of a run or a solve."
        )
    solved = (path / "solution.json").exists() if path.is_dir() else path.name.startswith("solution")
    return Solution.load(path) if solved else Results.load(path)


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
