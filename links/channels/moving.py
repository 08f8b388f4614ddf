"""A signal through taps that change while it is sent."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from links.channels.multipath import Channel, Trajectory
from links.modems.framing import Framing
from links.modems.link import AnyLink, Multicarrier, framing, row_symbols

_ERROR = 1e-3  # of the polynomial that stands for a tap within one OFDM symbol
_NEGLIGIBLE = 1e-7  # of the signal's power


def carrier_leakage(channel: Channel, link: AnyLink) -> float:
    """The share of the signal's power that Doppler moves between subcarriers, to the first order."""
    if not (channel.doppler and isinstance(link, Multicarrier)):
        return 0.0
    return (math.pi * channel.doppler * link.decision_samples / link.sample_rate) ** 2 / 6


def leaks(channel: Channel | None, link: AnyLink) -> bool:
    """Whether that is enough to need the waveform."""
    return channel is not None and carrier_leakage(channel, link) > _NEGLIGIBLE


def row_middles(link: AnyLink) -> NDArray[np.float64]:
    """The middle of each row of decisions, in samples from the start of the link's frame.

    It is what the link's own receiver makes of a signal whose amplitude grows with time.
    """
    if link.oversampling > 1:
        return np.linspace(0, link.frame_samples, link.frame_symbols, endpoint=False)
    probe = np.zeros(link.frame_symbols)
    probe[:: row_symbols(link)] = 1
    lone = link.modulate(probe) - link.modulate(np.zeros(link.frame_symbols))
    return link.demodulate(lone * np.arange(lone.size)).real[:: row_symbols(link)].astype(float)


@dataclass(frozen=True)
class MovingChannel:
    """One realisation, over so many of a link's frames. Places are in samples from the first."""

    channel: Channel
    link: AnyLink
    trajectory: Trajectory

    @classmethod
    def over(cls, channel: Channel, link: AnyLink, frames: int, seed: int) -> "MovingChannel":
        """It reaches far enough either side for the link's guards, and for the echoes of earlier frames."""
        margin = 2 * (link.frame_samples / link.sample_rate + max(channel.delays))
        end = frames * link.frame_samples / link.sample_rate
        return cls(channel, link, channel.trajectory(seed, -margin, end + margin))

    def taps(self, places: NDArray, which: NDArray | slice = slice(None)) -> NDArray[np.complex64]:
        return self.trajectory.at(places / self.link.sample_rate, which)

    def mean_taps(self, middles: NDArray) -> NDArray[np.complex64]:
        """Over each decision's samples, which is the gain that the decision shows. Shape (n,) to (n, taps)."""
        if not leaks(self.channel, self.link):
            return self.taps(middles)
        nodes, weights = np.polynomial.legendre.leggauss(3)
        half = self.link.decision_samples / 2
        parts = [
            self.taps(middles + half * x) * np.float32(w / 2) for x, w in zip(nodes, weights, strict=True)
        ]
        return np.sum(parts, axis=0)

    def echoed(self, waveform: NDArray, start: int = 0) -> NDArray[np.complex64]:
        """Like `Channel.echoed`, for whole frames that begin at `start`. A tap acts when its echo arrives."""
        link = self.link
        if (symbols := framing(link)) is None:
            return self._sample_by_sample(waveform, start)
        nodes, basis = _polynomials(symbols, math.pi * (self.channel.doppler or 0) / link.sample_rate)
        firsts = start + np.arange(0, waveform.size, symbols.samples)[:, None]
        out = np.zeros(waveform.size, np.complex64)
        for shift, own, through in self.channel.shifted(symbols.bodies(waveform), link.sample_rate, out.size):
            for node, polynomial in zip(nodes, basis, strict=True):
                echo = symbols.waveform(through(self.taps((firsts + shift + node).ravel(), own)))
                out[shift:] += (echo.reshape(-1, symbols.samples) * polynomial).ravel()[: out.size - shift]
        return out

    def _sample_by_sample(self, waveform: NDArray, start: int) -> NDArray[np.complex64]:
        out, places = np.zeros(waveform.size, np.complex64), start + np.arange(waveform.size)
        for tap, delay in enumerate(self.channel.delays):
            echo = waveform
            if delay:
                echo = Channel((delay,)).convolve(waveform, np.ones((1, 1)), out.size, self.link.sample_rate)
            out += echo * self.taps(places, np.array([tap]))[:, 0]
        return out


@lru_cache(8)
def _polynomials(symbols: Framing, half_turn: float) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """Chebyshev's nodes in each symbol of a frame, and the polynomials that are 1 at one and 0 at the others.

    `half_turn` is the most, in radians, that a path turns in half a sample.
    """
    count, periods = 2, symbols.periods
    while 2 * (half_turn * periods.max() / 2) ** count / math.factorial(count) > _ERROR:
        count += 1
    nodes = np.polynomial.chebyshev.chebpts1(count)
    everywhere = np.vander(np.concatenate([np.linspace(-1, 1, period) for period in periods]), count)
    places = symbols.ends - periods + np.outer(nodes + 1, periods - 1) / 2
    return places, np.ascontiguousarray((everywhere @ np.linalg.inv(np.vander(nodes))).T, np.float32)
