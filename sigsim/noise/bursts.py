"""A link's emission, cut into bursts that come at even intervals."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.modems.emission import Emission
from links.modems.sampled import Samples
from sigsim.kernels.maths import kernel
from sigsim.kernels.random import derive

Pieces = Callable[[int, int], Samples]
_LEAST_PAUSE = 1 << 13  # samples, that are worth a step of their own


class Bursts(NamedTuple):
    """Each begins with a frame and has data of its own. Lengths are in the emission's samples."""

    emission: Emission
    length: int
    cycle: int

    def spans(self, first: int, size: int, margin: int) -> list[tuple[int, int]]:
        """Of so many samples, and counted from the first, those that lie within a margin of a burst, or more."""
        if self.cycle - self.length < max(6 * margin, _LEAST_PAUSE):
            return [(0, size)]
        numbers = range(
            (first - margin - self.length) // self.cycle + 1, (first + size + margin) // self.cycle + 1
        )
        starts = (number * self.cycle - first for number in numbers)
        return [(max(start - margin, 0), start + self.length + margin) for start in starts]

    def reader(self, seed: int) -> Callable[[int, int], Samples | None]:
        """It gives so many samples from a first one on, or None if they all lie in a pause."""
        made = lru_cache(4)(lambda number, at: self.emission.piece(derive(seed, number, at)))
        return partial(self._samples, made)

    def _samples(self, made: Pieces, first: int, size: int) -> Samples | None:
        numbers = range((first - self.length) // self.cycle + 1, (first + size - 1) // self.cycle + 1)
        if not numbers:
            return None
        if self.length < self.emission.piece_samples:
            return self._several_to_a_piece(np.array(numbers), first, size, made)
        piece, samples = self.emission.piece_samples, np.zeros(size, np.complex64)
        for number in numbers:
            shift = number * self.cycle - first
            begin, end = max(-shift, 0), min(size - shift, self.length)
            for at in range(begin // piece * piece, end, piece):
                low, high = max(begin, at), min(end, at + piece)
                sent = made(number, at)
                samples[low + shift : high + shift] = sent[low - at : high - at]
        return samples

    def powers(
        self, first: float, size: int, rate: float, leads: NDArray, own: NDArray
    ) -> NDArray[np.float32]:
        """On a grid of another rate: the summed power of emitters that each have their `own` within a burst."""
        step = self.emission.rate / rate
        return _gated(
            size, (first * step + leads) % self.cycle / step, self.length / step, self.cycle / step, own
        )

    def _several_to_a_piece(self, numbers: NDArray, first: int, size: int, made: Pieces) -> Samples:
        frame = self.emission.frame_samples
        room = -(-self.length // frame) * frame
        pieces, slots = np.divmod(numbers, self.emission.piece_samples // room)
        sent = np.stack([made(n, 0) for n in range(pieces[0], pieces[-1] + 1)])
        within, samples = np.arange(self.length), np.zeros(size + 2 * self.length, np.complex64)
        places = (numbers * self.cycle - first + self.length)[:, None] + within
        samples[places] = sent[(pieces - pieces[0])[:, None], (slots * room)[:, None] + within]
        return samples[self.length : -self.length]


@kernel
def _gated(size: int, leads: NDArray, length: float, cycle: float, powers: NDArray) -> NDArray:
    out = np.zeros(size, np.float32)
    for emitter in range(leads.size):
        for number in range(int((size + leads[emitter]) / cycle) + 1):
            begin = number * cycle - leads[emitter]
            for n in range(max(math.ceil(begin), 0), min(math.ceil(begin + length), size)):
                out[n] += powers[emitter]
    return out
