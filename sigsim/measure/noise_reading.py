"""What each detector makes of Gaussian noise, so that a trace can be taken back to mean powers."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.modems.filters import Filter
from sigsim.measure.bands import BANDS, ReceiverBand, nearest_band


@dataclass(frozen=True)
class AnalyserFilter:
    """Gaussian, and 3 dB down at half its `bandwidth` either side."""

    bandwidth: float

    @property
    def edge(self) -> float:
        return 2.5 * self.bandwidth

    @property
    def reach(self) -> float:
        return 2 / self.bandwidth

    def gain(self, frequency: ArrayLike) -> NDArray[np.float64]:
        return 2 ** (-2 * (np.asarray(frequency) / self.bandwidth) ** 2)


def filter_of(bandwidth: float, frequency: float) -> ReceiverBand | AnalyserFilter:
    """200 Hz, 9 kHz and 120 kHz are CISPR's filters, and so is 1 MHz above 1 GHz. Any other is an analyser's."""
    bands = [nearest_band(frequency), *(band for band in BANDS.values() if band.charge)]
    return next(
        (band for band in bands if math.isclose(band.bandwidth, bandwidth)), AnalyserFilter(bandwidth)
    )


def over_rms_db(detector: str, response: Filter, frequency: float, dwell: float) -> float:
    """The reading of Gaussian noise over its mean power. A peak is the highest in `dwell` seconds.

    >>> print(f"{over_rms_db('average', BANDS['B'], 1e6, 1.0):.2f} dB")
    -1.05 dB
    """
    if detector == "average":
        return 10 * math.log10(math.pi / 4)
    if detector == "quasi-peak":
        band = response if isinstance(response, ReceiverBand) else nearest_band(frequency)
        return _quasi_peak_db(band if band.charge else BANDS["D"])
    return _peak_db(response, dwell) if detector == "peak" else 0.0


@cache
def _quasi_peak_db(band: ReceiverBand) -> float:
    """Where the rectifier's mean current equals the discharge, for a Rayleigh envelope and for a steady one."""

    from scipy import optimize

    def settled(envelopes: NDArray, weights: NDArray) -> float:
        def surplus(charge: float) -> float:
            angles = np.arccos(np.minimum(charge / envelopes, 1))
            current = weights @ (envelopes * np.sin(angles) - charge * angles) / (math.pi * band.charge)
            return float(current) - charge / band.discharge

        return optimize.brentq(surplus, 0, 6)

    envelopes = np.arange(0.001, 6, 0.002)
    noisy = settled(envelopes, 2 * envelopes * np.exp(-(envelopes**2)) * 0.002)
    return 20 * math.log10(noisy / settled(np.ones(1), np.ones(1)))


@cache
def _peak_db(response: Filter, dwell: float) -> float:
    """The mean of the highest envelope in dB, from Rice's rate of crossing a level."""
    offsets = np.linspace(-response.edge, response.edge, 2001)
    spread = math.sqrt(np.average(offsets**2, weights=np.abs(response.gain(offsets)) ** 2))
    envelopes = np.arange(0, 7, 0.002)
    above = np.exp(-(envelopes**2))
    crossings = 2 * math.sqrt(math.pi) * spread * dwell * envelopes * above
    stays_below = (1 - above) * np.exp(-crossings / np.maximum(1 - above, 1e-300))
    return float(np.diff(stays_below) @ (20 * np.log10(envelopes[1:])))
