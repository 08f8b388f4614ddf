"""Rohde & Schwarz .wv waveforms, for signal generators."""

import math
import re
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.recordings.format import Format, Output, Stored, one_capture
from sigsim.files.recordings.raw import fitting_gain, largest, write_raw
from sigsim.files.recordings.recording import Contents, Interleaved

FULL_SCALE = 32767
_TAG = re.compile(rb"\s*\{([^:{}]+?)(?:-(\d+): ?#|:([^}]*)\})")
_MOST_TAGS = 10_000


def open_wv(path: Path, channel: int) -> Contents:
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
    if "WWAVEFORM" in extents:
        raise InputError(f"{path}: the waveform is encrypted. Export it unencrypted.")
    store = Interleaved(path, np.dtype("<i2"), True, (extents["WAVEFORM"],), 1 / FULL_SCALE, 0, 1, channel)
    if int(tags.get("SAMPLES", 0)) > store.count:
        raise ValueError("fewer samples than SAMPLES states")
    notes = ("Its segments are joined.",) if "MWV" in tags.get("TYPE", "") else ()
    return Contents(store, float(tags["CLOCK"]) if "CLOCK" in tags else None, notes=notes)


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
    "R&S generator waveform, x/32767. Unit FS, as the generator sets the level",
    one_capture(open_wv),
    _write,
    (".wv",),
    (b"{TYPE:",),
    trusts_name=False,
)
