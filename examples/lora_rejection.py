"""The SIR that LoRa needs against each other spreading factor, beside what was measured on an SX1272.

Usage: python lora_rejection.py [FACTOR ...]

It prints the table of docs/models/low-power.md, in about six minutes, or only the rows of some wanted factors.
"""

import sys

import sigsim

FACTORS = range(7, 13)
MEASURED = [
    [1, -8, -9, -9, -9, -9],
    [-11, 1, -11, -12, -13, -13],
    [-15, -13, 1, -13, -14, -15],
    [-19, -18, -17, 1, -17, -18],
    [-22, -22, -21, -20, 1, -20],
    [-25, -25, -25, -24, -23, 1],
]
"""In dB, with a row for each wanted factor. Croce and others, IEEE Communications Letters, 2018, table II."""


def needed_sir_db(wanted: int, other: int) -> float | None:
    scenario = {
        "seed": 1,
        "link": {"preset": "lora", "spreading_factor": wanted},
        "noise": {
            "other": {
                "kind": "transmitter",
                "link": {"preset": "lora", "spreading_factor": other},
                "sir": -10,
            }
        },
        "target": {"per": 0.1},
        "run": {"min_errors": 100},
    }
    return sigsim.solve(scenario, "noise.other.sir", workers=1, verdict=False).value


def main(rows: list[int]) -> None:
    print("| Wanted |", " | ".join(f"SF{other}" for other in FACTORS), "|\n|---|" + "--:|" * len(FACTORS))
    for wanted in rows:
        measured = MEASURED[FACTORS.index(wanted)]
        cells = (
            f"{needed_sir_db(wanted, other):.1f} ({own})"
            for other, own in zip(FACTORS, measured, strict=True)
        )
        print(f"| SF{wanted} |", " | ".join(cells).replace("-", "−"), "|", flush=True)


if __name__ == "__main__":
    main([int(own) for own in sys.argv[1:]] or list(FACTORS))
