"""SigMF recordings."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.atomic import replacing, write_text
from sigsim.files.recording import Interleaved, file_size
from sigsim.text import read_text

_MOST_METADATA = 64 << 20


def pair(path: Path) -> tuple[Path, Path]:
    """The metadata and data files, from either's name or their common stem."""
    stem = re.sub(r"\.sigmf(-meta|-data)?$", "", path.name, flags=re.IGNORECASE)
    return path.parent / f"{stem}.sigmf-meta", path.parent / f"{stem}.sigmf-data"


def open_sigmf(path: Path) -> tuple[Interleaved, float | None, float | None]:
    """The samples, and the sample rate and centre frequency where they are stated."""
    from sigmf.error import SigMFError
    from sigmf.sigmffile import dtype_info

    meta, data = pair(path)
    text = read_text(meta, _MOST_METADATA)
    try:
        metadata = json.loads(text)
        head = metadata["global"]
        kind = dtype_info(head["core:datatype"])
        rate = head.get("core:sample_rate")
        frequency = (metadata.get("captures") or [{}])[0].get("core:frequency")
        channels = int(head.get("core:num_channels", 1))
        rate, frequency = (None if value is None else float(value) for value in (rate, frequency))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, SigMFError) as error:
        raise InputError(f"{meta}: not valid SigMF metadata ({error}). Export it again.") from None
    full_scale = 2.0 ** (8 * kind["component_size"] - 1) if kind["is_fixedpoint"] else 1.0
    zero = full_scale if kind["is_unsigned"] else 0.0
    extents = ((0, file_size(data)),)
    store = Interleaved(
        data, kind["component_dtype"], kind["is_complex"], extents, 1 / full_scale, zero, channels
    )
    return store, rate, frequency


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
