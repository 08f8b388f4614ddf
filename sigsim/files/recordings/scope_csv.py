"""Oscilloscope and I/Q samples as text: what the columns and the settings mean together."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings import unit_names
from sigsim.files.recordings.format import Format, one_capture
from sigsim.files.recordings.headings import INDEX, is_time
from sigsim.files.recordings.recording import PEAK, Contents, InMemory, Paired, Store, check_index
from sigsim.files.recordings.scales import Scale, stated_scale, stated_unit
from sigsim.files.recordings.settings import AXIS_UNIT, CENTRE, COUNT, RATE, STEP, VALUE_UNIT, Settings
from sigsim.files.recordings.text_columns import find_columns
from sigsim.files.recordings.text_table import EMPTY, not_a_recording, read_table
from sigsim.files.recordings.time_axis import Timing, axis_unit, timing_of
from sigsim.text import printable

_COUNTS_A_DIVISION = 25  # of a GW Instek oscilloscope
_MOST_DIVISIONS = 30
_COUNTS = re.compile(r"(?i)\b(counts?|codes?|lsbs?)\b")


def open_csv(path: Path, channel: int) -> Contents:
    """Channels are the columns other than the time or index, with I and Q columns paired."""
    table = read_table(path)
    settings = Settings(path, table.settings, table.decimal_mark, channel)
    seconds = axis_unit(path, settings.text(AXIS_UNIT), settings.number("xdomain"))
    is_analyser = _is_vsa(settings) or _is_rsa(settings)
    if (is_analyser or _is_instek(settings)) and not is_time(table.names[0].partition(" ")[0]):
        table = table._replace(names=[""] * len(table.names))  # Their last settings may look like headings.
    first_rate = _stated_timing(settings, seconds).sample_rate
    columns = find_columns(path, table, first_rate, pairs=not _is_instek(settings))
    check_index(path, "channel", channel, len(columns.channels))
    settings = replace(settings, channels=len(columns.channels))
    own, time = columns.channels[channel], columns.time_of(channel)

    timing = _stated_timing(settings, seconds)
    if time is not None:
        timing = _column_timing(path, table.names[time], table.values[:, time], seconds, timing)
    notes = [*columns.notes, *timing.notes]
    values = _whole_rows(path, table.values[:, own], settings, notes)
    is_polar = len(own) == 2 and (columns.is_polar or settings.text("format").lower() == "polar")
    scale = Scale()
    if _is_instek(settings) and time is None:
        volts = [_volts_a_count(path, values, settings, notes)]
    else:
        volts = [_volts(path, table.names[column], settings, is_analyser) for column in own]
        scale = stated_scale(settings, values[:, : 1 if is_polar else 2], bool(volts[0]), notes)
        if scale != Scale():
            volts = [scale.volts or volts[0] or unit_names.volts(stated_unit(settings))] * len(own)
        elif volts[0] and not unit_names.volts(table.names[own[0]]):
            _refuse_counts(path, values, settings)
    if not volts[0] and (unit := unit_names.bracketed(table.names[own[0]]) or stated_unit(settings)):
        notes.append(f"Its unit '{printable(unit[:20])}' is no known voltage, so the values are as stored.")
    if len(own) == 2:  # I may state the unit for both.
        volts[1] = volts[1] or volts[0]
    with np.errstate(all="ignore"):
        scaled = (values * scale.gain + scale.offset) * [size or 1.0 for size in volts]
        if is_polar:
            scaled[:, 1] = values[:, 1] * (_radians(path, table.names[own[1]]) if columns.is_polar else 1)
        values = scaled.astype(np.float32)
    rate = timing.sample_rate
    if alternating := settings.has("iqcenterfrequency") and len(own) == 1:
        values, rate = values.reshape(-1, 2), rate and rate / 2
        notes.append("The rows are taken as I and Q in turn.")
    if is_polar:
        notes.append(
            f"The columns are taken as magnitude and phase{', since the header says polar' * (not columns.is_polar)}."
        )
    parts = [InMemory(np.ascontiguousarray(part)) for part in values.T]
    store: Store = Paired(parts[0], parts[1], is_polar) if parts[1:] else parts[0]
    frequency = settings.hertz(f"{CENTRE}|frequency" if _is_rsa(settings) else CENTRE)
    return Contents(
        store,
        rate,
        None if is_analyser and not store.is_complex else frequency,
        "V" if volts[0] else "FS",
        len(columns.channels),
        tuple(notes),
        PEAK if alternating or (is_analyser and store.is_complex) else 1.0,
        timing.why_no_rate,
    )


def _is_vsa(settings: Settings) -> bool:
    """Keysight's 89600 vector signal analyser."""
    return settings.has("xdelta") and settings.has("inputcenter|inputzoom")


def _is_rsa(settings: Settings) -> bool:
    """A Tektronix real-time spectrum analyser."""
    return all(map(settings.has, ("samplingfrequency", "numbersamples", "acquisitionbandwidth|frequency")))


def _is_instek(settings: Settings) -> bool:
    is_marked = settings.has("waveformdata") or settings.text("mode") == "Fast"
    return is_marked and settings.has("memorylength|samplingperiod")


