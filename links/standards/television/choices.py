"""The settings that the two standards share."""

from collections.abc import Collection
from typing import Annotated

from links.coding.convolutional import RATES
from links.keys import Key
from links.receivers.real import STRETCH
from links.receivers.reception import RECEIVERS

MODULATIONS = ("qpsk", "16qam", "64qam")
GUARD_INTERVALS = ("1/4", "1/8", "1/16", "1/32")
Modulation = Annotated[str, Key("Of the data cells", choices=MODULATIONS)]
CodeRate = Annotated[str, Key("Of the inner code", choices=RATES)]
GuardInterval = Annotated[str, Key("The prefix over the symbol", choices=GUARD_INTERVALS)]
Receiver = Annotated[str, Key("The real one finds its gain, its channel and its noise", choices=RECEIVERS)]
FEWEST_ROWS = {"ideal": 0, "real": STRETCH}


def check(name: str, value: object, valid: Collection[object], where: str = "") -> None:
    if isinstance(value, bool) or value not in tuple(valid):
        listed = ", ".join(f"{v / 1e6:g} MHz" if isinstance(v, float) else str(v) for v in valid)
        raise ValueError(f"{name} must be one of {listed}{where}, not {value!r}")


def check_shared(modulation: str, code_rate: str, guard_interval: str, receiver: str) -> None:
    check("receiver", receiver, RECEIVERS)
    check("modulation", modulation, MODULATIONS)
    check("code_rate", code_rate, RATES)
    check("guard_interval", guard_interval, GUARD_INTERVALS)
