"""The tables, figures and page of a solution."""

from functools import partial

from sigsim import units
from sigsim.report import words
from sigsim.report.page import Picture, Section, assumptions
from sigsim.report.run_page import checks_section, swept
from sigsim.report.solve_figures import plot_fit, plot_line, plot_sweep, plot_trials
from sigsim.report.tables import (
    LIMIT_NAMES,
    Table,
    budget_table,
    checks_line,
    describe,
    warnings_first,
)
from sigsim.report.tables import notes as point_notes
from sigsim.solving.solution import Solution, Solved
from sigsim.units import quantity

_MOST_FITS = 8  # taken from each case in turn
_STATUS = (
    "Value is where the target is just met, and the margin is how far the stated value lies on its safe side. "
    "Unreachable means that no value meets the target, and always-met that every value does."
)
_LIMITS = (
    "Demodulated is the limit found by counting errors. The others follow from power alone, or from the APD, the chance "
    "that the noise exceeds a level. Worst case has one emitter at the protection distance. Nearest, strongest and "
    "aggregate are the statistical models of a field of emitters."
)


def _value(value: float | None, unit: str) -> str:
    return "–" if value is None else f"{value:.2f}" if unit.startswith("dB") else f"{value:.4g}"


def _answer(point: Solved) -> str:
    if point.value is None or point.method == "power":
        return point.conclusion
    low, high = (None if end is None else _value(end, point.unit) for end in (point.low, point.high))
    interval = (
        f"is {low} to {high}"
        if low and high
        else f"has no upper end, and begins at {low}"
        if low
        else f"has no lower end, and ends at {high}"
    )
    return f"{point.conclusion} " + (
        f"The 95 % interval {interval} {point.unit}." if low or high else "It has no 95 % interval."
    )


def conclusion(solution: Solution) -> list[str]:
    shown = solution.points if len(solution.points) <= 12 else [solution.points[0], solution.points[-1]]
    lines = [f"At {where}: {_answer(p)}" if (where := describe(solution, p)) else _answer(p) for p in shown]
    lines += dict.fromkeys(point.conditions for point in shown if point.conditions)
    criteria = [own for own in dict.fromkeys(point.criterion for point in solution.points) if own] or [
        _stored_criterion(solution)
    ]
    estimated = " The rates are semi-analytic estimates." * any(
        p.method == "semi-analytic" for p in solution.points
    )
    lines.append(f"The target is {'; or '.join(criteria)}.{estimated}")
    return lines + checks_line(solution.points)


def _stored_criterion(solution: Solution) -> str:
    """For a file of release 0.1.0, whose points do not name it."""
    rate = next(f"a {key.upper()} of {value:g}" for key, value in solution.target.items())
    placed = "probability" in solution.target
    return f"{rate} in {100 * solution.target['probability']:g} % of placements" if placed else rate


def tables(solution: Solution) -> list[Table]:
    unit, is_mixed = solution.points[0].unit, len({point.unit for point in solution.points}) > 1
    rows = [
        [quantity(value, solution.label_units[key]) for key, value in point.labels.items()]
        + [_value(value, unit) for value in (point.value, point.low, point.high, point.stated)]
        + [point.unit] * is_mixed
        + [_value(point.margin_db, "dB"), point.status]
        for point in solution.points
    ]
    header = [
        *words.headings(solution.label_units),
        "Value",
        "95\u00a0% low",
        "95\u00a0% high",
        "Stated",
        *["Unit"] * is_mixed,
        "Margin, dB",
        "Status",
    ]
    return [
        Table(words.capital(words.phrase(solution.key)) + f", in {unit}" * (not is_mixed), header, rows),
        *_line_table(solution),
        *(_limits(solution, p) for p in solution.points if p.limits),
    ]


def _range(*ends: float) -> str:
    return " to ".join(dict.fromkeys(f"{level:.2f}" for level in ends))


def _line_table(solution: Solution) -> list[Table]:
    if not (solution.line and solution.line.stretches):
        return []
    rows = []
    for own in solution.line.stretches:
        beside = sorted(
            other.at(edge)
            for other in solution.line.standard
            if (other.detector, other.distance) == (own.detector, own.distance)
            and other.start < own.stop
            and own.start < other.stop
            for edge in (max(own.start, other.start), min(own.stop, other.stop))
        )
        rows.append(
            [
                words.service_text(own.service),
                *(units.engineering(float(f"{edge:.6g}"), "Hz") for edge in (own.start, own.stop)),
                _range(own.start_level, own.stop_level),
                own.detector,
                units.engineering(own.bandwidth, "Hz"),
                f"{own.distance:.4g} m" if own.distance else "–",
                _range(beside[0], beside[-1]) if beside else "–",
            ]
        )
    header = [
        "Binding",
        "From",
        "To",
        solution.line.stretches[0].unit,
        "Detector",
        "Bandwidth",
        "Distance",
        "Standard",
    ]
    standards = " and ".join(dict.fromkeys(own.service for own in solution.line.standard))
    return [
        Table(
            "The line that protects them all" + f", beside {standards}" * bool(standards), header, rows, "<"
        )
    ]


