"""Order statistics of small arrays, for which NumPy's own spend most of their time on checks."""

import numpy as np
from numpy.typing import NDArray


def ranked(values: NDArray, share: float = 0.5) -> float:
    """The value that this share of all lie below.

    >>> ranked(np.array([[5.0, 1.0, 3.0]]))
    3.0
    """
    place = int(share * values.size)
    return float(np.partition(values, place, axis=None)[place])
