"""An emission limit against frequency."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigsim import units
from sigsim.errors import InputError, suggest
from sigsim.files.tables.grid import listed
from sigsim.files.tables.traces import Trace

Span = tuple[float, float]
_CISPR_BANDWIDTHS = ((150e3, 200.0), (30e6, 9e3), (1e9, 120e3), (math.inf, 1e6))
_RADIAN = "λ/2π"
_LOW_BAND_TOP = 30e6


def span_text(start: float, stop: float) -> str:
    return f"{units.engineering(start, 'Hz')} to {units.engineering(stop, 'Hz')}"


def spans_text(spans: Iterable[Span]) -> str:
    return listed([units.hertz(start) if start == stop else span_text(start, stop) for start, stop in spans])


def joined(spans: Iterable[Span]) -> list[Span]:
    """Spans in order, with those that touch made one.

    >>> joined([(3, 4), (1, 2), (2, 2.5)])
    [(1, 2.5), (3, 4)]
    """
    found: list[Span] = []
    for start, stop in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(stop, found[-1][1])
        else:
            found.append((start, stop))
    return found


def interpolate(curve: Trace, frequencies: ArrayLike) -> np.ndarray:
    """A curve's levels, linear in log f: the lower one at a step, and NaN outside its range."""
    x, known = (np.log(np.maximum(f, 1e-9)) for f in (np.atleast_1d(frequencies), curve.frequencies))
    levels = np.interp(x, known, curve.levels_db, left=np.nan, right=np.nan)
    for step in known[1:][np.diff(known) == 0]:
        levels[x == step] = curve.levels_db[known == step].min()
    return levels


@dataclass(frozen=True)
class LimitValue:
    level_db: float
    unit: str
    detector: str | None
    bandwidth: float | None
    distance: float | None


