"""SigMF recordings."""

import hashlib
import json
import re
from collections.abc import Iterable
from itertools import accumulate, pairwise
from pathlib import Path, PurePosixPath

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings.archive import MOST_METADATA, Member
from sigsim.files.recordings.recording import Contents, Interleaved, file_size, parsing, text_of
from sigsim.files.recordings.segments import Segment, select
from sigsim.saving.atomic import replacing, write_text
from sigsim.text import decode


def pair(path: Path) -> tuple[Path, Path]:
    """The metadata and data files, from either's name or their common stem."""
    stem = re.sub(r"\.sigmf(-meta|-data)?$", "", path.name, flags=re.IGNORECASE)
    return path.parent / f"{stem}.sigmf-meta", path.parent / f"{stem}.sigmf-data"


def open_sigmf(path: Path, channel: int, capture: int | None) -> Contents:
    """A metadata file and its dataset."""
    meta, data = pair(path)
    if not meta.exists():
        names = {other.name.lower(): other for other in path.parent.glob("*.*")}
        meta, data = (names.get(file.name.lower(), file) for file in (meta, data))
    with parsing(meta):
        metadata = json.loads(text_of(meta, MOST_METADATA))
        if dataset := metadata["global"].get("core:dataset"):
            if Path(dataset).name != dataset:
                raise InputError(f"{meta}: core:dataset must name a file in the same folder. Correct it.")
            data = meta.parent / dataset
        return _contents(metadata, Member(data, 0, file_size(data)), channel, capture)


def open_archive(path: Path, files: dict[str, Member], channel: int, capture: int | None) -> Contents:
    """The one recording in an archive."""
    names = [name for name in files if name.endswith(".sigmf-meta")]
    if len(names) != 1:
        raise InputError(f"{path}: holds {len(names)} SigMF recordings. Unpack it and name one of them.")
    metadata = json.loads(decode(files[names[0]].read()))
    dataset = metadata["global"].get("core:dataset")
    name = names[0].removesuffix("meta") + "data"
    data = files[name if name in files or not dataset else str(PurePosixPath(name).with_name(dataset))]
    return _contents(metadata, data, channel, capture)


def _contents(metadata: dict, data: Member, channel: int, capture: int | None) -> Contents:
    from sigmf.error import SigMFError
    from sigmf.sigmffile import dtype_info

    path, head = data.path, metadata["global"]
    try:
        kind = dtype_info(head["core:datatype"])
    except SigMFError as error:
        raise ValueError(error) from None
    channels = int(head.get("core:num_channels", 1))
    dtype = np.dtype(kind["component_dtype"])
    stride = dtype.itemsize * (1 + kind["is_complex"]) * channels
    notes: list[str] = []
    chosen = select(path, _segments(metadata, data, stride, notes), capture)
    if (digest := head.get("core:sha512")) and data.size > MOST_METADATA:
        notes.append("The file is large, so its checksum was not verified.")
    elif digest and data.sha512() != digest.lower():
        raise InputError(f"{path}: cut short or changed: it does not match core:sha512. Copy it again.")
    if len(chosen.extents) > 1:
        notes.append(f"Its {len(chosen.extents)} captures are joined, without any gaps between them.")
    bits = 8 * dtype.itemsize
    if dtype.kind == "i" and 8 <= (used := int(head.get("sdrangel:rx_bits", bits))) < bits:
        bits = used
        notes.append(f"Full scale is that of {bits} bits, as sdrangel:rx_bits states.")
    full_scale = 2.0 ** (bits - 1) if kind["is_fixedpoint"] else 1.0
    zero = full_scale if kind["is_unsigned"] else 0.0
    store = Interleaved(
        path, dtype, kind["is_complex"], chosen.extents, 1 / full_scale, zero, channels, channel, data.unpack
    )
    return Contents(store, chosen.sample_rate, chosen.frequency, "FS", channels, tuple(notes))


def _segments(metadata: dict, data: Member, stride: int, notes: list[str]) -> list[Segment]:
    """Where each capture lies, for samples of `stride` bytes."""
    head, captures = metadata["global"], metadata.get("captures") or [{}]
    headers = [int(each.get("core:header_bytes", 0)) for each in captures]
    length = data.size - sum(headers) - int(head.get("core:trailing_bytes", 0))
    # The specification counts from core:offset, but many writers count from the file's start.
    starts = [int(each.get("core:sample_start", 0)) for each in captures]
    first = int(head.get("core:offset", 0))
    edges = [(start - (first if starts[0] >= first else 0)) * stride for start in starts] + [length]
    ends = (
        note.get("core:sample_start", 0) + note.get("core:sample_count", 0)
        for note in metadata.get("annotations") or []
    )
    if (
        edges != sorted(edges)
        or (max(ends, default=0) - first) * stride > length
        or min(*headers, *edges) < 0
    ):
        raise InputError(
            f"{data.path}: cut short: its captures or annotations lie beyond its end. Copy it again."
        )
    if edges[0]:
        notes.append(f"The {edges[0] // stride} samples before its first capture are left out.")
    segments, spare = [], 0
    for each, skip, (start, end) in zip(captures, accumulate(headers), pairwise(edges), strict=True):
        stated = int(each.get("core:length") or 0) * stride or end - start
        if stated > end - start:
            raise InputError(
                f"{data.path}: cut short, with {(end - start) // stride} of the {stated // stride} samples "
                "in core:length. Copy it again."
            )
        spare += end - start - stated
        own_rates = (value for key, value in each.items() if key.endswith(":sample_rate"))
        rate, frequency = next(own_rates, head.get("core:sample_rate")), each.get("core:frequency")
        segments.append(Segment(data.offset + skip + start, stated, _optional(rate), _optional(frequency)))
    if spare:
        notes.append(f"The {spare // stride} samples beyond core:length are left out.")
    return segments


def _optional(value: float | None) -> float | None:
    return None if value is None else float(value)


def write_sigmf(
    path: Path, blocks: Iterable[NDArray], sample_rate: float, frequency: float | None, description: str
) -> list[Path]:
    """Stream complex samples to a cf32 recording, and return its files."""
    from sigmf import SigMFFile

    meta, data = pair(path)
    digest = hashlib.sha512()
    with replacing(data) as file:
        for block in blocks:
            raw = np.ascontiguousarray(block, "<c8").data
            digest.update(raw)
            file.write(raw)
    recording = SigMFFile(
        global_info={
            "core:datatype": "cf32_le",
            "core:sample_rate": float(sample_rate),
            "core:description": description,
            "core:recorder": "sigsim",
            "core:sha512": digest.hexdigest(),
        }
    )
    recording.add_capture(0, {} if frequency is None else {"core:frequency": float(frequency)})
    write_text(meta, recording.dumps() + "\n")
    return [meta, data]
