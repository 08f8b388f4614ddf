"""Bits to waveforms and back: constellations, pulse shapes, OFDM, codes, standards and closed-form BER."""

from links.channel import Channel
from links.coded import Coded
from links.coding.block_codes import from_commpy
from links.coding.code import Code
from links.coding.convolutional import Convolutional
from links.coding.interleavers import Interleaved, block_order, convolutional_order, time_order
from links.coding.reed_solomon import ReedSolomon
from links.constellation import MODULATIONS, Constellation
from links.custom import CustomConstellation
from links.filters import Filter, FlatFilter, RootRaisedCosine
from links.front_end import FrontEnd
from links.link import Link
from links.ofdm import Ofdm
from links.single_carrier import SingleCarrier
from links.soft import mixture_soft_bits, soft_bits
from links.television import dvb_t, isdb_t
from links.theory import carrier_ber, gaussian_ber
from links.wifi import receive_packets, wifi_dsss, wifi_ofdm

__all__ = [
    "MODULATIONS", "Channel", "Code", "Coded", "Constellation", "Convolutional", "CustomConstellation", "Filter",
    "FlatFilter", "FrontEnd", "Interleaved", "Link", "Ofdm", "ReedSolomon", "RootRaisedCosine", "SingleCarrier",
    "block_order", "carrier_ber", "convolutional_order", "dvb_t", "from_commpy", "gaussian_ber", "isdb_t",
    "mixture_soft_bits", "receive_packets", "soft_bits", "time_order", "wifi_dsss", "wifi_ofdm",
]  # fmt: skip
