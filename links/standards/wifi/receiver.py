"""An 802.11a/g receiver that knows nothing of what was sent."""

import zlib
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.kernels.fourier import Transform
from links.receivers.soft import soft_bits
from links.standards.wifi.fields import DataCode, read_signals
from links.standards.wifi.layout import (
    DATA,
    HEAD,
    LONG,
    OFDM,
    PILOTS,
    pilots,
    to_carriers,
    to_sorted,
    turned_back,
    unit,
    weighted,
)
from links.standards.wifi.sync import REACH, candidates, confirm

_EARLY = 3  # samples by which the FFT window leads the first path
_MARGIN = 2 * REACH + HEAD  # of silence around a capture, so that no search runs off its ends
_TRACKED = 10  # symbols either side over which the pilots' phase is averaged
_TOGETHER = 128  # candidates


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


class _Heads(NamedTuple):
    """What is known of preambles. Each array has a row for each."""

    starts: NDArray[np.int64]
    turns: NDArray[np.float64]
    """The frequency, in radians a sample."""
    matched: NDArray[np.complex128]
    gains: NDArray[np.float64]
    """The channel's power on each subcarrier, over its mean."""


def detections(capture: NDArray[np.complex64]) -> Iterator[tuple[int, Packet | None]]:
    """The start of each preamble, and its packet if there is one. A valid SIGNAL holds the receiver."""
    silence, end = np.zeros(_MARGIN, np.complex64), _MARGIN + capture.size
    samples, free = np.concatenate([silence, capture, silence]), REACH
    rough, coarse = candidates(samples)
    inside = np.flatnonzero((rough >= REACH) & (rough <= end))
    for some in (inside[first : first + _TOGETHER] for first in range(0, inside.size, _TOGETHER)):
        is_found, starts, turns = confirm(samples, rough[some], coarse[some])
        if not is_found.any():
            continue
        heads, codes = _read_heads(samples, starts[is_found], turns[is_found])
        heard, alike = dict[int, int](), defaultdict[DataCode, list[int]](list)
        for row, (place, start) in enumerate(
            zip(rough[some[is_found]].tolist(), heads.starts.tolist(), strict=True)
        ):
            if place < free:
                continue
            room = end + 16 + _EARLY - start
            code = codes[row] if room >= HEAD else None
            length = HEAD + 80 * code.rows if code else HEAD
            heard[row], free = start - _MARGIN, start + length - REACH
            if code and length <= room:
                alike[code].append(row)
        packets = dict[int, Packet]()
        for code, rows in alike.items():
            packets |= zip(
                rows, _read_bodies(samples, _Heads._make(own[rows] for own in heads), code), strict=True
            )
        yield from ((start, packets.get(row)) for row, start in heard.items())


def _read_heads(samples: NDArray, starts: NDArray, turns: NDArray) -> tuple[_Heads, list[DataCode | None]]:
    """And the packet that each announces."""
    parts = turned_back(samples, starts - _EARLY, turns, range(192, HEAD, 64))
    bodies = 256 * np.arange(starts.size)[:, None] + [0, 64, 144]
    cells = to_carriers.at(parts, bodies).reshape(-1, 3, 52).astype(complex)
    channel = _channel(cells[:, 0] * LONG, cells[:, 1] * LONG)
    powers = channel.real**2 + channel.imag**2
    mean = powers.mean(axis=1, keepdims=True) + 1e-200
    matched, gains = channel.conj() / mean, np.maximum(powers / mean, 1e-6)
    signal = cells[:, 2] * matched
    # Four pilots alone are too noisy, so the training field's phase gets an equal vote.
    phases = (signal[:, PILOTS] * pilots(1) + gains[:, PILOTS]).sum(axis=1, keepdims=True)
    return _Heads(starts, turns, matched, gains), read_signals(-(signal[:, DATA] * phases.conj()).real)


