"""A source in the place of a recording."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigsim.noise.source import Band, Source


@dataclass(frozen=True)
class Synthesised:
    """The first `count` samples of a source, as if they were a recording."""

    source: Source
    band: Band
    count: int
    seed: int = 0
    is_complex = True
    mean_power = math.nan

    @property
    def sample_rate(self) -> float:
        return self.band.sample_rate

    @property
    def frequency(self) -> float:
        return self.band.centre

    def read(self, start: int, count: int) -> NDArray[np.complex64]:
        return self.source.samples(self.band, start, min(count, self.count - start), self.seed)
