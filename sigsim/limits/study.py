"""Limits from the statistical model, from a table of keys or its TOML file."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

import aggregation
from aggregation import limit_model
from aggregation.conversions import SLOPES
from aggregation.limit_model import METHODS
from sigsim import units
from sigsim.errors import InputError
from sigsim.files.tables.grid import listed
from sigsim.files.tables.headed import read_headed, split_heading, with_unit
from sigsim.files.tables.numbers import CELL
from sigsim.keys.field import FieldTable, Relief
from sigsim.keys.tables import (
    Decibels,
    Deviation,
    Frequency,
    KeyedError,
    Length,
    Rate,
    Table,
    check,
    one_of,
    within,
)
from sigsim.keys.toml import Format, read_toml
from sigsim.names import key_name
from sigsim.text import locate

Level = Annotated[units.Quantity, PlainValidator(units.parse_level)]
Chance = Annotated[float, within(units.FRACTION, 1e-6, 1 - 1e-6)]


class VictimTable(Table):
    wanted: Level | None = None
    """The wanted signal's level. The limits come in its unit."""
    protection_ratio: Decibels | None = None
    """The wanted level over the interference that it bears."""
    wanted_std: Deviation | None = None
    """The wanted signal's deviation; 0 dB by default."""
    bandwidth: Rate | None = None
    """The wanted signal's bandwidth."""
    frequency: Frequency | None = None
    """For a propagation law or a building; by default a service's centre."""


class ServiceTable(VictimTable):
    name: Annotated[str, PlainValidator(str)]
    """The service's name."""
    start: Frequency
    """The lower end of its band."""
    stop: Frequency
    """The upper end of its band."""
    measuring_bandwidth: Rate | None = None
    """The test's bandwidth in this band."""


class MeasurementTable(Table):
    distance: Length | None = None
    """Of the test; by default the protection distance."""
    propagation_coefficient: Annotated[float, within(units.NUMBER, 0.1, 10)] = 1.0
    """Of the test site."""
    bandwidth: Rate | None = None
    """Of the test."""
    spectrum: Annotated[str, one_of(*SLOPES)] = "noise"
    """How a reading grows with the bandwidth: by 10 dB a decade for `noise`, 20 for `impulsive`, 0 for
    `narrowband`."""
    polarisation_loss: Decibels | None = None
    """Added to the limit."""
    coupling: Decibels | None = None
    """Terminal voltage over the field that it causes. The limit is then in dBµV."""


def _services(given: object) -> tuple[ServiceTable, ...] | Path:
    if isinstance(given, str | Path):
        return Path(given)
    if not isinstance(given, list | tuple) or not 0 < len(given) <= 10_000:
        raise InputError("must be 1 to 10000 [[services]] tables, or the name of a CSV file.")
    services = []
    for number, table in enumerate(given, 1):
        try:
            services.append(check(ServiceTable, table))
        except InputError as error:
            raise InputError(f"number {number}: {error}") from None
    return tuple(services)


class LimitTable(FieldTable, VictimTable):
    format: Format = 1
    """The version of this format."""
    title: Annotated[str, PlainValidator(str)] = ""
    """The study's heading."""
    probability: Chance = 0.8
    """Of protection."""
    production_std: Deviation = 0.0
    """The products' deviation σ, which adds t·σ. The exact limits also count that spread among the emitters."""
    compliance: Chance = 0.8
    """The share of products that meet the limit, whose normal quantile is that t."""
    cap: Relief | None = None
    """On the whole relaxation, for the receiver's dynamic range."""
    measurement: MeasurementTable | None = None
    """How the limit is tested."""
    services: Annotated[tuple[ServiceTable, ...] | Path, PlainValidator(_services)] = ()
    """The services that a line protects, as tables or a CSV file."""
    line: Annotated[str, one_of("worst-case", *METHODS, *(f"exact-{name}" for name in METHODS))] = (
        "exact-aggregate"
    )
    """The limit that the line takes."""


def derive_limits(study: Mapping[str, Any] | str | PathLike[str], **keys: Any) -> dict[str, Any]:
    """What `sigsim limit` prints, for a study's tables or file. `keys` take the place of its own.

    >>> found = derive_limits({"wanted": "60 dBuV/m", "protection_ratio": 20, "density": 1e-3})
    >>> found["worst_case"], round(found["exact"]["aggregate"], 1), found["unit"]
    (40.0, 42.9, 'dBµV/m')
    """
    is_file = not isinstance(study, Mapping)
    folder, given = (
        (Path(), study) if isinstance(study, Mapping) else (Path(study).parent, read_toml(Path(study)))
    )
    try:
        table = check(
            LimitTable, {key: value for key, value in given.items() if key_name(key) not in keys} | keys
        )
        factors, services = table.named_factors(folder), table.services
        read_notes: list[str] = []
        if isinstance(services, Path):
            services, read_notes = _read_services(locate(folder, services))
        if not services:
            return {"title": table.title} | _one(table, table, factors, folder)
        rows: list[dict[str, Any]] = [
            {"name": s.name, "start": s.start, "stop": s.stop} | _one(table, s, factors, folder)
            for s in services
        ]
        if len(found := {row["unit"] for row in rows}) > 1:
            raise KeyedError("services", f"mix the units {' and '.join(sorted(found))}. Use one.")
        method = table.line.removeprefix("exact-").replace("-", "_")
        levels = [(row["exact"] if table.line.startswith("exact") else row)[method] for row in rows]
        line = aggregation.limit_line(
            aggregation.Segment(s.start, s.stop, level, s.name)
            for s, level in zip(services, levels, strict=True)
        )
    except ValueError as error:
        raise InputError(f"{study}: {error}" if is_file else str(error)) from None
    notes = read_notes + list(dict.fromkeys(note for row in rows for note in row.pop("notes")))
    head = {"title": table.title, "unit": found.pop(), "method": table.line}
    return head | {"line": [vars(segment) for segment in line], "services": rows, "notes": notes}


