"""A solve's answers as readings of one emitter on a test site, and the line through them."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

from links.modems.link import occupied_bandwidth
from sigsim import units
from sigsim.errors import InputError
from sigsim.limits.catalogue import limit_named
from sigsim.limits.lines import LimitLine, span_text
from sigsim.solving.axis import Axis
from sigsim.solving.line import Stretch, bridges, strictest
from sigsim.solving.solution import DerivedLine, Solved

_USUAL_LIMIT = "cispr32-b-radiated"


def derive_line(axes: Sequence[Axis], points: Sequence[Solved]) -> DerivedLine | None:
    """None unless an emitter's level is solved for several cases or frequencies."""
    swept = [key for key in points[0].parameters if key.endswith((".frequency", ".measured_at"))]
    along = next((key for key in ("link.frequency", *swept) if key in swept), None)
    is_tuned = any(axis.plan_at(0.0).band.centre for axis in axes)
    places = {(point.case, point.parameters.get(along or "")) for point in points}
    if len(places) < 2 or not is_tuned or not all(axis.source for axis in axes):
        return None
    runs: dict[str, list[tuple[float, Stretch | None]]] = {}
    notes: list[str] = []
    for axis, point in zip(axes, points, strict=True):
        others = (f"{key} = {value}" for key, value in point.parameters.items() if key != along)
        service = ", ".join(filter(None, [point.case, *others])) or "the link"
        centre, stretch = point.parameters.get(along or ""), None
        centre = centre if isinstance(centre, float) else axis.plan_at(0.0).band.centre
        if point.value is not None:
            try:
                stretch = _stretch(axis, axis.level_of(point.value), service, notes)
            except InputError as error:
                return DerivedLine([], [f"There is no limit line, as {service} has no reading: {error}"])
        elif point.status == "unreachable":
            notes.append(
                f"Warning: the line does not protect {service} at {units.hertz(centre)}, as no level does."
            )
        runs.setdefault(service, []).append((centre, stretch))
    ordered = [[stretch for _, stretch in sorted(run, key=lambda pair: pair[0])] for run in runs.values()]
    channels = [stretch for run in ordered for stretch in run if stretch]
    between = [stretch for run in ordered for stretch in bridges(run)]
    if not channels:
        return None
    if between:
        notes.append(
            "Between the swept frequencies of a service, the line is interpolated in log f. That holds where the "
            "answer changes smoothly with the frequency."
        )
    notes += [
        f"{one.service} has no line from {span_text(one.stop, other.start)}, as it is read in another way at each end. "
        "Sweep a frequency on each side of where that changes."
        for run in ordered
        for one, other in itertools.pairwise(run)
        if one and other and one.conditions != other.conditions and other.start > 1.01 * one.stop
    ]
    stretches = channels + between
    if (kinds := {own.unit for own in stretches}) == {units.FIELD_STRENGTH.unit, units.MAGNETIC_FIELD.unit}:
        stretches = [_in_unit(own, units.FIELD_STRENGTH.unit) for own in stretches]
        notes.append("The line gives magnetic fields as the electric ones of a plane wave, 120π·H.")
    elif len(kinds) > 1:
        return DerivedLine(
            [], ["There is no limit line, as some cases state the emitter as a field and some as a power."]
        )
    line = strictest(stretches)
    return DerivedLine(line, list(dict.fromkeys(notes)), _standard(axes, line))


def _stretch(axis: Axis, level: float, service: str, notes: list[str]) -> Stretch:
    """The channel of one point. An emitter that is read outside it is limited where it is read."""
    plan, reading = axis.plan_at(level), axis.reading(level)
    half = max(occupied_bandwidth(plan.link), reading.bandwidth) / 2
    start, stop = max(plan.band.centre - half, plan.band.centre / 2), plan.band.centre + half
    low, high = min(reading.frequencies), max(reading.frequencies)
    if high < start or low > stop:
        start, stop = max(low - reading.bandwidth / 2, low / 2), high + reading.bandwidth / 2
    notes += reading.notes
    found = float(reading.level)
    return Stretch(
        service,
        start,
        stop,
        found,
        found,
        reading.unit,
        reading.detector,
        reading.bandwidth,
        reading.distance,
    )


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
