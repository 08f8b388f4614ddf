"""A recording, played in a loop and shifted and resampled to a band."""

import math
import threading
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from links.modems.filters import Filter
from sigsim.kernels.maths import cycles
from sigsim.noise.resampling import Passing, chunk_frames, frame_size, interpolate, kink_margin
from sigsim.noise.source import Band, Emitters, Model, require
from sigsim.units import hertz

_MARGIN_AT_ZERO = 1 << 15  # samples; the step in a real recording's gain at 0 Hz has no end in time
_KEPT_BYTES = 40 << 20  # of band-limited chunks, for all recordings together
_SHORT = 3  # chunks, below which a look at a longer recording filters only what it needs
_LOOKS, _STRONG = 48, 10.0  # below that, what the shorter filter leaks is 38 dB under what it should pass
_EDGE = 0.005  # share of its rate at each end of a recording's spectrum that is faded out


class Samples(Protocol):
    """Stored samples. Real ones are a voltage from 0 Hz up; complex ones an envelope."""

    def __hash__(self) -> int: ...

    @property
    def count(self) -> int: ...

    @property
    def sample_rate(self) -> float: ...

    @property
    def frequency(self) -> float | None:
        """The centre frequency (Hz), where it is known."""

    @property
    def is_complex(self) -> bool: ...

    @property
    def mean_power(self) -> float: ...

    def read(self, start: int, count: int) -> NDArray: ...


@dataclass(frozen=True)
class Playback(Model):
    """A recording as a source. One without a centre frequency is taken as centred on the band.

    Both ends fade over 8 samples of the band (at most 1 % of the recording), or a strong signal outside
    the band would click into it at every loop.

    Formula: x(t) = r(t mod T)·exp(2πj·(f_r − f_c)·t), through the band's filter, for a recording r of length
    T around f_r and a band around f_c.

    Source: the recording itself. It cannot show events that are rarer than its own length.

    >>> from sigsim import Recording
    >>> tone = Playback(Recording.from_array(np.full(10_000, 0.5 + 0j), 1e6))
    >>> round(float(np.median(abs(tone.samples(Band(0, 1e6), 0, 1000)))), 2)
    0.5
    """

    recording: Samples

    dynamic_range = 1e-12
    effort_key = "sample_rate"

    @property
    def periods(self) -> tuple[float, ...]:
        return (self.recording.count / self.recording.sample_rate,)

    @property
    def needs_frequency(self) -> bool:
        return not self.recording.is_complex

    @property
    def has_place(self) -> bool:
        return self.recording.frequency is not None or not self.recording.is_complex

    def total_power(self, centre: float) -> float:
        return self.recording.mean_power

    def whereabouts(self, centre: float) -> str:
        middle, half = self._centre(centre), self.recording.sample_rate / 2
        if self.recording.is_complex:
            return f"the recording is at {hertz(middle)}, and {hertz(2 * half)} wide"
        return f"the recording holds {hertz(middle)} to {hertz(middle + half)}"

    def effort(self, band: Band, emitters: float = 1.0) -> float:
        return emitters * (4 + 3 * self.recording.sample_rate / band.sample_rate)

    def covers(self, low: float, high: float) -> float:
        """The share of the frequencies from low to high (Hz) that the recording holds."""
        centre, half = self._centre((low + high) / 2), self.recording.sample_rate / 2
        lowest = centre - half if self.recording.is_complex else centre
        return max(0.0, min(high, centre + half) - max(low, lowest)) / (high - low)

    def _centre(self, default: float) -> float:
        if self.recording.frequency is not None:
            return self.recording.frequency
        return default if self.recording.is_complex else 0.0

    def add(
        self, out: NDArray[np.complex64], band: Band, start: float, emitters: Emitters, seed: int
    ) -> None:
        rate, count = float(self.recording.sample_rate), self.recording.count
        offset, step = float(band.centre - self._centre(band.centre)), rate / band.sample_rate
        if abs(offset) - band.response.edge >= rate / 2:
            return
        whole, fraction = cycles(rate, start, float(band.sample_rate))
        turn = -cycles(offset, start, float(band.sample_rate))[1]
        limited = _limited(self.recording, band, offset)
        density, shift = limited.passing.density, limited.passing.shift * rate
        for amplitude, lead in zip(emitters.amplitudes, emitters.timing[:, 0] * count, strict=True):
            done = 0
            while done < out.size:
                position = (whole % count + fraction + lead + done * step) % count
                wanted = min((out.size - done - 1) * step + 1, count - position)
                first, length, samples = limited.around(position, wanted)
                part = out[done : done + max(1, math.ceil((min(first + length, count) - position) / step))]
                within = position - first + limited.passing.reach
                interpolate(
                    part, samples, within * density, step * density,
                    turn - done * offset / band.sample_rate + within * shift / rate,
                    (shift - offset) / band.sample_rate, amplitude,
                )  # fmt: skip
                done += part.size


