"""Finding 802.11a/g preambles, with their timing and frequency."""

import numpy as np
from numpy import float64 as f64
from numpy.typing import NDArray

from links.kernels import bare_kernel
from links.kernels.fourier import Transform, windows
from links.standards.wifi.layout import LONG_BODY, turned_back

REACH = 64  # samples either side of a candidate in which its start is sought
_BLOCKS = 8  # periods of the short training field in one autocorrelation
_SHORT_THRESHOLD = 0.28  # of the correlation coefficient; white noise passes once in some 20 000 tries
_LONG_THRESHOLD = 0.3  # of the share of power that the long symbol explains; 0.125 in white noise
_PATHS = 8
_SEARCHED = 2 * REACH + 128
_MATCHED = np.fft.fft(LONG_BODY / np.linalg.norm(LONG_BODY), _SEARCHED).conj().astype(np.complex64)
_SPECTRUM, _LAGS = Transform(_SEARCHED), Transform(_SEARCHED, None, -np.arange(_SEARCHED - 63), 1 / _SEARCHED)


def candidates(samples: NDArray[np.complex64]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Where the samples repeat every 16: the rough starts, and the frequencies in radians a sample."""
    match = _repetition(samples)
    size = np.abs(match)
    peaks = np.flatnonzero(size > _SHORT_THRESHOLD)
    peaks = peaks[size[peaks] == size.take(peaks + np.arange(-5, 6)[:, None], mode="clip").max(axis=0)]
    return 16 * peaks, np.angle(match[peaks]) / 16


def confirm(
    samples: NDArray[np.complex64], rough: NDArray, coarse: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """For each candidate: whether the long training field follows it, the first path's start, and the fine frequency."""
    parts = turned_back(samples, rough - REACH, coarse, range(0, 2 * REACH + 320, 64)).reshape(rough.size, -1)
    each = np.arange(rough.size)
    rails = parts.view(np.float32)
    rails /= np.maximum(np.abs(rails).max(axis=1, keepdims=True), np.float32(1e-37))  # so that powers fit

    def within(rows: NDArray, first: NDArray, length: int) -> NDArray:
        return windows(rows, each * rows.shape[1] + first, length)

    single = np.abs(_LAGS(_SPECTRUM(parts, 192) * _MATCHED))
    paths = 2 * single[:, :-64] * single[:, 64:]  # both long symbols must be there
    gathered = (
        sum(paths[:, n : paths.shape[1] + 1 - _PATHS + n] for n in range(1, _PATHS)) + paths[:, : 1 - _PATHS]
    )
    best = gathered.argmax(axis=1)
    peak = best + within(paths, best, _PATHS).argmax(axis=1)
    long = within(parts, peak + 192, 128)
    is_found = gathered[each, best] > _LONG_THRESHOLD * np.vecdot(long, long).real
    earliest = np.maximum(peak - 12, 0)
    start = earliest + (within(paths, earliest, 13) >= 0.15 * paths[each, peak, None]).argmax(axis=1)
    head = within(parts, start, 320)
    repeated = np.vecdot(head[:, 16:96], head[:, 80:160]) + np.vecdot(head[:, 168:256], head[:, 232:320])
    return is_found, rough - REACH + start, coarse + np.angle(repeated) / 64


def _repetition(samples: NDArray[np.complex64]) -> NDArray[np.complex128]:
    """The correlation coefficient at a lag of 16, from every 16th sample on, without any DC offset."""
    blocks = samples.size // 16
    match = np.zeros(max(blocks - _BLOCKS, 0), complex)
    _correlate(samples.view(np.float32), np.zeros((3, blocks)), match.view(float))
    return match


@bare_kernel
def _correlate(flat: NDArray, sums: NDArray, match: NDArray) -> None:
    reals, imags, energies = sums[0], sums[1], sums[2]
    last_x = last_y = 0.0
    for block in range(energies.size):
        own, before = flat[32 * block :], flat[32 * block - 32 * (block > 0) :]
        x = y = real = imag = energy = 0.0
        for n in range(16):
            a, b, c, d = f64(own[2 * n]), f64(own[2 * n + 1]), f64(before[2 * n]), f64(before[2 * n + 1])
            x, y, energy = x + a, y + b, energy + a * a + b * b
            real, imag = real + a * c + b * d, imag + b * c - a * d
        reals[block], imags[block] = (
            real - (x * last_x + y * last_y) / 16,
            imag - (y * last_x - x * last_y) / 16,
        )
        varying, last_x, last_y = energy - (x * x + y * y) / 16, x, y
        energies[block] = varying if varying > 1e-13 * energy else 0.0
    for block in range(match.size // 2):
        real = imag = early = late = 0.0
        for n in range(block, block + _BLOCKS):
            real, imag = real + reals[n + 1], imag + imags[n + 1]
            early, late = early + energies[n], late + energies[n + 1]
        if early * late > 0:
            match[2 * block], match[2 * block + 1] = (
                real / np.sqrt(early * late),
                imag / np.sqrt(early * late),
            )
