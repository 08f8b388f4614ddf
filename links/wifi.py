"""The public path of `links.standards.wifi`."""

from links.standards.wifi import (
    DSSS_RATES,
    OFDM_RATES,
    RECEIVERS,
    Packet,
    receive_packets,
    wifi_dsss,
    wifi_ofdm,
)

__all__ = ["DSSS_RATES", "OFDM_RATES", "RECEIVERS", "Packet", "receive_packets", "wifi_dsss", "wifi_ofdm"]
