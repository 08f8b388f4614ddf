"""The [receiver] table, and what it and a channel make of a link."""

from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from links import Coded, FrontEnd
from links.coding.coded import Acquiring
from links.modems.link import AnyLink, Estimated, Multicarrier, Trained
from links.receivers.choice import victim_for
from links.receivers.decoders import takes_soft_values
from links.receivers.real import HOLDING_TUNER, TUNER
from links.receivers.reception import METRICS, Reception
from links.receivers.tuner import Tuner
from links.receivers.victim import Victim
from sigsim import units
from sigsim.keys.tables import Bounded, KeyedError, Table, count, one_of, within
from sigsim.names import choose
from sigsim.scenario.channel_table import ChannelTable

AUTO = "auto"
THRESHOLD = Bounded(units.DECIBELS, -20, 200, False)
Threshold = Annotated[float, PlainValidator(THRESHOLD)]


def _blank(value: object) -> float | str | None:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return choose(value, (AUTO,))
    return None if value is None else THRESHOLD(value)


class ReceiverTable(Table):
    noise_figure: Annotated[float, within(units.DECIBELS, 0, 150)] | None = None
    """Over kT₀ at 290 K; 0 dB by default. It ties ratios to absolute levels."""
    antenna_gain: Annotated[float, within(units.GAIN, -150, 100)] | None = None
    """Turns field strengths into powers; 0 dBi by default."""
    antenna_factor: Annotated[float, within(units.ANTENNA_FACTOR, -100, 200)] | None = None
    """Instead of `antenna_gain`."""
    cable_loss: Annotated[float, within(units.DECIBELS, 0, 200)] = 0.0
    """From the antenna to the receiver's input."""
    clip: Threshold | None = None
    """An envelope so many dB over the signal's rms is cut down to that level."""
    blank: Annotated[Any, PlainValidator(_blank)] = None
    """An envelope so many dB over the signal's rms becomes 0. A real receiver also takes `auto`."""
    agc_time: Annotated[float, within(units.TIME, 1e-5, 10)] | None = None
    """The time constant of a real receiver's gain control; 1 ms by default. Without it, NR and 802.11ax hold
    their gain through a frame."""
    adc_range: Threshold | None = None
    """Limits I and Q each to so many dB over the signal's rms. With gain control, 15 dB by default."""
    adc_bits: Annotated[int, count(1, 22)] | None = None
    """Rounds I and Q to so many bits. With gain control, 10 by default."""
    metric: Annotated[str, one_of(*METRICS)] = "gaussian"
    """The ideal receiver's soft values."""
    equaliser: Annotated[str, one_of("mmse", "zero-forcing")] = "mmse"
    """For a single carrier."""

    def implied(self) -> dict[str, Any]:
        return {"noise_figure": 0.0, "antenna_gain": 0.0 if self.antenna_factor is None else None}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.only_with(self.antenna_gain is None, "antenna_factor", "replaces antenna_gain. Remove one.")
        return self

    def has_tuner(self, link: AnyLink) -> bool:
        """A receiver that finds its own packets has one where a key asks for it, and any other real one always."""
        asked = self.agc_time is not None or self.blank == AUTO
        if asked and not isinstance(link, Estimated | Acquiring):
            raise KeyedError(
                "receiver.blank" if self.agc_time is None else "receiver.agc_time",
                "the ideal receiver is told the signal's level. "
                'For one that finds it, set link.receiver = "real", in a preset that has that key.',
            )
        return asked or isinstance(link, Estimated)

    def for_link(self, link: AnyLink) -> Self:
        """With the defaults of the link's tuner, if it has one."""
        if not self.has_tuner(link):
            return self
        usual = {
            "agc_time": None if isinstance(link, Trained) else units.TIME.parse(TUNER.agc_time),
            "adc_range": units.DECIBELS.parse(TUNER.front_end.adc_range_db),
            "adc_bits": TUNER.front_end.adc_bits,
        }
        return self.model_copy(update=usual | self.given(*set(type(self).model_fields) - set(usual)))

    def front_end(self) -> FrontEnd | None:
        if self.adc_bits and self.adc_range is None:
            raise KeyedError(
                "receiver.adc_range", "is needed beside adc_bits. Add it, in dB over the signal."
            )
        levels = (self.clip, None if self.blank == AUTO else self.blank, self.adc_range)
        return None if levels == (None, None, None) else FrontEnd(*levels, self.adc_bits)


def victim(
    link: AnyLink,
    coded: Coded | None,
    channel: ChannelTable | None,
    receiver: ReceiverTable,
    waveform: bool,
    frequency: float | None = None,
) -> Victim:
    way = _reception(link, coded, channel, receiver.for_link(link), frequency)
    if waveform and way.spreads and not isinstance(link, Multicarrier):
        raise KeyedError("run.waveform", "with multipath it needs OFDM. Remove it.")
    return victim_for(link, coded, way, waveform)


def _reception(
    link: AnyLink,
    coded: Coded | None,
    table: ChannelTable | None,
    receiver: ReceiverTable,
    frequency: float | None,
) -> Reception:
    front_end, tuner, metric = receiver.front_end(), None, receiver.metric
    if front_end and receiver.has_tuner(link):
        tuner = Tuner(float(receiver.agc_time or HOLDING_TUNER.agc_time), front_end, receiver.blank == AUTO)
        front_end = None
    if isinstance(link, Estimated):
        if not coded:
            raise KeyedError(
                "link.model", "a modem with a real receiver needs its code. Give the whole link."
            )
        if metric != "gaussian":
            raise KeyedError(
                "receiver.metric",
                'the real receiver estimates the noise itself. Remove it, or set link.receiver = "ideal".',
            )
    if metric != "gaussian" and not (coded and takes_soft_values(coded)):
        raise KeyedError("receiver.metric", "needs a coded link with an ideal, coherent receiver. Remove it.")
    if metric == "subcarrier" and not isinstance(link, Multicarrier):
        raise KeyedError("receiver.metric", "'subcarrier' needs OFDM. Use another metric.")
    if table is None:
        return Reception(front_end=front_end, metric=metric, tuner=tuner)
    channel, frames, spreads = table.fitted(link, coded, frequency)
    if spreads and front_end and not isinstance(link, Multicarrier):
        raise table.refuse_echoes("with clipping, blanking or an ADC, multipath needs OFDM.")
    return Reception(channel, frames, front_end, metric, receiver.equaliser == "mmse", spreads, tuner)
