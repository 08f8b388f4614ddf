"""A measuring receiver: two coupled transformers, a rectifier and a critically damped meter."""

from functools import cache
from typing import NamedTuple

import numba
import numpy as np
from scipy import fft, optimize, signal

from tests.reference import sources
from tests.reference.maths import Estimate, db, gaussian

_TICK = 5e-4  # seconds over which the meter's drive is averaged
_PIECES = 16  # of a random source's dwell
_ROUGH_DB = 0.6


class Band(NamedTuple):
    bandwidth: float
    charge: float
    discharge: float
    meter: float

    @property
    def dwell(self):
        return 1.5 * (7.5 * self.meter + 4 * self.charge)


def band_at(frequency):
    if frequency <= 30e6:
        return Band(9e3, 1e-3 / 3.94, 0.16, 0.16)
    return Band(120e3, 1e-3 / 4.07, 0.55, 0.1) if frequency <= 1e9 else Band(1e6, 0.0, np.inf, 0.1)


def _envelope(spectrum, seconds, offset, band, oversampling):
    """Of a circle with this spectrum, tuned so far off its centre, and the envelope's rate."""
    size = fft.next_fast_len(round(oversampling * band.bandwidth * seconds))
    reach, middle = int(2.5 * band.bandwidth * seconds), round(offset * seconds)
    bins = np.arange(max(-reach, -middle - spectrum.size // 2), min(reach, spectrum.size // 2 - middle))
    # The transform of exp(−ωt)·(sin ωt − ωt·cos ωt), with s in units of ω = πB/√2.
    s = 2j * np.sqrt(2) * bins / seconds / band.bandwidth
    passed = np.zeros(size, complex)
    passed[bins] = spectrum[bins + middle] * 4 / ((1 + s) ** 2 + 1) ** 2
    return np.abs(fft.ifft(passed)) * size / spectrum.size, size / seconds


@numba.njit
def _rectified(envelope, ticks, tick, charging, leaking):
    """The capacitor's mean voltage in each tick, with the envelope in a loop."""
    out, voltage, place = np.zeros(ticks), 0.0, 0
    for number in range(ticks):
        for _ in range(tick):
            level = envelope[place]
            place = place + 1 if place + 1 < envelope.size else 0
            if level > voltage:
                cosine = voltage / level
                voltage += charging * level * (np.sqrt(1 - cosine**2) - np.arccos(cosine) * cosine)
            voltage *= 1 - leaking
            out[number] += voltage
    return out / tick


def _drive(envelope, rate, band, detector, seconds):
    """What drives the meter in each tick, such that a sine gives its rms."""
    ticks, tick = round(seconds / _TICK), round(_TICK * rate)
    if detector == "average":
        area = np.r_[0, np.cumsum(envelope)]
        loops, rest = np.divmod(np.arange(ticks + 1) * tick, envelope.size)
        return np.diff(loops * area[-1] + area[rest]) / tick
    angle = optimize.brentq(lambda a: np.tan(a) - a - np.pi * band.charge / band.discharge, 0, 1.5)
    charging, leaking = 1 / (np.pi * band.charge * rate), 1 / (band.discharge * rate)
    return _rectified(envelope, ticks, tick, charging, leaking) / np.cos(angle)


def _read(envelope, rate, band, detector, seconds):
    """The reading as a power, and what each piece of the time alone would come to."""
    if detector in ("peak", "rms"):
        pieces = np.array_split(envelope**2, _PIECES)
        pieces = np.array([piece.max() if detector == "peak" else piece.mean() for piece in pieces])
        return pieces.max() if detector == "peak" else pieces.mean(), pieces
    drive, lag = _drive(envelope, rate, band, detector, seconds), np.exp(-_TICK / band.meter)
    deflection = signal.lfilter([(1 - lag) ** 2], [1, -2 * lag, lag**2], drive)
    settled = np.array_split(drive, _PIECES)[_PIECES // 4 :]
    return deflection.max() ** 2, np.array([piece.mean() for piece in settled]) ** 2


def _periodic(source, band, detectors):
    start, seconds = source.watched(band.bandwidth)
    tunings, margin = source.tunings(band.bandwidth), 12 / band.bandwidth
    rate = 8 * band.bandwidth + 2.5 * source.extent
    t = start - margin + np.arange(fft.next_fast_len(int((seconds + 2 * margin) * rate))) / rate
    spectrum = fft.fft(source.waveform(t, rate, tunings[0], (0.0, 0.0), None))
    oversampling = 32 if "peak" in detectors and seconds * band.bandwidth < 1e4 else 8

    @cache
    def read(offset):
        envelope, own_rate = _envelope(spectrum, t.size / rate, offset, band, oversampling)
        loop = envelope[round(margin * own_rate) :][: round(seconds * own_rate)]
        return {name: _read(loop, own_rate, band, name, band.dwell + seconds)[0] for name in detectors}

    found = {}
    for name in detectors:
        offsets = tunings - tunings[0]
        if tunings.size > 1:  # look more closely beside the three highest
            highest = offsets[np.argsort([read(offset)[name] for offset in offsets])[-3:]]
            offsets = np.add.outer(highest, np.array([-1, 0, 1]) * offsets[1] / 3).ravel()
        found[name] = Estimate(db(max(read(offset)[name] for offset in offsets)))
    return found


def _random(source, band, detectors, link_rate, rng):
    if type(source) is sources.ClassA:  # ideal impulses, as frequent and as strong as the samples'
        short = {"duration": 1e-4 / link_rate, "index": 1e-4 * source.index}
        source = sources.Bursts(source.table | short, source.centre)
    rate = link_rate if source.samples else 6 * band.bandwidth
    t = np.arange(fft.next_fast_len(int(band.dwell / _PIECES * rate))) / rate
    pieces = []
    for _ in range(_PIECES):
        if source.samples:
            noise = source.samples(t.size, rng) * np.sqrt(rate)
        else:
            noise = gaussian(rng, t.size) * np.sqrt(source.floor * rate)
            noise += source.waveform(t, rate, source.centre, (0.0, 0.0), rng) if source.waveform else 0
        envelope, own_rate = _envelope(fft.fft(noise), t.size / rate, 0.0, band, 6)
        pieces.append(envelope)
    envelope, found = np.concatenate(pieces), {}
    for name in detectors:
        # The greatest of many peaks scatters as each of them does, and a meter less than its drive.
        power, parts = _read(envelope, own_rate, band, name, band.dwell)
        found[name] = Estimate(db(power), db(1 + parts.std(ddof=1) / power))
    return found


def readings(source, detectors, link_rate, rng):
    """By detector, in dB. The error is 0 for a source that repeats."""
    band = band_at(source.centre)
    if not (source.white or source.density):
        return _periodic(source, band, detectors)
    dwells = [_random(source, band, detectors, link_rate, rng)]
    if max(own.error for own in dwells[0].values()) > _ROUGH_DB:  # then the error itself is rough too
        dwells += [_random(source, band, detectors, link_rate, rng) for _ in range(2)]
    return {name: _pooled([own[name] for own in dwells]) for name in detectors}


def _pooled(dwells):
    """The error is such that √2 times it is that of the difference from one other dwell."""
    values, errors = np.array(dwells).T
    return Estimate(values.mean(), np.sqrt(np.mean(errors**2) * (1 + 1 / len(dwells)) / 2))
