"""White Gaussian noise at a stated Eb/N0."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_samples
from links.modems.constellation import Constellation
from links.modems.link import Link


def add_noise(
    samples: ArrayLike,
    sender: Link | Constellation,
    *,
    ebn0_db: float,
    seed: int | np.random.Generator,
    code_rate: float | str = 1.0,
) -> NDArray[np.complex64]:
    """A link's waveform, or a constellation's symbols, plus circular Gaussian noise. Any shape.

    Formula: at the decisions the noise has the power 1 / (Eb/N0 · bits per symbol · code_rate), beside
    symbols of unit mean energy. The samples' own power is not measured.

    Source: the textbook definition of Eb/N0.

    >>> noisy = add_noise(np.zeros(100_000), Constellation("qpsk"), ebn0_db=7, seed=1)
    >>> round(float(np.mean(np.abs(noisy) ** 2)), 2)
    0.1
    """
    if np.ndim(ebn0_db):
        raise ValueError("ebn0_db must be one number. For a curve, add the noise at each in turn")
    code_rate = float(Fraction(code_rate)) if isinstance(code_rate, str) else code_rate
    if not (abs(ebn0_db) <= 300 and 0 < code_rate <= 1):
        raise ValueError("ebn0_db must lie between -300 and 300, and code_rate above 0 and at most 1")
    given = as_samples(samples, "samples")
    constellation, factor = (
        (sender, 1) if isinstance(sender, Constellation) else (sender.constellation, sender.oversampling)
    )
    power = factor / (10 ** (ebn0_db / 10) * constellation.bits_per_symbol * code_rate)
    noise = np.random.default_rng(seed).standard_normal(2 * given.size, np.float32).view(np.complex64)
    return given + np.float32(math.sqrt(power / 2)) * noise.reshape(given.shape)
