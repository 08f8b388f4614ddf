"""Bits to waveforms and back: constellations, pulse shapes, OFDM and closed-form error rates."""

from links.constellation import MODULATIONS, Constellation
from links.filters import Filter, FlatFilter, RootRaisedCosine
from links.link import Link
from links.ofdm import Ofdm
from links.single_carrier import SingleCarrier
from links.theory import carrier_ber, gaussian_ber

__all__ = [
    "MODULATIONS",
    "Constellation",
    "Filter",
    "FlatFilter",
    "Link",
    "Ofdm",
    "RootRaisedCosine",
    "SingleCarrier",
    "carrier_ber",
    "gaussian_ber",
]
