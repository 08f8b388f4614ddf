"""Rohde & Schwarz .wv waveforms, for signal generators."""

import math
import re
from itertools import accumulate
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.recordings.format import Format, Output, Stored
from sigsim.files.recordings.raw import fitting_gain, largest, write_raw
from sigsim.files.recordings.recording import Contents, Interleaved, file_size
from sigsim.files.recordings.segments import Segment, select

FULL_SCALE = 32767
_TAG = re.compile(rb"\s*\{([^:{}]+?)(?:-(\d+): ?#|:([^}]*)\})")
_MOST_TAGS = 10_000
_SAMPLE_BYTES = 4


def open_wv(path: Path, channel: int, capture: int | None = None) -> Contents:
    file_size(path)
    tags, extents = _tags(path)
    if "WWAVEFORM" in extents:
        raise InputError(f"{path}: the waveform is encrypted. Export it unencrypted.")
    offset, length = extents["WAVEFORM"]
    stated = _SAMPLE_BYTES * int(tags.get("SAMPLES", 0)) or length
    if stated > length:
        raise ValueError("fewer samples than SAMPLES states")
    notes = ["Data beyond the stated number of samples is left out."] if stated < length else []
    chosen = select(path, _segments(tags, offset, stated), capture)
    if len(chosen.extents) > 1 or ("MWV" in tags.get("TYPE", "") and "MWV_SEGMENT_LENGTH" not in tags):
        notes.append("Its segments are joined.")
    store = Interleaved(path, np.dtype("<i2"), True, chosen.extents, 1 / FULL_SCALE, 0, 1, channel)
    return Contents(store, chosen.sample_rate, notes=tuple(notes))


def _segments(tags: dict[str, str], offset: int, length: int) -> list[Segment]:
    def listed(name: str) -> list[float]:
        return [float(value) for value in tags[name].split(",")] if name in tags else []

    clock = float(tags["CLOCK"]) if "CLOCK" in tags else None
    lengths = [_SAMPLE_BYTES * int(count) for count in listed("MWV_SEGMENT_LENGTH")] or [length]
    starts = [_SAMPLE_BYTES * int(start) for start in listed("MWV_SEGMENT_START")]
    starts = starts or [0, *accumulate(lengths[:-1])]
    # In the other modes, the generator has resampled every segment to CLOCK.
    has_own_clocks = tags.get("MWV_SEGMENT_CLOCK_MODE", "").strip().upper() not in ("HIGHEST", "USER")
    own_clocks = listed("MWV_SEGMENT_CLOCK") if has_own_clocks else []
    clocks: list[float | None] = [*own_clocks] or [clock for _ in lengths]
    if not len(lengths) == len(starts) == len(clocks):
        raise ValueError("its lists of segments differ in length")
    ends = [start + own for start, own in zip(starts, lengths, strict=True)]
    if any(end > start for end, start in zip([0, *ends], [*starts, length], strict=True)):
        raise ValueError("its segments overlap, or lie beyond its samples")
    return [
        Segment(offset + start, own, rate) for start, own, rate in zip(starts, lengths, clocks, strict=True)
    ]


def _tags(path: Path) -> tuple[dict[str, str], dict[str, tuple[int, int]]]:
    """The text of each plain tag, and the offset and length of each binary one."""
    tags: dict[str, str] = {}
    extents: dict[str, tuple[int, int]] = {}
    with path.open("rb") as file:
        at = 0
        for _ in range(_MOST_TAGS):
            file.seek(at)
            if not (tag := _TAG.match(file.read(1 << 16))):
                break
            name, at = tag[1].decode("latin-1").upper(), at + tag.end()
            if tag[2] is None:
                tags[name] = tag[3].decode("latin-1")
                continue
            extents[name] = at, int(tag[2]) - 1  # The length includes the '#'.
            file.seek(at + int(tag[2]) - 1)
            if file.read(1) != b"}":
                raise ValueError(f"the tag {name} does not end")
            at = file.tell()
    return tags, extents


def header(count: int, sample_rate: float, crest_factor: float, description: str) -> bytes:
    """What precedes samples whose peak is at full scale. A closing brace follows them."""
    comment = re.sub(r"[^ -z]", " ", description)[:200]
    return (
        f"{{TYPE: SMU-WV,0}}{{COMMENT: {comment}}}{{CLOCK: {sample_rate:.15g}}}"
        f"{{LEVEL OFFS: {20 * math.log10(max(crest_factor, 1)):.6f},0.000000}}"
        f"{{SAMPLES: {count}}}{{WAVEFORM-{4 * count + 1}:#"
    ).encode()


def _write(output: Output) -> Stored:
    envelope = output.envelope()
    head = header(envelope.samples, output.sample_rate, envelope.crest_factor, output.description)
    gain = fitting_gain("cs16", envelope.peak)
    write_raw(output.path, output.blocks(), "cs16", gain, head, b"}")
    return Stored([output.path], gain / largest("cs16"))


FORMAT = Format(
    "wv",
    "R&S generator waveform, x/32767; segments are captures. Unit FS, as the generator sets the level",
    open_wv,
    _write,
    (".wv",),
    (b"{TYPE:",),
    trusts_name=False,
)
