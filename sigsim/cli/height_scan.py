"""sigsim height-scan"""

from typing import Annotated

from sigsim import units
from sigsim.cli.common import Json, option, print_json, print_lines, print_table, text_option
from sigsim.errors import InputError


def height_scan(
    frequency: Annotated[str, text_option("F", "As in 30MHz.")],
    distance: Annotated[str, text_option("D", "Between the antennas, along the floor.")],
    antenna: Annotated[str, text_option("KIND", "loop (the default) or dipole.")] = "loop",
    send: Annotated[
        str, text_option("AXIS", "x (towards the other), y (across) or z (up, the default).")
    ] = "z",
    receive: Annotated[str, text_option("AXIS", "Likewise.")] = "z",
    source_height: Annotated[str, text_option("H", "Default: 1.3 m.")] = "1.3",
    lowest: Annotated[str, text_option("H", "Default: 1.3 m.")] = "1.3",
    highest: Annotated[str, text_option("H", "Default: 4 m.")] = "4",
    as_json: Json = False,
) -> None:
    """How a reading changes as the antenna is raised over a metal floor."""
    import numpy as np

    import aggregation

    hertz = option("--frequency", units.FREQUENCY, frequency, positive=True)
    texts = {
        "--distance": distance,
        "--source-height": source_height,
        "--lowest": lowest,
        "--highest": highest,
    }
    apart, source, low, high = (
        option(flag, units.LENGTH, text, positive=True) for flag, text in texts.items()
    )
    if not (low < high <= 1e4 and 1 <= hertz <= 1e12 and 1e-3 <= apart <= 1e7 and source <= 1e4):
        raise InputError(
            "--highest must lie above --lowest, heights within 10 km, and --frequency from 1 Hz to 1 THz."
        )
    heights = np.linspace(low, high, 1081)
    try:
        levels = aggregation.height_scan(
            hertz, apart, heights, source, antenna.lower(), send.lower(), receive.lower()
        )
    except ValueError as error:
        raise InputError(f"--{error}.") from None
    gain_db, best = float(levels.max() - levels[0]), float(heights[levels.argmax()])
    note = "Small, ideal antennas over an endless metal floor. Crossed ones also couple in ways that this leaves out."
    if as_json:
        found = {
            "gain_db": gain_db,
            "height": best,
            "heights": heights.tolist(),
            "levels_db": levels.tolist(),
        }
        print_json(found | {"notes": [note]})
        return
    rows = [
        [f"{height:.2f}", f"{level:.1f}"] for height, level in zip(heights[::120], levels[::120], strict=True)
    ]
    print_table("", ["Height, m", "Over a far field in free space, dB"], rows)
    print_lines(
        [f"Scanning gains {gain_db:.1f} dB over the lowest height, at {best:.2f} m.", f"Note: {note}"]
    )
