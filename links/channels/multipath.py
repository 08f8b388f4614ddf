"""Fading and multipath."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from links.modems.link import Link

_DEEPEST = 1e-6  # an equaliser divides by no less, so that a null stays finite


@dataclass(frozen=True)
class Channel:
    """Taps at `delays` (s) with the mean powers `gains_db`, scaled to a total of 1.

    With `fading`, each tap is Rayleigh, except that the first is Rice with the linear factor `rice`.
    A draw stands for one fade, during which the channel does not change.
    """

    delays: tuple[float, ...] = (0.0,)
    gains_db: tuple[float, ...] = (0.0,)
    fading: bool = True
    rice: float = 0.0

    def __post_init__(self) -> None:
        if len(self.delays) != len(self.gains_db) or not self.delays or min(self.delays) < 0 or self.rice < 0:
            raise ValueError("delays must be 0 or more, with one gain for each")

    @property
    def is_flat(self) -> bool:
        return not any(self.delays)

    @property
    def _parts(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each tap's steady amplitude and scattered power."""
        powers = 10 ** (np.array(self.gains_db) / 10)
        powers /= powers.sum()
        steady = np.r_[self.rice / (1 + self.rice), np.zeros(powers.size - 1)] if self.fading else 1.0
        return np.sqrt(powers * steady), powers * (1 - steady)

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[np.complex64]:
        """The taps of so many fades. Shape (count, taps)."""
        steady, scattered = self._parts
        normal = rng.standard_normal((count, 2 * steady.size), np.float32).view(np.complex64)
        return normal * np.sqrt(scattered / 2).astype(np.float32) + steady.astype(np.float32)

    def response(self, taps: NDArray, frequencies: NDArray) -> NDArray[np.complex64]:
        """Shape (count, taps) and (n,) to (count, n)."""
        phases = np.exp(-2j * np.pi * np.outer(self.delays, frequencies)).astype(np.complex64)
        return np.einsum("ct,tn->cn", taps, phases)

    def gain_law(self, frequencies: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Power gains and their probabilities, at a frequency picked from those given."""
        steady, scattered = self._parts
        if not self.fading:
            distinct, counts = np.unique(frequencies, return_counts=True)
            return np.abs(self.response(steady[None], distinct)[0]).astype(float) ** 2, counts / counts.sum()
        factor = float(steady[0] ** 2 / scattered.sum())
        # Even in the logarithm of the gain, where both the deep fades and the peak are smooth.
        step = min(0.1, 0.5 / math.sqrt(1 + factor))
        gains = np.exp(np.arange(-40 if factor < 1e3 else -2, 4, step))
        root = np.sqrt(gains * (1 + factor))
        weights = (
            gains * np.exp(-((root - math.sqrt(factor)) ** 2)) * special.i0e(2 * root * math.sqrt(factor))
        )
        return gains[weights > 1e-40], weights[weights > 1e-40] / weights.sum()

    def convolve(
        self, waveform: NDArray, taps: NDArray, length: int, sample_rate: float
    ) -> NDArray[np.complex64]:
        """A waveform through fades of `length` samples each, with the delays rounded to samples."""
        out = np.zeros(waveform.size, np.complex64)
        for tap, delay in enumerate(self.delays):
            if (shift := round(delay * sample_rate)) < out.size:
                out[shift:] += (waveform * np.repeat(taps[:, tap], length)[: out.size])[: out.size - shift]
        return out

    def equalised(
        self, link: Link, sent: NDArray, noise: NDArray, taps: NDArray, length: int, noise_power: float
    ) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
        """What a single-carrier receiver's linear equaliser leaves of noise and echoes, and its power gain.

        It works on the receiver's samples, each fade of `length` as a circle, and is unbiased. It is MMSE
        for the given noise power, and so zero-forcing for 0.
        """
        frequencies = (
            fft.fftfreq(length, 1 / link.sample_rate) + np.array([[-1], [0], [1]]) * link.sample_rate
        )
        folded = sum(
            self.response(taps, f) * (np.abs(link.receive_filter.gain(f)) ** 2).astype("f4")
            for f in frequencies
        )
        powers = np.abs(folded) ** 2
        weights = np.conj(folded) / (powers + np.float32(max(noise_power, _DEEPEST**2)))
        weights /= np.maximum((weights * folded).real.mean(axis=1, keepdims=True), _DEEPEST**2)
        signal, added = (
            fft.fft(np.resize(x, (len(taps), length)).astype(np.complex64)) for x in (sent, noise)
        )
        echoes = weights * folded - 1
        left = fft.ifft(weights * added + echoes * signal).ravel()[: sent.size]
        growth = np.mean(np.abs(weights) ** 2 + np.abs(echoes) ** 2 / max(noise_power, _DEEPEST), axis=1)
        return left, (1 / growth).astype(np.float32)


def floored(gains: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Gains that are safe to divide by."""
    return np.where(np.abs(gains) < _DEEPEST, np.complex64(_DEEPEST), gains)
