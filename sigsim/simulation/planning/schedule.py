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

_BLOCKS = 16
_FIRST_BLOCK = 1024
_EPOCH = 1000.0  # seconds over which blocks are scattered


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

    @property
    def tiled(self) -> float:
        """The longest cycle that a round can afford to cover whole, or 0."""
        return max((cycle for cycle in self.cycles if cycle <= 64 * self.largest_block), default=0.0)

    def rounds(self) -> Iterator[int]:
        """The number of frames in each round. They grow, so that stopping late wastes at most a half."""
        size = max(_BLOCKS * _FIRST_BLOCK, self.tiled, min(self.first_round, _BLOCKS * self.largest_block))
        left = self.most_frames
        for number in itertools.count():
            whole = math.ceil(size / self.tiled - 1e-9) * self.tiled if self.tiled else size
            frames = min(max(round(whole / self.frame_samples), _BLOCKS), left)
            yield frames
            if not (left := left - frames):
                return
            if number % 2 and size < _BLOCKS * self.largest_block:
                size *= 2

    def blocks(self, frames: int, rng: np.random.Generator) -> tuple[NDArray, NDArray, NDArray]:
        """For each block of a round: its start, its frames, and its pass over the tiled cycle.

        The blocks of a pass lie evenly over that cycle, so passes are independent and alike.
        """
        samples = frames * self.frame_samples
        count = max(_BLOCKS, math.ceil(samples / self.largest_block))
        if samples < max(self.cycles, default=0) - self.frame_samples:  # many short looks miss least
            count = max(count, min(samples // 128, self.largest_block // 512))
        count = min(count, frames)
        whole = int((samples + self.frame_samples) / self.tiled) if self.tiled else count
        passes = min(max(whole, 1), count)
        each = min(math.ceil(count / passes), frames // passes)
        count = passes * each
        order = np.arange(count)
        sizes = np.diff(np.arange(count + 1) * frames // count)
        starts = rng.random(count) * _EPOCH * self.sample_rate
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
