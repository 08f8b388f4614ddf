"""What a run found, in a few sentences."""

import math
from collections import Counter
from typing import Any

from sigsim.report.tables import checks_line, describe, notes, rate, ratios
from sigsim.report.words import stated
from sigsim.scenario.settings import COUNTED
from sigsim.simulation.outcome.results import Point, Results
from sigsim.units import round_up

_SPARE, _MOST_FACTOR = 2.0, 1e5  # on the work that would just decide a point


def conclusion(results: Results) -> list[str]:
    done = [point for point in results.points if point.was_run]
    lines = []
    if len(done) < len(results.points):
        lines.append(f"The run was interrupted after {len(done)} of {len(results.points)} points.")
    if len(done) == 1:
        lines.append(_alone(done[0]))
    else:
        lines += _errors(results, [point for point in done if not point.audio])
        lines += _sound(results, [point for point in done if point.audio])
    if targets := Counter(point.target for point in done if point.target):
        shares = ", ".join(
            f"{name} at {count} of {len(done)} points" for name, count in sorted(targets.items())
        )
        lines.append(f"The target is {done[0].target}." if len(done) == 1 else f"The target is {shares}.")
        if criteria := [own for own in dict.fromkeys(point.criterion for point in done) if own]:
            lines[-1] += f" It is {'; or '.join(criteria)}."
        for name, level in ratios(done[0]).items():
            if len(done) == 1 and level is not None:
                lines[-1] += f" The {name} is {level:.2f} dB."
        lines += _to_decide(results, [point for point in done if point.target == "undecided"])
        lines += [note for note in notes(results) if "Warning: the link is judged" in note][:1]
    return lines + checks_line(done)


def _alone(point: Point) -> str:
    if point.audio:
        interval = f"95 % interval {point.audio.snr_low_db:.1f} to {point.audio.snr_high_db:.1f}"
        line = f"The audio SNR is {point.audio_snr_db:.1f} dB ({interval}), and weighted {point.weighted_snr_db:.1f} dB."
        mean, outcome = "is with the mean noise", "the SNR is too low"
    else:
        line = (
            f"The BER is {_ber(point)}."
            + f" The PER is {_within(point.per, point.per_low, point.per_high)}." * (point.per is not None)
        )
        mean, outcome = "is the mean", ""
    if not (placed := point.placement):
        return line
    name, wanted = ("PER", placed.target_per) if placed.target_per else ("BER", placed.target_ber)
    outcome = outcome or f"the {name} is above {rate(wanted)}"
    return (
        f"{line} That {mean} of {placed.placements} placements. In {100 * placed.outage:.0f} % of them "
        f"({100 * placed.outage_low:.0f} to {100 * placed.outage_high:.0f}), {outcome}."
    )


def _errors(results: Results, points: list[Point]) -> list[str]:
    if not points:
        return []
    best, worst = (pick(points, key=lambda point: point.ber or 0) for pick in (min, max))
    ends = [f"{_ber(point)} at {describe(results, point)}" for point in (best, worst)]
    if len(points) == 1:
        return [f"The BER is {ends[0]}."]
    if best is not worst:
        return [f"The BER runs from {ends[0]} to {ends[1]}."]
    return [f"The BER is {_ber(max(points, key=lambda point: point.ber_high or 0))} at every point."]


def _sound(results: Results, points: list[Point]) -> list[str]:
    ordered = sorted(points, key=lambda point: point.audio_snr_db or 0)
    ends = [
        f"{point.audio_snr_db:.1f} dB ({point.weighted_snr_db:.1f} weighted) at {describe(results, point)}"
        for point in ordered
    ]
    if len(ends) > 1:
        return [f"The audio SNR runs from {ends[-1]} to {ends[0]}."]
    return [f"The audio SNR is {end}." for end in ends]


def _within(value: float | None, low: float | None, high: float | None) -> str:
    return f"{rate(value)} (95 % interval {rate(low)} to {rate(high)})" if value else f"below {rate(high)}"


def _ber(point: Point) -> str:
    return _within(point.ber, point.ber_low, point.ber_high)


def target_of(results: Results, point: Point) -> tuple[str, float] | None:
    """The key and the value of the target that takes a demodulator."""
    inputs = stated(results, point)
    found = ((key, inputs.get(f"target.{key}")) for key in COUNTED)
    return next(((key, float(str(own).split()[0])) for key, own in found if own not in (None, "off")), None)


def allowed_outage(results: Results, point: Point) -> float:
    return 1 - float(stated(results, point).get("target.probability", 0.8))


def _more_work(results: Results, point: Point) -> float:
    """The factor after which the interval would leave out the target, if the rate stayed as it was counted."""
    if not (target := target_of(results, point)):
        return math.nan
    key, aim = target
    ends: tuple[Any, ...] = point.ber, point.ber_low, point.ber_high
    if placed := point.placement:
        aim, ends = allowed_outage(results, point), (placed.outage, placed.outage_low, placed.outage_high)
    elif audio := point.audio:
        ends = point.audio_snr_db, audio.snr_low_db, audio.snr_high_db
        if key == "weighted_snr":
            ends = point.weighted_snr_db, audio.weighted_low_db, audio.weighted_high_db
    elif key == "per":
        ends = point.per, point.per_low, point.per_high
    value, low, high = ends
    if value == aim:
        return math.inf
    return high / aim if not value else ((high - value if value < aim else value - low) / (value - aim)) ** 2


def _to_decide(results: Results, points: list[Point]) -> list[str]:
    """For the point that needs least."""
    factors = [(own, point) for point in points if not math.isnan(own := _SPARE * _more_work(results, point))]
    if not factors:
        return []
    factor, point = min(factors, key=lambda pair: pair[0])
    where = f" at {describe(results, point)}" * bool(point.labels)
    if factor > _MOST_FACTOR:
        work = "placements" if point.placement else "bits"
        return [
            f"The result{where} lies all but on the target. Four times the {work} would halve its interval."
        ]
    if point.placement:
        wanted = round_up(factor * point.placement.placements)
        remedy = f"About {wanted:.0f} placements would decide it{where}: raise run.placements, and run.max_bits with it"
    elif point.audio or point.bit_errors is None:
        remedy = f"About {round_up(factor):.0f} times the work would decide it{where}"
        remedy += ": raise run.min_errors and run.max_bits"
    else:
        remedy = f"About {rate(round_up(factor * (point.bits or 0)), 1)} bits would decide it{where}"
        remedy += ": set run.max_bits to that"
        if factor * point.bit_errors > stated(results, point).get("run.min_errors", 0):
            remedy += f", and run.min_errors to {round_up(factor * point.bit_errors):.0f}"
    return [remedy + "."]
