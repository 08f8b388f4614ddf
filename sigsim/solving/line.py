"""The limit line that protects every solved point: in each band, the strictest of them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

_STRAIGHT_DB = 0.005


@dataclass(frozen=True)
class Stretch:
    """Of a limit line. It is straight in log f between its levels at `start` and at `stop` (Hz)."""

    service: str
    start: float
    stop: float
    start_level: float
    stop_level: float
    unit: str
    detector: str
    bandwidth: float
    distance: float | None
    """None for a level at the victim."""

    @property
    def conditions(self) -> tuple[str, str, float, float | None]:
        return self.unit, self.detector, self.bandwidth, self.distance

    def at(self, frequency: float) -> float:
        share = math.log(frequency / self.start) / math.log(self.stop / self.start)
        return self.start_level + share * (self.stop_level - self.start_level)

    def between(self, start: float, stop: float) -> "Stretch":
        return replace(self, start=start, stop=stop, start_level=self.at(start), stop_level=self.at(stop))


def strictest(stretches: Sequence[Stretch]) -> list[Stretch]:
    """The lowest of those that are read in the same way, at every frequency that any of them covers.

    >>> wide = Stretch("radio", 1e6, 1e8, 40, 20, "dBµV/m", "peak", 9e3, 10)
    >>> flat = Stretch("television", 2e6, 2e7, 30, 30, "dBµV/m", "peak", 9e3, 10)
    >>> [(own.service, round(own.stop / 1e6)) for own in strictest([wide, flat])]
    [('radio', 2), ('television', 10), ('radio', 100)]
    """
    found: list[Stretch] = []
    for conditions in dict.fromkeys(own.conditions for own in stretches):
        found += _lowest([own for own in stretches if own.conditions == conditions])
    return sorted(found, key=lambda own: (own.start, own.detector))


def _lowest(stretches: list[Stretch]) -> list[Stretch]:
    pieces: list[Stretch] = []
    edges = sorted({edge for own in stretches for edge in (own.start, own.stop)})
    for start, stop in itertools.pairwise(edges):
        here = [own for own in stretches if own.start <= start and stop <= own.stop]
        cuts = {
            start,
            stop,
            *(cut for pair in itertools.combinations(here, 2) for cut in _crossing(*pair, start, stop)),
        }
        for low, high in itertools.pairwise(sorted(cuts) if here else ()):
            middle = math.sqrt(low * high)
            pieces.append(min(here, key=lambda own: own.at(middle)).between(low, high))
    return _joined(pieces)


def _joined(pieces: list[Stretch]) -> list[Stretch]:
    """Neighbours of one service become one stretch, where that leaves all their ends in place."""
    found, parts = [pieces[0]], [pieces[0]]
    for own in pieces[1:]:
        whole = replace(found[-1], stop=own.stop, stop_level=own.stop_level)
        corners = [(own.start, own.start_level), *((part.stop, part.stop_level) for part in parts)]
        is_straight = all(abs(whole.at(frequency) - level) < _STRAIGHT_DB for frequency, level in corners)
        if (own.service, own.start) == (found[-1].service, found[-1].stop) and is_straight:
            found[-1], parts = whole, [*parts, own]
        else:
            found, parts = [*found, own], [own]
    return found


def _crossing(one: Stretch, other: Stretch, start: float, stop: float) -> list[float]:
    before, after = (one.at(edge) - other.at(edge) for edge in (start, stop))
    return [start * (stop / start) ** (before / (before - after))] if before * after < -1e-12 else []
