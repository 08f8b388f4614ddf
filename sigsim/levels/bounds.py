"""Refusing a source that would take too long before the first count."""

from links.modems.link import AnyLink
from sigsim import units
from sigsim.kernels.effort import SAMPLE_SECONDS
from sigsim.keys.tables import KeyedError
from sigsim.noise import Band, Playback
from sigsim.noise.source import Model

MOST_SECONDS = 5.0


def check_effort(model: Model, link: AnyLink, band: Band) -> None:
    """One frame of the link, and one main cycle of the source, must each be affordable."""
    measured = stand_in.source if (stand_in := model.stand_in(link)) else model
    seconds, rate = measured.effort(band) * SAMPLE_SECONDS, units.hertz(band.sample_rate)
    shortest = (
        max(link.frame_samples, 8 * link.decision_samples, 32) + 4 * band.response.reach * band.sample_rate
    )
    if seconds * shortest > MOST_SECONDS:
        raise KeyedError(
            model.effort_key,
            f"beside a link of {rate}, each sample of this source is {model.effort(band):.2g} times the usual work, "
            "which is too slow. Check the units of this key and of the link's rate.",
        )
    cycle = (*measured.periods, 0.0)[0]
    if seconds * cycle * band.sample_rate > MOST_SECONDS and not isinstance(model, Playback):
        raise KeyedError(
            model.cycle_key if cycle > 0.1 else model.effort_key,
            f"at the link's {rate}, one cycle of {units.engineering(cycle, 's')} is too much work. "
            "Check the units of the source's keys and of the link's rate.",
        )
