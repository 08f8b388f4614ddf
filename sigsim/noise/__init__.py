"""The waveforms of emitters, alone or in a field."""

from sigsim.noise.alpha_stable import AlphaStable
from sigsim.noise.carrier import Carrier
from sigsim.noise.class_a import ClassA
from sigsim.noise.clock import Clock
from sigsim.noise.converter import Converter
from sigsim.noise.gaussian import Gaussian
from sigsim.noise.mixtures import BernoulliGaussian, MarkovMiddleton
from sigsim.noise.oven import Oven
from sigsim.noise.playback import Playback
from sigsim.noise.pulses import Pulses
from sigsim.noise.source import Band, Source
from sigsim.noise.transmitter import Transmitter

__all__ = [
    "AlphaStable",
    "Band",
    "BernoulliGaussian",
    "Carrier",
    "ClassA",
    "Clock",
    "Converter",
    "Gaussian",
    "MarkovMiddleton",
    "Oven",
    "Playback",
    "Pulses",
    "Source",
    "Transmitter",
]
