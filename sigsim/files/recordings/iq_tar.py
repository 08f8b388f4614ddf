"""Rohde & Schwarz .iq.tar archives."""

from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np
from defusedxml.ElementTree import fromstring

from sigsim.errors import InputError
from sigsim.files.recordings.archive import Member
from sigsim.files.recordings.recording import Contents, Interleaved, Paired, Store

_TYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}


def open_iq_tar(path: Path, files: dict[str, Member], channel: int) -> Contents:
    by_name = {PurePosixPath(name).name: member for name, member in files.items()}
    described = [member for name, member in by_name.items() if name.lower().endswith(".xml")]
    if len(described) != 1:
        raise InputError(
            f"{path}: neither a whole .iq.tar nor a SigMF archive. Copy it again, or unpack it and name the recording."
        )
    root = fromstring(described[0].read())
    field = {child.tag.rpartition("}")[2]: (child.text or "").strip() for child in root}
    layout, dtype = field["Format"].lower(), np.dtype(_TYPES[field["DataType"].lower()])
    parts = {"real": 1, "complex": 2, "polar": 2}[layout]
    channels, scale = int(field.get("NumberOfChannels") or 1), float(field.get("ScalingFactor") or 1)
    data = by_name[field["DataFilename"]]
    length = int(field["Samples"]) * channels * parts * dtype.itemsize
    if length > data.size or not scale > 0:
        raise ValueError("Samples or ScalingFactor does not fit the data")
    stored = Interleaved(
        path, dtype, parts == 2, ((data.offset, length),), scale, 0, channels, channel, data.unpack
    )
    store: Store = stored
    if layout == "polar":
        magnitude = replace(stored, is_complex=False, channels=2 * channels, channel=2 * channel)
        store = Paired(magnitude, replace(magnitude, channel=2 * channel + 1, scale=1.0), polar=True)
    centres = [float(node.text) for node in root.iterfind(".//{*}CenterFrequency") if node.text]
    centres = centres or [
        float(node.text)
        for node in root.iterfind(".//{*}Key")
        if node.get("name") == f"Ch{channel + 1}_CenterFrequency[Hz]"
    ]
    frequency = centres[channel if len(centres) == channels else 0] if centres else None
    notes = ("Data beyond the stated number of samples is left out.",) if length < data.size else ()
    return Contents(
        store, float(field["Clock"]) if field.get("Clock") else None, frequency, "V", channels, notes
    )