@dataclass(frozen=True, eq=False)
class _Limited:
    """A recording through a band's filter, in chunks. Lengths are in the recording's samples."""

    recording: Samples
    passing: Passing
    length: int
    """Of a chunk, without what `interpolate` reads beyond it."""
    fade: float

    def around(self, position: float, wanted: float) -> tuple[int, int, NDArray[np.complex64]]:
        """The start, the length and the samples of a stretch that holds a position, and some of those wanted after it."""
        is_kept = 8 * self.recording.count * self.passing.density < _KEPT_BYTES
        if is_kept or wanted > _SHORT * self.length:
            first = int(position // self.length) * self.length
            return first, self.length, _chunks.get(self, first)
        return int(position), math.ceil(wanted) + 1, self.stretch(int(position), math.ceil(wanted) + 1)

    def stretch(self, first: int, length: int) -> NDArray[np.complex64]:
        own = self.passing
        return own(
            _read_loop(
                self.recording, first - own.reach - own.margin, own.room(length + 2 * own.reach), self.fade
            )
        )


@lru_cache(maxsize=16)
def _limited(recording: Samples, band: Band, offset: float) -> _Limited:
    rate, response = recording.sample_rate, band.response
    low, high = (offset - response.edge) / rate, (offset + response.edge) / rate
    lowest, margin = -0.5 * recording.is_complex, max(math.ceil(2 * response.reach * rate), 64)
    require(
        margin < 1 << 24, "the recording's sample rate is too high for so narrow a band; decimate it first"
    )
    if (longer := kink_margin(response, rate)) > margin and _is_strong_at_edge(
        recording, response, offset, longer
    ):
        margin = longer
    if max(-low, high) > 0.5 - 2 * _EDGE:
        margin = max(margin, math.ceil(9 / _EDGE))
    if low <= lowest == 0:
        margin = max(margin, _MARGIN_AT_ZERO)

    def gain(turns: NDArray) -> NDArray:
        gains = response.gain(turns * rate - offset) * special.ndtr(9 * (0.5 - np.abs(turns)) / _EDGE - 4.5)
        # An envelope carries the power of both sidebands.
        return gains if recording.is_complex else gains * np.where(turns == 0, 1, math.sqrt(2))

    size = frame_size(margin, recording.count)
    passing = Passing(size, margin, gain, (low, high), (lowest, 0.5))
    length = min(chunk_frames(size) * passing.hop - 2 * passing.reach, recording.count)
    return _Limited(recording, passing, length, min(8 * rate / band.sample_rate, recording.count / 100))


def _is_strong_at_edge(recording: Samples, response: Filter, offset: float, size: int) -> bool:
    """Whether far more lies within 3 % of the filter's edges than passes it, in stretches all over the recording."""
    size = min(1 << size.bit_length(), recording.count)
    starts = np.unique(np.linspace(0, recording.count - size, _LOOKS).astype(np.int64)).tolist()
    window = np.hanning(size + 2)[1:-1]
    powers = sum(np.abs(fft.fft(recording.read(start, size) * window)) ** 2 for start in starts)
    offsets = fft.fftfreq(size, 1 / recording.sample_rate) - offset
    is_near = np.abs(np.abs(offsets) - response.edge) < 0.03 * response.edge
    return bool(np.sum(powers * is_near) > _STRONG * np.sum(powers * np.abs(response.gain(offsets)) ** 2))


class _Chunks:
    """The chunks that were used last. A recording that fits is band-limited only once."""

    def __init__(self) -> None:
        self._kept: dict[tuple[_Limited, int], NDArray[np.complex64]] = {}
        self._bytes, self._lock = 0, threading.Lock()

    def get(self, limited: _Limited, first: int) -> NDArray[np.complex64]:
        key = limited, first
        if (chunk := self._kept.get(key)) is None:
            chunk = limited.stretch(first, limited.length)
        with self._lock:
            self._bytes += chunk.nbytes * (self._kept.pop(key, None) is None)
            self._kept[key] = chunk
            while self._bytes > _KEPT_BYTES and len(self._kept) > 1:
                self._bytes -= self._kept.pop(next(iter(self._kept))).nbytes
        return chunk


_chunks = _Chunks()


def _read_loop(recording: Samples, first: int, size: int, fade: float) -> NDArray:
    count, done = recording.count, 0
    if fade + 1 < first < count - size - fade - 1:
        return recording.read(first, size)
    samples = np.empty(size, np.complex64)
    ramp = np.sin(np.pi / 2 * (np.arange(math.floor(fade + 0.5)) + 0.5) / fade) ** 2
    while done < min(size, count):
        position = (first + done) % count
        part = samples[done : min(size, count, done + count - position)]
        part[:] = recording.read(position, part.size)
        head, tail = (
            ramp[position : position + part.size],
            ramp[count - position - part.size : count - position],
        )
        part[: head.size] *= head
        part[part.size - tail.size :] *= tail[::-1]
        done += part.size
    return samples if size <= count else np.resize(samples[:count], size)
