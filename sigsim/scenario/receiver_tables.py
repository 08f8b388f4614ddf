"""The [channel] and [receiver] tables, and what they make of a link."""

import math
from typing import Annotated, Any, Self

from pydantic import model_validator

from links import Channel, Coded, FrontEnd, Link
from links.modems.link import Multicarrier, guard_time
from links.receivers.choice import victim_for
from links.receivers.decoders import takes_soft_values
from links.receivers.reception import METRICS, Reception
from links.receivers.victim import Victim
from sigsim import units
from sigsim.keys.tables import Decibels, KeyedError, Table, Time, count, one_of, within

_EQUALISER_SAMPLES = 1024
_MOST_TAPS = 256
Threshold = Annotated[float, within(units.DECIBELS, -20, 200)]


class ChannelTable(Table):
    fading: Annotated[str, one_of("none", "rayleigh", "rice")] | None = None
    k_factor: Annotated[float, within(units.DECIBELS, -60, 50)] | None = None
    delays: tuple[Time, ...] = (0.0,)
    gains: tuple[Decibels, ...] | None = None
    coherence_time: Time | None = None

    def implied(self) -> dict[str, Any]:
        return {"fading": "rayleigh" if self.k_factor is None else "rice", "gains": (0.0,) * len(self.delays)}

    def build(self) -> Channel:
        fading = self.effective()["fading"]
        if (fading == "rice") != (self.k_factor is not None):
            raise KeyedError("k_factor", 'goes with fading = "rice". Give both, or neither.')
        gains = self.effective()["gains"]
        if len(gains) != len(self.delays) or not 0 < len(gains) <= _MOST_TAPS:
            raise KeyedError("gains", f"needs one value for each of the delays, 1 to {_MOST_TAPS}.")
        rice = 0.0 if self.k_factor is None else units.from_db(self.k_factor)
        delays = tuple(float(delay - min(self.delays)) for delay in self.delays)
        return Channel(delays, tuple(map(float, gains)), fading != "none", rice)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.build()
        return self


class ReceiverTable(Table):
    noise_figure: Annotated[float, within(units.DECIBELS, 0, 150)] | None = None
    antenna_gain: Annotated[float, within(units.GAIN, -150, 100)] | None = None
    antenna_factor: Annotated[float, within(units.ANTENNA_FACTOR, -100, 200)] | None = None
    cable_loss: Annotated[float, within(units.DECIBELS, 0, 200)] = 0.0
    clip: Threshold | None = None
    blank: Threshold | None = None
    adc_range: Threshold | None = None
    adc_bits: Annotated[int, count(1, 22)] | None = None
    metric: Annotated[str, one_of(*METRICS)] = "gaussian"
    equaliser: Annotated[str, one_of("mmse", "zero-forcing")] = "mmse"

    def implied(self) -> dict[str, Any]:
        return {"noise_figure": 0.0, "antenna_gain": 0.0 if self.antenna_factor is None else None}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.only_with(self.antenna_gain is None, "antenna_factor", "replaces antenna_gain. Remove one.")
        if self.adc_bits and self.adc_range is None:
            raise KeyedError("adc_range", "is needed beside adc_bits. Add it, in dB over the signal.")
        return self


def victim(
    link: Link, coded: Coded | None, channel: ChannelTable | None, receiver: ReceiverTable, waveform: bool
) -> Victim:
    way = _reception(link, coded, channel, receiver)
    if waveform and way.spreads and not isinstance(link, Multicarrier):
        raise KeyedError("run.waveform", "with multipath it needs OFDM. Remove it.")
    return victim_for(link, coded, way, waveform)


def _reception(
    link: Link, coded: Coded | None, table: ChannelTable | None, receiver: ReceiverTable
) -> Reception:
    levels = (receiver.clip, receiver.blank, receiver.adc_range)
    front_end = None if levels == (None, None, None) else FrontEnd(*levels, receiver.adc_bits)
    if receiver.metric != "gaussian" and not (coded and takes_soft_values(coded)):
        raise KeyedError("receiver.metric", "needs a coded link with an ideal, coherent receiver. Remove it.")
    if receiver.metric == "subcarrier" and not isinstance(link, Multicarrier):
        raise KeyedError("receiver.metric", "'subcarrier' needs OFDM. Use another metric.")
    if table is None:
        return Reception(front_end=front_end, metric=receiver.metric)

    channel, frame_time = table.build(), link.frame_samples / link.sample_rate
    spreads = max(channel.delays) > guard_time(link) * (1 + 1e-9)
    frames = coded.modem_frames if coded else 1
    if table.coherence_time is not None:
        if table.coherence_time < frame_time * 0.999:
            shortest = units.engineering(frame_time, "s")
            raise KeyedError(
                "channel.coherence_time", f"a fade lasts at least one frame of this link, {shortest}."
            )
        frames = round(table.coherence_time / frame_time)
    if spreads and not isinstance(link, Multicarrier):
        if front_end:
            raise KeyedError("channel.delays", "with clipping, blanking or an ADC, multipath needs OFDM.")
        least = max(_EQUALISER_SAMPLES if not coded else 0, 8 * max(channel.delays) * link.sample_rate)
        frames = max(frames, math.ceil(least / link.frame_samples))
    if max(channel.delays) * link.sample_rate > max(4096, link.frame_samples):
        raise KeyedError(
            "channel.delays", "the echoes may span 4096 samples, or one frame. Check their unit."
        )
    try:
        channel = channel.normalised(link)
    except ValueError:
        raise KeyedError(
            "channel.delays", "the echoes cancel the whole signal. Change a delay or a gain."
        ) from None
    return Reception(channel, frames, front_end, receiver.metric, receiver.equaliser == "mmse", spreads)
