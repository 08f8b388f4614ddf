"""sigsim measure"""

import dataclasses
import math
from pathlib import Path
from typing import Annotated

import typer

from sigsim import units
from sigsim.cli.common import (
    Force,
    Json,
    given,
    maybe,
    naming,
    print_json,
    print_lines,
    print_table,
    text_option,
)
from sigsim.errors import InputError


def measure(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, an APD table or a scenario.")],
    band: Annotated[str | None, text_option("A..E", "Read the CISPR detectors in this band.")] = None,
    frequency: Annotated[
        str | None, text_option("F", "Tune here. Also the centre of a file that states none.")
    ] = None,
    centre: Annotated[str | None, text_option("F", "The file's centre frequency.")] = None,
    rate: Annotated[str | None, text_option("R", "The file's sample rate.")] = None,
    format: Annotated[str | None, text_option("NAME", "The file's format, such as cs16 or apd.")] = None,
    channel: Annotated[int, typer.Option(min=0, metavar="N", help="Channel or column, from 0.")] = 0,
    capture: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="A capture or segment, from 0.")
    ] = None,
    full_scale: Annotated[
        str | None, text_option("LEVEL", "The level of a sample value of 1, as in -10dBm.")
    ] = None,
    duration: Annotated[str | None, text_option("T", "How much of a scenario's noise to take.")] = None,
    unit: Annotated[str | None, text_option("UNIT", "The unit of a table's levels.")] = None,
    probability: Annotated[
        str | None, text_option("KIND", "A table's probabilities: percent or fraction.")
    ] = None,
    bandwidth: Annotated[
        str | None, text_option("B", "Take the APD in this bandwidth; or a table's own.")
    ] = None,
    repeat: Annotated[
        bool, typer.Option("--repeat", help="Loop a short record until the meters settle.")
    ] = False,
    threshold: Annotated[str | None, text_option("LEVEL", "Level above which a pulse counts.")] = None,
    scan: Annotated[bool, typer.Option("--scan", help="Also scan the record with every detector.")] = False,
    start: Annotated[str | None, text_option("F", "First frequency of the scan.")] = None,
    stop: Annotated[str | None, text_option("F", "Last frequency of the scan.")] = None,
    step: Annotated[str | None, text_option("F", "Default: a quarter of the bandwidth.")] = None,
    modulation: Annotated[str | None, text_option("NAME", "Predict this link's BER from the APD.")] = None,
    symbol_rate: Annotated[str | None, text_option("R", "That link's bandwidth.")] = None,
    signal: Annotated[str | None, text_option("LEVEL", "That link's signal level.")] = None,
    sir: Annotated[str | None, text_option("DB", "Or its level over the noise's rms.")] = None,
    ber: Annotated[
        str | None, text_option("BER", "Find the APD limit, and the signal needed, for this BER.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: FILE-results; none with --json.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Detectors, APD, spectrum and Class A fit of a recording."""
    import sigsim
    from sigsim.cli.measure_input import level_in, open_signal

    if bool(modulation) != bool(signal or sir or ber) or (signal and sir):
        raise InputError("a prediction needs --modulation, with --ber or one of --signal and --sir.")
    if (scan or start or stop or step) and not (scan and band):
        raise InputError("a scan needs both --scan and --band.")
    opened = open_signal(
        file,
        given(
            format=format,
            sample_rate=maybe("--rate", units.RATE, rate),
            frequency=maybe("--centre", units.FREQUENCY, centre),
            channel=channel,
            capture=capture,
        ),
        given(unit=unit, probability=probability),
        maybe("--duration", units.TIME, duration, positive=True),
        maybe("--full-scale", units.POWER, full_scale),
    )
    folder = out or (None if as_json else Path(f"{file.name.split('.')[0]}-results"))
    if folder:
        from sigsim.report import measure_page

        measure_page.prepare(folder, inputs := _inputs(file), scan)
    link_rate = maybe("--symbol-rate", units.RATE, symbol_rate, positive=True)
    width = maybe("--bandwidth", units.RATE, bandwidth, positive=True)
    tuned = maybe("--frequency", units.FREQUENCY, frequency)
    with naming("--threshold"):
        threshold_db = None if threshold is None else level_in(opened.unit, threshold)
    with naming("--signal"):
        signal_db = None if signal is None else level_in(opened.unit, signal)
    if isinstance(opened, sigsim.Recording):
        width = width or link_rate
    found = sigsim.analyse(
        opened, band=band, frequency=tuned, bandwidth=width, repeat=repeat, threshold_db=threshold_db
    )
    if (over := maybe("--sir", units.DECIBELS, sir)) is not None:
        signal_db = (found.rms_db or 0.0) + over
    prediction = (
        found.predict(modulation, signal_db, maybe("--ber", units.FRACTION, ber), link_rate)
        if modulation
        else None
    )
    swept = None
    if scan and band and isinstance(opened, sigsim.Recording):
        ends = {"start": start, "stop": stop, "step": step}
        limits = {
            key: maybe(f"--{key}", units.FREQUENCY, text, positive=key == "step")
            for key, text in ends.items()
        }
        if opened.frequency is None and opened.is_complex:
            opened = dataclasses.replace(opened, frequency=tuned)
        swept = sigsim.scan(opened, band, **limits, repeat=repeat)
        for levels in swept.levels_db.values():
            levels += 20 * math.log10(opened.rms_scale)
    if folder:
        report = measure_page.save_measurement(found, folder, prediction, swept, inputs=inputs, force=force)
    if as_json:
        spectra = swept and {"frequencies": swept.frequencies.tolist()} | {
            k: v.tolist() for k, v in swept.levels_db.items()
        }
        print_json(found.summary() | {"prediction": prediction, "scan": spectra})
        return
    print_lines(measure_page.sentences(found, prediction))
    for table in measure_page.tables(found):
        print_table(table.title, table.header, table.rows, "<")
    print_lines(["", *filter(None, [found.scenario_lines()]), ""])
    print_lines(
        note if note.startswith("Warning") else f"Note: {note}"
        for note in (*found.notes, *(prediction or {}).get("notes", ()))
    )
    print_lines([f"Report: {report.resolve()}"])


def _inputs(file: Path) -> set[Path]:
    from sigsim.files.inputs import named_files, recording_files
    from sigsim.keys.toml import read_toml

    if file.suffix.lower() == ".toml":
        return {file} | named_files(read_toml(file), file.parent)
    return recording_files(file)
