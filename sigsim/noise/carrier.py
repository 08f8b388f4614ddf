"""An unmodulated carrier."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from links.keys import Key
from sigsim.kernels.maths import cycles, kernel, phasor
from sigsim.noise.source import Band, Emitters, Model, require
from sigsim.units import hertz


@dataclass(frozen=True)
class Carrier(Model):
    """A tone of power 1 at `frequency` (Hz).

    Formula: x(t) = exp(2πj·(f − f_c)·t + jφ), in a band around f_c, times the gain of that band's filter.

    Source: Matsumoto and Ishigami, knowledge base S4-1, chapter 2, section 2-1-2, for its use as the steady
    interferer.

    >>> x = Carrier(100.1e6).samples(Band(100e6, 1e6), 0, 2)
    >>> round(float(np.angle(x[1] / x[0]) / (2 * np.pi)), 3)  # turns a sample
    0.1
    """

    frequency: Annotated[float, Key("Of the tone", "Hz", -1e13, 1e13, example=2450.123e6)]

    variable = shifting = ("frequency",)

    def __post_init__(self) -> None:
        require(math.isfinite(self.frequency), "frequency must be finite")

    @property
    def has_place(self) -> bool:
        return True

    @property
    def repeats(self) -> bool:
        return True

    def strongest_at(self, centre: float, bandwidth: float) -> tuple[float, ...]:
        return (self.frequency,)

    def reaching(self, band: Band, low: float, high: float) -> tuple[float, float]:
        return max(low, band.centre - band.response.edge), min(high, band.centre + band.response.edge)

    def total_power(self, centre: float) -> float:
        return 1.0

    def lines_near(self, band: Band) -> list[tuple[float, float]]:
        return [(self.frequency, 1.0)]

    def whereabouts(self, centre: float) -> str:
        return f"it is at {hertz(self.frequency)}"

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        add_tones(out, band, start, emitters.values(self, "frequency"), emitters.amplitudes)


def add_tones(
    out: NDArray[np.complex64], band: Band, start: float, frequencies: NDArray, amplitudes: NDArray
) -> None:
    """Add tones, each with the filter's exact gain at its frequency."""
    offsets = frequencies - band.centre
    passed = amplitudes * band.response.gain(offsets)
    _add_tones(out, start, float(band.sample_rate), offsets[passed != 0], passed[passed != 0].astype(complex))


@kernel
def _add_tones(out: NDArray, start: float, rate: float, offsets: NDArray, amplitudes: NDArray) -> None:
    flat = out.view(f32)
    for tone in range(offsets.size):
        turn, step = cycles(offsets[tone], start, rate)[1], offsets[tone] / rate
        real, imag = f32(amplitudes[tone].real), f32(amplitudes[tone].imag)
        for n in range(out.size):
            cosine, sine = phasor(turn + step * np.int32(n))
            flat[2 * n] += real * cosine - imag * sine
            flat[2 * n + 1] += real * sine + imag * cosine
