"""Recordings in MATLAB files, as instruments and people name their variables."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.recordings.format import Format, one_capture
from sigsim.files.recordings.mat_file import variables
from sigsim.files.recordings.matrix import Matrix
from sigsim.files.recordings.recording import PEAK, Contents, Paired, check_index
from sigsim.files.recordings.time_axis import rate_of


def open_matlab(path: Path, channel: int) -> Contents:
    found = {name.lower().replace("_", ""): value for name, value in variables(path).items()}
    arrays = {name: value for name, value in found.items() if isinstance(value, Matrix) and value.size > 1}

    def number(*names: str) -> float | None:
        for name in names:
            if isinstance(value := found.get(name), Matrix) and value.size == 1:
                return _numbers(value)[0].item()
        return None

    if numbered := [name for name in arrays if re.fullmatch(r"ch\d+data", name)]:
        check_index(path, "channel", channel, len(numbered))
        key = f"ch{channel + 1}"
        store = arrays[key + "data"].contents(0).store
        if (number(key + "samples") or 0) > store.count:
            raise ValueError("fewer samples than it states")
        if isinstance(store, Paired) and found.get("format") == "polar":
            store = replace(store, polar=True)
        return Contents(store, number(key + "clockhz"), number(key + "cfrequencyhz"), channels=len(numbered))
    rate = number("samplerate", "samplingrate", "samprate", "fs", "rate", "samplingfrequency")
    if not rate and (step := number("xdelta", "sampleinterval", "tinterval", "dt", "ts")):
        rate = 1 / step
    for name in sorted(arrays.keys() & {"t", "time"}):
        times = arrays.pop(name)
        rate = rate or rate_of(path, _numbers(times))
    if arrays.keys() == {"i", "q"} and arrays["i"].size == arrays["q"].size:
        check_index(path, "channel", channel, 1)
        contents = Contents(
            Paired(arrays["i"].contents(0, False).store, arrays["q"].contents(0, False).store)
        )
    elif not arrays:
        raise InputError(
            f"{path}: holds no numeric array outside structs and cells. Save the samples as a plain variable."
        )
    elif len(arrays) == 1:
        contents = next(iter(arrays.values())).contents(channel)
    else:
        names = sorted(arrays, key=lambda name: (not arrays[name].is_complex, -arrays[name].size))
        check_index(path, "channel", channel, len(names))
        contents = arrays[names[channel]].contents(0)
        note = f"The variables {', '.join(names)} are taken as channels, in that order."
        contents = replace(contents, channels=len(names), notes=(*contents.notes, note))
    is_rsa = "inputcenter" in found and "xdelta" in found
    volts = is_rsa or "V" in (found.get("verticalunits"), found.get("yunit"))
    peak = contents.store.is_complex and (is_rsa or found.get("waveformtype") == "IQ")
    frequency = number("centerfreq", "centerfrequency", "centrefrequency", "inputcenter", "fc")
    return replace(
        contents,
        sample_rate=rate,
        frequency=frequency,
        unit="V" if volts else "FS",
        rms_scale=PEAK if peak else 1.0,
    )


def _numbers(matrix: Matrix) -> np.ndarray:
    """A small array's real values, in full precision."""
    dtype, offset = matrix.parts[0]
    stream = matrix.unpack() if matrix.unpack else None
    if stream is None:
        return np.fromfile(matrix.path, dtype, matrix.size, offset=offset).astype(float)
    stream.seek(offset)
    return np.frombuffer(stream.read(matrix.size * dtype.itemsize), dtype).astype(float)


FORMAT = Format(
    "mat",
    "Tektronix (`IQData`, or `Y` and `XDelta`), in peak volts. R&S (`Ch1_Data`), or plain arrays or `I` and `Q` "
    "with `fs`, `dt` or `t`, and `fc`, in FS",
    one_capture(open_matlab),
    suffixes=(".mat",),
    marks=(b"MATLAB ",),
)
