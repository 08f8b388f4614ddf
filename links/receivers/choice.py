"""The fastest receiver that can do what is asked."""

import dataclasses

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
        if channel := reception.channel:
            delays = tuple(round(delay * link.sample_rate) / link.sample_rate for delay in channel.delays)
            reception = dataclasses.replace(reception, channel=dataclasses.replace(channel, delays=delays))
        return WaveformReceiver(link, coded, reception)
    return LinearReceiver(link, coded, reception)
