"""Exact bit error rates of Gray constellations."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from links.modems.constellation import Constellation

_PHASES = 96  # midpoints over the carrier's phase
_NO_NOISE = 1e-30


def gaussian_ber(constellation: Constellation, esn0: ArrayLike) -> NDArray[np.float64]:
    """BER in circular Gaussian noise, at a linear Es/N0 of any shape.

    Every decision region counts, not only the neighbours, so it holds at any Es/N0, and on each
    subcarrier of OFDM.

    Formula: Σ P(j | i)·d(i, j)/(M·k) over all M points i and their regions j, where d counts the wrong ones
    of k bits. For BPSK that is Q(√(2·Es/N0)).

    Source: the textbook definition.

    >>> print(f"{gaussian_ber(Constellation('16qam'), 4 * 10.0):.4e}")
    1.7542e-03
    """
    Constellation(constellation.name)  # refuses a user's own points
    if np.any(np.asarray(esn0, float) < 0):
        raise ValueError(
            "esn0 is a ratio of powers, and cannot be negative. For decibels, pass 10 ** (dB / 10)"
        )
    ratio = np.clip(np.asarray(esn0, float), _NO_NOISE, 1 / _NO_NOISE)
    deviation = np.sqrt(0.5 / ratio)
    if constellation.is_square:
        return _square_ber(constellation, np.zeros_like(deviation), deviation)
    return _psk_ber(constellation, np.ones_like(deviation, complex), deviation)


def carrier_ber(
    constellation: Constellation, amplitude: ArrayLike, noise_power: float
) -> NDArray[np.float64]:
    """BER beside an unmodulated carrier of uniform phase, in Gaussian noise.

    The carrier's amplitude (any shape) and the noise power are relative to the signal's rms and power.

    Formula: the mean over φ of the BER in Gaussian noise, with every point moved by a·exp(jφ).

    Source: the steady-carrier approximation of Matsumoto and Ishigami, knowledge base S4-1, chapter 2,
    section 2-1-2.

    >>> round(float(carrier_ber(Constellation("bpsk"), 2.0, 0.0)), 3)  # arccos(1/2) / π
    0.333
    """
    Constellation(constellation.name)
    phase = np.pi * (np.arange(_PHASES) + 0.5) / _PHASES
    size = np.asarray(amplitude, float)[..., None]
    deviation = np.sqrt(np.asarray(max(noise_power, _NO_NOISE) / 2))
    if constellation.is_square:  # a quarter turn holds every offset, as both signs are summed
        return _square_ber(constellation, size * np.cos(phase / 2), deviation).mean(axis=-1)
    return _psk_ber(constellation, 1 + size * np.exp(1j * phase), deviation).mean(axis=-1)


def _gray_distances(count: int) -> NDArray[np.int64]:
    order = np.arange(count)
    gray = order ^ (order >> 1)
    return np.bitwise_count(gray[:, None] ^ gray).astype(np.int64)


def _square_ber(constellation: Constellation, offset: NDArray, deviation: NDArray) -> NDArray[np.float64]:
    """Sum, over the boundaries of one axis, of the chance of crossing times the bits that it changes."""
    bits = constellation.bits_per_symbol // 2
    side = 1 << bits
    distances = _gray_distances(side)
    ber = np.zeros(np.broadcast(offset, deviation).shape)
    for step in range(1, side):
        changed = np.trace(distances, step) - np.trace(distances[:-1, :-1], step - 1)
        boundary = (2 * step - 1) * constellation.half_distance
        ber += changed * special.ndtr((offset - boundary) / deviation)
        ber += changed * special.ndtr((-offset - boundary) / deviation)
    return ber / (side * bits)


def _psk_ber(constellation: Constellation, centre: NDArray, deviation: NDArray) -> NDArray[np.float64]:
    """BER when the point sent at 1 arrives as a Gaussian around `centre`.

    The bits lost depend only on how many sectors away the phase lands, so the sum runs over the
    chances that |phase| passes each boundary.
    """
    bits = constellation.bits_per_symbol
    size = 1 << bits
    distances = _gray_distances(size)
    lost = [np.trace(np.roll(distances, -step, axis=1)) / size for step in range(size // 2 + 1)]
    reach, angle = np.abs(centre) / deviation, np.abs(np.angle(centre))
    ber = np.zeros(reach.shape)
    for step in range(1, size // 2 + 1):
        if change := lost[step] - lost[step - 1]:
            boundary = (2 * step - 1) * np.pi / size
            ber += change * (_phase_tail(reach, boundary - angle) + _phase_tail(reach, boundary + angle))
    return ber / bits


def _phase_tail(reach: NDArray, angle: NDArray) -> NDArray[np.float64]:
    """Chance that the phase of a Gaussian `reach` deviations from 0 lies between `angle` and π.

    Owen's T gives it for angles in (0, π). It continues as a signed integral over (−π, 2π).
    """
    folded = np.clip(np.abs(np.where(angle > np.pi, 2 * np.pi - angle, angle)), 1e-12, np.pi - 1e-12)
    height = reach * np.sin(folded)
    tail = special.ndtr(-height) / 2 + special.owens_t(height, 1 / np.tan(folded))
    return np.where(angle < 0, 1 - tail, np.where(angle > np.pi, -tail, tail))


def orthogonal_ser(size: int, esn0: ArrayLike) -> NDArray[np.float64]:
    """Symbol errors among `size` orthogonal signals, told apart by their envelopes, at a linear Es/N0.

    The alternating sum cancels itself beyond a few dozen signals, so this integrates over the right one's envelope.

    >>> print(f"{orthogonal_ser(2, 10.0):.4e}")  # exp(−5) / 2
    3.3690e-03
    """
    amplitude = np.sqrt(np.minimum(np.asarray(esn0, float), 1e4))[..., None]
    step = 0.02
    envelope = np.arange(step / 2, 30, step)
    density = 2 * envelope * np.exp(-((envelope - amplitude) ** 2)) * special.i0e(2 * envelope * amplitude)
    return density @ -np.expm1((size - 1) * np.log1p(-np.exp(-(envelope**2)))) * step


def differential_qpsk_ber(esn0: ArrayLike) -> NDArray[np.float64]:
    """BER of Gray-coded QPSK that is decided by the turn from the symbol before, at a linear Es/N0.

    >>> print(f"{differential_qpsk_ber(10**0.9):.3e}")
    1.735e-02
    """
    ratio = np.minimum(np.asarray(esn0, float), 1e4)[..., None]
    spread = 1 - np.cos(np.pi * (np.arange(_PHASES) + 0.5) / _PHASES) / np.sqrt(2)
    return np.mean(np.exp(-ratio * spread) / spread, axis=-1) / np.sqrt(8)
