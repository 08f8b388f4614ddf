"""A solve's answers as readings of one emitter on a test site, and the line through them."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from links.modems.link import occupied_bandwidth
from sigsim import units
from sigsim.errors import InputError
from sigsim.limits.catalogue import limit_named
from sigsim.limits.lines import LimitLine, span_text
from sigsim.scenario.settings import RATIOS
from sigsim.solving.axis import Axis
from sigsim.solving.line import Stretch, strictest
from sigsim.solving.solution import DerivedLine, Solved

_USUAL_LIMIT = "cispr32-b-radiated"


class _Knot(NamedTuple):
    """One solved point of a service."""

    swept: float
    """The frequency by which the service's points are ordered."""
    channel: tuple[float, float]
    stretch: Stretch | None
    """None where no level protects it."""
    covers_channel: bool = False


def derive_line(axes: Sequence[Axis], points: Sequence[Solved]) -> DerivedLine | None:
    """None unless an emitter's level is solved for several cases or frequencies."""
    swept = [key for key in points[0].parameters if key.endswith((".frequency", ".measured_at"))]
    along = next((key for key in ("link.frequency", *swept) if key in swept), None)
    is_tuned = any(axis.plan_at(0.0).band.centre for axis in axes)
    places = {(point.case, point.parameters.get(along or "")) for point in points}
    if len(places) < 2 or not is_tuned or not all(axis.source for axis in axes):
        return None
    varied = [key for key in points[0].parameters if len({str(own.parameters[key]) for own in points}) > 1]
    runs: dict[str, list[_Knot]] = {}
    notes: list[str] = []
    for axis, point in zip(axes, points, strict=True):
        named = {key: value for key, value in axis.parameters.items() if key != along and key in varied}
        others = (f"{key} = {units.quantity(value, units.unit_of(value))}" for key, value in named.items())
        service = ", ".join(filter(None, [point.case, *others])) or "the link"
        at = point.parameters.get(along or "")
        plan = axis.plan_at(0.0)
        at = at if isinstance(at, float) else plan.band.centre
        if any(plan.is_zero_beat(source) for source in plan.sources if source.name == axis.source):
            notes.append(
                f"Warning: the line leaves out {service} at {units.hertz(at)}, where the emitter lies on the carrier."
            )
        elif point.value is not None:
            try:
                knot = _knot(axis, axis.level_of(point.value), at, service, notes)
            except InputError as error:
                return DerivedLine([], [f"There is no limit line, as {service} has no reading: {error}"])
            runs.setdefault(service, []).append(knot)
        elif point.status == "unreachable":
            notes.append(
                f"Warning: the line does not protect {service} at {units.hertz(at)}, as no level does."
            )
            runs.setdefault(service, []).append(_Knot(at, (at, at), None))
    stretches: list[Stretch] = []
    for run in runs.values():
        run.sort(key=lambda knot: knot.swept)
        stretches += [knot.stretch for knot in run if knot.stretch] + list(_bridges(run, notes))
        notes += _uncovered(run)
    if not stretches:
        return None
    notes += _stricter_ratios(points)
    if (kinds := {own.unit for own in stretches}) == {units.FIELD_STRENGTH.unit, units.MAGNETIC_FIELD.unit}:
        stretches = [_in_unit(own, units.FIELD_STRENGTH.unit) for own in stretches]
        notes.append("The line gives magnetic fields as the electric ones of a plane wave, 120π·H.")
    elif len(kinds) > 1:
        return DerivedLine(
            [], ["There is no limit line, as some cases state the emitter as a field and some as a power."]
        )
    line = strictest(stretches)
    if not (standard := _standard(axes, line)) and any(own.distance for own in line):
        notes.append(
            "No standard is set beside the line, as it has none for this detector at these frequencies."
        )
    return DerivedLine(line, list(dict.fromkeys(notes)), standard)


def _knot(axis: Axis, level: float, swept: float, service: str, notes: list[str]) -> _Knot:
    """The answer for an emitter that the channel takes in limits all of it. Any other holds only where it is read."""
    plan, reading = axis.plan_at(level), axis.reading(level)
    half = max(occupied_bandwidth(plan.link), reading.bandwidth) / 2
    channel = max(plan.band.centre - half, plan.band.centre / 2), plan.band.centre + half
    low, high = reading.span
    is_read_elsewhere = axis.table and axis.table.measured_at and not channel[0] <= low <= channel[1]
    if covers := reading.is_taken_in and not is_read_elsewhere:
        start, stop = min(channel[0], low), max(channel[1], high)
    else:
        start, stop = max(low - reading.bandwidth / 2, low / 2), high + reading.bandwidth / 2
    notes += reading.notes
    conditions = reading.unit, reading.detector, reading.bandwidth, reading.distance
    found = float(reading.level)
    return _Knot(swept, channel, Stretch(service, start, stop, found, found, *conditions), covers)


