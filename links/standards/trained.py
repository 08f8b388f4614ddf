"""The modem of a standard whose frames bring their own training."""

from links.modems.grid import GridOfdm, TrainedOfdm
from links.receivers.reception import RECEIVERS


def modem_for(receiver: str) -> type[GridOfdm]:
    if receiver not in RECEIVERS:
        raise ValueError(f"receiver must be one of {', '.join(RECEIVERS)}, not {receiver!r}")
    return TrainedOfdm if receiver == "real" else GridOfdm
