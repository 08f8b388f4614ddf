"""The standards, each built from the parts beside this package."""

from collections.abc import Callable

from links.coding.coded import Coded
from links.modems.sampled import SampledLink
from links.standards import am, dab, ieee802154, lora, nr, television, wifi

STANDARDS: dict[str, Callable[..., Coded | SampledLink]] = {
    "802.11a": wifi.wifi_ofdm,
    "802.11g": wifi.wifi_ofdm,
    "802.11b": wifi.wifi_dsss,
    "802.11ax": wifi.wifi_he,
    "nr": nr.nr,
    "dvb-t": television.dvb_t,
    "isdb-t": television.isdb_t,
    "dab+": dab.dab_plus,
    "am": am.am,
    "802.15.4": ieee802154.ieee802154,
    "lora": lora.lora,
}
"""By the name that a scenario gives as `preset`. The function's declared keys are the preset's."""
