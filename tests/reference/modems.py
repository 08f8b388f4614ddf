"""Cells to waveforms and back.

Cells have unit mean energy, and white noise has the same power in a decision as in a sample at the
receiver's `rate`. Emitters arrive at `HIGH` times that rate. Clipping and blanking act at `oversampling`
times it, on what `admit` lets through. Waveforms have the shape (circles, samples), and filters wrap around.
"""

import numpy as np
from scipy import fft, special

from tests.reference.maths import filtered, response, turn

HIGH = 4
BARKER = np.array([1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1]) / np.sqrt(11)


def root_raised_cosine(f, rate, rolloff):
    across = np.clip((np.abs(f) / rate - (1 - rolloff) / 2) / rolloff, 0, 1)
    return np.cos(np.pi / 2 * across)


def flat(f, passband, edge):
    """A Gaussian step from one frequency to the other."""
    return special.ndtr(4.5 - 9 * (np.abs(f) - passband) / (edge - passband))


class SingleCarrier:
    """The front end lies before the matched filter, behind a filter that is flat over the signal."""

    oversampling, multicarrier = HIGH, False
    frame_samples = frame_cells = window = 1
    offsets = np.zeros(1)
    """Of a frame's cells from the centre (Hz)."""

    def __init__(self, rate, rolloff):
        self.rate = self.bandwidth = self.occupied = rate
        self.rolloff = rolloff

    def gain(self, f):
        return root_raised_cosine(f, self.rate, self.rolloff)

    def band(self):
        """Frequencies, and their shares of the signal's power."""
        f = np.linspace(-self.rate, self.rate, 2001)
        return f, self.gain(f) ** 2 / np.sum(self.gain(f) ** 2)

    def load(self, cells, rng):
        return cells

    def _shaped(self, samples, delay):
        spectrum = HIGH * np.tile(fft.fft(samples), HIGH)
        return fft.ifft(spectrum * response(self.gain, spectrum.shape[-1], HIGH * self.rate, delay))

    def _matched(self, waveform):
        return filtered(waveform, HIGH * self.rate, self.gain, HIGH)

    def transmit(self, loaded, delay, circles):
        return self._shaped(loaded.reshape(circles, -1), delay)

    def _wide(self, f):
        return flat(f, 1.1 * self.rate * (1 + self.rolloff) / 2, HIGH * self.rate / 2)

    def admit(self, waveform):
        return filtered(waveform, HIGH * self.rate, self._wide)

    def embed(self, samples):
        """Noise that is defined on the receiver's samples, as the front end meets it."""
        return self._shaped(samples, 0.0)

    def sample(self, waveform):
        return self._matched(waveform)

    def cells(self, samples):
        return samples.reshape(-1, 1)

    def cell_powers(self, correlation):
        """The mean power in each cell, from the filtered noise's autocorrelation at lags below `window`."""
        return correlation.real


class Matched(SingleCarrier):
    """The front end lies behind the matched filter, and meets the receiver's own samples."""

    oversampling = 1

    def admit(self, waveform):
        return self._matched(waveform)

    def embed(self, samples):
        return samples

    def sample(self, waveform):
        return waveform


class Spread(Matched):
    """Barker-spread symbols after a lead of others. The front end meets the chips."""

    window = 11

    def __init__(self, lead, frame_cells):
        super().__init__(11e6, 0.35)
        self.bandwidth, self.lead, self.frame_cells = 1e6, lead, frame_cells
        self.frame_samples, self.offsets = 11 * (lead + frame_cells), np.zeros(frame_cells)

    def load(self, cells, rng):
        symbols = np.hstack([rng.choice([-1, 1], (len(cells), self.lead)), cells])
        return np.kron(symbols, BARKER)

    def transmit(self, loaded, delay, circles):
        return self._matched(super().transmit(loaded, delay, circles))

    def cells(self, samples):
        return (samples.reshape(-1, self.lead + self.frame_cells, 11) @ BARKER)[:, self.lead :]

    def cell_powers(self, correlation):
        weights = np.correlate(BARKER, BARKER, "full")[10:] * np.r_[1, np.full(10, 2)]
        return np.full(self.frame_cells, correlation.real @ weights)


class Ofdm:
    """`carriers` has a row for each of a frame's last symbols, with its data cells' numbers from the centre.

    `pilots` has one for each symbol, with the amplitude on each FFT bin that carries no data. `prefix` may have a
    length for each, and `rows` may name other symbols than the last.
    """

    oversampling, multicarrier = 1, True

    def __init__(self, rate, prefix, carriers, pilots, rows=None):
        self.rate, self.carriers, self.pilots = rate, carriers, pilots
        symbols, self.window = pilots.shape
        self.rows = (np.arange(symbols - len(carriers), symbols) if rows is None else rows)[:, None]
        times = [np.arange(-own, self.window) for own in np.broadcast_to(prefix, symbols)]
        self.is_body = np.concatenate(times) >= 0
        self.from_bodies = np.concatenate(
            [n * self.window + own % self.window for n, own in enumerate(times)]
        )
        self.frame_samples, self.frame_cells = self.is_body.size, carriers.size
        spacing, beside_data = rate / self.window, pilots[self.rows.ravel()]
        self.offsets = carriers.ravel() * spacing
        self.bandwidth = (carriers.size + np.sum(beside_data**2)) / len(carriers) * spacing
        self.occupied = (carriers.size + np.count_nonzero(beside_data)) / len(carriers) * spacing

    def gain(self, f):
        if self.occupied > 0.9 * self.rate:
            return root_raised_cosine(f, self.rate, 0.05)
        return flat(f, 0.45 * self.rate, 0.5 * self.rate)

    def band(self):
        return self.offsets, np.full(self.frame_cells, 1 / self.frame_cells)

    def load(self, cells, rng):
        spectra = self.pilots * rng.choice([-1 + 0j, 1], (len(cells), *self.pilots.shape))
        spectra[:, self.rows, self.carriers] = cells.reshape(-1, *self.carriers.shape)
        return spectra.reshape(len(cells), -1)

    def transmit(self, loaded, delay, circles):
        """Each symbol is a sum of tones, which is evaluated at the receiver's sampling times less the delay."""
        whole = int(np.ceil(delay * self.rate))
        advance = turn(fft.fftfreq(self.window) * (whole - delay * self.rate))
        bodies = fft.ifft(loaded.reshape(-1, self.window) * advance, norm="ortho")
        symbols = bodies.reshape(len(loaded), -1)[:, self.from_bodies]
        return np.roll(symbols.reshape(circles, -1), whole, axis=1)

    def admit(self, waveform):
        return filtered(waveform, HIGH * self.rate, self.gain, HIGH)

    def embed(self, samples):
        return samples

    def sample(self, waveform):
        return waveform

    def cells(self, samples):
        bodies = samples.reshape(-1, self.frame_samples)[:, self.is_body].reshape(-1, *self.pilots.shape)
        return fft.fft(bodies, norm="ortho")[:, self.rows, self.carriers].reshape(-1, self.frame_cells)

    def cell_powers(self, correlation):
        weighted = correlation * (1 - np.arange(self.window) / self.window)
        return (2 * fft.fft(weighted).real - weighted[0].real)[self.carriers.ravel()]


class FittedOfdm(Ofdm):
    """Its filter is flat over all carriers, and closed 16 carriers further, or for all that would fold onto them."""

    def gain(self, f):
        top = np.abs(self.carriers).max() + 0.5
        return flat(f * self.window / self.rate, top, min(top + 16, self.window - top))
