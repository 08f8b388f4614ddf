"""The notes with which a result states its assumptions."""

import math
from collections.abc import Iterator

from links import Link
from sigsim import units
from sigsim.noise import Band, Playback
from sigsim.study.inputs.reception import Reception
from sigsim.study.planning.plan import Part


def source_notes(part: Part, link: Link, band: Band) -> Iterator[str]:
    if part.calibration.error_db > 0.05:
        yield f"The level of noise.{part.name} in the channel is known to ±{2 * part.calibration.error_db:.2f} dB."
    if not part.model.has_power:
        yield f"noise.{part.name} has no mean power. Its level is that of Gaussian noise with the same scale."
    if not part.calibration.power:
        yield f"noise.{part.name} puts nothing into the channel."
    elif isinstance(part.model, Playback):
        share = part.model.covers(band.centre - link.bandwidth / 2, band.centre + link.bandwidth / 2)
        if share < 0.999:
            yield f"The recording noise.{part.name} covers only {math.floor(100 * share)} % of the channel."


def reception_notes(way: Reception, waveform: bool, link: Link) -> Iterator[str]:
    if way.channel and way.channel.fading:
        length = units.engineering(
            float(f"{way.fade_frames * link.frame_samples / link.sample_rate:.3g}"), "s"
        )
        yield f"The channel is drawn anew every {length}, and stands still in between."
    if way.channel and waveform and not way.channel.is_flat:
        yield "The channel's delays are rounded to whole samples."
    if way.spreads and not waveform:
        yield "The APD is of the noise together with the echoes that the equaliser leaves."
    if way.knows_noise:
        yield "The soft metric knows the noise's statistics exactly, which a real receiver must estimate."
