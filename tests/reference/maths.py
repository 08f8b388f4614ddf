"""What every part of the reference uses."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft


class Estimate(NamedTuple):
    value: float
    error: float = 0.0
    """The standard error."""


def db(ratio):
    return 10 * np.log10(ratio)


def from_db(level):
    return 10 ** (level / 10)


def turn(turns):
    return np.exp(2j * np.pi * turns)


def gaussian(rng, count):
    """Circular, of power 1."""
    return rng.standard_normal(2 * count).view(complex) * np.sqrt(0.5)


@lru_cache(maxsize=16)
def response(gain, size, rate, delay=0.0):
    """A filter and a delay, on the bins of an FFT."""
    f = fft.fftfreq(size, 1 / rate)
    return gain(f) * turn(-f * delay) if delay else gain(f)


def filtered(samples, rate, gain, step=1):
    """Through an untruncated filter, and then every `step`-th sample. The last axis is a circle."""
    spectrum = fft.fft(samples) * response(gain, samples.shape[-1], rate)
    return fft.ifft(spectrum.reshape(*samples.shape[:-1], step, -1).mean(axis=-2))
