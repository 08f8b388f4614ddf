"""sigsim detectors"""

from typing import Annotated

from sigsim.cli.common import (
    Json,
    ScenarioFile,
    changes,
    print_json,
    print_lines,
    print_table,
    text_option,
)
from sigsim.cli.progress import progress_bar
from sigsim.cli.run_options import Changes, WorkerCount


def detectors(
    file: ScenarioFile,
    band: Annotated[str | None, text_option("A..E", "Default: that of the link's frequency.")] = None,
    workers: WorkerCount = None,
    assignments: Changes = None,
    as_json: Json = False,
) -> None:
    """Which detector predicts harm? Read each source at the level where it just meets [target]."""
    import sigsim

    scenario = sigsim.Scenario.load(file, changes(assignments))
    with progress_bar("Solving") as progress:
        found = sigsim.compare_detectors(scenario, band, workers=workers, progress=progress)
    if as_json:
        print_json(found)
        return
    keys = list(found["spread_db"])
    names = {key: "APD" if key == "apd" else key.replace("_", "-") for key in keys}
    rows = [
        [s["name"], f"{s['sir_db']:.1f}", *(f"{s['readings_db'][key]:.1f}" for key in keys)]
        for s in found["sources"]
    ]
    rows.append(["Spread", "", *(f"{found['spread_db'][key]:.1f}" for key in keys)])
    title = f"Readings at equal harm, in dB over the signal (band {found['band']}, seed {found['seed']})"
    print_table(title, ["Source", "SIR", *names.values()], rows, "<")
    print()
    print_lines(found["notes"], "Note: ")
    if "apd" in keys:
        print_lines(
            [f"The APD is read at a probability of {found['apd_probability']:.3g}, in the link's bandwidth."]
        )
    print_lines(
        [f"The {names[found['best']]} reading varies least, so it is the best basis for a limit here."]
    )
