"""IEEE 802.15.4 at 2.4 GHz: the O-QPSK layer under Zigbee and Thread."""

from links.standards.ieee802154.capture import receive_802154
from links.standards.ieee802154.modem import ieee802154

__all__ = ["ieee802154", "receive_802154"]
