"""Peak, quasi-peak, CISPR-average, rms and rms-average detectors, for many channels side by side."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from sigsim.kernels.maths import fit, inline, kernel
from sigsim.measure.bands import ReceiverBand

DETECTORS = ("peak", "quasi_peak", "average", "rms", "rms_average")

# sin θ − θ·cos θ over (1 − cos θ)^1.5, which is smooth, as a series in cos θ.
_CURRENT = fit(lambda x: (np.sqrt(1 - x * x) - x * np.arccos(x)) / (1 - x) ** 1.5, 1.0, 3)
# Rows of the fast state, which changes with every sample, and of the slow one, which does once a tick.
_PEAK, _LAST, _BEFORE_LAST, _CHARGE, _CHARGE_SUM, _ENVELOPE_SUM, _POWER_SUM = range(7)
_ENERGY, _WINDOW, _WINDOW_RMS, _METERS = range(4)


class Detectors:
    """Reads a complex envelope, given piece by piece, in which a sine's magnitude is its rms.

    The quasi-peak rectifier conducts over an angle θ with cos θ = U/A, so that
    dU/dt = A·(sin θ − θ·cos θ)/(π·charge) − U/discharge. It, the average and the rms-average each drive
    a critically damped meter, and read its greatest deflection.
    """

    def __init__(self, band: ReceiverBand, sample_rate: float, channels: int = 1) -> None:
        self._band, self.count = band, 0
        self._tick = max(1, round(sample_rate * min(5e-4, 0.25 / band.corner)))
        self._fast, self._slow = np.zeros((7, channels), f32), np.zeros((_METERS + 9, channels))
        tick = self._tick / sample_rate
        self._constants = (
            self._tick,
            max(1, round(1 / (band.corner * tick))),
            1 / (math.pi * band.charge * sample_rate) if band.charge else 0.0,
            math.exp(-tick / band.discharge),
            -math.expm1(-tick / band.meter),
        )

    def add(self, samples: NDArray[np.complex64]) -> None:
        """Shape (times, channels), or (times,) for one channel."""
        self._add(np.ascontiguousarray(samples).reshape(len(samples), -1).view(f32))

    def add_powers(self, powers: NDArray[np.float32]) -> None:
        """The same from the squared magnitudes. Shape (times, channels)."""
        self._add(np.ascontiguousarray(powers))

    def _add(self, flat: NDArray[np.float32]) -> None:
        _detect(flat, self._fast, self._slow, self.count, *self._constants)
        self.count += len(flat)

    def readings(self) -> dict[str, NDArray[np.float64]]:
        """Each detector's reading so far, as an amplitude for each channel. Band E has no quasi-peak."""
        quasi_peak, average, rms_average = self._slow[_METERS + 2 :: 3]
        found = {
            "peak": np.maximum(self._fast[_PEAK], self._fast[_LAST]).astype(float),
            "quasi_peak": quasi_peak / self._steady_charge(),
            "average": average.copy(),
            "rms": np.sqrt((self._slow[_ENERGY] + self._fast[_POWER_SUM]) / max(self.count, 1)),
            "rms_average": rms_average.copy(),
        }
        return {name: values for name, values in found.items() if self._band.charge or name != "quasi_peak"}

    def _steady_charge(self) -> float:
        """What a steady envelope of 1 holds the rectifier at, so that a sine reads its rms."""
        tick, _, step, decay, _ = self._constants
        return _settle(tick, step, decay) if step else 1.0


@inline
def _charged(charge: Any, envelope: Any, step: Any) -> Any:
    x, c = min(charge / (envelope + f32(1e-30)), f32(1)), _CURRENT
    return charge + step * envelope * (f32(1) - x) * np.sqrt(f32(1) - x) * (
        c[0] + x * (c[1] + x * (c[2] + x * c[3]))
    )


@cache
@kernel
def _settle(tick: int, step: float, decay: float) -> float:
    charge = total = f32(0)
    for _ in range(int(200 / (step * tick)) + 2):
        total = f32(0)
        for _ in range(tick):
            charge = _charged(charge, f32(1), f32(step))
            total += charge
        charge *= f32(decay)
    return float(total / tick)


@kernel
def _detect(
    flat: NDArray,
    fast: NDArray,
    slow: NDArray,
    done: int,
    tick: int,
    window: int,
    step: float,
    decay: float,
    lag: float,
) -> None:
    channels = fast.shape[1]
    peaks, lasts, before_lasts = fast[_PEAK], fast[_LAST], fast[_BEFORE_LAST]
    charges, charge_sums, envelope_sums, power_sums = (
        fast[_CHARGE],
        fast[_CHARGE_SUM],
        fast[_ENVELOPE_SUM],
        fast[_POWER_SUM],
    )
    envelopes = np.empty(channels, f32)
    left = tick - done % tick
    for time in range(flat.shape[0]):
        row = flat[time]
        # Short loops, as one with so many arrays would not vectorise.
        if row.size > channels:
            for n in range(channels):
                envelopes[n] = row[2 * n] * row[2 * n] + row[2 * n + 1] * row[2 * n + 1]
        else:
            for n in range(channels):
                envelopes[n] = row[n]
        for n in range(channels):
            power_sums[n] += envelopes[n]
            envelopes[n] = np.sqrt(envelopes[n])
            envelope_sums[n] += envelopes[n]
        if done + time < 2:
            lasts[:] = before_lasts[:] = envelopes
        for n in range(channels):  # a parabola finds a peak between the samples
            early, middle, late = before_lasts[n], lasts[n], envelopes[n]
            bend = f32(2) * middle - early - late
            rise = (late - early) ** 2 / (f32(8) * bend + f32(1e-30)) if middle > max(early, late) else f32(0)
            peaks[n] = max(peaks[n], middle + rise)
            before_lasts[n], lasts[n] = middle, late
        if step:
            for n in range(channels):
                charges[n] = _charged(charges[n], envelopes[n], f32(step))
                charge_sums[n] += charges[n]
        left -= 1
        if not left:
            left = tick
            _tick(fast, slow, tick, window, (done + time + 1) // tick % window == 0, decay, lag)


@kernel
def _tick(
    fast: NDArray, slow: NDArray, tick: int, window: int, window_ends: bool, decay: float, lag: float
) -> None:
    for n in range(fast.shape[1]):
        slow[_ENERGY, n] += fast[_POWER_SUM, n]
        slow[_WINDOW, n] += fast[_POWER_SUM, n]
        if window_ends:
            slow[_WINDOW_RMS, n], slow[_WINDOW, n] = math.sqrt(slow[_WINDOW, n] / (tick * window)), 0.0
        drives = (fast[_CHARGE_SUM, n] / tick, fast[_ENVELOPE_SUM, n] / tick, slow[_WINDOW_RMS, n])
        for meter in range(3):
            row = _METERS + 3 * meter
            slow[row, n] += lag * (drives[meter] - slow[row, n])
            slow[row + 1, n] += lag * (slow[row, n] - slow[row + 1, n])
            slow[row + 2, n] = max(slow[row + 2, n], slow[row + 1, n])
        fast[_CHARGE, n] *= decay
        fast[_CHARGE_SUM, n] = fast[_ENVELOPE_SUM, n] = fast[_POWER_SUM, n] = 0
