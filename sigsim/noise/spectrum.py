"""Gaussian noise with the spectrum that an analyser saw."""

import hashlib
import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.modems.filters import Filter
from sigsim.kernels.random import add_gaussian, derive
from sigsim.noise.grid import PAD, add_filtered
from sigsim.noise.source import Band, Emitters, Model
from sigsim.units import hertz

_STEPS = 24  # of the grid, in an analyser's noise bandwidth
_FINEST, _MOST_STEPS = 1 << 17, 1 << 14  # across a band: for sharpening, and for the filter
_UNSEEN = 1e-4  # of one point's weight, below which a frequency keeps what lies between the points
_MARGIN = 24  # bandwidths beside a band, beyond which the trace does not change what is found within it
_SHARPENINGS, _HASTE = 100, 1.8  # rounds, and the power of each round's factor, which is stable below 2


@lru_cache(maxsize=64)
def noise_bandwidth(response: Filter) -> float:
    offsets = np.linspace(-response.edge, response.edge, 2001)
    return float(np.trapezoid(np.abs(response.gain(offsets)) ** 2, offsets))


class Stretch(NamedTuple):
    """Part of a trace, taken with one filter."""

    frequencies: NDArray[np.float64]
    """Rising."""
    powers_db: NDArray[np.float64]
    """The mean power that the filter passes at each. Between them it is a straight line."""
    response: Filter

    def power_within(self, edges: NDArray) -> NDArray[np.float64]:
        """Between each two edges, if the filter had blurred nothing."""
        nodes = np.union1d(edges, self.frequencies[slice(*np.searchsorted(self.frequencies, edges[[0, -1]]))])
        logs = np.interp(nodes, self.frequencies, self.powers_db) * (math.log(10) / 10)
        fall = np.maximum(np.abs(np.diff(logs)), 1e-9)
        parts = np.diff(nodes) * np.exp(np.maximum(logs[1:], logs[:-1])) * -np.expm1(-fall) / fall
        owners = np.clip(np.searchsorted(edges, nodes[:-1], "right") - 1, 0, edges.size - 2)
        return np.bincount(owners, parts, edges.size - 1) / noise_bandwidth(self.response)

    def densities(self, frequencies: NDArray) -> NDArray[np.float64]:
        """On an even grid: a spectrum that the filter would show as this trace's points.

        It starts as the trace itself, which Richardson and Lucy's iteration sharpens where the points can tell.
        """
        step = frequencies[1] - frequencies[0]
        found = self.power_within(np.r_[frequencies, frequencies[-1] + step] - step / 2) / step
        points, wanted = self._points_on(frequencies)
        if (blur := self._blur(step)).size < 9 or not points.size:
            return found
        cells = np.rint((points - frequencies[0]) / step).astype(int)
        weights = _blurred(np.bincount(cells, minlength=found.size), blur) + _UNSEEN / blur.size
        for _ in range(_SHARPENINGS):
            misses = np.bincount(
                cells, np.exp(wanted - _log_shown(found, blur, frequencies, points)) - 1, found.size
            )
            found = found * (1 + _blurred(misses, blur) / weights) ** _HASTE
        return found

    def misfit_db(self, low: float, high: float) -> float:
        """The most by which that spectrum misses a point in a range, as no noise can show a sharper step than the filter."""
        step = noise_bandwidth(self.response) / _STEPS
        if high - low > _FINEST * step:
            return 0.0
        frequencies = np.arange(low / step - _MARGIN * _STEPS, high / step + _MARGIN * _STEPS) * step
        points, wanted = self._points_on(frequencies)
        misses = wanted - _log_shown(
            self.densities(frequencies), self._blur(frequencies[1] - frequencies[0]), frequencies, points
        )
        return 10 / math.log(10) * float(np.abs(misses[(low <= points) & (points <= high)]).max(initial=0))

    def _points_on(self, grid: NDArray) -> tuple[NDArray, NDArray]:
        """Those within it, and the logarithm of the density that each shows."""
        within = slice(*np.searchsorted(self.frequencies, grid[[0, -1]]))
        logs = self.powers_db[within] * (math.log(10) / 10) - math.log(noise_bandwidth(self.response))
        return self.frequencies[within], logs

    def _blur(self, step: float) -> NDArray[np.float64]:
        half = math.floor(self.response.edge / step)
        return np.abs(self.response.gain(np.arange(-half, half + 1) * step)) ** 2


def _log_shown(densities: NDArray, blur: NDArray, grid: NDArray, points: NDArray) -> NDArray:
    return np.interp(points, grid, np.log(_blurred(densities, blur) + 1e-300))