def _fits(solution: Solution) -> Table:
    rows = [
        [quantity(value, solution.label_units[key]) for key, value in point.labels.items()]
        + [
            str(fit.placements),
            str(fit.pool),
            f"{fit.scatter_db:.2f}",
            f"{fit.counting_db:.2f}",
            f"{100 * fit.lump_share:.1f}",
        ]
        for point in solution.points
        if (fit := point.fit)
    ]
    header = ["Demodulated", "In the percentile", "Residual, dB", "Of it from counting, dB", "Lumps,\u00a0%"]
    return Table("", [*words.headings(solution.label_units), *header], rows)


def _limits(solution: Solution, point: Solved) -> Table:
    rows = []
    for name, limit in (point.limits or {}).items():
        shares = [
            100 * (share or 0) for share in (limit.protection, limit.protection_low, limit.protection_high)
        ]
        protection = "{:.0f} ({:.0f} to {:.0f})".format(*shares)
        if point.method == "power":
            protection = f"{shares[0]:.1f}"
        if not solution.is_placed(point):
            protection = "yes" if shares[1] else "just" if shares[2] else "no"
        causes = [f"{gap:+.2f}" for gap in limit.causes.values()] if limit.causes else [""] * 3
        rows.append(
            [
                LIMIT_NAMES[name],
                _value(limit.level, point.unit),
                "–" if limit.protection is None else protection,
                f"{limit.gap_db:+.2f}",
                *causes,
            ]
        )
    protects = "Protects,\u00a0%" if solution.is_placed(point) else "Protects"
    header = [
        "Limit",
        point.unit,
        protects,
        "Strict (+) or lax (−), dB",
        "From waveform and detector",
        "From aggregation",
        "From normal approximation",
    ]
    ratio = (
        ""
        if point.protection_ratio_db is None
        else f", for a protection ratio of {point.protection_ratio_db:.2f} dB"
    )
    return Table(f"Limits{_at(solution, point)}{ratio}", header, rows, "<")


def notes(solution: Solution) -> list[str]:
    return warnings_first([*point_notes(solution), *(solution.line.notes if solution.line else ())])


def curves(solution: Solution) -> list[Picture]:
    if len(solution.points) == 1 or all(point.value is None for point in solution.points):
        return []
    caption = "The value that just meets the target, with 95 % intervals."
    return [swept("solution", caption, plot_sweep, solution)]


def _at(solution: Solution, point: Solved) -> str:
    return f" at {describe(solution, point)}" * bool(point.labels)


def _fit_section(solution: Solution) -> list[Section]:
    if not (fitted := [(point, point.fit) for point in solution.points if point.fit]):
        return []
    text = (
        "A few placements were demodulated, to learn at which mean power they fail. The percentile is taken over many "
        "more, whose powers cost nothing. The residual is the deviation of that threshold among placements, and lumps "
        "are those that scatter far more."
    )
    cases = [point.case for point, _ in fitted]
    drawn = sorted(range(len(cases)), key=lambda row: cases[:row].count(cases[row]))[:_MOST_FITS]
    pictures = [
        Picture(
            f"fit-{number}" if number > 1 else "fit",
            f"The fit{_at(solution, point)}.",
            partial(plot_fit, fit),
            wide=True,
            point=describe(solution, point),
        )
        for number, (point, fit) in enumerate(fitted, 1)
        if number - 1 in drawn
    ]
    if len(pictures) < len(fitted):
        text += f" The figures show {len(pictures)} of the {len(fitted)} fits, and the table all."
    return [Section("The fit", [text], pictures, [_fits(solution)])]


def _budgets(solution: Solution) -> list[Section]:
    """Of the first solved point of each case."""
    firsts = {point.case: point for point in reversed(solution.points) if point.budget}
    listed = [
        budget_table(own.budget, f"At {describe(solution, own)}" * bool(own.labels))
        for own in [*reversed(firsts.values())][:_MOST_FITS]
        if own.budget
    ]
    return [Section("Link budget", ["With the solved value in place."], tables=listed)] if listed else []


def sections(solution: Solution) -> list[Section]:
    pictures = curves(solution)
    if solution.line and solution.line.stretches:
        caption = "The line that protects every point, by the service that binds. It is written to line.csv."
        pictures.append(Picture("line", caption, partial(plot_line, solution.line), wide=True))
    if solution.points[0].trials:
        caption = f"The search{_at(solution, solution.points[0])}."
        where = describe(solution, solution.points[0])
        pictures.append(Picture("trials", caption, partial(plot_trials, solution), wide=True, point=where))
    terms = _STATUS + " " + _LIMITS * any(point.limits for point in solution.points)
    found = [Section("Solution", pictures=pictures, tables=tables(solution), footnote=terms.strip())]
    return [
        *found,
        *_budgets(solution),
        *_fit_section(solution),
        *assumptions(notes(solution)),
        *checks_section(solution),
    ]
