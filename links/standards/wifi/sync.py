"""Finding 802.11a/g preambles, with their timing and frequency."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from links.kernels import kernel
from links.standards.wifi.layout import LONG_BODY

REACH = 64  # samples either side of a candidate in which its start is sought
_BLOCKS = 8  # periods of the short training field in one autocorrelation
_SHORT_THRESHOLD = 0.28  # of the correlation coefficient; white noise passes once in some 20 000 tries
_LONG_THRESHOLD = 0.3  # of the share of power that the long symbol explains; 0.125 in white noise
_PATHS = np.ones(8)
_TEMPLATE = LONG_BODY.astype(complex) / np.linalg.norm(LONG_BODY)


def candidates(samples: NDArray[np.complex64]) -> list[tuple[int, float]]:
    """Where the samples repeat every 16: the rough start, and the frequency in radians a sample."""
    match = _repetition(samples)
    size = np.abs(match)
    peaks = np.flatnonzero((size > _SHORT_THRESHOLD) & (size == ndimage.maximum_filter1d(size, 11)))
    return list(zip((16 * peaks).tolist(), (np.angle(match[peaks]) / 16).tolist(), strict=True))


def confirm(samples: NDArray[np.complex64], rough: int, coarse: float) -> tuple[int, float] | None:
    """The first path's start and the fine frequency, if the long training field follows a candidate."""
    first = rough - REACH
    times = np.arange(2 * REACH + 320)
    part = samples[first : first + times.size] * np.exp(-1j * coarse * times)
    single = np.abs(np.correlate(part[192:], _TEMPLATE)) ** 2
    paths = 2 * np.sqrt(single[:-64] * single[64:])  # both long symbols must be there
    gathered = np.convolve(paths, _PATHS, "valid")
    best = int(gathered.argmax())
    peak = best + int(paths[best : best + _PATHS.size].argmax())
    long = part[peak + 192 : peak + 320]
    if gathered[best] <= _LONG_THRESHOLD * np.vdot(long, long).real:
        return None
    earliest = max(peak - 12, 0)
    start = earliest + int((paths[earliest : peak + 1] >= 0.15 * paths[peak]).argmax())
    head = part[start:]
    fine = np.angle(np.vdot(head[16:96], head[80:160]) + np.vdot(head[168:256], head[232:320])) / 64
    return first + start, coarse + float(fine)


@kernel
def _repetition(samples: NDArray) -> NDArray:
    """The correlation coefficient at a lag of 16, from every 16th sample on, without any DC offset."""
    blocks = samples.size // 16
    products, energies = np.zeros(blocks, np.complex128), np.zeros(blocks)
    previous = np.zeros(16, np.complex128)
    for block in range(blocks):
        mean, product, energy = 0j, 0j, 0.0
        for n in range(16):
            mean += samples[16 * block + n]
        for n in range(16):
            value = samples[16 * block + n] - mean * 0.0625
            product += value * previous[n].conjugate()
            energy += value.real**2 + value.imag**2
            previous[n] = value
        products[block], energies[block] = product, energy
    match = np.zeros(max(blocks - _BLOCKS, 0), np.complex128)
    for block in range(match.size):
        total, early, late = 0j, 0.0, 0.0
        for n in range(block, block + _BLOCKS):
            total += products[n + 1]
            early += energies[n]
            late += energies[n + 1]
        if early * late > 0:
            match[block] = total * (1 / np.sqrt(early * late))
    return match
