"""The settings of a link's channel and receiver."""

from dataclasses import dataclass

from links.channels.multipath import Channel
from links.receivers.front_end import FrontEnd
from links.receivers.tuner import Tuner

RECEIVERS = ("ideal", "real")
METRICS = ("gaussian", "hard", "class-a", "subcarrier")


@dataclass(frozen=True)
class Reception:
    """The signal's way from the transmitter to the soft values."""

    channel: Channel | None = None
    fade_frames: int = 1
    """The modem's frames in one fade."""
    front_end: FrontEnd | None = None
    metric: str = "gaussian"
    mmse: bool = True
    spreads: bool = False
    """Whether echoes reach from one decision into the next."""
    tuner: Tuner | None = None
    """A real receiver's, in place of `front_end`."""
