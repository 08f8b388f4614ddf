"""What all of our victims have in common."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.coding.coded import Coded
from links.modems.link import AnyLink
from links.receivers.reception import Reception
from links.receivers.victim import Samples, Seed

DATA, FADES, SURROUNDINGS = 1, 2, 3
"""The streams of a block's seed."""


@dataclass(frozen=True, eq=False)
class Receiver:
    """The part of a `Victim` that follows from its settings alone."""

    link: AnyLink
    coded: Coded | None = None
    reception: Reception = Reception()  # noqa: RUF009 (frozen)
    decodes: bool = True

    @property
    def oversampling(self) -> int:
        return 1

    @property
    def guard(self) -> int:
        return 0

    @property
    def has_channel(self) -> bool:
        return self.reception.channel is not None

    @property
    def doppler(self) -> float | None:
        return self.reception.channel.doppler if self.reception.channel else None

    @property
    def fade_samples(self) -> int | None:
        channel = self.reception.channel
        if not (channel and channel.fading):
            return None
        if channel.doppler is None:
            return self.reception.fade_frames * self.link.frame_samples
        return math.ceil(self.link.sample_rate / max(channel.doppler, 1e-6))

    @property
    def settings(self) -> str:
        return repr((type(self).__name__, self.reception, self.decodes))

    def decisions(self, noise: Samples) -> Samples:
        return self.link.receive(noise)

    def undecoded(self) -> Self:
        return dataclasses.replace(self, decodes=False)


def random_bits(seed: Seed, frames: int, each: int) -> Bits:
    count = frames * each
    return np.unpackbits(seed.words(DATA, count // 64 + 1).view(np.uint8), count=count).reshape(frames, -1)


def random_labels(seed: Seed, stream: int, count: int) -> NDArray[np.uint16]:
    return seed.words(stream, count // 4 + 1).view(np.uint16)[:count]


def mean_power(samples: NDArray) -> float:
    return float(np.mean(np.abs(samples) ** 2, dtype=float))
