"""Where the symbols of an OFDM frame lie among its samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from links.kernels import kernel


@dataclass(frozen=True)
class Framing:
    """Each symbol is a body of `size` samples, behind its own cyclic prefix, which is no longer than that."""

    size: int
    prefixes: tuple[int, ...]

    @cached_property
    def periods(self) -> NDArray[np.int64]:
        return np.array(self.prefixes) + self.size

    @cached_property
    def ends(self) -> NDArray[np.int64]:
        return np.cumsum(self.periods)

    @property
    def samples(self) -> int:
        return int(self.ends[-1])

    def bodies(self, waveform: NDArray) -> NDArray[np.complex64]:
        """Of whole frames. Shape (frames·samples,) to (frames·symbols, size)."""
        frames = np.ascontiguousarray(waveform, np.complex64).reshape(-1, self.samples)
        return _bodies(frames.view(np.uint64), self.ends, self.size).view(np.complex64)

    def waveform(self, bodies: NDArray) -> NDArray[np.complex64]:
        """The inverse of `bodies`."""
        rows = np.ascontiguousarray(bodies, np.complex64).reshape(-1, self.size)
        return _prefixed(rows.view(np.uint64), self.periods).view(np.complex64)


@kernel
def _bodies(frames: NDArray, ends: NDArray, size: int) -> NDArray:
    out = np.empty((frames.shape[0] * ends.size, size), frames.dtype)
    for row in range(out.shape[0]):
        body = frames[row // ends.size, ends[row % ends.size] - size :]
        for n in range(size):
            out[row, n] = body[n]
    return out


@kernel
def _prefixed(bodies: NDArray, periods: NDArray) -> NDArray:
    size, first = bodies.shape[1], 0
    out = np.empty(bodies.shape[0] // periods.size * periods.sum(), bodies.dtype)
    for row in range(out.size // periods.sum() * periods.size):
        for part in (bodies[row, 2 * size - periods[row % periods.size] :], bodies[row, 0:]):
            own = out[first:]
            for n in range(part.size):
                own[n] = part[n]
            first += part.size
    return out
