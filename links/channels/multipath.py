"""Fading and multipath."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from links.channels.jakes import Jakes
from links.modems.link import AnyLink, Multicarrier, framing
from links.modems.sampled import SampledLink

_DEEPEST = 1e-6  # an equaliser divides by no less, so that a null stays finite


@dataclass(frozen=True)
class Channel:
    """Taps at `delays` (s) with the mean powers `gains_db`, scaled to a total of `power`.

    With `fading`, each tap is Rayleigh, except that the first is Rice with the linear factor `rice`.
    Without it the taps are fixed, and may have `phases` (rad) at the centre frequency.

    With `doppler`, the greatest shift in Hz, fading taps change all the time, with the Jakes spectrum, and the
    steady part is shifted by `direct_shift` times that. Otherwise a draw stands for one fade, during which the
    channel does not change.

    Formula: y(t) = Σ hₖ(t)·x(t − τₖ). With Doppler, a fading tap's autocorrelation is J₀(2π·f_D·τ).

    Source: the textbook definition of a tapped delay line, with the Jakes spectrum.

    >>> taps = Channel(delays=(0.0, 1e-6), gains_db=(0.0, -6.0)).draw(np.random.default_rng(1), 10_000)
    >>> [round(float(power), 1) for power in np.mean(abs(taps) ** 2, axis=0)]
    [0.8, 0.2]
    """

    delays: tuple[float, ...] = (0.0,)
    gains_db: tuple[float, ...] = (0.0,)
    fading: bool = True
    rice: float = 0.0
    power: float = 1.0
    phases: tuple[float, ...] = ()
    doppler: float | None = None
    direct_shift: float = 0.0

    def __post_init__(self) -> None:
        if len(self.delays) != len(self.gains_db) or not self.delays or min(self.delays) < 0 or self.rice < 0:
            raise ValueError("delays must be 0 or more, with one gain for each")
        if self.phases and (self.fading or len(self.phases) != len(self.delays)):
            raise ValueError("phases must be those of fixed taps, with one for each delay")
        if self.doppler is not None and not (self.fading and 0 <= self.doppler < math.inf):
            raise ValueError("doppler must be 0 or more, and goes only with taps that fade")

    @property
    def is_flat(self) -> bool:
        return not any(self.delays)

    @property
    def _parts(self) -> tuple[NDArray, NDArray[np.float64]]:
        """Each tap's steady amplitude and scattered power."""
        powers = 10 ** (np.array(self.gains_db) / 10)
        powers *= self.power / powers.sum()
        steady = np.r_[self.rice / (1 + self.rice), np.zeros(powers.size - 1)] if self.fading else 1.0
        turns = np.exp(1j * np.array(self.phases)) if self.phases else 1.0
        return np.sqrt(powers * steady) * turns, powers * (1 - steady)

    def normalised(self, link: AnyLink) -> "Channel":
        """With a mean power gain of 1 for this link's signal.

        Fading taps add in power. Fixed ones add in amplitude, which within a band can be more or less.
        """
        if self.fading:
            return self
        if isinstance(link, Multicarrier):
            frequencies, weights = np.unique(link.symbol_frequencies, return_counts=True)
        elif isinstance(link, SampledLink):
            frequencies, weights = link.spectrum()
        else:
            frequencies, weights = _spectrum(link, max(self.delays))
        gain = float(
            np.average(np.abs(self.response(self._parts[0][None], frequencies)[0]) ** 2, weights=weights)
        )
        if gain < _DEEPEST * self.power:
            raise ValueError("delays must not cancel the whole signal")
        return dataclasses.replace(self, power=self.power / gain)

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[np.complex64]:
        """The taps of so many fades. Shape (count, taps)."""
        steady, scattered = self._parts
        normal = rng.standard_normal((count, 2 * steady.size), np.float32).view(np.complex64)
        return normal * np.sqrt(scattered / 2).astype(np.float32) + steady.astype(np.complex64)

    def taps_at(self, times: ArrayLike, seed: int) -> NDArray[np.complex64]:
        """The taps under `doppler`, at any times (s). They depend on nothing else but the seed. Shape (n, taps).

        >>> channel = Channel(doppler=10.0)
        >>> bool(abs(channel.taps_at([0.0, 7.3], 1)[1, 0] - channel.taps_at([7.3], 1)[0, 0]) < 1e-5)
        True
        """
        seconds = np.ravel(np.asarray(times, float))
        return self.trajectory(seed, float(seconds.min()), float(seconds.max())).at(seconds)

    def trajectory(self, seed: int, first: float, last: float) -> "Trajectory":
        if self.doppler is None:
            raise ValueError("doppler must be given for taps that change with time")
        steady, scattered = self._parts
        processes = Jakes(steady.size, seed, first * self.doppler, last * self.doppler)
        return Trajectory(self.doppler, self.direct_shift, steady, np.sqrt(scattered), processes)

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
        return self.power * gains[weights > 1e-40], weights[weights > 1e-40] / weights.sum()

    def convolve(
        self, waveform: NDArray, taps: NDArray, length: int, sample_rate: float, early: int = 0
    ) -> NDArray[np.complex64]:
        """A band-limited waveform through fades of `length` samples each. The first has `early` more."""
        lengths = np.r_[length + early, np.full(len(taps) - 1, length)]
        if self.is_flat:
            return (waveform * np.repeat(taps.sum(axis=1), lengths)[: waveform.size]).astype(np.complex64)
        size = fft.next_fast_len(waveform.size + math.ceil(max(self.delays) * sample_rate) + 64)
        turns, summed = -2j * np.pi * fft.fftfreq(size, 1 / sample_rate), np.zeros(size, np.complex64)
        for tap, delay in enumerate(self.delays):
            faded = fft.fft(waveform * np.repeat(taps[:, tap], lengths)[: waveform.size], size)
            summed += faded * np.exp(turns * delay)
        return fft.ifft(summed)[: waveform.size]

    def echoed(self, link: AnyLink, waveform: NDArray, taps: NDArray, length: int) -> NDArray[np.complex64]:
        """A link's waveform through fades of `length` samples each.

        An OFDM symbol is a sum of tones with sharp ends, so between its samples it is known exactly: a delay
        is a whole number of samples, less a fraction that turns each tone.
        """
        if (symbols := framing(link)) is None:
            return self.convolve(waveform, taps, length, link.sample_rate)
        rows, out = symbols.bodies(waveform), np.zeros(waveform.size, np.complex64)
        row_taps = np.repeat(taps, length // symbols.samples * len(symbols.prefixes), axis=0)[: len(rows)]
        for shift, own, through in self.shifted(rows, link.sample_rate, out.size):
            out[shift:] += symbols.waveform(through(row_taps[:, own]))[: out.size - shift]
        return out

    def shifted(
        self, bodies: NDArray, sample_rate: float, end: int
    ) -> Iterator[tuple[int, NDArray, Callable[[NDArray], NDArray]]]:
        """For each whole delay below `end`: its taps' numbers, and what their values in each row make of the bodies."""
        delays = np.round(np.array(self.delays) * sample_rate, 6)
        shifts = np.ceil(delays).astype(int)
        spectra = fft.fft(bodies) if (shifts != delays).any() else None

        def through(fractions: NDArray, taps: NDArray) -> NDArray:
            if spectra is None:
                return bodies * taps.sum(axis=1, keepdims=True)
            turns = _turns(tuple(fractions), bodies.shape[1])
            return fft.ifft(spectra * np.einsum("rt,tn->rn", taps, turns), overwrite_x=True)

        for shift in np.unique(shifts[shifts < end]).tolist():
            own = np.flatnonzero(shifts == shift)
            yield shift, own, partial(through, shift - delays[own])

    def arriving_power(self, link: AnyLink, sent: NDArray, taps: NDArray, length: int) -> float:
        """The mean power, ahead of the sampler, of what `equalised` is given."""
        gains = sum(np.abs(self.response(taps, f)) ** 2 * weights for f, weights in _aliases(link, length))
        return float(
            np.mean(gains * np.abs(fft.fft(np.resize(sent, (len(taps), length)), norm="ortho")) ** 2)
        )

    def equalised(
        self, link: AnyLink, sent: NDArray, noise: NDArray, taps: NDArray, length: int, noise_power: float
    ) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
        """What a single-carrier receiver's linear equaliser leaves of noise and echoes, and its power gain.

        It works on the receiver's samples, each fade of `length` as a circle, and is unbiased. It is MMSE
        for the given noise power, and so zero-forcing for 0.
        """
        folded = sum(self.response(taps, f) * weights for f, weights in _aliases(link, length))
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


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A channel's taps over a span of time."""

    doppler: float
    direct_shift: float
    steady: NDArray
    scattered: NDArray
    """Each tap's rms amplitude, without its steady part."""
    processes: Jakes

    def at(self, times: NDArray, which: NDArray | slice = slice(None)) -> NDArray[np.complex64]:
        """Shape (n,) to (n, taps)."""
        taps, steady = self.processes.at(times * self.doppler, which), self.steady[which]
        taps *= self.scattered[which].astype(np.float32)
        if self.direct_shift and steady.any():
            steady = np.outer(np.exp(2j * np.pi * self.direct_shift * self.doppler * times), steady)
        taps += steady.astype(np.complex64)
        return taps


@lru_cache(64)
def _turns(fractions: tuple[float, ...], size: int) -> NDArray[np.complex64]:
    return np.exp(2j * np.pi * np.outer(fractions, fft.fftfreq(size))).astype(np.complex64)


def _aliases(link: AnyLink, length: int) -> list[tuple[NDArray, NDArray]]:
    """The frequencies that fold onto the bins of an FFT of the receiver's samples, and the filters' gain there."""
    rows = fft.fftfreq(length, 1 / link.sample_rate) + np.array([[-1], [0], [1]]) * link.sample_rate
    return [(row, (np.abs(link.receive_filter.gain(row)) ** 2).astype(np.float32)) for row in rows]


def _spectrum(link: AnyLink, longest_delay: float) -> tuple[NDArray, NDArray]:
    """A single carrier's power by frequency, finely enough for the ripple of an echo."""
    length = max(1024, 4 * math.ceil(longest_delay * link.sample_rate), link.frame_samples)
    shape = np.ones(length)
    if link.oversampling == 1:  # such as chips, which shape the spectrum before the filter does
        one, none = np.eye(1, link.frame_symbols, link.frame_symbols // 2)[0], np.zeros(link.frame_symbols)
        shape = np.abs(fft.fft(link.modulate(one) - link.modulate(none), length)) ** 2
    frequencies, gains = zip(*_aliases(link, length), strict=True)
    return np.concatenate(frequencies), np.concatenate([shape * gain for gain in gains])


def floored(gains: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Gains that are safe to divide by."""
    return np.where(np.abs(gains) < _DEEPEST, np.complex64(_DEEPEST), gains)