def _stated_timing(settings: Settings, seconds: float) -> Timing:
    rate = settings.hertz(RATE)
    step = settings.number(STEP, unit_names.seconds, default=seconds)
    if rate and step and not math.isclose(rate * step, 1, rel_tol=0.01):
        return Timing(None, why_no_rate=f"states both a rate of {rate:g} Hz and a step of {step:g} s")
    return Timing(rate or (1 / step if step else None))


def _column_timing(path: Path, name: str, times: NDArray, seconds: float, stated: Timing) -> Timing:
    times = _without_empty_end(times[:, None])[:, 0]
    if (bad := ~np.isfinite(times) | (times == EMPTY)).any():
        raise InputError(f"{path}: the time of sample {bad.argmax()} is missing or NaN. Correct that row.")
    own_unit, in_brackets = unit_names.seconds(name), unit_names.bracketed(name)
    is_index = own_unit is None and INDEX.search(name) is not None
    with np.errstate(all="ignore"):
        counts_up = bool((np.diff(times) == 1).all())
    # Steps of 1 are an index, unless the unit is a fraction of a second.
    if counts_up and (is_index or (own_unit or seconds) >= 1):
        return stated
    if is_index and not is_time(name) and (times == np.rint(times)).all():
        every = timing_of(path, times).sample_rate  # Only every nth sample was exported.
        return Timing(every * stated.sample_rate) if every and stated.sample_rate else Timing(None)
    if in_brackets and own_unit is None:
        timing_of(path, times)
        why = f"its times are in '{printable(in_brackets[:20])}', which is no known unit"
        return stated._replace(why_no_rate=why)
    return timing_of(path, times, own_unit or seconds, stated.sample_rate)


def _without_empty_end(values: NDArray) -> NDArray:
    return values[: len(values) - int((values != EMPTY).any(axis=1)[::-1].argmax())]


def _whole_rows(path: Path, columns: NDArray, settings: Settings, notes: list[str]) -> NDArray:
    values = _without_empty_end(columns)
    stated = settings.number(COUNT) or 0
    if stated > len(values):
        raise InputError(f"{path}: cut short, with {len(values)} of {stated:g} samples. Export it again.")
    if (bad := ~np.isfinite(values) | (np.abs(values) > 1e37)).any():
        raise InputError(
            f"{path}: sample {bad.any(axis=1).argmax()} is missing, NaN or out of range. Export it again, or cut it out."
        )
    if 0 < stated < len(values):
        notes.append(f"Warning: it states {stated:g} samples, but holds {len(values)}, which are all read.")
    if len(values) < len(columns):
        notes.append(f"Rows without a value at the end are left out: {len(columns) - len(values)}.")
    return values


def _volts(path: Path, name: str, settings: Settings, is_analyser: bool) -> float | None:
    """The volts in one unit of a column, if it holds a voltage. Its heading outweighs the settings."""
    if _COUNTS.search(name):
        return None
    if size := unit_names.volts(name):
        return size
    if unit := stated_unit(settings):
        if unit.lower().startswith("db"):
            raise not_a_recording(path)
        return unit_names.volts(unit)
    is_voltage = re.search(r"(?i)\bvoltage\b", name) and not unit_names.bracketed(name)
    return 1.0 if is_voltage or is_analyser else None


def _radians(path: Path, name: str) -> float:
    if not (unit := re.search(r"(?i)(deg|°|grad|度|도|град)|rad|рад", name)):
        raise InputError(f"{path}: its phase has no unit. Head it 'Phase (deg)' or 'Phase (rad)'.")
    return math.pi / 180 if unit[1] else 1.0


def _refuse_counts(path: Path, values: NDArray, settings: Settings) -> None:
    """The unit in an oscilloscope's settings is that of its screen, even where it saves its converter's counts."""
    if (values == np.rint(values)).all() and (division := settings.number("verticalscale", unit_names.volts)):
        divisions = float(np.ptp(values)) / division
        if divisions > _MOST_DIVISIONS and settings.text(VALUE_UNIT) == "V":
            raise InputError(
                f"{path}: its values would span {divisions:.0f} divisions of its Vertical Scale, so they are "
                "counts of an unknown size. Export it in volts."
            )


def _volts_a_count(path: Path, values: NDArray, settings: Settings, notes: list[str]) -> float | None:
    """Without a time column, a GW Instek oscilloscope saves the counts of its converter."""
    division = settings.number("verticalscale", unit_names.volts)
    if not division or not 0 < division < math.inf or (values != np.rint(values)).any():
        raise InputError(
            f"{path}: should hold whole counts and a Vertical Scale, but does not. Save it as a Detail CSV."
        )
    unit = unit_names.volts(settings.text(VALUE_UNIT) or "V")
    if unit:
        notes.append(
            f"The values are counts, taken as {_COUNTS_A_DIVISION} to a division of {division * unit:g} V."
        )
    return unit and unit * division / _COUNTS_A_DIVISION


FORMAT = Format(
    "csv",
    "A time column, or a stated rate or step; `I` and `Q` columns; settings above or beside the samples. Unit V if "
    "it is stated, rms except for Tektronix and Keysight I/Q",
    one_capture(open_csv),
    suffixes=(".csv",),
)
