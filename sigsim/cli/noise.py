"""sigsim noise"""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from sigsim import units
from sigsim.cli.common import (
    Force,
    Json,
    ScenarioFile,
    changes,
    option,
    print_json,
    print_lines,
)
from sigsim.cli.progress import progress_bar
from sigsim.cli.run_options import Changes


def noise(
    file: ScenarioFile,
    rate: Annotated[str, typer.Option(metavar="R", help="Sample rate, as in 20MHz.")],
    duration: Annotated[str, typer.Option(metavar="T", help="Length, as in 40ms.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="SigMF, or .wv, .wav, .cf32, .cs16, .cs8, .cu8.")],
    placement: Annotated[int, typer.Option(min=0, metavar="N", help="Which placement to use.")] = 0,
    receiver_noise: Annotated[
        bool, typer.Option("--receiver-noise", help="Add the receiver's own noise.")
    ] = False,
    assignments: Changes = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write a scenario's summed, band-limited noise as a recording."""
    import sigsim
    from sigsim.files.recording_output import names_of
    from sigsim.simulation.export import noise_destination

    sample_rate, seconds = option("--rate", units.RATE, rate), option("--duration", units.TIME, duration)
    scenario = sigsim.Scenario.load(file, changes(assignments))
    noise_destination(scenario, out, force).check_free(names_of(out))
    with progress_bar("Writing") as progress:
        written = sigsim.write_noise(
            scenario,
            out,
            sample_rate,
            seconds,
            placement=placement,
            receiver_noise=receiver_noise,
            progress=progress,
            force=force,
        )
    if as_json:
        print_json(dataclasses.asdict(written))
        return
    power = "no power" if written.mean_power_db is None else f"mean power {written.mean_power_db:.2f} dB"
    print_lines(written.notes, "Note: ")
    print_lines(
        [
            f"Wrote {' and '.join(written.files)}: {written.samples} samples at "
            f"{units.engineering(sample_rate, 'S/s')}, {power} (unit: {written.unit}), seed {written.seed}."
        ]
    )
