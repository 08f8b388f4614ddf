"""Radio links, from the bits sent to the bits received."""

from links.channels.multipath import Channel
from links.channels.noise import add_noise
from links.channels.profiles import channel_profile
from links.coding.block_codes import from_commpy
from links.coding.code import Code
from links.coding.coded import Coded
from links.coding.convolutional import Convolutional
from links.coding.interleavers import Interleaved, block_order, convolutional_order, time_order
from links.coding.ldpc.codec import nr_ldpc, wifi_ldpc
from links.coding.reed_solomon import ReedSolomon
from links.modems.constellation import MODULATIONS, Constellation
from links.modems.custom import CustomConstellation
from links.modems.filters import Filter, FlatFilter, RootRaisedCosine
from links.modems.link import Link
from links.modems.ofdm import Ofdm
from links.modems.single_carrier import SingleCarrier
from links.modems.theory import carrier_ber, gaussian_ber
from links.receivers.front_end import FrontEnd
from links.receivers.soft import mixture_soft_bits, soft_bits
from links.standards.am import am
from links.standards.dab import dab_plus
from links.standards.ieee802154 import ieee802154, receive_802154
from links.standards.lora import lora
from links.standards.nr import nr
from links.standards.wifi import wifi_he
from links.television import dvb_t, isdb_t
from links.wifi import receive_packets, wifi_dsss, wifi_ofdm

__all__ = [
    "MODULATIONS", "Channel", "Code", "Coded", "Constellation", "Convolutional", "CustomConstellation", "Filter",
    "FlatFilter", "FrontEnd", "Interleaved", "Link", "Ofdm", "ReedSolomon", "RootRaisedCosine", "SingleCarrier",
    "add_noise", "am", "block_order", "carrier_ber", "channel_profile", "convolutional_order", "dab_plus", "dvb_t",
    "from_commpy", "gaussian_ber", "ieee802154", "isdb_t", "lora", "mixture_soft_bits", "nr", "nr_ldpc",
    "receive_802154", "receive_packets", "soft_bits", "time_order", "wifi_dsss", "wifi_he", "wifi_ldpc",
    "wifi_ofdm",
]  # fmt: skip
