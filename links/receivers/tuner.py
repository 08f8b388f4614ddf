"""The front end of a receiver that is not told the signal's level."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from links.kernels import kernel
from links.receivers.blanker import blank_impulses
from links.receivers.front_end import FrontEnd
from links.receivers.order import ranked

_STEP = 16  # samples that share a gain
_SETTLING = 256  # steps, at least, in the means from which the first gain is found


@dataclass(frozen=True)
class Tuner:
    """Gain control with the time constant `agc_time` (s), then `front_end`, then any blanker of its own.

    The control holds the mean power at 1, and the front end's levels are over that. Its detector lies ahead of the
    channel's filter, and saturates where the ADC does. The gain is not undone. With an infinite
    `agc_time` it stays where it has settled.
    """

    agc_time: float
    front_end: FrontEnd
    blanks: bool = False

    def apply(
        self, samples: NDArray, sample_rate: float, neighbours: NDArray | None = None
    ) -> NDArray[np.complex64]:
        """Shape (n,) to (n,). `neighbours` holds the samples of the bands beside the channel, a row each."""
        out = np.array(samples, np.complex64)
        powers = np.zeros(out.size, np.float32)
        for band in (out, *(() if neighbours is None else neighbours)):
            _add_powers(np.ascontiguousarray(band).view(np.float32), powers)
        range_db = self.front_end.adc_range_db
        top = 1e20 if range_db is None else 2 * 10 ** (range_db / 10)
        steps = self.agc_time * sample_rate / _STEP
        _control(out.view(np.float32), powers, _settled(powers, steps, top), -math.expm1(-1 / steps), top)
        out = self.front_end.apply(out, 1.0)
        if self.blanks:
            blank_impulses(out)
        return out


def _settled(powers: NDArray, steps: float, top: float) -> float:
    """The level at which steady noise has left the control: the median over time, which a rare burst does not move."""
    length = min(_STEP * max(round(steps / 4) if steps < math.inf else 0, _SETTLING), powers.size)
    stretches = powers[: min(powers.size // length, 7) * length].reshape(-1, length)
    level = ranked(stretches[:, ::_STEP])
    for _ in range(4):
        level = ranked(np.minimum(stretches, min(top * max(level, 1e-30), 1e30)).mean(axis=1))
    return max(level, 1e-30)


@kernel
def _add_powers(rails: NDArray, powers: NDArray) -> None:
    for n in range(powers.size):
        powers[n] += rails[2 * n] * rails[2 * n] + rails[2 * n + 1] * rails[2 * n + 1]


@kernel
def _control(rails: NDArray, powers: NDArray, level: float, share: float, top: float) -> None:
    """In place. Each step moves the level by a share of the way to the power that the detector sees."""
    for first in range(0, powers.size, _STEP):
        seen, part = powers[first : first + _STEP], rails[2 * first : 2 * (first + _STEP)]
        gain, most, total = (
            np.float32(1 / math.sqrt(level)),
            np.float32(min(top * level, 1e30)),
            np.float32(0),
        )
        for n in range(seen.size):
            total += min(seen[n], most)
        for n in range(part.size):
            part[n] *= gain
        level = max(level + share * (float(total) / seen.size - level), 1e-30)
