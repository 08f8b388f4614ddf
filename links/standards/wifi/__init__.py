"""802.11a/g (OFDM), 802.11b (DSSS) and 802.11ax (HE) as coded links."""

from links.standards.wifi.he import wifi_he
from links.standards.wifi.presets import DSSS_RATES, OFDM_RATES, RECEIVERS, wifi_dsss, wifi_ofdm
from links.standards.wifi.receiver import Packet, receive_packets

__all__ = [
    "DSSS_RATES",
    "OFDM_RATES",
    "RECEIVERS",
    "Packet",
    "receive_packets",
    "wifi_dsss",
    "wifi_he",
    "wifi_ofdm",
]
