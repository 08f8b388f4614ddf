"""An 802.11a/g receiver that knows nothing of what was sent."""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, ndimage

from links.receivers.soft import soft_bits
from links.standards.wifi.fields import read_signal
from links.standards.wifi.layout import DATA, HEAD, LONG, OFDM, PILOTS, phasors, pilots, spectra
from links.standards.wifi.sync import REACH, candidates, confirm

_EARLY = 3  # samples by which the FFT window leads the first path
_MARGIN = 2 * REACH + HEAD  # of silence around a capture, so that no search runs off its ends
_TRACKED = 21  # symbols over which the pilots' phase is averaged

# The components of a channel whose paths lie anywhere within the prefix.
_GAPS = np.subtract.outer(OFDM.carriers, OFDM.carriers) / 64
_STRENGTHS, _SHAPES = np.linalg.eigh(
    np.sinc(18 * _GAPS) * np.exp(-2j * np.pi * 9 * _GAPS) + 1e-4 * np.eye(52)
)


class Packet(NamedTuple):
    """A packet whose SIGNAL field was valid."""

    start: int
    """The first sample of its preamble."""
    data_rate: float
    psdu: bytes
    fcs_ok: bool
    """Whether the last four octets are the CRC-32 of the others."""
    frequency_offset: float


def receive_packets(samples: ArrayLike) -> list[Packet]:
    """Every whole packet in a capture at 20 MS/s, of any scale. Shape (n,)."""
    capture = np.asarray(samples, np.complex64)
    if capture.ndim != 1 or not np.isfinite(capture).all():
        raise ValueError("samples must be one row of finite numbers")
    return [packet for _, packet in detections(capture) if packet]


def detections(capture: NDArray[np.complex64]) -> Iterator[tuple[int, Packet | None]]:
    """The start of each preamble, and its packet if there is one. A valid SIGNAL holds the receiver."""
    samples = np.pad(capture, _MARGIN)
    free = REACH
    for rough, coarse in candidates(samples):
        if not free <= rough <= _MARGIN + capture.size or not (found := confirm(samples, rough, coarse)):
            continue
        start, turn = found
        window = samples[start - _EARLY : _MARGIN + capture.size + 16]
        packet, length = _read(window, start - _MARGIN, turn)
        free = start + length - REACH
        yield start - _MARGIN, packet


def _read(window: NDArray[np.complex64], start: int, turn: float) -> tuple[Packet | None, int]:
    """The packet at the head of the window, and the samples for which it occupies the receiver."""
    if window.size < HEAD:
        return None, HEAD
    starts = np.array([192, 256, 336])
    head = spectra(window[starts[:, None] + np.arange(64)] * phasors(-turn, starts, 64)).astype(complex)
    channel = _channel(head[:2] * LONG)
    gains = np.abs(channel) ** 2
    if not gains.any():
        return None, HEAD
    matched, gains = channel.conj() / gains.mean(), np.maximum(gains / gains.mean(), 1e-6)
    signal = head[2] * matched
    # Four pilots alone are too noisy, so the training field's phase gets an equal vote.
    phase = (signal[PILOTS] * pilots(1)).sum() + gains[PILOTS].sum()
    code = read_signal(-(signal[DATA] * phase.conjugate()).real)
    if code is None:
        return None, HEAD
    length = HEAD + 80 * code.rows
    if window.size < length:
        return None, length
    starts = 336 + 80 * np.arange(code.rows + 1)
    rows = spectra(window[320:length].reshape(-1, 80)[:, 16:] * phasors(-turn, starts, 64))
    drift, phases = _track((rows[:, PILOTS] * matched[PILOTS] * pilots(len(rows))).sum(axis=1))
    symbols = rows[1:].take(DATA, axis=1) * (matched / gains)[DATA].astype(np.complex64)
    symbols *= np.exp(-1j * phases[1:, None]).astype(np.complex64)
    soft = soft_bits(code.mode.constellation, symbols, 1.0).reshape(code.rows, -1)
    soft *= np.repeat(gains[DATA], code.mode.constellation.bits_per_symbol).astype(np.float32)
    psdu = np.packbits(code.decode_unseeded(soft.ravel()), bitorder="little").tobytes()
    fcs_ok = len(psdu) > 4 and zlib.crc32(psdu[:-4]) == int.from_bytes(psdu[-4:], "little")
    offset = (turn + drift / 80) * OFDM.sample_rate / (2 * np.pi)
    return Packet(start, code.mode.data_rate, psdu, fcs_ok, offset), length


def _channel(estimates: NDArray) -> NDArray[np.complex128]:
    """The two long symbols' estimates, Wiener-smoothed across subcarriers. Shape (2, 52) to (52,)."""
    mean, error = (estimates[0] + estimates[1]) / 2, (estimates[0] - estimates[1]) / 2
    wanted = _STRENGTHS * np.vdot(mean, mean).real
    kept = wanted / (wanted + np.vdot(error, error).real + 1e-200)
    return (_SHAPES * (kept * (_SHAPES.conj() * mean[:, None]).sum(axis=0))).sum(axis=1)


def _track(sums: NDArray) -> tuple[float, NDArray[np.float64]]:
    """From each symbol's pilots: the steady drift in radians a symbol, and the phases. Shape (rows,)."""
    typical = np.sort(np.abs(sums))[sums.size // 2] + 1e-30
    limited = sums / np.maximum(np.abs(sums), 2 * typical)  # so that an impulse cannot steer the phase
    series = np.r_[1.0, limited]  # the training field, whose phase is 0 by definition
    size = 1 << (16 * series.size + 512).bit_length()
    turns = 2 * np.pi * fft.fftfreq(size)
    drift = float(turns[(np.abs(fft.fft(series, size)) * (np.abs(turns) < 0.6)).argmax()])
    steady = drift * np.arange(series.size)
    wander = ndimage.uniform_filter1d(series * np.exp(-1j * steady), _TRACKED, mode="constant")
    return drift, (steady + np.angle(wander))[1:]