def _bridges(run: Sequence[_Knot], notes: list[str]) -> Iterator[Stretch]:
    """From one channel of a service to the next, or along the skirt of one channel."""
    for before, after in itertools.pairwise(run):
        one, other = before.stretch, after.stretch
        if not (one and other and one.stop < other.start):
            continue
        is_skirt = before.channel == after.channel and not one.stop < sum(before.channel) / 2 < other.start
        if not (is_skirt or (before.covers_channel and after.covers_channel)):
            continue
        if one.conditions == other.conditions:
            notes.append(
                "Between the swept frequencies of a service, the line is interpolated in log f. That holds where the "
                "answer changes smoothly with the frequency."
            )
            yield dataclasses.replace(one, start=one.stop, stop=other.start, stop_level=other.start_level)
        elif other.start > 1.01 * one.stop:
            notes.append(
                f"{one.service} has no line from {span_text(one.stop, other.start)}, as it is read in another way at "
                "each end. Sweep a frequency on each side of where that changes."
            )


def _uncovered(run: Sequence[_Knot]) -> list[str]:
    covered = {knot.channel for knot in run if knot.covers_channel}
    return [
        f"Warning: the emitter is strongest off the channel of {knot.stretch.service} at "
        f"{units.hertz(sum(knot.channel) / 2)}, or is read off it. The answer limits it only where it is read, and does "
        "not protect that channel from an emitter within it. Put the emitter there, or give it a spread."
        for knot in run
        if knot.stretch and knot.channel not in covered
    ]


def _stricter_ratios(points: Sequence[Solved]) -> list[str]:
    gaps = {
        name: max((p.limits[key].gap_db for p in points if p.limits and key in p.limits), default=0.0)
        for key, name in RATIOS.items()
    }
    return [
        f"Warning: the line follows the demodulated answers. The {name} would put it up to {gap_db:.1f} dB lower."
        for name, gap_db in gaps.items()
        if gap_db > 0.05
    ]


def _in_unit(stretch: Stretch, unit: str) -> Stretch:
    step_db = (
        units.MAGNETIC_TO_ELECTRIC_DB
        * (1 if unit == units.FIELD_STRENGTH.unit else -1)
        * (stretch.unit != unit)
    )
    return dataclasses.replace(
        stretch, start_level=stretch.start_level + step_db, stop_level=stretch.stop_level + step_db, unit=unit
    )


def _standard(axes: Sequence[Axis], line: list[Stretch]) -> list[Stretch]:
    """The lines that the emitter is set to, or else CISPR 32's, for the detectors and distances of this one."""
    found = []
    named = dict.fromkeys((axis.table.limit, axis.folder) for axis in axes if axis.table and axis.table.limit)
    ways = dict.fromkeys((own.detector, own.distance) for own in line if own.distance)
    low, high = min(own.start for own in line) / 1.5, max(own.stop for own in line) * 1.5
    for name, folder in named or [(_USUAL_LIMIT, axes[0].folder)]:
        for detector, distance in ways:
            limit = limit_named(name, folder).tabulated_at(distance)
            for start, stop in _straight_parts(limit, detector, low, high):
                ends = [start * (1 + 1e-9), stop * (1 - 1e-9)]
                values = [limit.at(end, detector) for end in ends]
                levels = [
                    value.level_db + float(limit.slopes_db(end, stated)[0]) * math.log10(stated / distance)
                    for end, value in zip(ends, values, strict=True)
                    for stated in [value.distance or distance]
                ]
                own = Stretch(
                    limit.name,
                    start,
                    stop,
                    levels[0],
                    levels[1],
                    limit.unit,
                    detector,
                    values[0].bandwidth or 0.0,
                    distance,
                )
                found.append(_in_unit(own, line[0].unit))
    return found


def _straight_parts(limit: LimitLine, detector: str, low: float, high: float) -> list[tuple[float, float]]:
    curves = [curve for curve in limit.curves if curve.detector in (detector, None)]
    edges = sorted({min(max(float(edge), low), high) for curve in curves for edge in curve.frequencies})
    return [
        (start, stop)
        for start, stop in itertools.pairwise(edges)
        if any(curve.frequencies[0] <= start and stop <= curve.frequencies[-1] for curve in curves)
    ]
