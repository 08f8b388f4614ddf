"""sigsim aggregate"""

import secrets
from typing import Annotated, Any

import typer

from sigsim import units
from sigsim.cli import field_options as options
from sigsim.cli.common import Json, given, option, print_json, print_lines, print_table, text_option
from sigsim.errors import InputError

_ROWS = {
    "simulated": "Total, simulated",
    "exact": "Total, exact",
    "approximate": "Total, one random distance",
    "two_distances": "Total, two random distances",
    "straight_line": "Total, straight line",
    "strongest": "Strongest emitter",
    "nearest": "Nearest emitter",
}


def aggregate(
    density: options.Density = None,
    emitters: options.Emitters = None,
    propagation_coefficient: options.Coefficient = None,
    protection_distance: options.ProtectionDistance = None,
    outer_radius: options.OuterRadius = None,
    ownership: options.Ownership = None,
    plot_size: options.PlotSize = None,
    loss: options.Loss = None,
    loss_std: options.LossStd = None,
    on_probability: options.OnProbability = None,
    fixed_count: Annotated[
        bool, typer.Option("--fixed-count", help="A fixed number of emitters, not Poisson.")
    ] = False,
    floors: Annotated[str | None, text_option("N", "Floors that each have the density.")] = None,
    floor_height: Annotated[str | None, text_option("H", "Default: 3 m.")] = None,
    floor_loss: Annotated[str | None, text_option("DB", "Loss of each floor. Default: 0 dB.")] = None,
    cluster_size: Annotated[str | None, text_option("N", "Mean number of emitters in a cluster.")] = None,
    cluster_radius: Annotated[str | None, text_option("R", "Radius of a cluster.")] = None,
    trials: Annotated[str | None, text_option("N", "Default: 1e6, or 2e4 with clusters.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Default: drawn and printed.")] = None,
    as_json: Json = False,
) -> None:
    """Statistics of the power from a field of emitters."""
    import aggregation
    from sigsim.kernels.compiling import announce_compiling
    from sigsim.keys.field import FieldTable
    from sigsim.keys.tables import check

    announce_compiling()
    keys = given(
        density=density,
        emitters=emitters,
        propagation_coefficient=propagation_coefficient,
        protection_distance=protection_distance,
        outer_radius=outer_radius,
        ownership=ownership,
        plot_size=plot_size,
        loss=loss,
        loss_std=loss_std,
        on_probability=on_probability,
        count="fixed" if fixed_count else None,
        floors=given(count=floors, height=floor_height, loss=floor_loss) or None,
        clusters=given(size=cluster_size, radius=cluster_radius) or None,
    )
    with options.naming_flags(keys):
        field = check(FieldTable, keys).field()
    count = option("--trials", units.NUMBER, trials or ("2e4" if field.clusters else "1e6"))
    if not 1 <= count <= 2e7 or count % 1:
        raise InputError("--trials: must be a whole number between 1 and 2e7.")
    found = aggregation.overview(field, int(count), secrets.randbits(32) if seed is None else seed)
    if as_json:
        print_json(found)
    else:
        _print(found)


def _print(found: dict[str, Any]) -> None:
    ranks, rows = ("50", "80", "95", "99"), []
    for key, name in _ROWS.items():
        if own := found[key]:
            values = (own["mean_db"], own.get("std_db"), *map(own.get("percentiles_db", {}).get, ranks))
            rows.append([name, *("" if value is None else f"{value:.2f}" for value in values)])
    title = "Power in dB over one emitter at the protection distance"
    print_table(title, ["", "Mean", "Deviation", *(f"{rank} %" for rank in ranks)], rows, "<")
    lines = [
        "",
        f"{found['emitters']:.4g} emitters on average; {found['trials']} trials with seed {found['seed']}.",
    ]
    lines.append(f"Density {found['density']:.4g} /m²; critical density {found['critical_density']:.4g} /m².")
    if found["linear"]:
        lines.append(
            f"Linear mean {found['linear']['mean']:.5g}, variance {found['linear']['variance']:.5g}."
        )
    print_lines(lines)
    print_lines(found["notes"], "Note: ")
