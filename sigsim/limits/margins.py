"""One trace against one line of a limit."""

from dataclasses import dataclass

import numpy as np

_READS_MORE = {
    "peak": {"quasi-peak", "rms-average", "rms", "average", "sample", "min-peak"},
    "quasi-peak": {"average", "min-peak"},
}


def reads_more(detector: str | None, other: str | None) -> bool:
    """Whether a detector reads at least as much as another one, of any signal."""
    return other in _READS_MORE.get(detector or "", ())


@dataclass(frozen=True)
class Margins:
    """One trace against one line, where both exist. A positive margin is below the limit."""

    trace: str
    detector: str | None
    limit_detector: str | None
    frequencies: np.ndarray
    levels_db: np.ndarray
    limits_db: np.ndarray
    is_leading: bool = True
    """False where a reading with a better detector, or the trace's own line, says more."""
    cleared_by: tuple[str, ...] = ()
    """The traces whose nearer detectors settle every point at which this pre-scan lies above the line."""

    @property
    def prescan(self) -> bool:
        """Whether the trace only bounds what the line's detector would read."""
        return reads_more(self.detector, self.limit_detector)

    @property
    def margins_db(self) -> np.ndarray:
        return np.round(self.limits_db - self.levels_db, 9)

    @property
    def verdict(self) -> str:
        return "pass" if self.margins_db.min() >= 0 else "inconclusive" if self.prescan else "fail"

    def worst(self, count: int = 6) -> list[dict[str, float]]:
        """The least margins, of peaks that lie at least 2 % apart."""
        margins, found = self.margins_db, list[dict[str, float]]()
        padded = np.pad(margins, 1, "edge")
        left = np.where((margins <= padded[:-2]) & (margins <= padded[2:]), margins, np.inf)
        while len(found) < count and np.isfinite(left.min()):
            at = left.argmin()
            row = self.frequencies[at], self.levels_db[at], self.limits_db[at], margins[at]
            found.append(
                dict(zip(("frequency", "level_db", "limit_db", "margin_db"), map(float, row), strict=True))
            )
            left[abs(self.frequencies - row[0]) <= 0.02 * row[0]] = np.inf
        return found
