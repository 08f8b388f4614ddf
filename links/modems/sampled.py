"""Links without a constellation, whose receivers take the samples as they are."""

from abc import ABC, abstractmethod
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from links.modems.constellation import Constellation
from links.modems.filters import Filter
from links.modems.link import AnyLink, Link

Samples = NDArray[np.complex64]


class SampledLink(ABC):
    """An `AnyLink` whose decisions are its samples, one in each 1/bandwidth.

    So its signal has the power 1 in the channel, and every ratio to noise is taken there.
    """

    @property
    @abstractmethod
    def sample_rate(self) -> float: ...

    @property
    @abstractmethod
    def receive_filter(self) -> Filter: ...

    @property
    @abstractmethod
    def frame_samples(self) -> int: ...

    @property
    @abstractmethod
    def emission_rate(self) -> float:
        """Samples a second of `emission`."""

    @property
    @abstractmethod
    def notes(self) -> list[str]: ...

    @abstractmethod
    def emission(self, rng: np.random.Generator) -> Samples:
        """A frame of random content as it is on the air, ahead of any receiver's filter."""

    @abstractmethod
    def example(self) -> Samples:
        """A typical frame, as the receiver's samples."""

    @property
    def processing_gain(self) -> int:
        """Es/N0 over the ratio in the channel: the samples in a symbol."""
        return 1

    @property
    def bandwidth(self) -> float:
        return self.sample_rate

    @property
    def frame_symbols(self) -> int:
        return self.frame_samples

    @property
    def decision_samples(self) -> int:
        return 1

    @property
    def oversampling(self) -> int:
        return 1

    def receive(self, samples: Samples) -> Samples:
        return samples

    def modulate(self, symbols: NDArray) -> Samples:
        return np.asarray(symbols, np.complex64)

    def demodulate(self, waveform: NDArray) -> Samples:
        return np.asarray(waveform, np.complex64)

    def spectrum(self) -> tuple[NDArray, NDArray]:
        """Frequencies, and the signal's power at each."""
        return fft.fftfreq(self.frame_samples, 1 / self.sample_rate), np.abs(fft.fft(self.example())) ** 2


class Unpacked(NamedTuple):
    bits: NDArray[np.uint8]
    """Shape (frames, packet_bits)."""
    rejected: NDArray[np.bool_]
    """For each frame, whether its header or its check bits make the receiver drop it."""


class PacketLink(SampledLink):
    """Each frame is one packet, in symbols that are told apart without the carrier's phase."""

    @property
    @abstractmethod
    def packet_bits(self) -> int: ...

    @property
    @abstractmethod
    def symbol_bits(self) -> int: ...

    @property
    @abstractmethod
    def packet_symbols(self) -> int:
        """Those that the receiver decides: all but the preamble."""

    @property
    def code_rate(self) -> float:
        """The nominal one, which turns Eb/N0 into Es/N0."""
        return 1.0

    @abstractmethod
    def symbols(self, bits: NDArray[np.uint8]) -> NDArray[np.uint16]:
        """Shape (frames, packet_bits) to (frames, packet_symbols)."""

    @abstractmethod
    def waveform(self, symbols: NDArray[np.uint16]) -> Samples:
        """Shape (frames, packet_symbols) to (frames·frame_samples,)."""

    @abstractmethod
    def decide(self, samples: Samples) -> NDArray[np.uint16]:
        """The inverse of `waveform`."""

    @abstractmethod
    def unpack(self, symbols: NDArray[np.uint16]) -> Unpacked:
        """The inverse of `symbols`."""

    def random_symbols(self, rng: np.random.Generator) -> NDArray[np.uint16]:
        return self.symbols(rng.integers(0, 2, (1, self.packet_bits), np.uint8))

    def example(self) -> Samples:
        return self.waveform(self.random_symbols(np.random.default_rng(0)))


class Heard(NamedTuple):
    """Energies at the loudspeaker, on one scale."""

    tone: float
    noise: float
    """All else, with any distortion."""
    weighted: float
    """The same behind a weighting filter."""


class AudioLink(SampledLink):
    """It sends a test tone without a pause, a whole number of cycles in each frame. Its carrier has the power 1."""

    @property
    @abstractmethod
    def audio_rate(self) -> int:
        """Samples a second of `audio`."""

    @abstractmethod
    def tone(self, sign: int) -> Samples:
        """A frame with the test tone, or for −1 with its negative."""

    @abstractmethod
    def hear(self, samples: Samples, opposite: Samples) -> Heard:
        """Whole frames with the tone, and the same noise with its negative."""

    @abstractmethod
    def audio(self, samples: Samples) -> NDArray[np.float32]:
        """What the loudspeaker plays, with 1 for full modulation."""

    @abstractmethod
    def gaussian_snr(self, cnr: float) -> float:
        """The audio's ratio in white Gaussian noise. Both are linear."""

    def example(self) -> Samples:
        return self.tone(1)


def constellation_of(link: AnyLink) -> Constellation | None:
    return None if isinstance(link, SampledLink) else cast(Link, link).constellation


def processing_gain(link: AnyLink) -> int:
    """Es/N0 over a decision's ratio to the noise."""
    return link.processing_gain if isinstance(link, SampledLink) else 1


def harmful_amplitude(link: AnyLink) -> float:
    """Noise far below it does no harm that its mean power does not tell: h, or else the signal's own amplitude."""
    constellation = constellation_of(link)
    return constellation.half_distance if constellation else 1.0
