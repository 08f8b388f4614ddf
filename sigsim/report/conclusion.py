"""What a run found, in a few sentences."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

from sigsim.report.tables import checks_line, describe, is_judged_by_packets, notes, rate, ratios
from sigsim.report.words import stated
from sigsim.scenario.settings import COUNTED
from sigsim.simulation.outcome.results import Point, Results
from sigsim.units import round_up

_SPARE, _MOST_FACTOR = 2.0, 1e5  # on the work that would just decide a point
_MOST_NAMED = 3

Estimate = tuple[float | None, float | None, float | None]


def conclusion(results: Results) -> list[str]:
    done = [point for point in results.points if point.was_run]
    lines, said = [], notes(results)
    if len(done) < len(results.points):
        lines.append(f"The run was interrupted after {len(done)} of {len(results.points)} points.")
    if len(done) == 1:
        lines.append(_alone(done[0]))
    else:
        counted = [point for point in done if not point.audio]
        lines += _range(results, "PER", [point for point in counted if is_judged_by_packets(point)], _per)
        lines += _range(results, "BER", counted, _ber)
        lines += _sound(results, [point for point in done if point.audio])
        lines += _outages(results, [point for point in done if point.placement and point.target])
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
        lines += [note for note in said if "Warning: the link is judged" in note][:1]
    lines += [note for note in said if note.endswith("puts nothing into the channel.")][:_MOST_NAMED]
    return lines + checks_line(done)


def _alone(point: Point) -> str:
    if point.audio:
        interval = f"95 % interval {point.audio.snr_low_db:.1f} to {point.audio.snr_high_db:.1f}"
        line = f"The audio SNR is {point.audio_snr_db:.1f} dB ({interval}), and weighted {point.weighted_snr_db:.1f} dB."
        mean, outcome = "is with the mean noise", "the SNR is too low"
    else:
        line = f"The BER is {_within(*_ber(point))}." + f" The PER is {_within(*_per(point))}." * (
            point.per is not None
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


def _range(results: Results, name: str, points: list[Point], of: Callable[[Point], Estimate]) -> list[str]:
    if not points:
        return []
    best, worst = (pick(points, key=lambda point: of(point)[0] or 0) for pick in (min, max))
    ends = [f"{_within(*of(point))} at {describe(results, point)}" for point in (best, worst)]
    if len(points) == 1:
        return [f"The {name} is {ends[0]}."]
    if best is not worst:
        return [f"The {name} runs from {ends[0]} to {ends[1]}."]
    return [f"The {name} is {_within(*max(map(of, points), key=lambda own: own[2] or 0))} at every point."]


def _outages(results: Results, points: list[Point]) -> list[str]:
    placed = [(own, point) for point in points if (own := point.placement) and target_of(results, point)]
    ends = [
        f"{100 * own.outage:.0f} % ({100 * own.outage_low:.0f} to {100 * own.outage_high:.0f}) at {describe(results, point)}"
        for own, point in sorted(placed, key=lambda pair: pair[0].outage)
    ]
    if len(ends) > 1:
        return [f"The share of placements that miss the target runs from {ends[0]} to {ends[-1]}."]
    return [f"The share of placements that miss the target is {end}." for end in ends]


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


def _ber(point: Point) -> Estimate:
    return point.ber, point.ber_low, point.ber_high


def _per(point: Point) -> Estimate:
    return point.per, point.per_low, point.per_high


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
    ends: tuple[Any, ...] = _ber(point)
    if placed := point.placement:
        aim, ends = allowed_outage(results, point), (placed.outage, placed.outage_low, placed.outage_high)
    elif audio := point.audio:
        ends = point.audio_snr_db, audio.snr_low_db, audio.snr_high_db
        if key == "weighted_snr":
            ends = point.weighted_snr_db, audio.weighted_low_db, audio.weighted_high_db
    elif key == "per":
        ends = _per(point)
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
