"""A noise source of your own: the comb of spectral lines from a switching power supply.

Only one line falls into the channel. Without other noise, BPSK beside a carrier of a times its own
amplitude has the BER arccos(1/a)/π, so the count shows whether the other lines are kept out.

Usage: python own_source.py
"""

import math
import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import sigsim

SIR_DB = -6.0


@dataclass(frozen=True)
class Comb:
    """Equal lines at every multiple of `spacing` (Hz). The scenario sets their level."""

    spacing: float

    def samples(self, band: sigsim.Band, start: float, count: int, seed: int) -> NDArray[np.complex64]:
        """A function of time alone, so that adjacent spans join. A random source would also use `seed`."""
        times = (start + np.arange(count)) / band.sample_rate
        first, last = ((band.centre + side * band.response.edge) / self.spacing for side in (-1, 1))
        offsets = self.spacing * np.arange(math.floor(first), math.ceil(last) + 1) - band.centre
        # The source applies the receive filter itself. Otherwise lines outside the channel would fold in.
        lines = band.response.gain(offsets) @ np.exp(2j * np.pi * np.outer(offsets, times))
        return lines.astype(np.complex64)


def main() -> int:
    scenario = {
        "seed": 1,
        "link": {"modulation": "bpsk", "symbol_rate": "100 kHz", "frequency": "10 MHz"},
        "noise": {"supply": {"model": Comb(spacing=250_313.7), "sir": SIR_DB}},
        "run": {"min_errors": 100_000},
    }
    point = sigsim.run(scenario, workers=1, view=False).points[0]
    assert point.ber is not None and point.ber_low is not None and point.ber_high is not None  # it was run
    exact = math.acos(10 ** (SIR_DB / 20)) / math.pi
    errors = abs(point.ber - exact) / ((point.ber_high - point.ber_low) / 3.92)
    print(f"Counted BER {point.ber:.4f}, 95 % interval {point.ber_low:.4f} to {point.ber_high:.4f}")
    print(f"Closed form {exact:.4f}, {errors:.1f} standard errors away")
    return 0 if errors < 4 else 1


if __name__ == "__main__":
    sys.exit(main())