def _one(
    table: LimitTable, victim: VictimTable, factors: list[aggregation.Factor], folder: Path
) -> dict[str, Any]:
    values = {
        key: getattr(table, key) if (own := getattr(victim, key)) is None else own
        for key in VictimTable.model_fields
    }
    for key in ("wanted", "protection_ratio"):
        if values[key] is None:
            raise KeyedError(key, "is missing. Add it.")
    test, unit, conversions = table.measurement or MeasurementTable(), values["wanted"].unit, []
    if test.distance:
        conversions.append(
            aggregation.distance_term(table.protection_distance, test.distance, test.propagation_coefficient)
        )
    if measuring := getattr(victim, "measuring_bandwidth", None) or test.bandwidth:
        if not values["bandwidth"]:
            raise KeyedError("bandwidth", "the victim's is needed beside a measuring bandwidth. Add it.")
        conversions.append(aggregation.bandwidth_term(values["bandwidth"], measuring, test.spectrum))
    if test.polarisation_loss is not None:
        conversions.append(aggregation.polarisation_term(test.polarisation_loss))
    if test.coupling is not None:
        if unit not in ("dBµV/m", "dBµA/m") or test.distance:
            raise KeyedError(
                "measurement.coupling", "needs a wanted field in dBµV/m or dBµA/m, and no measuring distance."
            )
        if unit == "dBµA/m":
            conversions.append(
                aggregation.Term("From a magnetic field to 120π·H", units.MAGNETIC_TO_ELECTRIC_DB)
            )
        conversions, unit = [*conversions, aggregation.conducted_term(test.coupling)], "dBµV"
    frequency = (
        (victim.frequency or (victim.start + victim.stop) / 2)
        if isinstance(victim, ServiceTable)
        else table.frequency
    )
    found = aggregation.limits(
        table.field(frequency, folder),
        values["wanted"],
        values["protection_ratio"],
        table.probability,
        factors=factors,
        wanted_std_db=values["wanted_std"] or 0.0,
        production_std_db=table.production_std,
        compliance=table.compliance,
        cap_db=table.cap,
        conversions=conversions,
    )
    published = limit_model.published(found)
    every = published | {f"exact_{name}": limit for name, limit in found.exact.items()}
    return {name: limit.level for name, limit in published.items()} | {
        "exact": {name: limit.level for name, limit in found.exact.items()},
        "unit": unit,
        "probability": table.probability,
        "protection": {name: limit.protection for name, limit in every.items()},
        "protection_alone": {name: limit.protection_alone for name, limit in every.items()},
        "terms": {name: [vars(term) for term in limit.terms] for name, limit in every.items()},
        "notes": [*found.notes, *table.cautions(frequency, folder)],
    }


def _read_services(path: Path) -> tuple[tuple[ServiceTable, ...], list[str]]:
    """A row for each service, under headings that are its keys, with or without a unit in brackets. And notes."""
    table = read_headed(
        path,
        lambda row: any(key_name(split_heading(cell)[0]) == "start" for cell in row),
        "name, start, stop, wanted and protection_ratio",
    )
    headings = [split_heading(heading) for heading in table.headings]
    names = [n for n, (key, _) in enumerate(headings) if key_name(key) == "name"]
    remarks = [
        n for n, (key, _) in enumerate(headings) if _is_remark(key, [row.cells[n] for row in table.rows])
    ]
    quantities = [n for n in range(len(headings)) if n not in names + remarks]
    if len({key_name(headings[n][0]) for n in names + quantities}) < len(names + quantities):
        raise table.grid.error("a heading is given twice. Remove one of its columns.")
    columns = dict(zip(quantities, table.columns(quantities), strict=True))
    tables = [
        {headings[n][0]: row.cells[n] for n in names if row.cells[n]}
        | {
            headings[n][0]: with_unit(cells[index], headings[n][1])
            for n, cells in columns.items()
            if cells[index]
        }
        for index, row in enumerate(table.rows)
    ]
    if ignored := [table.headings[n] for n in remarks if table.headings[n]]:
        table.notes.append(f"The column {listed(ignored)} is no key of a service, and is ignored.")
    try:
        services = _services(tables)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    assert not isinstance(services, Path)
    return services, table.named_notes


def _is_remark(key: str, cells: list[str]) -> bool:
    """Whether a column is no key, nor a misspelt one, which would hold quantities."""
    if key_name(key) in ServiceTable.model_fields:
        return False
    is_text = not all(CELL.fullmatch(cell) for cell in cells if cell) or not any(cells)
    return is_text or bool(re.fullmatch(r"(?i)remarks?|notes?|comments?|source|reference|n[or]\.?|#|id", key))
