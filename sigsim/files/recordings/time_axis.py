"""The sample rate of a column of times."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError


def rate_of(path: Path, times: NDArray) -> float:
    """Times may be rounded, but a missing or repeated sample is refused."""
    with np.errstate(all="ignore"):
        step = (times[-1] - times[0]) / max(times.size - 1, 1)
        error = np.abs(times - times[0] - step * np.arange(times.size))
        if not (0 < step < np.inf and error.max() < 0.24 * step):
            worst = int(np.abs(np.diff(times) - step).argmax()) + 1 if times.size > 1 else 0
            raise InputError(
                f"{path}: the time steps are uneven at sample {worst}. "
                "Export every sample with more digits, or resample it evenly."
            )
        return float(f"{1 / step:.12g}")
