"""One limit line from the limits of several radio services."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Segment:
    """A level from one frequency to another (Hz), and the service that sets it."""

    start: float
    stop: float
    level: float
    service: str | None = None


def limit_line(services: Iterable[Segment]) -> list[Segment]:
    """The lowest of the services' limits at each frequency.

    A gap between services has nothing to protect, and takes the higher of its neighbours' levels.

    Formula: L(f) = min Lₛ, over the services s whose band holds f.

    Source: sigsim's own rule.

    >>> [(s.stop, s.level) for s in limit_line([Segment(1, 4, 40), Segment(2, 3, 30), Segment(5, 6, 35)])]
    [(2, 40), (3, 30), (4, 40), (5, 40), (6, 35)]
    """
    given = list(services)
    if not given or not all(0 <= service.start < service.stop for service in given):
        raise ValueError("a limit line needs services, each with a band that ends above its start")
    line: list[Segment] = []
    for start, stop in itertools.pairwise(sorted({edge for s in given for edge in (s.start, s.stop)})):
        covering = [service for service in given if service.start <= start and stop <= service.stop]
        if not covering:
            continue
        lowest = min(covering, key=lambda service: service.level)
        if line and line[-1].stop < start:
            line.append(Segment(line[-1].stop, start, max(line[-1].level, lowest.level)))
        elif line and (line[-1].level, line[-1].service) == (lowest.level, lowest.service):
            start = line.pop().start
        line.append(Segment(start, stop, lowest.level, lowest.service))
    return line
