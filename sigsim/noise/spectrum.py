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

_STEPS = 16  # of the grid, in an analyser's noise bandwidth
_MOST_STEPS = 1 << 14  # across a band
_MARGIN = 24  # bandwidths beside a band, beyond which the trace does not change what is found within it
_SHARPENINGS = 24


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
        """On an even grid: a spectrum that the filter would show as this trace, by Richardson and Lucy's iteration."""
        step = frequencies[1] - frequencies[0]
        seen = self.power_within(np.r_[frequencies, frequencies[-1] + step] - step / 2) / step
        half = math.floor(self.response.edge / step)
        blur = np.abs(self.response.gain(np.arange(-half, half + 1) * step)) ** 2
        found = seen
        for _ in range(_SHARPENINGS * (half > 4)):
            found = found * _blurred(seen / _blurred(found, blur), blur)
        return found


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
        return 20.0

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
    amplitudes: NDArray[np.float64]

    @property
    def edge(self) -> float:
        return self.inner.edge

    @property
    def reach(self) -> float:
        return self.inner.reach + 1 / float(self.offsets[1] - self.offsets[0])

    def gain(self, frequency: ArrayLike) -> NDArray:
        return self.inner.gain(frequency) * np.interp(
            np.asarray(frequency, float), self.offsets, self.amplitudes
        )


@lru_cache(maxsize=16)
def _coloured(source: Spectrum, band: Band) -> _Coloured:
    edge = band.response.edge
    reached = [
        (own, low, high)
        for own, (low, high) in zip(source.stretches, source.spans.tolist(), strict=True)
        if low < band.centre + edge and band.centre - edge < high
    ]
    widths = [noise_bandwidth(own.response) for own, _, _ in reached]
    step = max(min(widths) / _STEPS, 2 * edge / _MOST_STEPS, max(widths) / 64 / _STEPS)
    half = math.ceil((edge + _MARGIN * max(widths)) / step) + 8
    frequencies = (round(band.centre / step) + np.arange(-half, half + 1)) * step
    densities = np.zeros(frequencies.size)
    for own, low, high in reached:
        inside = np.clip((high - frequencies) / step + 0.5, 0, 1) - np.clip(
            (low - frequencies) / step + 0.5, 0, 1
        )
        densities += own.densities(frequencies) * inside
    smooth = _blurred(densities, np.exp(-(np.arange(-6, 7) ** 2) / 2))  # which keeps the filter short
    return _Coloured(band.response, frequencies - band.centre, np.sqrt(smooth))
