"""The measuring receiver, tuned to one frequency."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.measure.bands import ReceiverBand, band_at, band_named
from sigsim.measure.detectors import Detectors
from sigsim.noise import Band, Playback, Source
from sigsim.noise.grid import PAD, add_filtered
from sigsim.noise.playback import Samples

OVERSAMPLING = 8
START, END = 5.0, 3.0
"""Time, in reciprocal bandwidths, that the filter's transients spoil at either end of a record."""
_BLOCK = 1 << 18
_MOST_KEPT = 1 << 24

Blocks = Callable[[], Iterator[NDArray[np.complex64]]]


@dataclass(frozen=True)
class Readings:
    """Detector readings in dB over a sample value of 1, by the detector's name. Silence reads None."""

    levels_db: dict[str, float | None]
    band: str
    frequency: float
    notes: tuple[str, ...] = ()


def envelope(
    source: Source, band: ReceiverBand, frequency: float, begin: float, end: float, seed: int = 0
) -> Blocks:
    """The filter's output between two times (s), at `OVERSAMPLING` times its bandwidth."""
    rate = OVERSAMPLING * band.bandwidth
    first, last = round(begin * rate), round(end * rate)

    def draw(grid: NDArray[np.complex64], start: float, grid_rate: float) -> None:
        grid[:-PAD] = source.samples(Band(frequency, grid_rate), start, grid.size - PAD, seed)

    def blocks() -> Iterator[NDArray[np.complex64]]:
        for start in range(first, last, _BLOCK):
            out = np.zeros(min(_BLOCK, last - start), np.complex64)
            add_filtered(out, Band(frequency, rate, band), float(start), 0.0, draw)
            yield out

    return blocks


def usable_span(recording: Samples, band: ReceiverBand) -> tuple[float, float]:
    """The times (s) between which the filter's output does not depend on what lies beyond the record."""
    duration = recording.count / recording.sample_rate
    if duration * band.bandwidth < START + END + 1:
        raise InputError(
            f"the record lasts {duration:.3g} s, and band {band.name}'s filter needs "
            f"{(START + END + 1) / band.bandwidth:.3g} s. Use a longer record or a wider band."
        )
    return START / band.bandwidth, duration - END / band.bandwidth


def replay(
    blocks: Blocks, duration: float, band: ReceiverBand, repeat: bool
) -> Iterator[NDArray[np.complex64]]:
    """The blocks, and with `repeat` again and again until the meters have settled."""
    kept: list[NDArray[np.complex64]] = []
    size = 0
    for block in blocks():
        size += block.size
        kept = [*kept, block] if repeat and size <= _MOST_KEPT else []
        yield block
    again = math.ceil(1.5 * band.settling / duration) - 1 if repeat else 0
    for _ in range(again):
        yield from kept or blocks()


def record_notes(duration: float, band: ReceiverBand, repeat: bool) -> list[str]:
    if duration >= band.settling:
        return []
    if repeat:
        return [
            f"The record of {duration:.3g} s was repeated, so the readings hold if the noise repeats like it."
        ]
    return [
        f"Warning: the record of {duration:.3g} s is too short for the meter to settle ({band.settling:.2g} s), so "
        "the quasi-peak, average and rms-average read low. Give --repeat to play it in a loop."
    ]


def refuse_array(signal: object) -> None:
    if isinstance(signal, np.ndarray | list | tuple):
        raise InputError(
            "an array states no sample rate. Give Recording.from_array(samples, sample_rate, frequency)."
        )


def read_detectors(
    signal: Source | Samples,
    frequency: float,
    band: str | None = None,
    *,
    duration: float | None = None,
    repeat: bool = False,
    seed: int = 0,
) -> Readings:
    """What a CISPR receiver reads at a frequency (Hz), for a recording or any `Source`.

    The band follows from the frequency unless it is named. A source is watched for `duration` seconds,
    by default half as long again as the meters take to settle.

    >>> from sigsim import Carrier
    >>> {round(level, 1) + 0 for level in read_detectors(Carrier(1e6), 1e6).levels_db.values()}
    {0.0}
    """
    refuse_array(signal)
    chosen, notes = band_named(band) if band else band_at(frequency), []
    if isinstance(signal, Source):
        source, span = signal, (0.0, duration or 1.5 * chosen.settling)
    else:
        source, span = Playback(signal), usable_span(signal, chosen)
        if (
            share := source.covers(frequency - chosen.bandwidth / 2, frequency + chosen.bandwidth / 2)
        ) < 1 - 1e-9:
            notes.append(
                f"Warning: the record covers only {share:.0%} of the filter, so broadband noise reads low."
            )
    detectors, length = Detectors(chosen, OVERSAMPLING * chosen.bandwidth), span[1] - span[0]
    for block in replay(envelope(source, chosen, frequency, *span, seed), length, chosen, repeat):
        detectors.add(block)
    levels = {
        name: 20 * math.log10(value[0]) if value[0] else None for name, value in detectors.readings().items()
    }
    return Readings(levels, chosen.name, frequency, (*notes, *record_notes(length, chosen, repeat)))
