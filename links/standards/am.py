"""AM broadcasting, with an envelope detector. The sources are in docs/models/radio.md."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from links.keys import Key
from links.modems.filters import RootRaisedCosine
from links.modems.sampled import AudioLink, Heard, Samples

_TONE = 1e3
_LOWEST = 20.0
"""Hz. Nothing below it is heard, and nothing further than this from the tone can be the tone."""
_FRAME_SECONDS = 0.25
_FINER = 4  # the envelope of noise is wider than the noise, and would alias at the channel's own rate
_NETWORK = (
    1.0, 5.559488023498642e-4, 1.363894795463638e-7, 2.118150887518656e-11, 2.043828333606125e-15,
    1.306612257412824e-19, 4.737338981378384e-24,
)  # fmt: skip
"""The denominator of BS.468's weighting network, as a polynomial in j·f. Its numerator is j·f."""


def bs468_gain(frequency: ArrayLike) -> NDArray[np.float64]:
    """The amplitude gain of ITU-R BS.468's weighting, which is 1 at 1 kHz.

    >>> print(f"{20 * np.log10(bs468_gain(6300)):.1f} dB")
    12.2 dB
    """
    hertz = np.append(np.asarray(frequency, float), 1e3)
    gains = np.abs(hertz / np.polynomial.polynomial.polyval(1j * hertz, _NETWORK))
    return (gains[:-1] / gains[-1]).reshape(np.shape(frequency))


@dataclass(frozen=True)
class Am(AudioLink):
    """Both sidebands and the carrier. The receiver's gain control holds each frame's mean envelope at 1."""

    modulation_depth: float
    audio_bandwidth: float

    @property
    def sample_rate(self) -> float:
        return 2 * self.audio_bandwidth

    @property
    def emission_rate(self) -> float:
        return 2 * self.sample_rate

    @property
    def audio_rate(self) -> int:
        return round(2 * self.sample_rate)

    @property
    def receive_filter(self) -> RootRaisedCosine:
        return RootRaisedCosine(self.sample_rate, 0.1)

    @cached_property
    def frame_samples(self) -> int:
        return 1 << round(math.log2(_FRAME_SECONDS * self.sample_rate))

    @property
    def notes(self) -> list[str]:
        return [
            f"The audio SNR is that of a 1 kHz tone at {100 * self.modulation_depth:g} % depth, over all else from "
            f"{_LOWEST:g} Hz to {self.audio_bandwidth / 1e3:g} kHz behind an envelope detector, distortion "
            "included. Ratios in the channel are the carrier's. The weighted SNR has BS.468's filter and an "
            "rms meter: its quasi-peak meter reads noise higher, and clicks much higher."
        ]

    def gaussian_snr(self, cnr: float) -> float:
        """m²·C/N, which holds above the threshold of about 10 dB."""
        return self.modulation_depth**2 * cnr

    def tone(self, sign: int) -> Samples:
        return (1 + sign * self.modulation_depth * self._cosine).astype(np.complex64)

    def emission(self, rng: np.random.Generator) -> Samples:
        """The programme is noise over the audio band, as loud as the tone."""
        lines = rng.standard_normal((self._frequencies.size, 2)) @ [1, 1j] * (self._frequencies >= _LOWEST)
        programme = fft.irfft(lines, 2 * self.frame_samples)
        programme *= self.modulation_depth / np.sqrt(2 * np.mean(programme**2))
        return (1 + np.clip(programme, -1, 1)).astype(np.complex64)

    def hear(self, samples: Samples, opposite: Samples) -> Heard:
        """The tone is what changes sign with the tone that is sent. So a whistle at 1 kHz counts as noise."""
        lines, others = (self._lines(own) for own in (samples, opposite))
        near = np.abs(self._frequencies - self._frequencies[self._tone_bin]) <= _LOWEST
        tone = (lines[:, near] - others[:, near]) / 2
        lines[:, near] -= tone
        noise = np.sum(np.abs(lines) ** 2, axis=0, dtype=float) * (self._frequencies >= _LOWEST)
        return Heard(
            float(np.sum(np.abs(tone) ** 2, dtype=float)), float(noise.sum()), float(noise @ self._weights)
        )

    def audio(self, samples: Samples) -> NDArray[np.float32]:
        envelope = _envelope(samples[None])[0]
        means = envelope.reshape(-1, _FINER * self.frame_samples).mean(axis=1)
        frames = (np.arange(envelope.size) + 0.5) / (_FINER * self.frame_samples) - 0.5
        lines = fft.rfft(envelope / np.maximum(np.interp(frames, np.arange(means.size), means), 1e-30))
        lines[: math.ceil(_LOWEST * samples.size / self.sample_rate)] = 0
        return (fft.irfft(lines[: samples.size // 2], 2 * samples.size) * 2 / _FINER).astype(np.float32)

    @property
    def _tone_bin(self) -> int:
        return round(_TONE * self.frame_samples / self.sample_rate)

    @cached_property
    def _cosine(self) -> NDArray[np.float64]:
        return np.cos(2 * np.pi * self._tone_bin * np.arange(self.frame_samples) / self.frame_samples)

    @cached_property
    def _frequencies(self) -> NDArray[np.float64]:
        return np.arange(self.frame_samples // 2) * self.sample_rate / self.frame_samples

    @cached_property
    def _weights(self) -> NDArray[np.float64]:
        return bs468_gain(self._frequencies) ** 2

    @cached_property
    def _window(self) -> NDArray[np.float32]:
        size = _FINER * self.frame_samples
        return (np.sin(np.pi * np.arange(size) / size) ** 2 / size).astype(np.float32)

    def _lines(self, samples: Samples) -> Samples:
        """The audio's spectrum in each frame."""
        envelopes = _envelope(samples.reshape(-1, self.frame_samples))
        levelled = envelopes / np.maximum(envelopes.mean(axis=1, keepdims=True), 1e-30) - 1
        return fft.rfft(levelled * self._window)[:, : self._frequencies.size]


def _envelope(rows: Samples) -> NDArray[np.float32]:
    """Of each row, at `_FINER` times its rate."""
    lines, half = fft.fft(rows, norm="forward"), rows.shape[1] // 2
    wider = np.zeros((len(rows), _FINER * rows.shape[1]), np.complex64)
    wider[:, :half], wider[:, -half:] = lines[:, :half], lines[:, half:]
    return np.abs(fft.ifft(wider, norm="forward", overwrite_x=True))


def am(
    modulation_depth: Annotated[float, Key("Of the 1 kHz test tone", "%", 0.01, 1)] = 0.3,
    audio_bandwidth: Annotated[float, Key("Half of the channel's width", "Hz", 2e3, 2e4)] = 4.5e3,
) -> Am:
    """AM broadcasting. Above the threshold, the audio SNR is m²·C/N, with N in twice the audio bandwidth.

    Formula: x(t) = 1 + m·cos(2π·1 kHz·t), with the `modulation_depth` m. The detector takes the envelope.

    Source: the textbook definition. The weighting is that of ITU-R BS.468-4, from a public transcription.

    >>> print(f"{10 * np.log10(am().gaussian_snr(1e4)):.1f} dB")
    29.5 dB
    """
    if not 0.01 <= modulation_depth <= 1:
        raise ValueError(f"modulation_depth must lie between 0.01 and 1, not {modulation_depth!r}")
    if not 2e3 <= audio_bandwidth <= 2e4:
        raise ValueError(f"audio_bandwidth must lie between 2 and 20 kHz, not {audio_bandwidth!r}")
    return Am(float(modulation_depth), float(audio_bandwidth))
