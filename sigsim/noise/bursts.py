"""A link's emission, cut into bursts that come at even intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.modems.emission import Emission
from sigsim.kernels.random import derive


class Bursts(NamedTuple):
    """Each begins with a frame and has data of its own. Lengths are in the emission's samples."""

    emission: Emission
    length: int
    cycle: int

    def samples(self, first: int, size: int, seed: int) -> NDArray[np.complex64] | None:
        """None if they all lie in a pause."""
        numbers = range((first - self.length) // self.cycle + 1, (first + size - 1) // self.cycle + 1)
        if not numbers:
            return None
        if self.length < self.emission.piece_samples:
            return self._several_to_a_piece(np.array(numbers), first, size, seed)
        piece, samples = self.emission.piece_samples, np.zeros(size, np.complex64)
        for number in numbers:
            shift = number * self.cycle - first
            begin, end = max(-shift, 0), min(size - shift, self.length)
            for at in range(begin // piece * piece, end, piece):
                low, high = max(begin, at), min(end, at + piece)
                sent = self.emission.piece(derive(seed, number, at))
                samples[low + shift : high + shift] = sent[low - at : high - at]
        return samples

    def _several_to_a_piece(
        self, numbers: NDArray, first: int, size: int, seed: int
    ) -> NDArray[np.complex64]:
        frame = self.emission.frame_samples
        room = -(-self.length // frame) * frame
        pieces, slots = np.divmod(numbers, self.emission.piece_samples // room)
        sent = np.stack([self.emission.piece(derive(seed, n, 0)) for n in range(pieces[0], pieces[-1] + 1)])
        within, samples = np.arange(self.length), np.zeros(size + 2 * self.length, np.complex64)
        places = (numbers * self.cycle - first + self.length)[:, None] + within
        samples[places] = sent[(pieces - pieces[0])[:, None], (slots * room)[:, None] + within]
        return samples[self.length : -self.length]