def _read_bodies(samples: NDArray, heads: _Heads, code: DataCode) -> Iterator[Packet]:
    count, rows, constellation = heads.starts.size, code.rows + 1, code.mode.constellation
    bodies = turned_back(samples, heads.starts - _EARLY, heads.turns, range(336, 336 + 80 * rows, 80))
    cells = to_sorted(bodies.reshape(-1, 64)).reshape(count, rows, 52)
    on_pilots = cells[..., DATA.size :] * pilots(rows)
    drifts, phases = _track((on_pilots @ heads.matched[:, PILOTS, None])[..., 0])
    equaliser = (heads.matched / heads.gains)[:, DATA]
    symbols = weighted(cells, 52 * (rows * np.arange(count) + 1), 52, unit(-phases[:, 1:]), equaliser)
    soft = soft_bits(constellation, symbols, 1.0).reshape(count, code.rows, -1)
    soft *= np.repeat(heads.gains[:, None, DATA].astype(np.float32), constellation.bits_per_symbol, axis=2)
    octets = np.packbits(code.decode_unseeded(soft.reshape(count, -1)), axis=1, bitorder="little")
    offsets = (heads.turns + drifts / 80) * OFDM.sample_rate / (2 * np.pi)
    for start, psdu, offset in zip(heads.starts.tolist(), map(bytes, octets), offsets.tolist(), strict=True):
        fcs_ok = len(psdu) > 4 and zlib.crc32(psdu[:-4]) == int.from_bytes(psdu[-4:], "little")
        yield Packet(start - _MARGIN, code.mode.data_rate, psdu, fcs_ok, offset)


def _channel(first: NDArray, second: NDArray) -> NDArray[np.complex128]:
    """The two long symbols' estimates, Wiener-smoothed across subcarriers. Each has the shape (packets, 52)."""
    mean, error = (first + second) / 2, (first - second) / 2
    strengths, shapes = _components()
    wanted = strengths * np.vecdot(mean, mean).real[:, None]
    kept = wanted / (wanted + np.vecdot(error, error).real[:, None] + 1e-200)
    # A packet at a time, as BLAS would start threads for them all.
    return ((kept[:, None] * (mean[:, None] @ shapes.conj())) @ shapes.T)[:, 0]


@cache
def _components() -> tuple[NDArray, NDArray]:
    """The strengths and shapes that make up a channel whose paths lie anywhere within the prefix."""
    gaps = np.subtract.outer(OFDM.carriers, OFDM.carriers) / 64
    return np.linalg.eigh(np.sinc(18 * gaps) * np.exp(-2j * np.pi * 9 * gaps) + 1e-4 * np.eye(52))


@lru_cache(16)
def _drift_search(count: int) -> tuple[NDArray, NDArray, Transform]:
    """For so many symbols: the drifts that are tried, the first of each group that is summed, and the groups' spectrum."""
    size, group = 1 << (16 * count + 512).bit_length(), 4 if count > 128 else 1
    bins = np.arange(-int(0.6 / (2 * np.pi) * size), int(0.6 / (2 * np.pi) * size) + 1)
    firsts = np.arange(0, count, group)
    return 2 * np.pi / size * bins, firsts, Transform(size // group, np.arange(firsts.size), bins)


def _track(sums: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """From each symbol's pilots, of shape (packets, rows): the steady drifts in radians a symbol, and the phases."""
    sizes, count = np.abs(sums), sums.shape[1] + 1
    typical = np.sort(sizes)[:, sums.shape[1] // 2, None] + 1e-30
    series = np.ones(
        (len(sums), count), np.complex64
    )  # first the training field, whose phase is 0 by definition
    series[:, 1:] = sums / np.maximum(sizes, 2 * typical)  # so that an impulse cannot steer the phase
    tried, firsts, spectra = _drift_search(count)
    drifts, times = (
        tried[np.abs(spectra(np.add.reduceat(series, firsts, axis=1))).argmax(axis=1)],
        np.arange(count),
    )
    steady, running = drifts[:, None] * times, np.zeros((len(sums), count + 1), complex)
    np.cumsum(series * unit(-steady), axis=1, out=running[:, 1:])
    wander = running[:, np.minimum(times + _TRACKED + 1, count)] - running[:, np.maximum(times - _TRACKED, 0)]
    return drifts, (steady + np.angle(wander))[:, 1:]
