"""A recording, played in a loop and shifted and resampled to a band."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from sigsim.kernels.maths import cycles
from sigsim.noise.grid import PASSBAND, interpolate
from sigsim.noise.source import Band, Emitters, Model, require
from sigsim.units import hertz

_CHUNK = 1 << 19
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


class _Chunk(NamedTuple):
    """Part of a recording, shifted by whole FFT bins and filtered."""

    samples: NDArray[np.complex64]
    first: int
    """The recording's sample at which `samples` begins."""
    density: float
    """Samples for each of the recording's."""
    shift: float
    """Frequency (Hz from the recording's centre) that now lies at 0."""


@dataclass(frozen=True)
class Playback(Model):
    """A recording as a source. One without a centre frequency is taken as centred on the band.

    Both ends fade over 8 samples of the band (at most 1 % of the recording), or a strong signal outside
    the band would click into it at every loop.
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
        return emitters * (10 + 8 * self.recording.sample_rate / band.sample_rate)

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
        length = _layout(self.recording, band)[1]
        for amplitude, lead in zip(emitters.amplitudes, emitters.timing[:, 0] * count, strict=True):
            done = 0
            while done < out.size:
                position = (whole % count + fraction + lead + done * step) % count
                number = int(position // length)
                end = min((number + 1) * length, count)
                part = out[done : done + max(1, math.ceil((end - position) / step))]
                chunk = _chunk(self.recording, band, offset, number)
                interpolate(
                    part, chunk.samples, (position - chunk.first) * chunk.density, step * chunk.density,
                    turn - done * offset / band.sample_rate + (position - chunk.first) * chunk.shift / rate,
                    (chunk.shift - offset) / band.sample_rate, amplitude,
                )  # fmt: skip
                done += part.size


def _layout(recording: Samples, band: Band) -> tuple[int, int]:
    """The margin and the useful length of a chunk, in the recording's samples."""
    margin = math.ceil(max(2 * band.response.reach * recording.sample_rate, 6 / _EDGE))
    require(
        margin < 1 << 24, "the recording's sample rate is too high for so narrow a band; decimate it first"
    )
    return margin, min(max(_CHUNK - 2 * margin, 4 * margin), recording.count)


@lru_cache(maxsize=8)
def _chunk(recording: Samples, band: Band, offset: float, number: int) -> _Chunk:
    rate = recording.sample_rate
    margin, length = _layout(recording, band)
    first, size = number * length - margin, fft.next_fast_len(length + 2 * margin)
    fade = min(8 * rate / band.sample_rate, recording.count / 100)
    spectrum = fft.fft(_read_loop(recording, first, size, fade), norm="forward", overwrite_x=True)

    lowest = -rate / 2 if recording.is_complex else 0.0
    low, high = max(offset - band.response.edge, lowest), min(offset + band.response.edge, rate / 2)
    bins = np.arange(math.ceil(low / rate * size), math.floor(high / rate * size) + 1)
    frequencies = bins * (rate / size)
    gains = band.response.gain(frequencies - offset)
    gains = gains * special.ndtr(9 * (0.5 - np.abs(frequencies) / rate) / _EDGE - 4.5)
    if not recording.is_complex:  # an envelope carries the power of both sidebands
        gains = gains * np.where(bins == 0, 1, math.sqrt(2))
    middle = round((low + high) / 2 / rate * size)
    kept = np.zeros(fft.next_fast_len(max(math.ceil(bins.size / (2 * PASSBAND)), 16 * size // margin)), "c8")
    kept[bins - middle] = spectrum[bins] * gains
    return _Chunk(fft.ifft(kept, norm="forward"), first, kept.size / size, middle * rate / size)


def _read_loop(recording: Samples, first: int, size: int, fade: float) -> NDArray[np.complex64]:
    samples, count, done = np.empty(size, np.complex64), recording.count, 0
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
