"""A run's output folder."""

import itertools
from os import PathLike
from pathlib import Path

from sigsim.errors import InputError
from sigsim.files.atomic import replacing, write_text
from sigsim.files.sheet import write_csv
from sigsim.study.results import Results

_FILES = ("results.json", "results.csv", "report.html")


def check_writable(folder: Path) -> None:
    """Fail before a long run rather than after it."""
    probe = folder / ".writable"
    with replacing(probe):
        pass
    probe.unlink(missing_ok=True)


def save(results: Results, folder: str | PathLike[str]) -> Path:
    """Write results.json, results.csv and report.html, and return the report's path.

    Different results that the folder already holds are first moved to `earlier/1`, `earlier/2` and so on.
    """
    from sigsim.report import run_page, tables
    from sigsim.report.page import page

    folder, document = Path(folder), results.to_json()
    _keep_earlier(folder, document)
    write_text(folder / "results.json", document)
    rows = results.rows()
    write_csv(folder / "results.csv", [rows[0], *(row.values() for row in rows)])
    html = page(
        results.title or "sigsim run", tables.conclusion(results), run_page.sections(results), results.failed
    )
    write_text(folder / "report.html", html)
    return folder / "report.html"


def _keep_earlier(folder: Path, document: str) -> None:
    present = [folder / name for name in _FILES if (folder / name).exists()]
    try:
        if not present or (present[0].name == _FILES[0] and present[0].read_bytes() == document.encode()):
            return
        earlier = next(path for n in itertools.count(1) if not (path := folder / "earlier" / str(n)).exists())
        earlier.mkdir(parents=True)
        for path in present:
            path.rename(earlier / path.name)
    except OSError as error:
        raise InputError(
            f"{folder}: earlier results cannot be moved aside: {error.strerror}. Use another folder."
        ) from None
