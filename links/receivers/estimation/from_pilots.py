"""The channel and the noise, as far as the pilots show them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.modems.link import Pilots
from links.receivers.estimation import in_frequency, in_time
from links.receivers.order import ranked

_DEVIATIONS = 4.5  # by which a carrier's noise must stand out, before it is taken as more than the others'
_PASSES = 3
_GLARING = 4.0  # times the upper quartile of the carriers' powers, which a channel's peaks seldom reach
_WIDE = 9  # pilot carriers, over which a weak excess is looked for


class Estimate(NamedTuple):
    gains: NDArray[np.complex64]
    """Shape (rows, carriers)."""
    row_noise: NDArray[np.float64]
    """The noise that each row has on all its carriers."""
    carrier_noise: NDArray[np.float64]
    """What each carrier has beyond that, in all rows."""


def estimate(cells: NDArray[np.complex64], pilots: Pilots) -> Estimate:
    """From whole periods of the pilots. Shape (rows, carriers).

    Carriers that do not fit the channel are trusted less, and the channel is then found again.
    """
    step, period, boost = pilots.step, pilots.period, float(np.mean(np.abs(pilots.values) ** 2))
    rows, columns = pilots.phases + np.arange(0, len(cells), period)[:, None], np.arange(pilots.phases.size)
    seen = cells[rows, step * columns] / pilots.values
    powers = np.mean(np.abs(seen) ** 2, axis=0, dtype=float)
    excess = np.where(powers > _GLARING * ranked(powers, 0.75), powers, 0.0)
    trust: NDArray = 1.0 * (excess == 0)
    earlier = np.zeros(1, np.complex64)
    for _ in range(_PASSES):
        followed = in_time.follow(seen, pilots.phases, period, trust)
        mended = earlier + trust.astype(np.float32) * (followed.gains[1::period] - earlier)
        alike = in_frequency.correlation(mended, step)
        gains, error = in_frequency.smooth(followed.gains, step, alike, followed.noise, excess)
        earlier, expected = gains[1::period, ::step], gains[rows, step * columns]

        # The gain control moves all carriers of a row alike.
        matched = _row_means(seen * expected.conj(), pilots, trust)
        common = matched / np.maximum(_row_means(np.abs(expected) ** 2, pilots, trust), 1e-30)
        residuals = np.abs(seen - common.astype(np.complex64)[rows] * expected) ** 2
        row_noise, before = _row_means(residuals, pilots, trust**2), trust
        usual, excess = _carrier_excess(residuals, np.maximum(row_noise, 1e-30)[rows])
        trust = usual / (usual + excess)
        if np.sum(np.abs(trust - before)) < 2 and np.max(before / trust) < 10:
            break
    row_noise = np.maximum(_row_means(residuals, pilots, trust**2), 1e-30)
    # Between two pilots the cleaner one counts most, as a tone on a pilot spares its neighbours.
    between = np.interp(np.arange(cells.shape[1]), step * columns, trust)
    carrier_noise = boost * usual * (1 / between - 1) + np.maximum(error - ranked(error), 0)
    gains *= common.astype(np.complex64)[:, None]
    return Estimate(gains, boost * row_noise, carrier_noise)


def _row_means(values: NDArray, pilots: Pilots, weights: NDArray) -> NDArray:
    """Shape (periods, pilot carriers) to (rows,)."""
    shares = (pilots.phases[:, None] == np.arange(pilots.period)) * weights[:, None]
    return (values @ (shares / np.maximum(shares.sum(axis=0), 1e-30)).astype(np.float32)).ravel()


def _carrier_excess(residuals: NDArray, row_noise: NDArray) -> tuple[float, NDArray[np.float64]]:
    """The noise of a usual pilot, and what each pilot carrier has beyond it. Noisy rows count little."""
    ratios = np.mean(residuals / row_noise, axis=0, dtype=float)
    middle = max(ranked(ratios), 1e-30)
    ratios /= middle
    wide = np.convolve(np.pad(np.minimum(ratios, 4), _WIDE // 2, "reflect"), np.ones(_WIDE) / _WIDE, "valid")
    found = np.maximum(significant(ratios, len(residuals)), significant(wide, _WIDE * len(residuals)))
    usual = middle / float(np.mean(1 / row_noise, dtype=float))
    return usual, usual * found


def significant(ratios: NDArray, count: NDArray | int) -> NDArray[np.float64]:
    """How far means of so many powers lie above 1, or 0 where chance explains it."""
    return np.where(ratios > (1 + _DEVIATIONS / 3 / np.sqrt(count)) ** 3, ratios - 1, 0.0)
