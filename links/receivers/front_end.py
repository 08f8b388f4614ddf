"""What a receiver does to its samples ahead of the demodulator."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class FrontEnd:
    """Levels are in dB over the signal's mean power, as behind an ideal gain control.

    First the ADC limits I and Q each to `adc_range_db`, and rounds them to `adc_bits`. Then an envelope
    above `blank_db` becomes 0, and one above `clip_db` is cut down to it.
    """

    clip_db: float | None = None
    blank_db: float | None = None
    adc_range_db: float | None = None
    adc_bits: int | None = None

    def __post_init__(self) -> None:
        if self.adc_bits and self.adc_range_db is None:
            raise ValueError("adc_bits must come with adc_range")

    def apply(self, samples: NDArray, signal_power: float) -> NDArray[np.complex64]:
        """Shape (n,) to (n,).

        >>> FrontEnd(clip_db=0, blank_db=20).apply(np.array([0.5, 3j, 30]), 1.0).tolist()
        [(0.5+0j), 1j, 0j]
        """
        out, rms = np.array(samples, np.complex64), math.sqrt(signal_power)
        if self.adc_range_db is not None:
            rails, top = out.view(np.float32), rms * 10 ** (self.adc_range_db / 20)
            step = 2 * top / 2**self.adc_bits if self.adc_bits else 0.0
            np.clip(rails, step / 2 - top, top - step / 2, out=rails)
            if step:
                rails /= step
                np.floor(rails, out=rails)
                rails += 0.5
                rails *= step
        if self.blank_db is None and self.clip_db is None:
            return out
        size = np.abs(out)
        if self.blank_db is not None:
            out[size > rms * 10 ** (self.blank_db / 20)] = 0
        if self.clip_db is not None:
            top = rms * 10 ** (self.clip_db / 20)
            out *= top / np.maximum(size, top)
        return out
