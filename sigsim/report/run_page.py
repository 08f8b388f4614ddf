"""The report of a run."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import tomli_w
from matplotlib.axes import Axes

from sigsim.report import figures, series, tables
from sigsim.report.page import Picture, Section, assumptions
from sigsim.simulation.outcome.results import Results, View

_TERMS = {
    "BER": "BER is the share of bits that arrive wrong.",
    "PER": "PER is the share of packets that are lost.",
    "Exact": "Exact is the closed form, where there is one.",
    "Steady carrier": "Steady carrier is an approximation that takes the interference as constant within a symbol.",
    "APD bound": "The APD is the chance that the noise exceeds a level, here half the distance between two symbols.",
    "Outage, %": "A placement is one random layout of the emitters, and outage the share of them that miss the target.",
    "Checks": "Checks set the counts against theory: pass means that one agreed and none failed, and inconclusive that "
    "too little was counted to compare, or that no theory applies.",
}


def _picture(name: str, caption: str, draw: Callable[..., None], data: Any) -> Picture:
    return Picture(name, caption, partial(draw, data))


def swept(name: str, caption: str, draw: Callable[[Any, str, Axes], None], found: Any) -> Picture:
    """Curves over the sweep, of a run or a solution."""
    key = series.along(found)
    panels = {title: partial(draw, own, key) for title, own in series.panels(found, key).items()}
    return Picture(name, caption, partial(draw, found, key), True, panels=panels)


def curves(results: Results) -> list[Picture]:
    points, found = results.points, []
    has_apd, has_audio = any(point.apd_bound is not None for point in points), any(p.audio for p in points)
    if not has_audio or any(point.ber is not None for point in points):
        caption = "Counted BER with 95 % intervals."
        caption += (
            " The APD bound always holds; the APD estimate, one bit for each exceedance, is no bound."
            * has_apd
        )
        found.append(swept("ber", caption, partial(figures.error_curves, "ber"), results))
    if any(point.coded for point in points):
        caption = "PER with 95 % intervals." + " The APD curves beside the BER are before decoding." * has_apd
        found.append(swept("per", caption, partial(figures.error_curves, "per"), results))
    if has_audio:
        caption = "The test tone over all else that is heard, with 95 % intervals."
        found.append(swept("audio", caption, figures.audio_curves, results))
    if results.label_units and any(point.placement for point in results.points):
        found.append(swept("outage", "Outage, with 95 % intervals.", figures.outage_curves, results))
    return found


def sections(results: Results) -> list[Section]:
    listed = tables.tables(results)
    terms = [meaning for name, meaning in _TERMS.items() if any(name in table.header for table in listed)]
    pictures = curves(results)
    if any(map(tables.is_judged_by_packets, results.points)):
        pictures.sort(key=lambda picture: picture.name != "per")
    found = [Section("Results", pictures=pictures, tables=listed, footnote=" ".join(terms))]
    found += assumptions(tables.notes(results))
    if results.view:
        where = tables.describe(results, results.points[results.view.point])
        found.append(
            Section(
                "Link budget",
                [f"At {where}."] * bool(where),
                tables=[tables.budget_table(results.view.budget)],
            )
        )
        closer = [
            _closer_look(results, results.view),
            *([_emitters(results.view)] if results.view.emitters else []),
        ]
        found += [
            replace(own, pictures=[replace(picture, point=where) for picture in own.pictures])
            for own in closer
        ]
    return found + checks_section(results)


def checks_section(results: Any) -> list[Section]:
    """Of a run or a solution, if it has any."""
    rows = [
        [tables.describe(results, point), check.name, check.verdict, check.detail][not results.label_units :]
        for point in results.points
        for check in point.checks
    ]
    header = ["Point", "Check", "Verdict", "Detail"][not results.label_units :]
    return [Section("Checks", tables=[tables.Table("", header, rows)], prose=True)] if rows else []


def inputs_section(results: Any) -> list[Section]:
    text = ["All that the result rests on, defaults included."]
    return (
        [Section("Inputs", text, tables=[tables.inputs_table(results)], prose=True)] if results.inputs else []
    )


def repeating(results: Any, title: str = "To repeat this") -> Section:
    """The scenario, seed and versions of a run or a solution."""
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    scenario = {key: value for key, value in results.scenario.items() if key.lower() != "seed"}
    code = tomli_w.dumps(_without_none({"seed": results.seed} | scenario))
    return Section(title, [f"Made with {versions}."], code=code)


def _closer_look(results: Results, view: View) -> Section:
    pictures = [
        _picture("apd", "APD at the decision point. Gaussian noise is a straight line.", figures.apd, view),
        _picture(
            "spectrogram",
            f"Spectrogram of the noise in the receiver. {view.moment or ''}".strip(),
            figures.spectrogram,
            view,
        ),
    ]
    if view.constellation:
        caption = "Received symbols, and the points that were sent."
        pictures.append(_picture("constellation", caption, figures.constellation, view))
    text = [f"At {where}."] if (where := tables.describe(results, results.points[view.point])) else []
    if view.emitters:
        text.append(
            f"Unless they say otherwise, these show the placement with the median {'SNR' if view.sound else 'BER'}."
        )
    if view.sound:
        text.append("The player gives what a listener hears: the test tone, and the noise.")
    return Section("The noise", [" ".join(text)] if text else [], pictures, sound=view.sound)


def _emitters(view: View) -> Section:
    caption = (
        "The strongest emitters of that placement, sized by received power. Filled ones are synthesised one by "
        "one. The dashed circle is the protection distance."
    )
    pictures = [
        _picture("emitters", caption, figures.emitter_map, view),
        _picture(
            "powers",
            "The measured power of each placement, over its exact law.",
            figures.power_histogram,
            view,
        ),
    ]
    rows = [
        [source, tables.LIMIT_NAMES[name], f"{published:+.2f}", f"{100 * protection:.1f}", f"{exact:+.2f}"]
        for source, methods in view.relaxations.items()
        for name, (published, protection, exact) in methods.items()
    ]
    title = f"Limits over the worst case, meant to keep a protection ratio in {100 * view.probability:g} % of placements"
    header = ["Source", "Method", "Published, dB", "It keeps the ratio in,\u00a0%", "From the exact law, dB"]
    text = "These limits rest on power alone. 'sigsim solve' sets the demodulated limit beside them."
    return Section("The emitters", [text], pictures, [tables.Table(title, header, rows, "<<")])


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value if item is not None] if isinstance(value, list) else value
