"""The fastest receiver that can do what is asked."""

from links.coding.coded import Acquiring, Coded
from links.modems.link import Link, Multicarrier
from links.receivers.equalising import EqualisingReceiver
from links.receivers.linear import LinearReceiver
from links.receivers.reception import Reception
from links.receivers.victim import Victim
from links.receivers.waveform import WaveformReceiver


def victim_for(link: Link, coded: Coded | None, reception: Reception, waveform: bool = False) -> Victim:
    """`waveform` asks for the modulated signal to go through the receiver even where it need not."""
    if reception.spreads and not isinstance(link, Multicarrier):
        return EqualisingReceiver(link, coded, reception)
    if waveform or reception.spreads or reception.front_end or isinstance(link, Acquiring):
        return WaveformReceiver(link, coded, reception)
    return LinearReceiver(link, coded, reception)
