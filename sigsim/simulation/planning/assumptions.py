"""The notes with which a result states its assumptions."""

import math
from collections.abc import Iterator

from links.receivers.victim import Audible, Victim
from sigsim import units
from sigsim.levels.zero_beat import INAUDIBLE
from sigsim.noise import Band, Carrier, ClassA, Clock, Converter, Oven, Playback, Pulses
from sigsim.noise.source import Model
from sigsim.scenario.link_tables import LinkTable
from sigsim.simulation.planning.plan import Goal, Plan, ScaledSource

_BURSTY = 0.1  # by so much E|x|⁴ over the squared mean power exceeds the 2 of Gaussian noise


def source_notes(source: ScaledSource, victim: Victim, band: Band) -> Iterator[str]:
    link = victim.link
    if source.level.calibration.error_db > 0.05:
        yield f"The level of noise.{source.name} in the channel is known to ±{2 * source.level.calibration.error_db:.2f} dB."
    if not source.model.has_power:
        yield f"noise.{source.name} has no mean power. Its level is that of Gaussian noise with the same scale."
        if isinstance(victim, Audible) and not victim.limits_peaks:
            yield (
                f"Warning: the few strongest impulses of noise.{source.name} set the audio SNR, so it falls as the run "
                "grows, and its interval does not hold. Give receiver.clip, as no real receiver passes every level."
            )
    if not source.level.calibration.power:
        yield f"noise.{source.name} puts nothing into the channel."
        if victim.neighbours and source.model.has_place:
            yield _neighbour_note(source, victim, band)
    elif isinstance(source.model, Playback):
        share = source.model.covers(band.centre - link.bandwidth / 2, band.centre + link.bandwidth / 2)
        if share < 0.999:
            yield f"The recording noise.{source.name} covers only {math.floor(100 * share)} % of the channel."


def _neighbour_note(source: ScaledSource, victim: Victim, band: Band) -> str:
    whole = (
        (source.model.total_power(band.centre) or 0)
        * source.level.scale
        * band.sample_rate
        / victim.link.bandwidth
    )
    level = f" Its whole power is {units.to_db(whole):+.1f} dB over the signal's." if whole else ""
    reach = units.engineering(float(f"{max(victim.neighbours) + band.response.edge:.3g}"), "Hz")
    return (
        f"noise.{source.name} can still block the receiver through its gain control, which the budget's margin leaves "
        f"out.{level} Beyond ±{reach} it does no harm at any level here, but would to a real receiver."
    )


def zero_beat_notes(plan: Plan) -> Iterator[str]:
    for source in filter(plan.is_zero_beat, plan.sources):
        yield (
            f"Warning: much of noise.{source.name} lies within {INAUDIBLE:g} Hz of the carrier, "
            "where its beat is not heard. "
            "That holds only if the two are locked so closely. Otherwise move it by 100 Hz or more, and expect a whistle "
            "that can cost tens of dB."
        )


def victim_notes(victim: Victim) -> Iterator[str]:
    if victim.doppler is not None:
        shift = units.engineering(float(f"{victim.doppler:.3g}"), "Hz")
        yield f"The channel fades with the Jakes spectrum, and a greatest Doppler shift of {shift}."
    elif victim.fade_samples:
        length = units.engineering(float(f"{victim.fade_samples / victim.link.sample_rate:.3g}"), "s")
        yield f"The channel is drawn anew every {length}, and stands still in between."
    yield from victim.notes


def ideal_receiver_notes(link: LinkTable, sources: list[ScaledSource], goal: Goal) -> Iterator[str]:
    """Where the link offers a real receiver, and the noise is of a kind that it would take differently."""
    if dict(link).get("receiver") != "ideal" or not goal.needs_count:
        return
    kinds = [f"{kind} (noise.{source.name})" for source in sources if (kind := _character(source.model))]
    if kinds:
        yield (
            f"This is the ideal receiver. A real one can answer very differently to {', '.join(kinds)}. "
            'Set link.receiver = "real" to see how.'
        )


def _character(model: Model) -> str | None:
    if isinstance(model, ClassA):
        return "bursts" if 2 / (model.index * (1 + model.gamma) ** 2) > _BURSTY else None
    if model.white:
        return "bursts" if not model.has_power or model.excess > _BURSTY else None
    if isinstance(model, Carrier | Clock):
        return "tones"
    return "bursts" if isinstance(model, Oven | Pulses | Converter) else "noise that may hold tones or bursts"
