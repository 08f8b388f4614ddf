"""The report of a run."""

from collections.abc import Callable
from typing import Any

import tomli_w

from sigsim.report import figures, tables
from sigsim.report.page import Picture, Section
from sigsim.report.style import new_axes
from sigsim.study.results import Results, View


def _picture(name: str, caption: str, draw: Callable[..., None], data: Any, wide: bool = False) -> Picture:
    axes = new_axes(8.0, 4.6) if wide else new_axes()
    draw(data, axes)
    return Picture(name, caption, axes, wide)


def sections(results: Results) -> list[Section]:
    caption = (
        "Counted BER with 95 % intervals. The APD bound always holds; the APD estimate, one bit for each "
        "exceedance, is no bound."
    )
    curves = [_picture("ber", caption, figures.ber_curves, results, wide=True)]
    if any(point.coded for point in results.points):
        curves.append(
            _picture(
                "per",
                "PER with 95 % intervals. The APD curves above are before decoding.",
                figures.per_curves,
                results,
                wide=True,
            )
        )
    if results.units and any(point.placement for point in results.points):
        curves.append(_picture("outage", "Outage, with 95 % intervals.", figures.outage_curves, results))
    found = [Section("Results", pictures=curves, tables=tables.tables(results))]
    if notes := tables.notes(results):
        found.append(Section("Assumptions and approximations", notes))
    if results.view:
        where = tables.describe(results, results.points[results.view.point])
        found.append(
            Section(
                "Link budget",
                [f"At {where}."] * bool(where),
                tables=[tables.budget_table(results.view.budget)],
            )
        )
        found.append(_closer_look(results, results.view))
    rows = [
        [tables.describe(results, point), check.name, check.verdict, check.detail][not results.units :]
        for point in results.points
        for check in point.checks
    ]
    header = ["Point", "Check", "Verdict", "Detail"][not results.units :]
    found.append(Section("Checks", tables=[tables.Table("", header, rows)], prose=True))
    return found


def repeating(results: Any) -> Section:
    """The scenario, seed and versions of a run or a solution."""
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    scenario = {key: value for key, value in results.scenario.items() if key.lower() != "seed"}
    code = tomli_w.dumps(_without_none({"seed": results.seed} | scenario))
    return Section("To repeat this", [f"Made with {versions}."], code=code)


def _closer_look(results: Results, view: View) -> Section:
    pictures = [
        _picture("apd", "APD at the decision point. Gaussian noise is a straight line.", figures.apd, view),
        _picture("spectrogram", "Spectrogram of the noise in the receiver.", figures.spectrogram, view),
        _picture(
            "constellation", "Received symbols, and the points that were sent.", figures.constellation, view
        ),
    ]
    text = [f"At {where}."] if (where := tables.describe(results, results.points[view.point])) else []
    if view.emitters:
        text.append("These show the placement with the median BER.")
        caption = (
            "The strongest emitters, sized by received power. Filled ones are synthesised one by one. "
            "The dashed circle is the protection distance."
        )
        pictures.append(_picture("emitters", caption, figures.emitter_map, view))
    return Section("The noise", [" ".join(text)] if text else [], pictures)


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value if item is not None] if isinstance(value, list) else value
