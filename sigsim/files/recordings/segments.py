"""Files of several captures, each of which may have its own rate and frequency."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sigsim.errors import InputError
from sigsim.files.recordings.recording import check_index


class Segment(NamedTuple):
    offset: int
    length: int
    """In bytes, as is the offset."""
    sample_rate: float | None = None
    frequency: float | None = None


class Selection(NamedTuple):
    extents: tuple[tuple[int, int], ...]
    sample_rate: float | None
    frequency: float | None


def select(path: Path, segments: Sequence[Segment], capture: int | None) -> Selection:
    """One segment, or all of them if they agree in rate and frequency."""
    if capture is not None:
        check_index(path, "capture", capture, len(segments))
        segments = [segments[capture]]
    rates = {own.sample_rate for own in segments if own.sample_rate is not None}
    frequencies = {own.frequency for own in segments if own.frequency is not None}
    for what, stated in (("frequencies", frequencies), ("sample rates", rates)):
        if len(stated) > 1:
            raise InputError(
                f"{path}: its captures are at different {what}. "
                f"Give --capture (in a scenario: capture), from 0 to {len(segments) - 1}."
            )
    extents = tuple((own.offset, own.length) for own in segments)
    return Selection(extents, min(rates, default=None), min(frequencies, default=None))
