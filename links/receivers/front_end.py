"""What a receiver does to its samples ahead of the demodulator."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_samples
from links.kernels import bare_kernel


@dataclass(frozen=True)
class FrontEnd:
    """Levels are in dB over the signal's mean power, as behind an ideal gain control.

    First the ADC limits I and Q each to `adc_range_db`, and rounds them to `adc_bits`. Then an envelope
    above `blank_db` becomes 0, and one above `clip_db` is cut down to it.

    Formula: blanking gives 0 where |x| > b, and clipping c·x/|x| where |x| > c.

    Source: the textbook definition of each. They are fitted to no product.

    >>> FrontEnd(blank_db=10).apply(np.array([1, 5], np.complex64), 1.0).real.tolist()
    [1.0, 0.0]
    """

    clip_db: float | None = None
    blank_db: float | None = None
    adc_range_db: float | None = None
    adc_bits: int | None = None

    def __post_init__(self) -> None:
        if self.adc_bits and self.adc_range_db is None:
            raise ValueError("adc_bits must come with adc_range")

    def apply(self, samples: ArrayLike, signal_power: float) -> NDArray[np.complex64]:
        """Shape (n,) to (n,).

        >>> FrontEnd(clip_db=0, blank_db=20).apply(np.array([0.5, 3j, 30]), 1.0).tolist()
        [(0.5+0j), 1j, 0j]
        """
        out, rms = as_samples(samples, "samples").copy(), math.sqrt(signal_power)
        if self.adc_range_db is not None:
            rails, top = out.view(np.float32), rms * 10 ** (self.adc_range_db / 20)
            step = 2 * top / 2**self.adc_bits if self.adc_bits else 0.0
            np.clip(rails, step / 2 - top, top - step / 2, out=rails)
            if step:
                rails /= step
                np.floor(rails, out=rails)
                rails += 0.5
                rails *= step
        if self.blank_db is not None or self.clip_db is not None:
            blank, clip = (
                1e30 if own is None else rms * 10 ** (own / 20) for own in (self.blank_db, self.clip_db)
            )
            _limit(out.reshape(-1).view(np.float32), np.float32(blank), np.float32(clip))
        return out


def shrinking(signal: NDArray, given: NDArray, passed: NDArray) -> float:
    """The mean of |passed| / |given|, weighted by the signal's power. All are complex64, of one shape (n,)."""
    return _shrinking(*(own.view(np.float32) for own in (signal, given, passed)))


@bare_kernel
def _limit(flat: NDArray, blank: np.float32, clip: np.float32) -> None:
    for n in range(flat.size // 2):
        size = np.sqrt(flat[2 * n] * flat[2 * n] + flat[2 * n + 1] * flat[2 * n + 1])
        gain = np.float32(0) if size > blank else clip / size if size > clip else np.float32(1)
        flat[2 * n] *= gain
        flat[2 * n + 1] *= gain


@bare_kernel
def _shrinking(signal: NDArray, given: NDArray, passed: NDArray) -> float:
    kept = total = 0.0
    for first in range(0, signal.size, 4096):
        s, a, b = signal[first : first + 4096], given[first:], passed[first:]
        own_kept = own_total = np.float32(0)
        for n in range(s.size // 2):
            weight = s[2 * n] * s[2 * n] + s[2 * n + 1] * s[2 * n + 1]
            before = a[2 * n] * a[2 * n] + a[2 * n + 1] * a[2 * n + 1] + np.float32(1e-30)
            own_kept += weight * np.sqrt((b[2 * n] * b[2 * n] + b[2 * n + 1] * b[2 * n + 1]) / before)
            own_total += weight
        kept, total = kept + float(own_kept), total + float(own_total)
    return kept / total
