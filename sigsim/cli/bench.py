"""sigsim bench"""

from sigsim.cli.common import Json, print_json, print_table
from sigsim.cli.progress import progress_bar


def bench(as_json: Json = False) -> None:
    """Measure how many bits a second this machine simulates."""
    import sigsim
    from sigsim.simulation.workers.local import cores
    from sigsim.versions import versions

    with progress_bar("Measuring") as progress:
        rows = sigsim.bench(progress=progress)
    if as_json:
        print_json({"cores": cores(), "versions": versions(), "bits_per_second": rows})
        return
    cells = [[row["name"], *(f"{row[key] / 1e6:.1f}" for key in ("one_core", "all_cores"))] for row in rows]
    print_table("Whole runs, in Mbit/s", ["Scenario", "One core", f"{cores()} cores"], cells, "<")
