"""The fastest receiver that can do what is asked."""

from typing import cast

from links.channels.moving import leaks
from links.coding.coded import Acquiring, Coded
from links.modems.link import AnyLink, Differential, Link, Multicarrier, Piloted, Trained
from links.modems.sampled import AudioLink, PacketLink
from links.receivers.differential import DifferentialReceiver
from links.receivers.equalising import EqualisingReceiver
from links.receivers.estimating import BurstReceiver, StreamReceiver
from links.receivers.linear import LinearReceiver
from links.receivers.reception import Reception
from links.receivers.sampled import AudioReceiver, PacketReceiver
from links.receivers.victim import Victim
from links.receivers.waveform import WaveformReceiver


def victim_for(link: AnyLink, coded: Coded | None, reception: Reception, waveform: bool = False) -> Victim:
    """`waveform` asks for the modulated signal to go through the receiver even where it need not."""
    if isinstance(link, PacketLink):
        return PacketReceiver(link, None, reception)
    if isinstance(link, AudioLink):
        return AudioReceiver(link, None, reception)
    return _with_constellation(cast(Link, link), coded, reception, waveform)


def _with_constellation(link: Link, coded: Coded | None, reception: Reception, waveform: bool) -> Victim:
    if isinstance(link, Differential):
        return DifferentialReceiver(link, coded, reception)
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
