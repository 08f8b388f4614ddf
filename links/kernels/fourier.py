"""Many FFTs of one size, sixteen at a time, with one in each lane of the processor's vectors.

That is several times as fast as SciPy's, which takes over for sizes that are no power of two or outgrow the cache.

A block of 4q rows is a polynomial modulo z^4q − r⁴, and a step splits it into its remainders modulo z^q − r·(−j)^m.
So each block has one twiddle factor. With `width` rows for each coefficient, so many transforms are interleaved.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.kernels.compiling import bare_kernel
from links.kernels.lanes import WIDTH
from links.kernels.phasors import RUN, gather, new_rows, read, scatter, spread, turned, write, zero

MOST_ROWS = 1 << 14
_FEWEST = 4  # frames that are worth sixteen lanes


class Steps(NamedTuple):
    """How to transform one size."""

    blocks: NDArray[np.int64]
    """The start and the quarter length of each, depth first, so that the small ones stay in the cache."""
    twiddles: NDArray[np.complex64]
    """Three for each block."""
    half: int
    """Half the size, where the first step must split in two; else 0."""
    places: NDArray[np.int64]
    """Where each frequency ends up."""


@lru_cache(maxsize=32)
def steps(size: int) -> Steps:
    half = size // 2 if size.bit_length() % 2 == 0 else 0
    turns, length = np.arange(1 + bool(half)) / 2, half or size
    blocks, twiddles = [np.zeros((0, 2), np.int64)], [np.zeros((0, 3))]
    while length > 1:
        blocks.append(np.column_stack([np.arange(0, size, length), np.full(turns.size, length // 4)]))
        twiddles.append(np.exp(-0.5j * np.pi * np.outer(turns, (1, 2, 3))))
        turns, length = (turns[:, None] + np.arange(4)).ravel() / 4, length // 4
    listed = np.concatenate(blocks)
    order = np.argsort(listed[:, 0], kind="stable")
    factors = np.concatenate(twiddles)[order].astype(np.complex64)
    return Steps(listed[order].ravel(), factors.ravel(), half, np.argsort(turns))


def windows(samples: NDArray, starts: NDArray, length: int) -> NDArray:
    """Copies of so many samples from each start, of a contiguous array taken as one row. Shape (starts, length)."""
    return np.ndarray(
        (samples.size - length + 1, length), samples.dtype, samples, 0, (samples.itemsize,) * 2
    )[starts]


class _Space(threading.local):
    """Only the part that is used takes memory."""

    def __init__(self) -> None:
        self.rows, self.lanes = new_rows(2 * MOST_ROWS), tuple(np.empty((2, WIDTH), np.int64))


_space = _Space()


class Stages(NamedTuple):
    """What is done to each frame. It has at least `RUN` inputs and picks, and at most `MOST_ROWS` rows."""

    size: int
    inputs: NDArray[np.int64]
    """The row that each sample goes to."""
    picks: NDArray[np.int64]
    """The row that each output comes from."""
    scale: float = 1.0
    gains: NDArray[np.complex64] = np.zeros(0, np.complex64)
    """If any, each point of `down` interleaved spectra is mixed into `up` others, which are transformed again."""
    down: int = 1
    up: int = 1

    def run(self, samples: NDArray, starts: NDArray, out: NDArray, places: NDArray) -> None:
        """From the frames at `starts` to `places` in `out`. Nothing checks the bounds."""
        mixed = _space.rows[2 * WIDTH * self.size * self.down :]
        _run(samples, starts, out, places, *self[1:], *steps(self.size), _space.rows, mixed, *_space.lanes)


class Transform:
    """An FFT of `size` points, of which the input fills some and the output takes some.

    Input n goes to point `inputs[n]`, and output n is `scale` times point `outputs[n]`. Both may be negative, so
    negated outputs give the inverse transform. By default they are all points, in order.

    >>> Transform(4, outputs=np.array([-1, 1]))(np.array([[1, 1j, -1, -1j]])).tolist()
    [[0j, (4+0j)]]
    """

    def __init__(
        self, size: int, inputs: NDArray | None = None, outputs: NDArray | None = None, scale: float = 1.0
    ) -> None:
        self._size, self._scale, self._stages = size, np.float32(scale), None
        self._inputs, self._outputs = (
            np.arange(size) if own is None else np.asarray(own, np.int64) % size for own in (inputs, outputs)
        )
        self._is_filled = inputs is None
        if size.bit_count() == 1 and size <= MOST_ROWS and min(self._inputs.size, self._outputs.size) >= RUN:
            self._stages = Stages(size, self._inputs, steps(size).places[self._outputs], float(scale))

    def __call__(self, frames: NDArray, first: int = 0) -> NDArray[np.complex64]:
        """Shape (n, m) to (n, outputs). The inputs are the columns from `first` on."""
        count, length = frames.shape
        if not 0 <= first <= length - self._inputs.size:
            raise ValueError(f"each frame must have {first + self._inputs.size} samples")
        return self._at(frames, np.arange(first, count * length, length))

    def at(self, samples: NDArray, starts: NDArray) -> NDArray[np.complex64]:
        """Of the frames that begin at these places in a row of samples. Shape (starts, outputs)."""
        starts = np.ascontiguousarray(starts, np.int64).ravel()
        if starts.size and not 0 <= starts.min() <= starts.max() <= samples.size - self._inputs.size:
            raise ValueError("a frame lies outside the samples")
        return self._at(samples, starts)

    def _at(self, samples: NDArray, starts: NDArray) -> NDArray[np.complex64]:
        flat, each = np.ascontiguousarray(samples, np.complex64).ravel(), self._outputs.size
        if self._stages and starts.size >= _FEWEST:
            out = np.empty(starts.size * each, np.complex64)
            self._stages.run(flat, starts, out, np.arange(0, out.size, each))
            return out.reshape(-1, each)
        frames = windows(flat, starts, self._inputs.size) if starts.size else np.zeros((0, 1), flat.dtype)
        if not self._is_filled or not starts.size:
            given, frames = frames, np.zeros((starts.size, self._size), np.complex64)
            frames[:, self._inputs] = given
        return fft.fft(frames, overwrite_x=True).take(self._outputs, axis=1) * self._scale


@bare_kernel
def transform(rows: NDArray, blocks: NDArray, twiddles: NDArray, half: int, width: int) -> None:
    """In place."""
    for n in range(half * width):
        a, b = read(rows, n), read(rows, n + half * width)
        write(rows, n, a + b)
        write(rows, n + half * width, a - b)
    for block in range(blocks.size // 2):
        first, quarter = blocks[2 * block] * width, blocks[2 * block + 1] * width
        for n in range(first, first + quarter):
            a, c = read(rows, n), read(rows, n + 2 * quarter) * spread(twiddles, 3 * block + 1)
            b = read(rows, n + quarter) * spread(twiddles, 3 * block)
            d = read(rows, n + 3 * quarter) * spread(twiddles, 3 * block + 2)
            even, odd, less, across = a + c, b + d, a - c, turned(b - d)
            write(rows, n, even + odd)
            write(rows, n + quarter, less + across)
            write(rows, n + 2 * quarter, even - odd)
            write(rows, n + 3 * quarter, less - across)


@bare_kernel
def _run(
    samples: NDArray,
    starts: NDArray,
    out: NDArray,
    places: NDArray,
    inputs: NDArray,
    picks: NDArray,
    scale: float,
    gains: NDArray,
    down: int,
    up: int,
    blocks: NDArray,
    twiddles: NDArray,
    half: int,
    order: NDArray,
    rows: NDArray,
    mixed: NDArray,
    sources: NDArray,
    targets: NDArray,
) -> None:
    result = mixed if gains.size else rows
    for first in range(0, starts.size, WIDTH):
        for lane in range(WIDTH):  # spare lanes repeat the first frame
            frame = first + lane if first + lane < starts.size else first
            sources[lane], targets[lane] = starts[frame], places[frame]
        if inputs.size < order.size * down:
            for n in range(order.size * down):
                write(rows, n, zero())
        for n in range(0, inputs.size, RUN):
            gather(samples, sources, n if n + RUN < inputs.size else inputs.size - RUN, rows, inputs)
        transform(rows, blocks, twiddles, half, down)
        if gains.size:
            for n in range(order.size):
                for phase in range(up):
                    total = zero()
                    for alias in range(down):
                        gain = spread(gains, (n * up + phase) * down + alias)
                        total = total + read(rows, order[n] * down + alias) * gain
                    write(mixed, n * up + phase, total)
            transform(mixed, blocks, twiddles, half, up)
        for n in range(0, picks.size, RUN):
            scatter(out, targets, n if n + RUN < picks.size else picks.size - RUN, result, picks, scale)
