"""The fastest receiver that can do what is asked."""

from links.channels.moving import leaks
from links.coding.coded import Acquiring, Coded
from links.modems.link import Link, Multicarrier, Piloted, Trained
from links.receivers.equalising import EqualisingReceiver
from links.receivers.estimating import BurstReceiver, StreamReceiver
from links.receivers.linear import LinearReceiver
from links.receivers.reception import Reception
from links.receivers.victim import Victim
from links.receivers.waveform import WaveformReceiver


def victim_for(link: Link, coded: Coded | None, reception: Reception, waveform: bool = False) -> Victim:
    """`waveform` asks for the modulated signal to go through the receiver even where it need not."""
    if isinstance(link, Piloted):
        return StreamReceiver(link, coded, reception)
    if isinstance(link, Trained):
        return BurstReceiver(link, coded, reception)
    if reception.spreads and not isinstance(link, Multicarrier):
        return EqualisingReceiver(link, coded, reception)
    is_linear = not (reception.spreads or reception.front_end or leaks(reception.channel, link))
    if waveform or not is_linear or isinstance(link, Acquiring):
        return WaveformReceiver(link, coded, reception)
    return LinearReceiver(link, coded, reception)