def _blurred(values: NDArray, weights: NDArray) -> NDArray[np.float64]:
    """Not by FFT, whose rounding would drown a floor that lies far below a line."""
    return np.convolve(np.pad(values, weights.size // 2, "edge"), weights / weights.sum(), "valid")


@dataclass(frozen=True)
class Spectrum(Model):
    """Its stretches rise in frequency, and do not overlap. Outside them there is nothing."""

    stretches: tuple[Stretch, ...] = field(compare=False, repr=False)
    digest: str = field(init=False)

    dynamic_range = 1e-25
    effort_key = "path"

    def __post_init__(self) -> None:
        parts = (
            own.frequencies.tobytes() + own.powers_db.tobytes() + repr(own.response).encode()
            for own in self.stretches
        )
        object.__setattr__(self, "digest", hashlib.blake2b(b"".join(parts), digest_size=16).hexdigest())

    @property
    def has_place(self) -> bool:
        return True

    @cached_property
    def spans(self) -> NDArray[np.float64]:
        """What each stretch stands for: a bandwidth more at each end, or up to its neighbour."""
        ends = np.array([own.frequencies[[0, -1]] for own in self.stretches])
        spans = ends + np.outer([noise_bandwidth(own.response) for own in self.stretches], [-1, 1])
        steps = np.array([np.diff(own.frequencies).max(initial=0) for own in self.stretches])
        for n in range(len(ends) - 1):
            if spans[n + 1, 0] - spans[n, 1] <= 1.01 * steps[n : n + 2].max():
                spans[n, 1] = spans[n + 1, 0] = (ends[n, 1] + ends[n + 1, 0]) / 2
        return spans

    def power_between(self, low: float, high: float) -> float:
        clipped = zip(self.stretches, np.clip(self.spans, low, high), strict=True)
        return sum(float(own.power_within(span)[0]) for own, span in clipped if span[0] < span[1])

    def covers(self, low: float, high: float) -> float:
        """The share of the frequencies from low to high (Hz) that it holds."""
        return float(np.diff(np.clip(self.spans, low, high)).sum()) / (high - low)

    def total_power(self, centre: float) -> float:
        return self._total

    @cached_property
    def _total(self) -> float:
        return self.power_between(-math.inf, math.inf)

    def strongest_at(self, centre: float, bandwidth: float) -> tuple[float, ...]:
        """The trace's highest point within a bandwidth."""
        nearest = min(self.stretches, key=lambda own: np.abs(own.frequencies - centre).min())
        near = np.r_[centre, nearest.frequencies[np.abs(nearest.frequencies - centre) <= bandwidth]]
        return (float(near[np.interp(near, nearest.frequencies, nearest.powers_db).argmax()]),)

    def whereabouts(self, centre: float) -> str:
        spans = (f"{hertz(own.frequencies[0])} to {hertz(own.frequencies[-1])}" for own in self.stretches)
        return f"the trace holds {', '.join(spans)}"

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        return 40.0

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        power = float(emitters.powers.sum())

        def draw(grid: NDArray[np.complex64], first: float, rate: float) -> None:
            add_gaussian(grid[:-PAD], derive(seed, "spectrum"), math.floor(first), power * rate)

        if self.covers(band.centre - band.response.edge, band.centre + band.response.edge):
            add_filtered(out, Band(band.centre, band.sample_rate, _coloured(self, band)), start, 0.0, draw)


@dataclass(frozen=True, eq=False)
class _Coloured:
    """A filter that also gives white noise a spectrum."""

    inner: Filter
    offsets: NDArray[np.float64]
    densities: NDArray[np.float64]

    @property
    def edge(self) -> float:
        return self.inner.edge

    @property
    def reach(self) -> float:
        return self.inner.reach + 1 / float(self.offsets[1] - self.offsets[0])

    def gain(self, frequency: ArrayLike) -> NDArray:
        densities = np.interp(np.asarray(frequency, float), self.offsets, self.densities)
        return self.inner.gain(frequency) * np.sqrt(densities)


@lru_cache(maxsize=16)
def _coloured(source: Spectrum, band: Band) -> _Coloured:
    edge = band.response.edge
    reached = [
        (own, low, high)
        for own, (low, high) in zip(source.stretches, source.spans.tolist(), strict=True)
        if low < band.centre + edge and band.centre - edge < high
    ]
    widths = [noise_bandwidth(own.response) for own, _, _ in reached]
    fine = max(min(widths) / _STEPS, 2 * edge / _FINEST, max(widths) / 16 / _STEPS)
    merged = math.ceil(2 * edge / _MOST_STEPS / fine)
    half = merged * (math.ceil((edge + _MARGIN * max(widths)) / fine / merged) + 8)
    frequencies = (round(band.centre / fine) + np.arange(-half, half)) * fine
    densities = np.zeros(frequencies.size)
    for own, low, high in reached:
        below_high, below_low = (np.clip((end - frequencies) / fine + 0.5, 0, 1) for end in (high, low))
        densities += own.densities(frequencies) * (below_high - below_low)
    offsets, densities = (
        own.reshape(-1, merged).mean(axis=1) for own in (frequencies - band.centre, densities)
    )
    smooth = _blurred(densities, np.exp(-(np.arange(-6, 7) ** 2) / 2))  # which keeps the filter short
    return _Coloured(band.response, offsets, smooth)
