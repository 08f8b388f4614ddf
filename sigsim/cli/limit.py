"""sigsim limit"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sigsim import units
from sigsim.cli import field_options as options
from sigsim.cli.common import Force, Json, given, print_json, print_lines, print_table, text_option
from sigsim.errors import InputError

if TYPE_CHECKING:
    from sigsim.saving.destination import Destination

_METHODS = {
    "worst_case": "Worst case",
    "nearest": "Nearest",
    "strongest": "Strongest",
    "aggregate": "Aggregate",
}


def limit(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="TOML; see 'sigsim new limit'.")
    ] = None,
    factors: Annotated[Path | None, typer.Option(metavar="FILE", help="The same file, as a flag.")] = None,
    wanted: Annotated[str | None, text_option("E", "The wanted signal, as in 54dBuV/m.")] = None,
    protection_ratio: Annotated[str | None, text_option("R", "In dB.")] = None,
    density: options.Density = None,
    emitters: options.Emitters = None,
    propagation_coefficient: options.Coefficient = None,
    probability: Annotated[str | None, text_option("P", "Of protection. Default: 0.8.")] = None,
    loss: options.Loss = None,
    loss_std: options.LossStd = None,
    on_probability: options.OnProbability = None,
    wanted_std: Annotated[str | None, text_option("DB", "Deviation of the wanted signal.")] = None,
    protection_distance: options.ProtectionDistance = None,
    outer_radius: options.OuterRadius = None,
    ownership: options.Ownership = None,
    plot_size: options.PlotSize = None,
    services: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Radio services, for a limit line.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write the limit line.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Emission limits from the CISPR statistical model, beside the exact ones."""
    import sigsim
    from sigsim.limits.line_file import write_limit_line

    if file and factors:
        raise InputError("give the file once, either as an argument or with --factors.")
    keys = given(
        wanted=wanted,
        protection_ratio=protection_ratio,
        density=density,
        emitters=emitters,
        propagation_coefficient=propagation_coefficient,
        probability=probability,
        loss=loss,
        loss_std=loss_std,
        on_probability=on_probability,
        wanted_std=wanted_std,
        protection_distance=protection_distance,
        outer_radius=outer_radius,
        ownership=ownership,
        plot_size=plot_size,
        services=services and services.resolve(),
    )
    destination = out and _destination(out, file or factors, services, force)
    with options.naming_flags(keys, file or factors):
        found = sigsim.derive_limits(file or factors or {}, **keys)
    if out and destination:
        if "line" not in found:
            raise InputError("--out: a limit line needs services. Add them to the file, or give --services.")
        with destination.writing():
            write_limit_line(out, found["line"], found["unit"])
    if as_json:
        print_json(found)
        return
    print_lines([found["title"]] * bool(found["title"]))
    for service in found.get("services", [found]):
        _print_service(service)
    if "line" in found:
        rows = [
            [
                row["service"] or "(none)",
                *(units.engineering(row[e], "Hz") for e in ("start", "stop")),
                f"{row['level']:.2f}",
            ]
            for row in found["line"]
        ]
        print_table(f"Limit line ({found['method']})", ["Set by", "From", "To", found["unit"]], rows, "<")
    print()
    print_lines(found["notes"], "Note: ")


def _destination(out: Path, study: Path | None, services: Path | None, force: bool) -> "Destination":
    from sigsim.files.inputs import existing, named_files
    from sigsim.keys.toml import read_toml
    from sigsim.saving.destination import Destination

    inputs = existing(study, services) | (named_files(read_toml(study), study.parent) if study else set())
    destination = Destination(out.parent, "limit", inputs, force)
    destination.check_free([out.name])
    return destination


def _print_service(found: dict[str, Any]) -> None:
    prefix, rows = f"{found['name']}: " if "name" in found else "", []
    for key, name in _METHODS.items():
        if key != "worst_case":
            terms = [[term["name"], f"{term['value_db']:+.2f}"] for term in found["terms"][key]]
            print()
            print_table(
                "",
                [f"{prefix}{name} limit", "dB"],
                [*terms, [f"Sum, {found['unit']}", f"{found[key]:.2f}"]],
                "<",
            )
        exact = found["exact"].get(key)
        chances = (f"{100 * found[column][key]:.1f} %" for column in ("protection_alone", "protection"))
        rows.append([name, f"{found[key]:.2f}", "" if exact is None else f"{exact:.2f}", *chances])
    header = ["", "Published", "Exact", "Protects from that emitter", "Protects from all"]
    print_table(
        f"{prefix}Limits in {found['unit']}, for {100 * found['probability']:g} % protection",
        header,
        rows,
        "<",
    )