@dataclass(frozen=True)
class LimitLine:
    name: str
    source: str
    unit: str
    curves: tuple[Trace, ...]
    """A detector's line may be several curves, with gaps between them."""
    distance: float | str | None = None
    """In m, or "λ/2π". It holds for the curves that state none of their own."""
    cispr_bands: bool = False
    """Whether the bandwidths are those of the CISPR bands."""
    bandwidths: tuple[tuple[float, float], ...] = ()
    """Otherwise, each range's highest frequency and its bandwidth."""
    tabulated: tuple[tuple[float, float], ...] = ()
    """Other distances that the standard tabulates, each with its rise in dB over the figures for `distance`."""
    low_slope_db: float = 20.0
    """By how much a decade the standard moves a level to another distance, below 30 MHz."""
    either: tuple[str, ...] = ()
    """Detectors of whose lines a product needs to meet only one."""

    @property
    def detectors(self) -> list[str | None]:
        """Quasi-peak first, then average."""
        found = dict.fromkeys(curve.detector for curve in self.curves)
        return sorted(found, key=lambda name: (name != "quasi-peak", name != "average"))

    def span(self, detector: str | None = None) -> Span:
        """The range of one detector's line, or of them all."""
        spans = self.spans(detector)
        return spans[0][0], spans[-1][1]

    def spans(self, detector: str | None = None) -> list[Span]:
        """That range without its gaps."""
        curves = [curve for curve in self.curves if detector in (None, curve.detector)]
        return joined((float(c.frequencies[0]), float(c.frequencies[-1])) for c in curves)

    def levels(self, frequencies: ArrayLike, detector: str | None) -> np.ndarray:
        """The line of exactly this detector, and NaN where there is none."""
        return self._strictest(frequencies, detector)[0]

    def distances(self, frequencies: ArrayLike, detector: str | None = None) -> np.ndarray | None:
        """At which a detector's line is stated, or None for a limit without a distance."""
        if self.distance == _RADIAN:
            return units.SPEED_OF_LIGHT / (2 * np.pi * np.atleast_1d(frequencies))
        if self.distance is None:
            return None
        # Where no curve holds, the index is -1.
        stated = [curve.distance or self.distance for curve in self.curves] + [self.distance]
        return np.array(stated, float)[self._strictest(frequencies, detector)[1]]

    def slopes_db(self, frequencies: ArrayLike, distances: ArrayLike) -> np.ndarray:
        """By how much a decade a level that is stated at some distances is moved to others."""
        at = np.atleast_1d(frequencies)
        is_low = (at < _LOW_BAND_TOP) | ((at == _LOW_BAND_TOP) & (np.asarray(distances) != self.distance))
        return np.where(is_low, self.low_slope_db, 20.0)

    def _strictest(self, frequencies: ArrayLike, detector: str | None) -> tuple[np.ndarray, np.ndarray]:
        """The level at each frequency, and the index of its curve. Curves are compared at one distance."""
        at = np.atleast_1d(np.asarray(frequencies, float))
        levels, chosen, least = np.full(at.size, np.nan), np.full(at.size, -1), np.full(at.size, np.inf)
        for number, curve in enumerate(self.curves):
            inside = np.flatnonzero((curve.frequencies[0] <= at) & (at <= curve.frequencies[-1]))
            if curve.detector != detector or not inside.size:
                continue
            own = moved = interpolate(curve, at[inside])
            if curve.distance and isinstance(self.distance, int | float):
                moved = own + self.slopes_db(at[inside], curve.distance) * math.log10(
                    curve.distance / self.distance
                )
            lower = moved < least[inside]
            levels[inside[lower]], least[inside[lower]], chosen[inside[lower]] = (
                own[lower],
                moved[lower],
                number,
            )
        return levels, chosen

    def tabulated_at(self, distance: float | None) -> "LimitLine":
        """The limit with the standard's own figures for a distance, where it has some."""
        for other, rise_db in self.tabulated:
            if distance and math.isclose(distance, other):
                curves = tuple(
                    curve
                    if curve.distance
                    else dataclasses.replace(curve, levels_db=curve.levels_db + rise_db)
                    for curve in self.curves
                )
                return dataclasses.replace(self, curves=curves, distance=other, tabulated=())
        return self

    def bandwidth(self, frequency: float, detector: str | None) -> float | None:
        number = self._strictest(frequency, detector)[1][0]
        own = self.curves[number] if number >= 0 else next(c for c in self.curves if c.detector == detector)
        bands = _CISPR_BANDWIDTHS if self.cispr_bands else self.bandwidths
        return next(
            (width for top, width in bands if frequency <= top and own.frequencies[0] < top), own.bandwidth
        )

    def all_at(self, frequency: float) -> list[LimitValue]:
        """Every line that holds at a frequency. A product must meet them all."""
        held = [name for name in self.detectors if name and math.isfinite(self.levels(frequency, name)[0])]
        return [self.at(frequency, name) for name in held] or [self.at(frequency)]

    def at(self, frequency: float, detector: str | None = None) -> LimitValue:
        """The limit at a frequency (Hz). One that names no detector holds for any.

        >>> from sigsim import limit_named
        >>> limit_named("CISPR 32 class B").at(230e6)
        LimitValue(level_db=30.0, unit='dBµV/m', detector='quasi-peak', bandwidth=120000.0, distance=10.0)
        """
        choices = [name for name in self.detectors if detector is None or name in (detector, None)]
        if not choices:
            raise InputError(
                f"{self.name} has no {detector} line. {suggest(str(detector), map(str, self.detectors))}"
            )
        for name in choices:
            if math.isfinite(level := float(self.levels(frequency, name)[0])):
                distances = self.distances(frequency, name)
                distance = None if distances is None else float(distances[0])
                return LimitValue(level, self.unit, name, self.bandwidth(frequency, name), distance)
        which = choices[0] if detector else None
        raise InputError(
            f"{self.name} has no {which + ' ' if which else ''}limit at {units.engineering(frequency, 'Hz')}: "
            f"it runs from {spans_text(self.spans(which))}. Choose another limit or frequency."
        )
