"""The settings that the two standards share."""

from typing import Annotated

from links.coding.convolutional import RATES
from links.keys import Key, one_of
from links.receivers.real import STRETCH
from links.receivers.reception import RECEIVERS

MODULATIONS = ("qpsk", "16qam", "64qam")
GUARD_INTERVALS = ("1/4", "1/8", "1/16", "1/32")
Modulation = Annotated[str, Key("Of the data cells", choices=MODULATIONS)]
CodeRate = Annotated[str, Key("Of the inner code", choices=RATES)]
GuardInterval = Annotated[str, Key("The prefix over the symbol", choices=GUARD_INTERVALS)]
Receiver = Annotated[str, Key("The real one finds its gain, its channel and its noise", choices=RECEIVERS)]
FEWEST_ROWS = {"ideal": 0, "real": STRETCH}


def check_shared(modulation: str, code_rate: str, guard_interval: str, receiver: str) -> None:
    one_of("receiver", receiver, RECEIVERS)
    one_of("modulation", modulation, MODULATIONS)
    one_of("code_rate", code_rate, RATES)
    one_of("guard_interval", guard_interval, GUARD_INTERVALS)
