"""The measuring receiver at every frequency of a record at once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.kernels.fourier import steps, transform
from links.kernels.lanes import WIDTH
from links.kernels.phasors import RUN, gather, new_rows, read, spread, write, write_powers
from sigsim.errors import InputError
from sigsim.kernels.maths import bare_kernel
from sigsim.measure.bands import ReceiverBand, band_named
from sigsim.measure.detectors import Detectors
from sigsim.measure.receiver import record_notes, refuse_array, usable_span
from sigsim.noise.playback import Samples

_SIZE, _LEAD, _HOP = 512, 48, 448  # a frame of a channel's envelope: all, spoilt at its start, and used
_GROUP = 128  # channels that are worked on together, to stay in the cache
_MOST_CHANNELS = 200_000
_MOST_FRAME = 1 << 24


@dataclass(frozen=True, eq=False)
class Scan:
    """A spectrum for each detector, in dB over a sample value of 1."""

    frequencies: NDArray[np.float64]
    levels_db: dict[str, NDArray[np.float64]]
    band: str
    notes: tuple[str, ...] = ()


def scan(
    recording: Samples,
    band: str,
    *,
    start: float | None = None,
    stop: float | None = None,
    step: float | None = None,
    repeat: bool = False,
) -> Scan:
    """Tune from `start` to `stop` (Hz), by default over all that the record and the band share.

    The `step` defaults to a quarter of the bandwidth. One long FFT of the record serves every channel,
    and a short inverse FFT of the bins around each gives its envelope.
    """
    refuse_array(recording)
    chosen = band_named(band)
    frequencies = _frequencies(recording, chosen, start, stop, step or chosen.bandwidth / 4)
    size = 32 * fft.next_fast_len(
        math.ceil(_SIZE * recording.sample_rate / (2 * chosen.edge) / 32), real=True
    )
    if size > _MOST_FRAME:
        raise InputError(
            f"the sample rate is too high for a scan in band {chosen.name}. Decimate the record first."
        )
    spacing = recording.sample_rate / size
    rate, (begin, end) = _SIZE * spacing, usable_span(recording, chosen)
    centres = np.rint((frequencies - (recording.frequency or 0)) / spacing).astype(np.int64)
    gains = chosen.gain(fft.fftfreq(_SIZE, 1 / rate)) * (1 if recording.is_complex else math.sqrt(2))
    firsts = np.pad(centres, (0, -centres.size % WIDTH), "edge") + size // 2 + _SIZE // 2
    groups = [firsts[first : first + _GROUP] for first in range(0, firsts.size, _GROUP)]
    banks, envelopes = [Detectors(chosen, rate, group.size) for group in groups], _Envelopes(gains)
    for _ in range(math.ceil(1.5 * chosen.settling / (end - begin)) if repeat else 1):
        for spectrum, used in _frames(recording, size, round(begin * rate), round(end * rate)):
            for group, detectors in zip(groups, banks, strict=True):
                detectors.add_powers(envelopes.powers(spectrum, group, used))
    readings = [detectors.readings() for detectors in banks]
    levels = {
        name: 20
        * np.log10(np.maximum(np.concatenate([own[name] for own in readings])[: centres.size], 1e-20))
        for name in readings[0]
    }
    return Scan(frequencies, levels, chosen.name, tuple(record_notes(end - begin, chosen, repeat)))


def _frequencies(
    recording: Samples, band: ReceiverBand, start: float | None, stop: float | None, step: float
) -> NDArray:
    centre, half = recording.frequency or 0.0, recording.sample_rate / 2
    low, high = centre - half * recording.is_complex + band.bandwidth, centre + half - band.bandwidth
    inside = (
        low < band.highest
        and high > band.lowest
        and (recording.frequency is not None or not recording.is_complex)
    )
    if start is None:
        start = math.ceil((max(low, band.lowest) if inside else low) / step) * step
    if stop is None:
        stop = min(high, band.highest) if inside else high
    if not low <= start <= stop <= high:
        raise InputError(
            f"in band {band.name}, this record can be scanned from {low:.9g} to {high:.9g} Hz only."
        )
    if not 0 <= (stop - start) / step < _MOST_CHANNELS:
        raise InputError(
            f"a scan may have {_MOST_CHANNELS} frequencies. Raise the step, or narrow the range."
        )
    return start + step * np.arange(math.floor((stop - start) / step + 1e-9) + 1)


def _frames(recording: Samples, size: int, begin: int, end: int) -> Iterator[tuple[NDArray, slice]]:
    """Each frame's spectrum, lowest frequency first and padded, and the envelope samples to use."""
    for first in range(0, end, _HOP):
        position = (first - _LEAD) * size // _SIZE
        samples = recording.read(max(position, 0), size + min(position, 0))
        frame = np.zeros(size, samples.dtype)
        frame[max(-position, 0) :][: samples.size] = samples
        spectrum = np.zeros(size + 2 * _SIZE + 1, np.complex64)
        if recording.is_complex:
            spectrum[_SIZE : _SIZE + size] = fft.fftshift(fft.fft(frame, norm="forward"))
        else:
            spectrum[_SIZE + size // 2 : _SIZE + size + 1] = fft.rfft(frame, norm="forward")
        yield spectrum, slice(_LEAD + max(begin - first, 0), _LEAD + min(end - first, _HOP))


class _Envelopes:
    """Of many channels, each from its own bins of a spectrum."""

    def __init__(self, gains: NDArray) -> None:
        self._gains, self._rows = gains.astype(np.complex64), new_rows(_SIZE)
        self._bins, self._times = (
            np.arange(-_SIZE // 2, _SIZE // 2) % _SIZE,
            steps(_SIZE).places[-np.arange(_SIZE)],
        )

    def powers(self, spectrum: NDArray, firsts: NDArray, used: slice) -> NDArray[np.float32]:
        """Shape (times, channels). The channels are a multiple of `WIDTH`, and `firsts` their lowest bins."""
        times = self._times[used]
        out = np.empty((times.size, firsts.size), np.float32)
        _powers(spectrum, firsts, self._bins, self._gains, times, out, self._rows, *steps(_SIZE)[:3])
        return out


@bare_kernel
def _powers(
    spectrum: NDArray,
    firsts: NDArray,
    bins: NDArray,
    gains: NDArray,
    times: NDArray,
    out: NDArray,
    rows: NDArray,
    blocks: NDArray,
    twiddles: NDArray,
    half: int,
) -> None:
    for channel in range(0, firsts.size, WIDTH):
        for n in range(0, _SIZE, RUN):
            gather(spectrum, firsts[channel:], n, rows, bins)
        for n in range(_SIZE):
            write(rows, n, read(rows, n) * spread(gains, n))
        transform(rows, blocks, twiddles, half, 1)
        for n in range(times.size):
            write_powers(out, n * firsts.size + channel, read(rows, times[n]))
