"""A blanker that sets its own threshold."""

import math

import numpy as np
from numpy.typing import NDArray

from links.receivers.order import ranked

_STRETCH = 2048  # samples that share a level
_THRESHOLDS = np.geomspace(4, 40, 21)  # over the level
_LEAST_GAIN = 20.0  # times the level, so that the signal's own rare peaks do not set it off


def blank_impulses(samples: NDArray[np.complex64]) -> None:
    """Set to 0, in place, the samples that are more likely impulses than signal. Shape (n,).

    The signal with its steady noise is taken as Gaussian, with the level that each stretch's median shows. The
    threshold is that above which the most energy comes from impulses rather than from such samples.

    >>> samples = np.exp(1j * np.arange(5000.0)).astype(np.complex64)
    >>> samples[70] = 30
    >>> blank_impulses(samples)
    >>> np.flatnonzero(samples == 0).tolist()
    [70]
    """
    ratios = samples.real**2 + samples.imag**2
    for stretch in np.array_split(ratios, max(ratios.size // _STRETCH, 1)):
        stretch *= math.log(2) / max(ranked(stretch), 1e-20)
    places = np.flatnonzero(ratios > _THRESHOLDS[0])
    peaks = ratios[places].astype(float)
    energies = np.bincount(np.searchsorted(_THRESHOLDS, peaks) - 1, peaks, _THRESHOLDS.size)
    wanted = ratios.size * (_THRESHOLDS + 1) * np.exp(-_THRESHOLDS)
    gains = (
        np.cumsum(energies[::-1])[::-1] - 2 * wanted
    )  # what it takes of impulses, less what it takes of signal
    if gains.max() > _LEAST_GAIN:
        samples[places[peaks > _THRESHOLDS[gains.argmax()]]] = 0
