"""Recordings in MATLAB files, as instruments and people name their variables."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sigsim.errors import InputError
from sigsim.files.recordings import unit_names
from sigsim.files.recordings.format import Format, one_capture
from sigsim.files.recordings.headings import MAGNITUDE, PHASE
from sigsim.files.recordings.mat_file import variables
from sigsim.files.recordings.matrix import Array
from sigsim.files.recordings.recording import PEAK, Contents, Paired, Scaled, check_index
from sigsim.files.recordings.scales import SCALE, stated_scale, stated_unit
from sigsim.files.recordings.settings import Settings
from sigsim.files.recordings.time_axis import Timing, axis_unit, timing_of

_MOST_TIMES = 1 << 18


class _Variables:
    """A file's variables, by their names in lower case and without underscores."""

    def __init__(self, path: Path) -> None:
        self.all = {name.lower().replace("_", ""): value for name, value in variables(path).items()}
        self.arrays = {
            name: value for name, value in self.all.items() if isinstance(value, Array) and value.size > 1
        }

    def number(self, *names: str) -> float | None:
        for name in names:
            if isinstance(value := self.all.get(name), Array) and value.size == 1:
                return next(value.real_blocks()).item()
        return None

    def text(self, *names: str) -> str:
        return next((value.strip() for name in names if isinstance(value := self.all.get(name), str)), "")


def open_matlab(path: Path, channel: int) -> Contents:
    found = _Variables(path)
    if numbered := [name for name in found.arrays if re.fullmatch(r"ch\d+data", name)]:
        check_index(path, "channel", channel, len(numbered))
        return replace(_rohde_schwarz(found, f"ch{channel + 1}"), channels=len(numbered))
    seconds = axis_unit(
        path,
        found.text("xunit", "xunits", "horizontalunits", "timeunit", "timeunits"),
        found.number("xdomain"),
    )
    times = [found.arrays.pop(name) for name in ("t", "time") if name in found.arrays]
    timing = _timing(path, found, times, seconds)
    contents = _samples(path, found.arrays, channel)
    store = contents.store
    # Tektronix oscilloscopes count I and Q apart.
    is_scope_iq = store.is_complex and found.text("waveformtype") == "IQ"
    if (stated := found.number("recordlength", "length") or 0) > store.count * (1 + is_scope_iq):
        raise InputError(f"{path}: cut short, with {store.count} of {stated:g} samples. Export it again.")
    is_analyser = "xdelta" in found.all and ("inputcenter" in found.all or "inputzoom" in found.all)
    scalars = [name for name in found.all if name not in found.arrays]
    settings = Settings(path, [[name, found.text(name) or str(found.number(name))] for name in scalars])
    unit = stated_unit(settings) or ("V" if is_analyser else "")
    if unit.lower().startswith("db"):
        raise InputError(f"{path}: holds levels in {unit}, not samples. Export the waveform or its I/Q data.")
    notes = [*contents.notes, *timing.notes]
    scale = stated_scale(settings, store.read(0, min(store.count, 4096)), bool(unit_names.volts(unit)), notes)
    volts = scale.volts or unit_names.volts(unit)
    gain, offset = (
        scale.gain * (volts or 1),
        scale.offset * (volts or 1) * (1 + 1j if store.is_complex else 1),
    )
    is_baseband = is_analyser and not store.is_complex
    frequency = found.number("centerfreq", "centerfrequency", "centrefrequency", "inputcenter", "fc")
    return Contents(
        Scaled(store, gain, offset) if gain != 1 or offset else store,
        timing.sample_rate,
        None if is_baseband else frequency,
        "V" if volts else "FS",
        contents.channels,
        tuple(notes),
        PEAK if store.is_complex and (is_analyser or is_scope_iq) else 1.0,
        timing.why_no_rate,
    )


def _rohde_schwarz(found: _Variables, key: str) -> Contents:
    store = found.arrays[key + "data"].contents(0).store
    if (found.number(key + "samples") or 0) > store.count:
        raise ValueError("fewer samples than it states")
    if isinstance(store, Paired) and found.text("format") == "polar":
        store = replace(store, polar=True)
    return Contents(store, found.number(key + "clockhz"), found.number(key + "cfrequencyhz"))


def _timing(path: Path, found: _Variables, times: list[Array], seconds: float) -> Timing:
    if rate := found.number("samplerate", "samplingrate", "samprate", "fs", "rate", "samplingfrequency"):
        return Timing(rate)
    if step := found.number("xdelta", "sampleinterval", "tinterval", "dt", "ts"):
        return Timing(1 / (step * seconds))
    if not times:
        return Timing(None)
    # A gap shifts all later times, so a long vector can be thinned.
    every, kept, at = math.ceil(times[0].size / _MOST_TIMES), [], 0
    for block in times[0].real_blocks():
        kept.append(block[-at % every :: every].copy())
        at += block.size
    return timing_of(path, np.concatenate(kept), seconds, every=every)


def _samples(path: Path, arrays: dict[str, Array], channel: int) -> Contents:
    if not arrays:
        raise InputError(
            f"{path}: holds no numeric array outside structs and cells. Save the samples as a plain variable."
        )
    if arrays.keys() == {"i", "q"} and arrays["i"].size == arrays["q"].size:
        check_index(path, "channel", channel, 1)
        return Contents(Paired(arrays["i"].contents(0, False).store, arrays["q"].contents(0, False).store))
    if len(arrays) == 1:
        return next(iter(arrays.values())).contents(channel)
    is_polar = any(map(MAGNITUDE.search, arrays)) and any(map(PHASE.fullmatch, arrays))
    if is_polar or any(re.fullmatch(SCALE, name) for name in arrays):
        raise InputError(
            f"{path}: holds a phase or a scale apart from its values. Save the samples as one array."
        )
    names = sorted(arrays, key=lambda name: (not arrays[name].is_complex, -arrays[name].size))
    check_index(path, "channel", channel, len(names))
    contents = arrays[names[channel]].contents(0)
    note = f"The variables {', '.join(names)} are taken as channels, in that order."
    return replace(contents, channels=len(names), notes=(*contents.notes, note))


FORMAT = Format(
    "mat",
    "Versions 4 to 7.3. Tektronix and Keysight (`IQData`, or `Y` and `XDelta`), in peak volts. "
    "R&S (`Ch1_Data`), PicoScope, or plain arrays or `I` and `Q` "
    "with `fs`, `dt` or `t`, and `fc`, in FS",
    one_capture(open_matlab),
    suffixes=(".mat",),
    marks=(b"MATLAB ",),
)
