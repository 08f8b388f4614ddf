"""The channel on every carrier, from that on the pilots' carriers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.receivers.estimation.in_time import LEAST_NOISE
from links.receivers.order import ranked

_SPAN, _STRIDE = 32, 16  # pilot carriers that one filter takes in, and that it answers for
_EARLY = 1 / 8  # of the delays that the pilots can tell apart, the share that lies before the first path
_PATH = 20.0  # times the lower quartile of the delay profile; noise passes it once in 300
# Like a set's narrowest filter: the shares of those delays that always pass, before and after the first path, and
# the share of the power that is expected there.
_ALWAYS, _ALWAYS_POWER = (1 / 32, 3 / 32), 0.3


class Smoothed(NamedTuple):
    gains: NDArray[np.complex64]
    """Shape (rows, carriers)."""
    error: NDArray[np.float64]
    """The power of their error. Shape (carriers,)."""


def correlation(gains: NDArray, step: int) -> NDArray[np.complex128]:
    """Between carriers 0, 1, 2 … apart, of the paths that stand out in the delay profile.

    `gains` has the shape (rows, pilot carriers), for every `step`th carrier.
    """
    window, size = np.hanning(gains.shape[1] + 2)[1:-1].astype(np.float32), fft.next_fast_len(gains.shape[1])
    profile = np.mean(np.abs(fft.ifft(gains * window, size)) ** 2, axis=0, dtype=float)
    profile[profile < min(_PATH * ranked(profile, 0.25), profile.max())] = 0
    always = np.arange(-round(_ALWAYS[0] * size), round(_ALWAYS[1] * size))
    profile[always] += _ALWAYS_POWER * profile.sum() / always.size
    early, padded = round(_EARLY * size), np.zeros(step * size)
    padded[: size - early], padded[-early:] = profile[:-early], profile[-early:]
    return fft.fft(padded)[: step * (_SPAN + _STRIDE)] * size / float(window @ window)


def smooth(gains: NDArray, step: int, alike: NDArray, noise: float, excess: NDArray) -> Smoothed:
    """Wiener's filter for the correlation `alike`, in overlapping pieces.

    `excess` is each pilot carrier's noise beyond `noise`, so a pilot that a tone has hit is bridged.
    """
    count, power = gains.shape[1], float(alike[0].real)
    firsts = np.arange(0, count, _STRIDE)
    starts = np.clip(firsts - (_SPAN - _STRIDE) // 2, 0, count - _SPAN)
    taken = starts[:, None] + np.arange(_SPAN)
    # The pieces in the middle without a hit are all alike, and one design serves them.
    is_usual = (firsts - starts == (_SPAN - _STRIDE) // 2) & ~excess[taken].any(axis=1)
    like = np.where(is_usual, is_usual.argmax(), np.arange(firsts.size))
    designed, design = np.unique(like, return_inverse=True)

    def between(gaps: NDArray) -> NDArray:
        return np.where(gaps < 0, alike[np.abs(gaps)].conj(), alike[np.abs(gaps)])

    places = step * np.arange(_SPAN)
    among = np.tile(between(places - places[:, None]), (designed.size, 1, 1))
    among[:, range(_SPAN), range(_SPAN)] += max(noise, LEAST_NOISE * power, 1e-30) + excess[taken[designed]]
    offsets, offset = np.unique((firsts - starts)[designed], return_inverse=True)
    wanted = between(step * offsets[:, None, None] + np.arange(step * _STRIDE) - places[:, None])[offset]
    weights = np.linalg.inv(among) @ wanted
    error = np.maximum(power - np.sum(weights * wanted.conj(), axis=1).real, 0)

    out = np.empty((len(gains), firsts.size, step * _STRIDE), np.complex64)
    pieces = gains.take(taken, axis=1).transpose(1, 0, 2)
    np.matmul(pieces, weights.astype(np.complex64)[design], out=out.transpose(1, 0, 2))
    carriers = step * (count - 1) + 1
    return Smoothed(out.reshape(len(gains), -1)[:, :carriers], error[design].ravel()[:carriers])
