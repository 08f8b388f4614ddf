"""Lengths and spacings of the pulses in an envelope."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigsim.measure.apd import Apd

_MOST_PULSES = 1_000_000
_RANKS = (10, 50, 90)


@dataclass(frozen=True)
class PulseStatistics:
    """Stretches above a threshold. Times are in seconds, by percentile; spacing is from start to start."""

    threshold_db: float
    count: int
    rate: float
    length: dict[str, float]
    spacing: dict[str, float]


def usual_threshold_db(apd: Apd) -> float:
    """13 dB over the background's rms, which Gaussian noise passes once in 5e8; at most 40 dB below the top."""
    top_db = apd.level_db(1e-3) or float(apd.levels_db[-1])
    return max((apd.level_db(0.5) or float(apd.levels_db[0])) + 1.59 + 13, top_db - 40)


def pulse_statistics(blocks: Iterable[NDArray], sample_rate: float, threshold_db: float) -> PulseStatistics:
    """Of the first million pulses. One that the record's start or end cuts is left out."""
    threshold, was_above, done = 10 ** (threshold_db / 20), True, 0
    rises, falls = [np.empty(0, int)], [np.empty(0, int)]
    for block in blocks:
        above = np.r_[was_above, np.abs(block) > threshold]
        rises.append(done + np.flatnonzero(above[1:] > above[:-1]))
        falls.append(done + np.flatnonzero(above[1:] < above[:-1]))
        was_above, done = bool(above[-1]), done + block.size
        if sum(part.size for part in rises) > _MOST_PULSES:
            break
    starts, ends = np.concatenate(rises), np.concatenate(falls)[1:]
    starts = starts[: ends.size]

    def percentiles(samples: NDArray) -> dict[str, float]:
        return {
            str(rank): float(np.percentile(samples, rank)) / sample_rate for rank in _RANKS if samples.size
        }

    rate = starts.size * sample_rate / max(done, 1)
    return PulseStatistics(
        threshold_db, starts.size, rate, percentiles(ends - starts), percentiles(np.diff(starts))
    )
