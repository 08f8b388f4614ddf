"""Taps at exact delays, their fades, and what a receiver that knows them does about them."""

from functools import cached_property

import numpy as np
from scipy import fft

from tests.reference.maths import from_db, gaussian, turn


class Channel:
    def __init__(self, table, link):
        self.modem = modem = link.modem
        self.delays = np.array(table.get("delays", [0.0]))
        powers = from_db(np.array(table.get("gains", [0.0])))
        powers /= powers.sum()
        self.fades = table["fading"] != "none"
        if self.fades:
            rice = from_db(table["k_factor"]) if table["fading"] == "rice" else 0.0
            steady = powers * rice / (1 + rice) * (np.arange(powers.size) == 0)
            self.steady, self.scattered = np.sqrt(steady), np.sqrt(powers - steady)
        else:
            f, shares = modem.band()
            in_band = np.abs(np.sqrt(powers) @ self._phases(f)) ** 2 @ shares
            self.steady, self.scattered = np.sqrt(powers / in_band), 0 * powers

        self.needs_equaliser = self.delays.size > 1 and not (modem.multicarrier or link.is_direct)
        self.frames = link.modem_frames
        """The modem's frames in a fade."""
        if "coherence_time" in table:
            self.frames = round(table["coherence_time"] * modem.rate / modem.frame_samples)
        if self.needs_equaliser and not link.code.has_packets:
            self.frames = max(self.frames, 1024)

    def draw(self, rng, frames):
        """Shape (fades, taps)."""
        fades = frames // self.frames
        return self.steady + self.scattered * gaussian(rng, fades * self.delays.size).reshape(fades, -1)

    def _phases(self, f):
        return turn(-np.outer(self.delays, f))

    @cached_property
    def _responses(self):
        """Of each tap: on a frame's cells or, for an equaliser, on the spectrum of a fade's samples."""
        modem = self.modem
        if not self.needs_equaliser:
            return self._phases(modem.offsets)
        f = fft.fftfreq(self.frames * modem.frame_samples, 1 / modem.rate)
        return sum(
            self._phases(alias) * modem.gain(alias) ** 2 for alias in (f - modem.rate, f, f + modem.rate)
        )

    def carry(self, loaded, taps):
        """The signal at the front end. For an equaliser, each fade is a circle."""
        circles = len(taps) if self.needs_equaliser else 1
        return sum(
            self.modem.transmit(loaded * np.repeat(tap, self.frames)[:, None], delay, circles)
            for tap, delay in zip(taps.T, self.delays, strict=True)
        )

    def known(self, taps):
        """The channel as the receiver knows it: a row for each frame or, for an equaliser, each fade."""
        gains = np.einsum("ft,tn->fn", taps, self._responses)
        return gains if self.needs_equaliser else np.repeat(gains, self.frames, axis=0)

    def undo(self, samples, known, noise_ratio):
        """The cells, and the power gain over the noise that each has had.

        The equaliser is unbiased, and MMSE for the samples' ratio of noise to signal: zero-forcing for 0.
        """
        if not self.needs_equaliser:
            return self.modem.cells(samples) / known, np.abs(known) ** 2
        weights = known.conj() / (np.abs(known) ** 2 + noise_ratio)
        weights /= np.mean(weights * known, axis=1, keepdims=True)
        echoes = np.abs(weights * known - 1) ** 2 / noise_ratio if noise_ratio else 0.0
        growth = np.mean(np.abs(weights) ** 2 + echoes, axis=1)
        cells = self.modem.cells(fft.ifft(fft.fft(samples) * weights))
        return cells, np.repeat(1 / growth, self.frames)[:, None] * np.ones(cells.shape)
