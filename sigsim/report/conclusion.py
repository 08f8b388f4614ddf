"""What a run found, in a few sentences."""

from collections import Counter

from sigsim.report.tables import checks_line, describe, notes, rate, ratios
from sigsim.simulation.outcome.results import Point, Results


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
        lines += [note for note in notes(results) if "Warning: the link is judged" in note][:1]
    return lines + checks_line(done)


def _alone(point: Point) -> str:
    if point.audio:
        line = f"The audio SNR is {point.audio_snr_db:.1f} dB, and weighted {point.weighted_snr_db:.1f} dB."
        mean, outcome = "is with the mean noise", "the SNR is too low"
    else:
        line = f"The BER is {_ber(point)}." + f" The PER is {rate(point.per)}." * (point.per is not None)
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


def _ber(point: Point) -> str:
    return rate(point.ber) if point.ber else f"below {rate(point.ber_high)}"
