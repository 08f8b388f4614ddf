"""What a link puts on the air, for those who do not want to receive it."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy import fft

from links.modems.filters import Filter, FlatFilter
from links.modems.link import AnyLink, Differential, Link, row_symbols
from links.modems.sampled import SampledLink, Samples
from links.modems.single_carrier import SingleCarrier

_LEAST_PIECE = 1 << 13
_MEASURED = 1 << 18  # samples, which give the power within about 0.01 dB


@dataclass(frozen=True)
class Emission:
    """Pieces of whole frames with random data. As impulses through `filter`, they have the mean power 1."""

    link: AnyLink

    @cached_property
    def rate(self) -> float:
        if isinstance(self.link, SampledLink):
            return float(self.link.emission_rate)
        return float(self.link.sample_rate * self._oversampling)

    @cached_property
    def filter(self) -> Filter:
        """The receiver's own serves as the transmitter's, unless the waveform is shaped already."""
        if self.rate > self.link.sample_rate:
            return FlatFilter(0.45 * self.rate, 0.5 * self.rate)
        return self.link.receive_filter

    @property
    def frame_seconds(self) -> float | None:
        """None for a link whose frame is one symbol."""
        link = self.link
        return link.frame_samples / link.sample_rate if link.frame_symbols > row_symbols(link) else None

    @cached_property
    def piece_samples(self) -> int:
        return self._frames * self.frame_samples

    @property
    def digest(self) -> str:
        """It tells links apart by what they send."""
        return hashlib.blake2b(self.piece(0).tobytes() + repr((self.rate, self.filter)).encode()).hexdigest()

    def piece(self, seed: int) -> Samples:
        return self._unscaled(seed) * self._scale

    @cached_property
    def _oversampling(self) -> int:
        return 1 if isinstance(self.link, SingleCarrier) else self.link.oversampling

    @cached_property
    def frame_samples(self) -> int:
        return round(self.link.frame_samples * self.rate / self.link.sample_rate)

    @cached_property
    def _frames(self) -> int:
        return math.ceil(_LEAST_PIECE / self.frame_samples)

    @cached_property
    def _scale(self) -> np.float32:
        pieces = [self._unscaled(seed) for seed in range(math.ceil(_MEASURED / self.piece_samples))]
        powers = np.abs(fft.fft(np.concatenate(pieces), norm="forward")).astype(float) ** 2
        aliases = fft.fftfreq(powers.size, 1 / self.rate) + np.array([[-1], [0], [1]]) * self.rate
        return np.float32(np.sum(powers * np.abs(self.filter.gain(aliases)) ** 2) ** -0.5)

    def _unscaled(self, seed: int) -> Samples:
        rng = np.random.default_rng(seed)
        if isinstance(self.link, SampledLink):
            return np.concatenate([self.link.emission(rng) for _ in range(self._frames)])
        link = cast(Link, self.link)
        labels = rng.integers(0, self._points.size, self._frames * link.frame_symbols, np.uint16)
        symbols = (
            cast(Differential, link).turned(labels) if self._is_differential else self._points.take(labels)
        )
        return symbols if isinstance(link, SingleCarrier) else link.modulate(symbols)

    @cached_property
    def _points(self) -> Samples:
        return cast(Link, self.link).constellation.points.astype(np.complex64)

    @cached_property
    def _is_differential(self) -> bool:
        return isinstance(self.link, Differential)
