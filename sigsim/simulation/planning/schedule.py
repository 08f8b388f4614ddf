"""Where in time a run looks.

A trial (a point, or one placement of it) is a series of rounds, and a round a set of blocks. Blocks are
the independent units of the statistics. The blocks of a round lie evenly over every slow cycle, and a
trial stops only between rounds, so no stopping rule can favour one part of the mains cycle.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigsim.kernels.lattice import ROTATIONS
from sigsim.noise.source import EPOCH

_BLOCKS = 16
_FIRST_BLOCK = 1024
_FIRST_SECONDS, _MOST_SECONDS = 1.0, 8.0  # of work in a round, so that costly scenarios still show progress


@dataclass(frozen=True)
class Schedule:
    """Lengths are in the receiver's samples."""

    sample_rate: float
    frame_samples: int
    most_frames: int
    cycles: tuple[float, ...] = ()
    """Each source's main cycle."""
    other_cycles: tuple[float, ...] = ()
    first_round: float = 0.0
    largest_block: int = 1 << 17
    sample_seconds: float = 1e-9
    """Roughly the work for one sample."""

    @property
    def _block(self) -> int:
        """The largest block that can be afforded."""
        affordable = max(_MOST_SECONDS / _BLOCKS / self.sample_seconds, 16)
        return min(self.largest_block, 1 << int(math.log2(affordable)))

    def frames_within(self, seconds: float) -> int:
        return max(1, int(seconds / self.sample_seconds / self.frame_samples))

    @property
    def tiled(self) -> float:
        """The longest cycle that a round can afford to cover whole, or 0."""
        longest = min(64 * self.largest_block, _MOST_SECONDS / self.sample_seconds)
        return max((cycle for cycle in self.cycles if cycle <= longest), default=0.0)

    def rounds(self) -> Iterator[int]:
        """The number of frames in each round. They grow, so that stopping late wastes at most a half."""
        size = max(_BLOCKS * _FIRST_BLOCK, min(self.first_round, _BLOCKS * self.largest_block))
        size = max(min(size, _FIRST_SECONDS / self.sample_seconds), self.tiled, 1)
        left, fewest = self.most_frames, min(_BLOCKS, self.frames_within(_MOST_SECONDS))
        for number in itertools.count():
            whole = math.ceil(size / self.tiled - 1e-9) * self.tiled if self.tiled else size
            frames = min(max(round(whole / self.frame_samples), fewest), left)
            yield frames
            if not (left := left - frames):
                return
            if number % 2 and size < _BLOCKS * self._block:
                size *= 2

    def blocks(self, frames: int, rng: np.random.Generator) -> tuple[NDArray, NDArray, NDArray]:
        """For each block of a round: its start, its frames, and its pass over the tiled cycle.

        The blocks of a pass lie evenly over that cycle, so passes are independent and alike.
        """
        samples = frames * self.frame_samples
        count = max(_BLOCKS, math.ceil(samples / self._block))
        if samples < max(self.cycles, default=0) - self.frame_samples:  # many short looks miss least
            count = max(count, min(samples // 128, self.largest_block // 512))
        count = min(count, frames)
        whole = int((samples + self.frame_samples) / self.tiled) if self.tiled else count
        passes = min(max(whole, 1), count)
        each = min(math.ceil(count / passes), frames // passes)
        count = passes * each
        order = np.arange(count)
        sizes = np.diff(np.arange(count + 1) * frames // count)
        starts = rng.random(count) * EPOCH * self.sample_rate
        for cycle in sorted({*self.cycles, *self.other_cycles}, reverse=True):
            if cycle == self.tiled and whole:
                phases = np.repeat(rng.random(passes), each) + order / each
            elif cycle > samples / count / 8:
                phases = (rng.permutation(count) + rng.random(count)) / count
            else:
                continue
            starts += ((phases - starts / cycle + 0.5) % 1 - 0.5) * cycle
        # No emitter is locked to the symbol clock, so the timing within a sample varies too.
        fractions = (rng.random() + order * ROTATIONS[1]) % 1
        return np.floor(starts) + np.floor(fractions * 1024) / 1024, sizes, order // each
