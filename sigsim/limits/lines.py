"""Emission limits against frequency: the built-in ones, and a user's own from a table."""

import functools
import math
import os
import re
import tomllib
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sigsim import units
from sigsim.errors import InputError, suggest
from sigsim.files.tables.traces import Trace, read_traces
from sigsim.text import locate, plain

_BANDS = ((9e3, 150e3, 200.0), (150e3, 30e6, 9e3), (30e6, 1e9, 120e3), (1e9, math.inf, 1e6))
_RADIAN = "λ/2π"


def span_text(start: float, stop: float) -> str:
    return f"{units.engineering(start, 'Hz')} to {units.engineering(stop, 'Hz')}"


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
    distance: float | str | None = None
    """In m, or "λ/2π"."""
    cispr_bands: bool = False
    """Whether the bandwidths are those of the CISPR bands."""

    @property
    def detectors(self) -> list[str | None]:
        """Quasi-peak first, then average."""
        found = dict.fromkeys(curve.detector for curve in self.curves)
        return sorted(found, key=lambda name: (name != "quasi-peak", name != "average"))

    def span(self, detector: str | None = None) -> tuple[float, float]:
        """The range of one detector's line, or of them all."""
        curves = [curve for curve in self.curves if detector in (None, curve.detector)]
        return float(min(c.frequencies[0] for c in curves)), float(max(c.frequencies[-1] for c in curves))

    def levels(self, frequencies: ArrayLike, detector: str | None) -> np.ndarray:
        """The line of exactly this detector, and NaN where there is none."""
        found = np.full(np.size(frequencies), np.nan)
        for curve in self.curves:
            if curve.detector == detector:
                found = np.fmin(found, interpolate(curve, frequencies))
        return found

    def distances(self, frequencies: ArrayLike) -> np.ndarray | None:
        if self.distance == _RADIAN:
            return units.SPEED_OF_LIGHT / (2 * np.pi * np.atleast_1d(frequencies))
        return None if self.distance is None else np.full(np.size(frequencies), float(self.distance))

    def bandwidth(self, frequency: float, detector: str | None) -> float | None:
        if not self.cispr_bands:
            return next(curve.bandwidth for curve in self.curves if curve.detector == detector)
        start = self.span(detector)[0]
        return next((width for _, top, width in _BANDS if frequency <= top and start < top), None)

    def all_at(self, frequency: float) -> list[LimitValue]:
        """Every line that holds at a frequency. A product must meet them all."""
        held = [name for name in self.detectors if name and math.isfinite(self.levels(frequency, name)[0])]
        return [self.at(frequency, name) for name in held] or [self.at(frequency)]

    def at(self, frequency: float, detector: str | None = None) -> LimitValue:
        """The limit at a frequency (Hz). One that names no detector holds for any.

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
                distances = self.distances(frequency)
                distance = None if distances is None else float(distances[0])
                return LimitValue(level, self.unit, name, self.bandwidth(frequency, name), distance)
        which = choices[0] if detector else None
        raise InputError(
            f"{self.name} has no {which + ' ' if which else ''}limit at {units.engineering(frequency, 'Hz')}: "
            f"it runs from {span_text(*self.span(which))}. Choose another limit or frequency."
        )


@functools.cache
def built_in_limits() -> dict[str, LimitLine]:
    text = resources.files("sigsim.limits").joinpath("lines.toml").read_text("utf-8")
    lines = {}
    for name, entry in tomllib.loads(text).items():
        curves = tuple(
            Trace(
                detector,
                np.array([round(megahertz * 1e6) for megahertz, _ in points], float),
                np.array([units.parse_level(v) if isinstance(v, str) else v for _, v in points], float),
                entry["unit"],
                None if detector == "any" else detector,
                None,
            )
            for detector, points in entry["curves"].items()
        )
        lines[name] = LimitLine(name, entry["source"], entry["unit"], curves, entry.get("distance"), True)
    return lines


def _canonical(name: str, prefer: str) -> str:
    key = re.sub(r"class|part|limits?|[^a-z\d]", "", plain(name).lower())
    kinds = set(re.findall("radiated|conducted", key))
    key = re.sub("radiated|conducted", "", key)
    if found := re.fullmatch(r"(?:(cispr32|en55032)|fcc(?:15)?(107|109)?)([ab])", key):
        kinds |= {"107": {"conducted"}, "109": {"radiated"}}.get(found[2], set())
        return "-".join(["cispr32" if found[1] else "fcc15", found[3], *(kinds or [prefer])])
    return next((known for known in built_in_limits() if known.replace("-", "") == key), "")


def _read_limit(path: Path) -> LimitLine:
    curves = read_traces(path)
    found = {curve.unit for curve in curves}
    if len(found) > 1 or not (unit := found.pop()):
        raise InputError(f"{path}: a limit needs one unit. Head its columns like 'Quasi-peak (dBuV/m)'.")
    if not all(np.isfinite(curve.levels_db).all() for curve in curves):
        raise InputError(f"{path}: a level is zero or infinite. Mend or delete its row.")
    return LimitLine(path.name, f"the file {path.name}", unit, tuple(curves))


def limit_named(name: str, folder: Path = Path(), prefer: str = "radiated") -> LimitLine:
    """A built-in limit, or the table at a path. `prefer` settles a name that could be radiated or conducted."""
    if line := built_in_limits().get(_canonical(name, prefer)):
        return line
    if os.path.isfile(path := locate(folder, name)):  # noqa: PTH113, as Path.is_file raises on a name that is too long
        return _read_limit(path)
    raise InputError(f"{name[:200]!r} is neither a limit nor a file. {suggest(name, built_in_limits())}")
