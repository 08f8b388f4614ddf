"""Whether a source lies so near a carrier that an envelope detector makes no sound of it."""

from functools import lru_cache

import numpy as np
from scipy import fft

from sigsim.kernels.effort import SAMPLE_SECONDS
from sigsim.noise import Band
from sigsim.noise.source import Foreign, Model

INAUDIBLE = 20.0
"""Hz."""
_SECONDS, _SHARE = 1.0, 0.3


def has_zero_beat(model: Model, band: Band) -> bool:
    if model.white or model.effort(band) * SAMPLE_SECONDS * band.sample_rate > 1:
        return False
    return (_share.__wrapped__ if isinstance(model, Foreign) else _share)(model, band) > _SHARE


@lru_cache(maxsize=64)
def _share(model: Model, band: Band) -> float:
    """Of its power in the band."""
    samples = model.samples(band, 0.0, round(_SECONDS * band.sample_rate))
    powers = np.abs(fft.fft(samples.astype(complex) * np.hanning(samples.size))) ** 2
    near = np.abs(fft.fftfreq(samples.size, 1 / band.sample_rate)) < INAUDIBLE
    return float(powers[near].sum() / powers.sum()) if powers.any() else 0.0
