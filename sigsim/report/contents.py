"""What the report of a run, of a solve, or of several of either holds."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sigsim.errors import InputError
from sigsim.report import headline, run_page, solve_page, tables, words
from sigsim.report.conclusion import conclusion as run_conclusion
from sigsim.report.page import Headline, Section
from sigsim.simulation.outcome.results import Results
from sigsim.solving.solution import Solution


class Contents(NamedTuple):
    title: str
    headline: Headline
    sections: list[Section]
    notes: Sequence[str] = ()


def contents(found: Results | Solution) -> Contents:
    if isinstance(found, Results):
        first, sections = headline.of_run(found, run_conclusion(found)), run_page.sections(found)
        notes = tables.notes(found)
    else:
        first, sections = headline.of_solve(found, solve_page.conclusion(found)), solve_page.sections(found)
        notes = solve_page.notes(found)
    sections += [*run_page.inputs_section(found), run_page.repeating(found)]
    return Contents(found.title or "sigsim", first, sections, notes)


def overlaid(named: Mapping[str, Results | Solution]) -> Contents:
    kinds = {(own.key, own.points[0].unit) if isinstance(own, Solution) else () for own in named.values()}
    if len(kinds) != 1:
        raise InputError(
            f"{', '.join(named)}: cannot be overlaid. Give only runs, or only solves for one key."
        )
    merged = _merged(named)
    pictures = run_page.curves(merged) if isinstance(merged, Results) else solve_page.curves(merged)
    answer, sections, has_failed = [], [Section("Overlaid", pictures=pictures)], False
    for name, found in named.items():
        own = contents(found)
        answer.append(f"{name}: {' '.join(own.headline.answer)}")
        has_failed |= own.headline.has_failed_check
        sections.append(Section(f"{name}: {own.title}", own.notes, tables=own.sections[0].tables))
    sections += [run_page.repeating(found, f"To repeat {name}") for name, found in named.items()]
    question = f"How do {words.listed(named)} compare?"
    return Contents("Comparison", Headline(question, answer, has_failed_check=has_failed), sections)


def _merged(named: Mapping[str, Any]) -> Any:
    """One sweep over the keys that all share, and over the runs. Other swept keys join a run's name."""
    first = next(iter(named.values()))
    shared = {
        key: unit
        for key, unit in first.label_units.items()
        if all(own.label_units.get(key) == unit for own in named.values())
    }
    points = []
    for name, found in named.items():
        for point in found.points:
            others = {key: value for key, value in point.labels.items() if key not in shared}
            where = tables.describe(found, dataclasses.replace(point, parameters=others, case=None))
            parameters = {key: point.labels[key] for key in shared} | {
                "run": name + f", {where}" * bool(where)
            }
            points.append(dataclasses.replace(point, parameters=parameters, case=None))
    return dataclasses.replace(first, points=points, units=shared | {"run": ""})
