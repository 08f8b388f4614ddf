"""The output folder of a run or a solve, or of one of each."""

import base64
import dataclasses
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from sigsim.errors import InputError
from sigsim.files.inputs import named_files
from sigsim.files.tables.sheet import write_csv
from sigsim.names import choose
from sigsim.saving import manifest
from sigsim.saving.atomic import replacing, write_text
from sigsim.saving.destination import Destination
from sigsim.simulation.outcome.results import Results
from sigsim.simulation.workers import checkpoint
from sigsim.solving.line import Stretch
from sigsim.solving.solution import Solution

if TYPE_CHECKING:
    from sigsim.analysis import Measurement
    from sigsim.limits.compliance import Compliance

Formats = str | Sequence[str] | None
PAGE, LINE, SOUND = "report.html", "line.csv", "audio.wav"
_DATA = {"run": ("results.json", "results.csv"), "solve": ("solution.json", "solution.csv", LINE)}
"""By command, the files that are checked before it starts. The JSON comes first."""


def formats(figures: Formats) -> list[str]:
    """Checked, and in their one spelling."""
    named = [
        part for own in ([figures] if isinstance(figures, str) else figures or ()) for part in own.split(",")
    ]
    try:
        return [choose(own.strip(" ."), ("pdf", "png", "svg")) for own in named]
    except InputError as error:
        raise InputError(f"--figures: {error}") from None


def save(
    found: "Results | Solution | Measurement | Compliance",
    folder: str | PathLike[str],
    *,
    force: bool = False,
    figures: Formats = (),
) -> Path:
    """Write the data, the HTML page and its figures, as the command would, and return the page's path.

    Different results of the same command that the folder holds first move to `earlier/1`, `earlier/2` and so on.
    So does a file in the way that was edited or is not sigsim's, unless `force` lets it be replaced.
    The figures are SVG and PNG, and for a run or a solution `figures="pdf"` adds that format.
    """
    if isinstance(found, Results | Solution):
        inputs = named_files(found.scenario, Path())
        return save_to(found, Destination(Path(folder), command_of(found), inputs, force), figures)
    if figures:
        raise InputError("figures goes only with a run or a solution. Leave it out.")
    from sigsim.report import comply_page, measure_page

    if isinstance(found, measure_page.Measurement):
        return measure_page.save_measurement(found, folder, force=force)
    return comply_page.save_compliance(found, Path(folder), force=force)


def prepare(folder: Path, command: str, inputs: Collection[Path], force: bool) -> Destination:
    """Where a run or a solve will be saved. What would stand in the way at its end is refused now."""
    destination = Destination(folder, command, inputs, force)
    destination.check([*_DATA[command], page_name(folder, command), checkpoint.NAME, "figures/any.svg"])
    return destination


def save_to(found: Results | Solution, destination: Destination, figures: Formats = ()) -> Path:
    more = formats(figures)
    folder, document, rows = destination.folder, found.to_json(), found.rows()
    stored, sheet = (folder / name for name in _DATA[destination.by][:2])
    differs = not _holds(stored, document.encode())
    if (
        differs and destination.force and _is_stored(stored)
    ):  # results are kept, even if no manifest lists them
        destination = dataclasses.replace(destination, force=False)
    page = folder / page_name(folder, destination.by)
    with destination.writing(keep_earlier=differs):
        write_text(stored, document)
        write_csv(sheet, [rows[0], *(row.values() for row in rows)])
        if isinstance(found, Solution) and found.line and found.line.stretches:
            write_csv(folder / LINE, _line_rows(found.line.stretches))
        if isinstance(found, Results) and found.view and found.view.sound:
            with replacing(folder / SOUND) as file:
                file.write(base64.b64decode(found.view.sound))
        _write_page(found, page, more)
    return page


def _line_rows(stretches: list[Stretch]) -> list[list[object]]:
    """As `comply --limit` reads them."""
    unit = stretches[0].unit.replace("µ", "u")
    header = ["Start (Hz)", "Stop (Hz)", f"Limit at start ({unit})", f"Limit at stop ({unit})"]
    rows: list[list[object]] = [[*header, "Detector", "Bandwidth (Hz)", "Service", "Distance (m)"]]
    for own in stretches:
        ends = [round(own.start, 3), round(own.stop, 3), round(own.start_level, 3), round(own.stop_level, 3)]
        rows.append([*ends, own.detector, own.bandwidth, own.service, own.distance])
    return rows if any(own.distance for own in stretches) else [row[:-1] for row in rows]


def write_report(
    found: Results | Solution | Mapping[str, Results | Solution],
    folder: str | PathLike[str],
    *,
    force: bool = False,
    figures: Formats = (),
) -> Path:
    """Write only the page and its figures. Several runs or solutions, given by name, are overlaid."""
    return redraw(found, Path(folder), force=force, figures=figures)


def redraw(
    found: Results | Solution | Mapping[str, Results | Solution],
    folder: Path,
    name: str = PAGE,
    inputs: Collection[Path] = (),
    force: bool = False,
    figures: Formats = (),
) -> Path:
    """Beside the results of its own command, the page is that command's, and has the name that it gave."""
    by = "report"
    if not isinstance(found, Mapping) and (folder / _DATA[command_of(found)][0]).exists():
        by, name = command_of(found), page_name(folder, command_of(found))
    with Destination(folder, by, inputs, force).writing():
        _write_page(found, folder / name, formats(figures))
    return folder / name


def _write_page(
    found: Results | Solution | Mapping[str, Results | Solution], path: Path, more: Sequence[str]
) -> None:
    from sigsim.report.contents import contents, overlaid
    from sigsim.report.page import page, save_pictures

    own = overlaid(found) if isinstance(found, Mapping) else contents(found)
    write_text(path, page(own.title, own.headline, own.sections))
    save_pictures([picture for section in own.sections for picture in section.pictures], path.parent, more)


def command_of(found: Results | Solution) -> str:
    return "run" if isinstance(found, Results) else "solve"


def page_name(folder: Path, command: str) -> str:
    """The first of run and solve in a folder has report.html, and the second its own name before that."""
    other = "solve" if command == "run" else "run"
    entry = (manifest.read(folder) or {}).get(PAGE)
    if entry and entry.by in (command, other):
        is_taken = entry.by == other
    else:
        is_taken = _is_stored(folder / _DATA[other][0]) and not (folder / f"{other}-{PAGE}").exists()
    return f"{command}-{PAGE}" if is_taken else PAGE


def stored_files(path: Path) -> list[Path]:
    """The JSON files of a folder, first that of its report.html; or the one that is named."""
    if not path.is_dir():
        return [path]
    commands = [command for command, names in _DATA.items() if (path / names[0]).exists()]
    if not commands:
        raise InputError(
            f"{path}: holds no results.json or solution.json. Give the --out of a run or a solve."
        )
    commands.sort(key=lambda command: page_name(path, command) != PAGE)
    files = [path / _DATA[command][0] for command in commands]
    return files if len(files) == 1 else list(filter(_is_stored, files)) or files


def load(file: Path) -> Results | Solution:
    return Solution.load(file) if file.name.startswith("solution") else Results.load(file)


def _is_stored(file: Path) -> bool:
    with suppress(InputError, OSError):
        return file.is_file() and bool(load(file))
    return False


def _holds(file: Path, content: bytes) -> bool:
    with suppress(OSError):
        return file.stat().st_size == len(content) and file.read_bytes() == content
    return False
