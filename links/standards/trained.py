"""The modem of a standard whose frames bring their own training."""

from typing import Annotated

from links.keys import Key, one_of
from links.modems.grid import GridOfdm, TrainedOfdm
from links.receivers.reception import RECEIVERS

Receiver = Annotated[str, Key("The real one estimates its channel and its noise", choices=RECEIVERS)]


def modem_for(receiver: str) -> type[GridOfdm]:
    one_of("receiver", receiver, RECEIVERS)
    return TrainedOfdm if receiver == "real" else GridOfdm
