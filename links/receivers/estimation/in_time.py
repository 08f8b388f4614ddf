"""Following the channel from one pilot to the next on the same carrier."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.receivers.order import ranked

LEAST_NOISE = 1e-5
"""Over the signal. No filter is designed for less, so that every matrix can be inverted."""
# The widths of the filters, as Doppler shifts over the greatest that the pilots can show. None is very
# narrow, as a set that stands still must yet follow an aeroplane's echo or a swaying aerial.
_WIDTHS = np.array([0.35, 0.5, 0.64, 0.78, 0.92])
_STEPS = 3
_HEADROOM = 4.0  # the filter is designed for so much less noise, as that across carriers will take out more


class Followed(NamedTuple):
    gains: NDArray[np.complex64]
    """Shape (rows, pilot carriers)."""
    noise: float
    """What is left in them."""


def follow(pilots: NDArray, phases: NDArray, period: int, trust: NDArray) -> Followed:
    """Wiener's filter, for the Doppler width and the noise in each row that make the pilots likeliest.

    `pilots` has the shape (periods, pilot carriers). Those of a carrier lie in the rows `phases` + n·`period`.
    `trust` weighs the carriers, from 0 to 1, so that a tone is not taken for movement.
    """
    count, members = len(pilots), [np.flatnonzero(phases == phase) for phase in range(period)]
    weighted = [pilots[:, own] * trust[own].astype(np.float32) for own in members]
    seen = np.array([(part @ part.conj().T).real for part in weighted], float)
    seen /= np.array([max(trust[own] @ trust[own], 1e-30) for own in members])[:, None, None]
    power = max(ranked(np.diagonal(seen, axis1=1, axis2=2)), 1e-30)
    width, noise = _likeliest(seen / power)

    gains, left = np.empty((count * period, phases.size), np.complex64), 0.0
    for phase, own in enumerate(members):
        places = phase / period + np.arange(count)
        among = _correlation(width, places, places) + np.diag(noise[phase] / _HEADROOM)
        weights = np.linalg.solve(among, _correlation(width, places, np.arange(len(gains)) / period)).T
        gains[:, own] = weights.astype(np.complex64) @ pilots[:, own]
        left += ranked(weights**2 @ noise[phase]) / period
    return Followed(gains, left * power)


def _correlation(width: NDArray | float, first: NDArray, second: NDArray) -> NDArray[np.float64]:
    """Of a flat Doppler spectrum, between times that are counted in periods of the pilots."""
    return np.sinc(width * np.subtract.outer(first, second))


def _likeliest(seen: NDArray) -> tuple[float, NDArray[np.float64]]:
    """The width, and each pilot row's noise, from the pilots' covariances. Shape (period, n, n) to (period, n)."""
    places, diagonal = np.arange(seen.shape[1]), np.eye(seen.shape[1])
    signal = _correlation(_WIDTHS[:, None, None, None], places, places)
    start = ranked(np.linalg.eigvalsh(seen)[:, 1]) + np.maximum(np.diagonal(seen, axis1=1, axis2=2) - 2, 0)
    noise = np.tile(np.maximum(start, LEAST_NOISE), (_WIDTHS.size, 1, 1))
    for _ in range(_STEPS):
        inverse = np.linalg.inv(signal + noise[..., None] * diagonal)
        # By how much each pilot surprises more than it should, when it is foretold from the others.
        noise *= np.sum(inverse @ seen * inverse, axis=-1) / np.diagonal(inverse, axis1=2, axis2=3)
        usual = np.sort(noise.reshape(_WIDTHS.size, -1))[:, noise[0].size // 2, None, None]
        noise = np.maximum(noise, np.maximum(usual, LEAST_NOISE))
    expected = signal + noise[..., None] * diagonal
    misfit = np.linalg.slogdet(expected)[1] + np.sum(np.linalg.inv(expected) * seen, axis=(2, 3))
    best = int(misfit.sum(axis=1).argmin())
    return float(_WIDTHS[best]), noise[best]
