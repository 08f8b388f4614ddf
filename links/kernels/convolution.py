"""A long filter that also changes the sample rate by a whole factor, by overlap and save."""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.kernels.compiling import bare_kernel
from links.kernels.fourier import MOST_ROWS, Stages, steps
from links.kernels.lanes import WIDTH

_SCIPY = 5  # its time for one frame, over a lane's


class _Frames:
    """Of one size, which is in samples of the slower rate."""

    def __init__(self, taps: NDArray, down: int, up: int, margin: int, size: int) -> None:
        self.size, self.hop = size, size - 2 * margin
        self._taps, self._down, self._up = taps, down, up
        self._times = size - margin - np.arange(self.hop)  # the second transform runs forwards too
        rows, self._work = size * down * up, size * math.log2(size)
        self._batch = WIDTH * (1 + rows / MOST_ROWS) if rows <= MOST_ROWS else math.inf

    def count(self, outputs: int) -> int:
        return -(-outputs // self.hop)

    def cost(self, outputs: int) -> float:
        return min(self._batch * -(-self.count(outputs) // WIDTH), _SCIPY * self.count(outputs)) * self._work

    @cached_property
    def _gains(self) -> NDArray[np.complex64]:
        """What each phase of the input adds to each phase of the output. Shape (size, up, down)."""
        factor, half = self._down * self._up, self._taps.size // 2
        circle = np.zeros(self.size * factor, complex)
        circle[np.arange(-half, half + 1)] = self._taps
        lags = (
            np.arange(self.size)[:, None, None] * factor
            + np.arange(self._up)[:, None]
            - np.arange(self._down)
        )
        return np.ascontiguousarray(fft.fft(circle[lags], axis=0) / self.size, np.complex64)

    @cached_property
    def _stages(self) -> Stages:
        picks = (steps(self.size).places[self._times][:, None] * self._up + np.arange(self._up)).ravel()
        return Stages(
            self.size,
            np.arange(self.size * self._down),
            picks,
            1.0,
            self._gains.ravel(),
            self._down,
            self._up,
        )

    def filter(self, samples: NDArray, numbers: NDArray, out: NDArray) -> None:
        """Some of the frames, each into its row of `out`."""
        starts = numbers * (self.hop * self._down)
        if self._batch * -(-numbers.size // WIDTH) < _SCIPY * numbers.size:
            self._stages.run(samples, starts, out.ravel(), numbers * out.shape[1])
            return
        given = np.stack([samples[first:][: self.size * self._down] for first in starts])
        spectra = fft.fft(given.reshape(-1, self.size, 1, self._down), axis=1, overwrite_x=True)
        mixed = sum(spectra[..., alias] * self._gains[..., alias] for alias in range(self._down))
        out[numbers] = fft.fft(mixed, axis=1, overwrite_x=True)[:, self._times].reshape(numbers.size, -1)


class Fir:
    """An odd number of centred taps at the faster rate, of which every `down`-th output is kept.

    With `up`, each input is followed by one fewer zeros than that. The input must reach `margin` samples of the
    slower rate beyond the output, at both ends.

    >>> Fir(np.array([1, 2, 1]), down=2)(np.arange(8.0), 2).real.round().tolist()
    [8.0, 16.0]
    """

    def __init__(self, taps: NDArray, down: int = 1, up: int = 1) -> None:
        assert 1 in (down, up)
        self._down, self._up = down, up
        self.margin = max(math.ceil(taps.size // 2 / (down * up)), 1)
        least = max((5 * self.margin // 2).bit_length(), 6)
        choices = [_Frames(taps, down, up, self.margin, 1 << bits) for bits in range(least, least + 3)]
        self._frames = lru_cache(64)(lambda count: min(choices, key=lambda own: own.cost(count)))

    def span(self, samples: int) -> int:
        """A number of outputs, at the slower rate, that wastes no work and takes about so many at the faster one."""
        own = self._frames(1 << 30)
        rows = own.size * self._down * self._up
        return own.hop * (
            WIDTH * max(samples // rows // WIDTH, 1) if rows <= MOST_ROWS else max(samples // rows, 1)
        )

    def room(self, count: int) -> int:
        """The input that is read for so many outputs at the slower rate. A shorter one is copied and padded."""
        own = self._frames(count)
        return (own.count(count) * own.hop + 2 * self.margin) * self._down

    def of_all(self, samples: NDArray) -> NDArray[np.complex64]:
        """With silence beyond both ends. The first output is at the time of the first input."""
        count, lead = -(-len(samples) // self._down), self.margin * self._down
        padded = np.empty(self.room(count), np.complex64)
        padded[:lead], padded[lead : lead + len(samples)], padded[lead + len(samples) :] = 0, samples, 0
        return self(padded, count)

    def __call__(self, samples: NDArray, count: int) -> NDArray[np.complex64]:
        """So many outputs at the slower rate. Where the input is silent, they are exactly 0."""
        own, samples = self._frames(count), np.ascontiguousarray(samples, np.complex64)
        if (lacking := self.room(count) - samples.size) > 0:
            samples = np.concatenate([samples, np.zeros(lacking, np.complex64)])
        busy = np.empty(own.count(count), np.int64)
        found = _find_busy(samples.view(np.uint64), own.size * self._down, own.hop * self._down, busy)
        shape = busy.size, own.hop * self._up
        out = np.empty(shape, np.complex64) if found == busy.size else np.zeros(shape, np.complex64)
        if found:
            own.filter(samples, busy[:found], out)
        return out.ravel()[: count * self._up]


@bare_kernel
def _find_busy(words: NDArray, size: int, hop: int, busy: NDArray) -> int:
    """List the frames that are not silent, and return how many they are."""
    found = 0
    for frame in range(busy.size):
        for first in range(frame * hop, frame * hop + size, 64):
            bits = np.uint64(0)
            for n in range(64):
                bits |= words[np.uint64(first + n)]
            if bits:
                busy[found], found = frame, found + 1
                break
    return found
