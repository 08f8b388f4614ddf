"""A test site's height scan: a small dipole or loop over a metal floor, by its image."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aggregation.propagation import SPEED_OF_LIGHT

_AXES = {"x": 0, "y": 1, "z": 2}


def height_scan(
    frequency: float,
    distance: float,
    heights: ArrayLike,
    source_height: float,
    antenna: str = "loop",
    send: str = "z",
    receive: str = "z",
) -> NDArray[np.float64]:
    """The reading in dB at each height (m), over a far field at that distance with no floor.

    Both antennas are of one kind, "loop" or "dipole". Their axes are x (towards each other), y (across)
    or z (up); a loop's axis is normal to its plane. Nothing else couples them, so crossed axes read
    only the field that the geometry turns.

    Formula: the moment m and its image each add (m − p + (m − 3p)·(u + u²))·exp(−jkr)/r, where p is the part
    of m along the path, and u = 1/(jkr).

    Source: image theory. It follows Komatsu's measurements in EMCC Report 39 (2024), except from a Z loop to
    an X loop.

    >>> round(float(np.ptp(height_scan(150e3, 10.0, [1.3, 4.0], 1.3))))
    5
    """
    if antenna not in ("loop", "dipole") or not {send, receive} <= set(_AXES):
        raise ValueError("antenna must be loop or dipole, and each axis x, y or z")
    up = np.atleast_1d(np.asarray(heights, float))
    if min(frequency, distance) <= 0 or min(source_height, up.min()) < 0:
        raise ValueError("frequency and distance must be above 0, and heights 0 or more")
    wavenumber, moment = 2 * np.pi * frequency / SPEED_OF_LIGHT, np.eye(3)[_AXES[send]]
    image = moment * [1, 1, -1] * (1 if antenna == "loop" else -1)
    total = np.zeros((up.size, 3), complex)
    for own, height in ((moment, source_height), (image, -source_height)):
        offsets = np.column_stack([np.full(up.size, distance), np.zeros(up.size), up - height])
        r = np.linalg.norm(offsets, axis=1, keepdims=True)
        radial, near = offsets * (offsets @ own)[:, None] / r**2, 1 / (1j * wavenumber * r)
        total += (own - radial + (own - 3 * radial) * (near + near**2)) * np.exp(-1j * wavenumber * r) / r
    return 20 * np.log10(np.maximum(np.abs(total[:, _AXES[receive]]) * distance, 1e-15))
