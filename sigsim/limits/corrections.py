"""From a trace's own levels to the quantity and distance of a limit."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.files.tables.traces import Trace
from sigsim.limits.conversion import convert
from sigsim.limits.correction_table import CorrectionTable, read_correction
from sigsim.limits.doubts import impedance_of
from sigsim.limits.lines import LimitLine, span_text

Given = float | str | PathLike[str] | None
"""Decibels, or the path of a table of them."""
_POWERS = {"dBm", "dBW", "dBpW"}
_VOLTAGES = _POWERS | {"dBµV", "dBmV", "dBV"}
_ELECTRIC, _MAGNETIC = set(units.FIELD_STRENGTH.offsets), set(units.MAGNETIC_FIELD.offsets)
_ALIKE = (_VOLTAGES, {"dBµA", "dBmA"}, _ELECTRIC | _MAGNETIC)
_CONSTANT = units.Dimension("a correction", "dB", "12 dB", offsets={"dB": 0.0, "dB/m": 0.0, "dBS/m": 0.0})
_LOOP_TOP = 30e6
"""Up to here, fields are measured with a loop, and 120π·H stands for E."""


@dataclass(frozen=True)
class Correction:
    flag: str
    name: str
    added_db: float | CorrectionTable
    gives: str | None
    """The unit that it turns dBµV into, where it says so."""

    @classmethod
    def of(cls, flag: str, given: Given, frequency_unit: str | None) -> "Correction | None":
        if given is None:
            return None
        if isinstance(given, str | PathLike) and Path(given).is_file():
            try:
                table = read_correction(Path(given), frequency_unit, is_loss=flag == "--cable-loss")
            except InputError as error:
                raise InputError(f"{flag} {error}") from None
            return cls(flag, str(given), table, table.gives)
        try:
            value, typed = float(_CONSTANT.parse(given)), units.split(given)[1]
        except InputError:
            raise InputError(f"{flag} {given}: neither a file nor a number of dB. Check the path.") from None
        if flag == "--cable-loss" and "/" in typed:
            raise InputError(f"{flag} {given}: give the loss of the whole cable, in dB.")
        return cls(
            flag,
            str(given),
            value,
            (typed and {"dB/m": "dBµV/m", "dBS/m": "dBµA/m"}.get(_CONSTANT.spelling(typed))) or None,
        )

    def at(self, frequencies: np.ndarray, notes: list[str]) -> np.ndarray | float:
        levels: np.ndarray | float
        if isinstance(table := self.added_db, CorrectionTable):
            if np.isnan(levels := table.at(frequencies)).any():
                raise InputError(
                    f"{self.flag} {self.name}: covers {span_text(*table.frequencies[[0, -1]])}, but the trace needs "
                    f"{span_text(*frequencies[[0, -1]])}. It is not extrapolated: extend it or cut the trace."
                )
            axis = "the logarithm of frequency, as it states" if table.is_logarithmic else "frequency"
            notes += [
                *table.notes,
                f"{self.flag} {Path(self.name).name} is added, interpolated linearly in {axis}.",
            ]
        else:
            levels = table
            notes.append(f"{self.flag} of {levels:g} dB is added.")
        if self.flag == "--cable-loss" and np.min(levels) < 0:
            notes.append("Warning: a negative --cable-loss is taken as a gain. Negate a table of S21.")
        return levels


def unit_shift(trace: Trace, line: LimitLine, antenna: Correction | None, notes: list[str]) -> float:
    """What turns a trace's levels into the limit's unit, besides the antenna factor itself."""
    if trace.unit is None:
        raise InputError(f"{trace.name} states no unit. Give --unit, as in --unit dBuV.")
    if antenna is None:
        return _converted(trace, trace.unit, line, notes)
    gives = antenna.gives or "dBµV/m"
    if trace.unit not in _VOLTAGES or not any({gives, line.unit} <= alike for alike in _ALIKE[1:]):
        raise InputError(
            f"--antenna-factor turns a voltage into {gives}, but the trace is in {trace.unit} "
            f"and the limit in {line.unit}. Drop it."
        )
    if (gives in _MAGNETIC) != (line.unit in _MAGNETIC):
        if not antenna.gives:
            raise InputError(
                f"--antenna-factor {antenna.name}: the limit is magnetic, so say whether the factor is in dB/m "
                "or dBS/m. They lie 51.5 dB apart."
            )
        if trace.frequencies[-1] > _LOOP_TOP:
            raise InputError(
                f"--antenna-factor {antenna.name}: it gives {gives} and the limit is in {line.unit}, 51.5 dB apart. "
                "Above 30 MHz, give the factor for the limit's own field."
            )
    return _shift(trace, trace.unit, "dBµV", notes) + _shift(trace, gives, line.unit, notes)


def _converted(trace: Trace, unit: str, line: LimitLine, notes: list[str]) -> float:
    if unit != line.unit and not any({unit, line.unit} <= alike for alike in _ALIKE):
        needs_antenna = unit in _VOLTAGES and line.unit.endswith("/m")
        remedy = (
            "Give --antenna-factor, or a conducted limit." if needs_antenna else "Check --limit and --unit."
        )
        raise InputError(
            f"{trace.name} is in {unit} and {line.name} in {line.unit}, which cannot be compared. {remedy}"
        )
    return _shift(trace, unit, line.unit, notes)


def _shift(trace: Trace, unit: str, target: str, notes: list[str]) -> float:
    if unit == target:
        return 0.0
    needs_impedance = (unit in _POWERS) != (target in _POWERS)
    shift = convert(
        f"0 {unit}", target, impedance=impedance_of(trace) if needs_impedance else units.IMPEDANCE
    )
    notes.append(" ".join([f"{unit} is converted to {target}: {shift.value:+.2f} dB.", *shift.assumptions]))
    return shift.value


def distance_shift(
    line: LimitLine, detector: str | None, distance: float | None, at: np.ndarray, notes: list[str]
) -> np.ndarray | float:
    """What moves levels from where they were measured to where a detector's line is stated."""
    stated = line.distances(at, detector)
    if stated is None:
        return 0.0
    own = (
        line.distance
        if isinstance(line.distance, str)
        else " and ".join(f"{d:g} m" for d in dict.fromkeys(stated))
    )
    if distance is None:
        notes.append(f"The trace is taken as measured at the limit's {own}. --distance changes that.")
        return 0.0
    if not (moved := ~np.isclose(stated, distance)).any():
        return 0.0
    slopes = line.slopes_db(at, stated)
    shift = slopes * np.log10(distance / stated)
    for other, rise_db in line.tabulated:
        if np.isclose(other, distance) and (listed := stated == line.distance).any():
            notes.append(f"Levels at {other:g} m are moved by the standard's own {-rise_db:+g} dB.")
            shift[listed], moved = -rise_db, moved & ~listed
    for slope in np.unique(slopes[moved]):
        law = "far field" if slope == 20 else "the standard's rule below 30 MHz"
        notes.append(
            f"Levels are moved from {distance:g} m to the limit's {own} at {slope:g} dB a decade ({law})."
        )
    is_near = np.minimum(stated, distance) * at * 2 * np.pi < 0.999 * units.SPEED_OF_LIGHT
    if (moved & is_near & (slopes == 20)).any():
        notes.append(
            "Warning: the lowest frequencies are in the near field, where 20 dB a decade does not hold."
        )
    return shift
