"""802.11a/g (OFDM) and 802.11b (DSSS) as coded links."""

from links.standards.wifi.presets import DSSS_RATES, OFDM_RATES, RECEIVERS, wifi_dsss, wifi_ofdm
from links.standards.wifi.receiver import Packet, receive_packets

__all__ = ["DSSS_RATES", "OFDM_RATES", "RECEIVERS", "Packet", "receive_packets", "wifi_dsss", "wifi_ofdm"]
