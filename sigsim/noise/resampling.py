"""Taking stored samples to another rate and centre: first the bins that pass, then values between the samples."""

import math
from collections.abc import Callable

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray
from scipy import fft

from links.kernels.fourier import MOST_ROWS, Transform
from links.kernels.lanes import WIDTH, load, pair_sums, plus, splat, times
from links.modems.filters import Filter
from sigsim.kernels.maths import bare_kernel, phasor
from sigsim.noise.grid import HALF, PASSBAND, STEPS, WEIGHTS

_RUN = 256
_KINK_REACHES, _MOST_FOR_A_KINK = 16, 1 << 17
_PARTS = 64  # of a frame, in whole numbers of which its margins come
_BLUR = 12  # over the margin: how far the cut in time spreads a filter's edge
# For each fraction of a sample: the weights, each for I and Q, and then their rise to the next fraction.
_TABLE = np.repeat(np.hstack([WEIGHTS[:-1], np.diff(WEIGHTS, axis=0)]), 2, axis=1).ravel()


class Passing:
    """The bins of a long waveform that the filters pass. They are all that is resampled, so nothing can fold in.

    It is cut into overlapping frames of `size` samples, a power of two, which lose at least `margin` at each end.
    `gain` is a function of the frequency, which like `passed` and `held` is in turns a sample.
    """

    def __init__(
        self,
        size: int,
        margin: int,
        gain: Callable[[NDArray], NDArray],
        passed: tuple[float, float],
        held: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        self.margin = -(-margin * _PARTS // size) * size // _PARTS
        self.hop, self._size = size - 2 * self.margin, size
        blur = _BLUR / self.margin
        low, high = max(passed[0] - blur, held[0]), min(passed[1] + blur, held[1])
        bins = np.arange(math.ceil(low * size), math.floor(high * size) + 1)
        middle = round((low + high) / 2 * size / _PARTS) * _PARTS  # so that each hop holds whole turns
        kept = 1 << math.ceil(math.log2((bins.size + _PARTS) / (2 * PASSBAND)))
        self.density, self.shift = kept / size, middle / size
        """The samples that come out for each that goes in, and the frequency that comes to lie at 0."""
        gains, lost = np.zeros(kept, complex), self.margin * kept // size
        gains[bins - middle] = gain(bins / size)
        if not passed[0] <= held[0] == 0:  # the step that a real waveform's gain has there must stay sharp
            # Cut to the margin in time, or the frames' ends would let strong signals click in from outside the band.
            lags = np.abs(fft.fftfreq(kept, 1 / kept))
            gains = fft.fft(fft.ifft(gains) * np.sin(np.pi / 2 * np.clip(3 - 3 * lags / lost, 0, 1)) ** 2)
        turns = middle * self.margin / size
        self._gains = (gains[bins - middle] * np.exp(2j * np.pi * turns) / size).astype(np.complex64)
        self._forward = Transform(size, None, bins)
        self._back = Transform(kept, bins - middle, -np.arange(lost, kept - lost))
        self.reach = math.ceil((HALF + 1) / self.density)
        """How far `interpolate` reads either side of a position, in the samples that go in."""

    def room(self, count: int) -> int:
        """The samples that must go in for so many to come through."""
        return -(-count // self.hop) * self.hop + 2 * self.margin

    def __call__(self, samples: NDArray) -> NDArray[np.complex64]:
        """The output begins at sample `margin`, where its shift has the phase 0."""
        spectra = self._forward.at(samples, np.arange(0, samples.size - self._size + 1, self.hop))
        spectra *= self._gains
        return self._back(spectra).ravel()


def kink_margin(response: Filter, rate: float) -> int:
    """The samples that it takes to keep a tone at the filter's very edge 66 dB down, or 0 for a smooth edge.

    A root-raised cosine ends in a kink, which the cut in time rounds off.
    """
    has_kink = abs(complex(response.gain(np.array([0.999 * response.edge]))[0])) > 1e-4
    return min(math.ceil(_KINK_REACHES * response.reach * rate), _MOST_FOR_A_KINK) * has_kink


def frame_size(margin: int, count: int) -> int:
    """One that wastes little on its margins, and is no longer than so many samples need."""
    return 1 << max(min(6 * margin, 17 * (count + 3 * margin) // 16), 3 * margin, 4 * _PARTS - 1).bit_length()


def chunk_frames(size: int) -> int:
    """How many frames are best worked on together."""
    return WIDTH if size <= MOST_ROWS else 4 if size <= 8 * MOST_ROWS else 1


def interpolate(
    out: NDArray, samples: NDArray, position: float, step: float, turn: float, spin: float, gain: complex
) -> None:
    """Add the samples at `position` and every `step` on, times `gain`, turned by `turn` and then by `spin` each."""
    numbers = float(position), float(step), float(turn), float(spin), complex(gain)
    _interpolate(out.view(f32), samples, *numbers, _TABLE, np.empty(2 * _RUN, f32))


@bare_kernel
def _interpolate(
    flat: NDArray,
    samples: NDArray,
    position: float,
    step: float,
    turn: float,
    spin: float,
    gain: complex,
    table: NDArray,
    found: NDArray,
) -> None:
    real, imag = f32(gain.real), f32(gain.imag)
    for first in range(0, flat.size // 2, _RUN):
        part = flat[2 * first : 2 * (first + _RUN)]
        for n in range(part.size // 2):
            steps = (position + (first + n) * step) * STEPS
            whole = int(steps)
            begin, row, share = (
                whole // STEPS + 1 - HALF,
                whole % STEPS * 4 * WIDTH,
                splat(f32(steps - whole)),
            )
            early = plus(load(table, row), times(share, load(table, row + 2 * WIDTH)))
            late = plus(load(table, row + WIDTH), times(share, load(table, row + 3 * WIDTH)))
            found[2 * n], found[2 * n + 1] = pair_sums(
                plus(times(early, load(samples, begin)), times(late, load(samples, begin + HALF)))
            )
        for n in range(part.size // 2):
            cosine, sine = phasor(turn + first * spin + np.int32(n) * spin)
            cosine, sine = real * cosine - imag * sine, real * sine + imag * cosine
            part[2 * n] += found[2 * n] * cosine - found[2 * n + 1] * sine
            part[2 * n + 1] += found[2 * n] * sine + found[2 * n + 1] * cosine
