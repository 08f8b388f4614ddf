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
from sigsim.files.atomic import replacing, write_text
from sigsim.files.recordings.archive import MOST_METADATA, Member
from sigsim.files.recordings.recording import Contents, Interleaved, check_index, file_size, parsing
from sigsim.text import decode, read_text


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
        metadata = json.loads(read_text(meta, MOST_METADATA))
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

    path, head, captures = data.path, metadata["global"], metadata.get("captures") or [{}]
    try:
        kind = dtype_info(head["core:datatype"])
    except SigMFError as error:
        raise ValueError(error) from None
    channels = int(head.get("core:num_channels", 1))
    dtype = np.dtype(kind["component_dtype"])
    stride = dtype.itemsize * (1 + kind["is_complex"]) * channels
    # The specification counts from core:offset, but many writers count from the file's start.
    starts = [int(each.get("core:sample_start", 0)) for each in captures]
    first = int(head.get("core:offset", 0))
    starts = [0] + [start - (first if starts[0] >= first else 0) for start in starts[1:]]
    headers = [int(each.get("core:header_bytes", 0)) for each in captures]
    length = data.size - sum(headers) - int(head.get("core:trailing_bytes", 0))
    edges = [start * stride for start in starts] + [length]
    ends = (
        note.get("core:sample_start", 0) + note.get("core:sample_count", 0)
        for note in metadata.get("annotations") or []
    )
    if edges != sorted(edges) or (max(ends, default=0) - first) * stride > length or min(headers) < 0:
        raise InputError(f"{path}: cut short: its captures or annotations lie beyond its end. Copy it again.")
    notes = []
    if (digest := head.get("core:sha512")) and data.size > MOST_METADATA:
        notes.append("The file is large, so its checksum was not verified.")
    elif digest and hashlib.sha512(data.read()).hexdigest() != digest.lower():
        raise InputError(f"{path}: cut short or changed: it does not match core:sha512. Copy it again.")
    extents = [
        (data.offset + skip + start, end - start)
        for skip, (start, end) in zip(accumulate(headers), pairwise(edges), strict=True)
    ]
    frequencies = [each.get("core:frequency") for each in captures]
    if capture is not None:
        check_index(path, "capture", capture, len(captures))
        extents, frequencies = [extents[capture]], [frequencies[capture]]
    stated = {float(frequency) for frequency in frequencies if frequency is not None}
    if len(stated) > 1:
        raise InputError(
            f"{path}: its captures are at different frequencies. "
            f"Give --capture (in a scenario: capture), from 0 to {len(captures) - 1}."
        )
    if len(extents) > 1:
        notes.append(f"Its {len(extents)} captures are joined, without any gaps between them.")
    full_scale = 2.0 ** (8 * dtype.itemsize - 1) if kind["is_fixedpoint"] else 1.0
    zero = full_scale if kind["is_unsigned"] else 0.0
    store = Interleaved(
        path, dtype, kind["is_complex"], tuple(extents), 1 / full_scale, zero, channels, channel, data.unpack
    )
    rate = head.get("core:sample_rate")
    return Contents(
        store, None if rate is None else float(rate), min(stated, default=None), "FS", channels, tuple(notes)
    )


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
