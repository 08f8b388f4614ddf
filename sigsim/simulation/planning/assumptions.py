"""The notes with which a result states its assumptions."""

import math
from collections.abc import Iterator

from links import Link
from links.receivers.victim import Victim
from sigsim import units
from sigsim.noise import Band, Playback
from sigsim.simulation.planning.plan import ScaledSource


def source_notes(source: ScaledSource, link: Link, band: Band) -> Iterator[str]:
    if source.level.calibration.error_db > 0.05:
        yield f"The level of noise.{source.name} in the channel is known to ±{2 * source.level.calibration.error_db:.2f} dB."
    if not source.model.has_power:
        yield f"noise.{source.name} has no mean power. Its level is that of Gaussian noise with the same scale."
    if not source.level.calibration.power:
        yield f"noise.{source.name} puts nothing into the channel."
    elif isinstance(source.model, Playback):
        share = source.model.covers(band.centre - link.bandwidth / 2, band.centre + link.bandwidth / 2)
        if share < 0.999:
            yield f"The recording noise.{source.name} covers only {math.floor(100 * share)} % of the channel."


def victim_notes(victim: Victim) -> Iterator[str]:
    if victim.fade_samples:
        length = units.engineering(float(f"{victim.fade_samples / victim.link.sample_rate:.3g}"), "s")
        yield f"The channel is drawn anew every {length}, and stands still in between."
    yield from victim.notes
