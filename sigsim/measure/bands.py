"""The measuring receiver's bands and filters, after CISPR 16-1-1. The figures are second-hand."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigsim.errors import InputError, suggest


@dataclass(frozen=True)
class ReceiverBand:
    """A band's range and 6 dB bandwidth (Hz), and its detectors' constants. It is also its own `Filter`."""

    name: str
    lowest: float
    highest: float
    bandwidth: float
    charge: float
    """The rectifier's resistance times its capacitor (s); 0 where there is no quasi-peak detector."""
    discharge: float
    meter: float
    corner: float
    """Pulse rate (Hz) above which the rms-average detector reads the rms."""

    @property
    def settling(self) -> float:
        """Time (s) after which every meter is within 0.05 dB of its final reading of a steady signal."""
        return 7.5 * self.meter + 4 * self.charge

    @property
    def noise_bandwidth(self) -> float:
        return 3 * math.pi / (8 * math.sqrt(2)) * self.bandwidth

    @property
    def edge(self) -> float:
        return 2.5 * self.bandwidth

    @property
    def reach(self) -> float:
        return 10 / self.bandwidth

    def gain(self, frequency: ArrayLike) -> NDArray[np.complex128]:
        """Two critically coupled transformers: the impulse envelope is exp(−ωt)·(sin ωt − ωt·cos ωt).

        From 1.75 bandwidths off, where it is 43 dB down, it fades out.
        """
        offset = np.asarray(frequency) / self.bandwidth
        fade = np.sin(np.pi / 2 * np.clip((2.5 - np.abs(offset)) / 0.75, 0, 1)) ** 2
        return fade * (2 / ((1 + 2j * math.sqrt(2) * offset) ** 2 + 1)) ** 2


BANDS = {
    band.name: band
    for band in (
        ReceiverBand("A", 9e3, 150e3, 200.0, 45e-3 / 2.97, 0.5, 0.16, 10.0),
        ReceiverBand("B", 150e3, 30e6, 9e3, 1e-3 / 3.94, 0.16, 0.16, 10.0),
        ReceiverBand("C", 30e6, 300e6, 120e3, 1e-3 / 4.07, 0.55, 0.1, 100.0),
        ReceiverBand("D", 300e6, 1e9, 120e3, 1e-3 / 4.07, 0.55, 0.1, 100.0),
        ReceiverBand("E", 1e9, 18e9, 1e6, 0.0, math.inf, 0.1, 1e3),
    )
}


def band_named(name: str) -> ReceiverBand:
    letter = name.strip().upper().replace("C/D", "C").replace("CD", "C")
    if letter not in BANDS:
        raise InputError(f"there is no band {name!r}. {suggest(name, BANDS)}")
    return BANDS[letter]


def band_at(frequency: float) -> ReceiverBand:
    for band in BANDS.values():
        if band.lowest <= frequency <= band.highest:
            return band
    raise InputError(f"no band holds {frequency:g} Hz, as they span 9 kHz to 18 GHz. Name the band.")


def nearest_band(frequency: float) -> ReceiverBand:
    return band_at(min(max(frequency, 9e3), 18e9))
