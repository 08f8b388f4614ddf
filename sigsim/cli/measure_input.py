"""Opening whatever `sigsim measure` is given."""

import dataclasses
from pathlib import Path
from typing import Any

from sigsim import units
from sigsim.errors import InputError
from sigsim.files import Recording, open_recording
from sigsim.files.recordings.recording import NotARecording, NotOverTime
from sigsim.files.tables.apd_table import ApdTable, read_apd
from sigsim.files.tables.traces import looks_like_traces
from sigsim.names import choose
from sigsim.simulation.export import SummedNoise


def open_signal(
    path: Path,
    recording_options: dict[str, Any],
    table_options: dict[str, Any],
    duration: float | None = None,
    full_scale_dbm: float | None = None,
) -> Recording | ApdTable:
    """A recording, an APD table, or so many seconds of a scenario's noise."""
    if path.suffix.lower() == ".toml":
        if not (duration and recording_options.get("sample_rate")):
            raise InputError(
                f"{path}: give --rate and --duration, to say how much of a scenario's noise to measure."
            )
        return SummedNoise(path).recording(recording_options["sample_rate"], duration)
    if recording_options.get("format", "").lower() != "apd":
        try:
            recording = open_recording(path, **recording_options)
        except NotARecording as refusal:
            if _holds_traces(path, refusal):
                raise InputError(
                    f"{path}: an analyser's trace has no waveform. Judge it with 'sigsim comply'."
                ) from None
            if isinstance(refusal, NotOverTime):
                raise
        else:
            if full_scale_dbm is None:
                return recording
            volts = 10 ** ((full_scale_dbm + units.DBUV_PER_DBM - 120) / 20)
            return dataclasses.replace(recording, unit="V", rms_scale=volts)
    if "probability" in table_options:
        table_options = table_options | {
            "probability": choose(table_options["probability"], ("percent", "fraction"))
        }
    return read_apd(path, channel=recording_options.get("channel", 0), **table_options)


def _holds_traces(path: Path, refusal: NotARecording) -> bool:
    try:
        return looks_like_traces(path)
    except InputError:
        if isinstance(refusal, NotOverTime):  # it is no table, and that refusal says what it is
            return False
        raise


def level_in(unit: str, value: object) -> float:
    """A level in dB of a measurement's unit. A bare number, or one in dB, is taken to be in it already."""
    number, typed = units.split(value, "-60 dBm")
    if typed.lower().replace(" ", "") in (
        "",
        "db",
        f"db{unit.lower()}",
        unit.lower() if unit.startswith("dB") else "",
    ):
        return number
    if unit == "V":
        return units.POWER.parse(value) + units.DBUV_PER_DBM - 120
    for dimension in (units.POWER, units.FIELD_STRENGTH, units.MAGNETIC_FIELD):
        if unit in dimension.offsets:
            return dimension.parse(value) - dimension.offsets[unit]
    raise InputError("the file has no absolute unit. Give a level in dB of its own, --sir, or --full-scale.")
