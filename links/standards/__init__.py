"""The standards, each built from the parts beside this package."""

from collections.abc import Callable

from links.coding.coded import Coded
from links.standards import nr, television, wifi

STANDARDS: dict[str, Callable[..., Coded]] = {
    "802.11a": wifi.wifi_ofdm,
    "802.11g": wifi.wifi_ofdm,
    "802.11b": wifi.wifi_dsss,
    "802.11ax": wifi.wifi_he,
    "nr": nr.nr,
    "dvb-t": television.dvb_t,
    "isdb-t": television.isdb_t,
}
"""By the name that a scenario gives as `preset`. The function's declared keys are the preset's."""
