"""The sample rate of a column of times."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings import unit_names
from sigsim.files.recordings.recording import NO_RATE, NotOverTime
from sigsim.text import printable

_MOST_UNCERTAINTY = 0.005
_FREQUENCY_DOMAIN = 1  # XDomain, of the Keysight 89600 VSA


class Timing(NamedTuple):
    sample_rate: float | None
    notes: tuple[str, ...] = ()
    why_no_rate: str = NO_RATE


def axis_unit(path: Path, unit: str, domain: float | None) -> float:
    """The seconds in the unit that a file states for its axis. Any axis but time is refused."""
    if unit_names.hertz(unit) or domain == _FREQUENCY_DOMAIN:
        raise NotOverTime(f"{path}: its axis is frequency, so it is a spectrum. Export the time record.")
    seconds = unit_names.seconds(unit) if unit else 1.0
    if seconds is None:
        raise NotOverTime(
            f"{path}: its axis is in '{printable(unit[:20])}', not in seconds. Export the time record."
        )
    return seconds


def timing_of(
    path: Path, times: NDArray, seconds: float = 1.0, stated: float | None = None, every: int = 1
) -> Timing:
    """Times may be rounded, but a missing or repeated sample is refused.

    They are in units of `seconds`, and are those of `every` nth sample. A `stated` rate is used if they allow it.
    """
    places = every * np.arange(times.size)
    with np.errstate(all="ignore"):
        step = (times[-1] - times[0]) / max(places[-1], 1)
        error = np.abs(times - times[0] - step * places).max()
        if 0 < step < np.inf and error < 0.24 * step:
            rate = float(f"{1 / (step * seconds):.12g}")
            return _against(stated, rate, max(1e-3, 2 * error / step / places[-1]))
        if times.size > 8 and step == 0 and not error:
            return Timing(stated, why_no_rate="its times are all the same, so they tell no sample rate")
        if 0 < step < np.inf and np.isfinite(error):
            steps = _steps_that_fit(times, places, step)
            if steps and (timing := _rounded(times, steps[0] * seconds, steps[1] * seconds, stated)):
                return timing
        worst = int(np.abs(np.diff(times) - every * step).argmax()) + 1 if times.size > 1 else 0
    raise InputError(
        f"{path}: the time steps are uneven at sample {every * worst}. "
        "Export every sample with more digits, or resample it evenly."
    )


def _against(stated: float | None, rate: float, tolerance: float) -> Timing:
    """An oscilloscope may state the rate of its converter, and export only some of the samples."""
    if not stated:
        return Timing(rate)
    if abs(stated / rate - 1) < tolerance:
        return Timing(stated)
    return Timing(
        rate, (f"Warning: it states {stated:.12g} Hz, but its times give {rate:.12g} Hz, which is used.",)
    )


def _rounded(times: NDArray, shortest: float, longest: float, stated: float | None) -> Timing | None:
    """None if the irregular steps are so few that lost samples explain them as well as rounding does."""
    steps = np.diff(times)
    usual = np.median(steps)
    irregular = int((np.abs(steps - usual) > 0.1 * usual).sum())
    hidden = "A gap shorter than the rounding would not show."
    if (
        stated
        and (irregular > 2 or not usual)
        and shortest * (1 - 1e-6) <= 1 / stated <= longest * (1 + 1e-6)
    ):
        return Timing(stated, (f"The times are rounded, and fit the stated rate. {hidden}",))
    if usual and irregular < max(8, steps.size / 20):
        return None
    uncertainty = (longest - shortest) / (longest + shortest)
    if uncertainty > _MOST_UNCERTAINTY:
        why = "its times are rounded too coarsely to tell the sample rate"
        return Timing(None, (f"The times are rounded. {hidden}",), why)
    timing = _against(stated, rate := _roundest_rate(shortest, longest), 0)
    note = f"The times are rounded, and fit {rate:.12g} Hz to within {100 * uncertainty:.1g} %. {hidden}"
    return timing._replace(notes=(note, *timing.notes))


def _roundest_rate(shortest: float, longest: float) -> float:
    """The rate in a range that has the fewest digits, or whose step has."""
    middle = (shortest + longest) / 2
    for digits in range(12):
        for step in (1 / float(f"{1 / middle:.{digits}e}"), float(f"{middle:.{digits}e}")):
            if shortest * (1 - 1e-9) <= step <= longest * (1 + 1e-9):
                return float(f"{1 / step:.12g}")
    return 1 / middle


def _steps_that_fit(times: NDArray, places: NDArray, guess: float) -> tuple[float, float] | None:
    """The shortest and longest even step whose times, once rounded, are these."""
    changes = np.diff(times) != 0
    ends = np.r_[True, changes] | np.r_[changes, True]  # Within a run of equal times, the rest add nothing.
    times, places = times[ends], places[ends]
    slack = 0.5001 * _resolution(times)
    earliest, latest = times - times[0] - slack, times - times[0] + slack

    def limits(step: float) -> tuple[float, bool]:
        """By how much no first time suits all the others, and whether a longer step would make that worse."""
        low, high = earliest - step * places, latest - step * places
        first, second = low.argmax(), high.argmin()
        return low[first] - high[second], places[second] > places[first]

    best = _boundary(lambda step: limits(step)[1], 0.0, 4 * guess)
    if not limits(best)[0] <= 0:
        return None
    return (
        _boundary(lambda step: limits(step)[0] <= 0, 0.0, best),
        _boundary(lambda step: limits(step)[0] > 0, best, 4 * guess),
    )


def _boundary(is_above: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(44):
        middle = (low + high) / 2
        low, high = (low, middle) if is_above(middle) else (middle, high)
    return high


def _resolution(times: NDArray) -> NDArray:
    """What each time is rounded to: fixed decimals, significant digits, or a binary float."""
    sizes = np.abs(times)
    leading = 10.0 ** np.floor(np.log10(np.maximum(sizes, 1e-30)) + 1e-12)
    resolution = 2 * np.spacing(sizes)
    for first_digit in (leading, leading.max()):
        for digits in range(15):
            unit = first_digit / 10.0**digits
            counts = sizes / unit
            if (np.abs(counts - np.rint(counts)) <= 1e-9 + 1e-15 * counts).all():
                resolution = np.maximum(resolution, unit)
                break
    single = sizes.astype(np.float32)
    is_single = math.isfinite(single.max()) and (np.abs(single - sizes) <= resolution / 2).all()
    return resolution + np.spacing(single) if is_single else resolution
