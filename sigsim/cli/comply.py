"""sigsim comply"""

from pathlib import Path
from typing import Annotated

import typer

from sigsim import units
from sigsim.cli.common import Force, Json, maybe, print_json, print_lines, print_table, text_option


def comply(
    file: Annotated[
        Path | None, typer.Argument(metavar="TRACE", help="An analyser's export or a CSV.")
    ] = None,
    limit: Annotated[
        str | None, text_option("NAME", "A limit's name or CSV. Omit it to list the names.")
    ] = None,
    antenna_factor: Annotated[str | None, text_option("DB|FILE", "In dB/m: a constant or a table.")] = None,
    cable_loss: Annotated[
        str | None, text_option("DB|FILE", "Added to the trace: a constant or a table.")
    ] = None,
    distance: Annotated[str | None, text_option("D", "Of the measurement. Default: the limit's.")] = None,
    unit: Annotated[str | None, text_option("UNIT", "The unit of the trace's levels.")] = None,
    frequency_unit: Annotated[str | None, text_option("UNIT", "The unit of its frequencies.")] = None,
    detector: Annotated[str | None, text_option("NAME", "For a trace that states none.")] = None,
    trace: Annotated[str | None, text_option("NAME", "Judge only the trace of this name or number.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: TRACE-results; none with --json.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Margins of a measured spectrum against a limit line."""
    from sigsim.errors import InputError
    from sigsim.limits import compliance

    if file is None and limit is None:
        _list_limits(as_json)
        return
    if file is None or limit is None:
        raise InputError(
            "give a TRACE and --limit, with a CSV or a name. 'sigsim comply' alone lists the names."
        )
    found = compliance.comply(
        file,
        limit,
        antenna_factor=antenna_factor,
        cable_loss=cable_loss,
        distance=maybe("--distance", units.LENGTH, distance, positive=True),
        unit=unit,
        frequency_unit=frequency_unit,
        detector=detector,
        trace=trace,
    )
    if out or not as_json:
        from sigsim.files.inputs import existing
        from sigsim.report import comply_page

        inputs = existing(file, limit, antenna_factor, cable_loss)
        report = comply_page.save_compliance(found, out or f"{file.stem}-results", inputs, force)
    if as_json:
        print_json(found.summary())
    else:
        print_lines(comply_page.sentences(found))
        for table in comply_page.tables(found):
            print_table(table.title, table.header, table.rows)
        notes = comply_page.notes(found)
        print_lines(["", *(note if note.startswith("Warning") else f"Note: {note}" for note in notes)])
        print_lines([f"Report: {report.resolve()}"])
    if found.verdict == "fail":
        raise typer.Exit(1)


def _list_limits(as_json: bool) -> None:
    from sigsim.limits.catalogue import built_in_limits
    from sigsim.limits.lines import span_text

    listing = [
        {
            "name": name,
            "unit": line.unit,
            "range": span_text(*line.span()) + ", with gaps" * (len(line.spans()) > 1),
            "source": line.source,
            "second_hand": "second-hand" in line.source,
            "detectors": [detector or "any" for detector in line.detectors],
        }
        for name, line in built_in_limits().items()
    ]
    if as_json:
        print_json({"limits": listing})
    else:
        rows = [[str(own[key]) for key in ("name", "unit", "range", "source")] for own in listing]
        print_table("", ["Limit", "Unit", "Range", "Source"], rows, "<<<<")
