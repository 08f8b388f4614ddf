"""A run's results as rows of text, for the terminal and the page alike."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sigsim import units
from sigsim.report import words
from sigsim.scenario.editing import steps_of, value_at
from sigsim.scenario.settings import RATIOS
from sigsim.simulation.outcome.results import AudioResult, CodedResult, Point, Results
from sigsim.units import quantity

_MOST_VALUES = 12
_RANKS = ("50", "80", "95")
LIMIT_NAMES = {
    "demodulated": "Demodulated",
    "apd": "APD limit",
    "worst_case": "Worst case",
    "nearest": "Nearest",
    "strongest": "Strongest",
    "aggregate": "Aggregate",
} | {key: f"{name} criterion" for key, name in RATIOS.items()}


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    align: str = ""
    """For each leading column, < if it is text that reads from the left."""


def describe(results: Any, point: Any) -> str:
    return words.settings_text(point.labels, results.label_units)


def rate(value: float | None, decimals: int = 2) -> str:
    if not value:
        return "–" if value is None else "0"
    mantissa, exponent = f"{value:.{decimals}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def _level(mean: float | None, deviation: float | None) -> str:
    return "–" if mean is None else f"{mean:.2f}" if deviation is None else f"{mean:.2f} ± {deviation:.2f}"


def ratios(point: Point) -> dict[str, float | None]:
    return {name: vars(point)[f"{key}_db"] for key, name in RATIOS.items()}


def _has_ratio(point: Point) -> bool:
    return any(f" {name} of " in (point.criterion or "") for name in RATIOS.values())


def is_judged_by_packets(point: Point) -> bool:
    return point.per is not None and " PER of " in (point.criterion or "")


def _target(point: Point) -> str:
    return (point.target or "–").replace("missed", "not met")


def verdict(point: Point) -> str:
    verdicts = {check.verdict for check in point.checks}
    return (
        "not run"
        if not point.was_run
        else "FAIL"
        if "fail" in verdicts
        else "pass"
        if "pass" in verdicts
        else "inconclusive"
    )


def _table(title: str, results: Results, rows: list[tuple[Point, dict[str, str]]]) -> Table:
    """Rows after their point's parameters, without the columns that are empty throughout."""
    columns = [name for name in rows[0][1] if any(cells[name] != "–" for _, cells in rows)]
    return Table(
        title,
        words.headings(results.label_units) + columns,
        [
            [quantity(value, results.label_units[key]) for key, value in point.labels.items()]
            + [cells[name] for name in columns]
            for point, cells in rows
        ],
    )


def _packets(point: Point, coded: CodedResult) -> dict[str, str]:
    return {
        "Packets": str(coded.packets),
        "PER": rate(point.per),
        "95\u00a0% low": rate(point.per_low),
        "95\u00a0% high": rate(point.per_high),
    }


def _coded(point: Point, coded: CodedResult) -> dict[str, str]:
    longest = max(map(int, coded.error_bursts), default=0)
    return {
        "BER before decoding": rate(coded.raw_ber),
        **_packets(point, coded),
        "Throughput": units.engineering(float(f"{coded.throughput:.3g}"), "bit/s"),
        "Worst packet's BER": rate(coded.worst_block_ber),
        "Longest burst, bits": f"{longest} to {2 * longest - 1}" if longest else "0",
        "Missed": "–" if coded.missed_detections is None else str(coded.missed_detections),
        "False": "–" if coded.false_detections is None else str(coded.false_detections),
    }


def _judgement(point: Point) -> dict[str, str]:
    return {
        **{f"{name}, dB": _level(level, None) for name, level in ratios(point).items()},
        "Target": _target(point) if _has_ratio(point) or not point.placement else "–",
        "Checks": verdict(point),
    }


def _audio(point: Point, audio: AudioResult) -> dict[str, str]:
    return {
        "Seconds": f"{audio.seconds:.0f}",
        "Audio SNR, dB": _level(point.audio_snr_db, None),
        "95\u00a0% low": _level(audio.snr_low_db, None),
        "95\u00a0% high": _level(audio.snr_high_db, None),
        "m²·C/(N+I), dB": _level(audio.linear_snr_db, None),
        "Weighted SNR, dB": _level(point.weighted_snr_db, None),
    } | _judgement(point)


def _errors(point: Point) -> dict[str, str]:
    return {
        "Bits": rate(point.bits),
        "Errors": "–" if point.bit_errors is None else str(point.bit_errors),
        "BER": rate(point.ber),
        "95\u00a0% low": rate(point.ber_low),
        "95\u00a0% high": rate(point.ber_high),
        "Exact": rate(point.theory_ber),
        "Steady carrier": rate(point.steady_carrier_ber),
        "APD bound": rate(point.apd_bound),
        "APD estimate": rate(point.apd_ber),
    } | _judgement(point)


def _outage(point: Point) -> str:
    if not (own := point.placement):
        return "–"
    return f"{100 * own.outage:.1f} ({100 * own.outage_low:.1f} to {100 * own.outage_high:.1f})"


def paper_table(results: Results) -> Table:
    """Each point's judged figure and its verdict. Checks judge the simulation, so only a failed one is shown."""

    def cells(point: Point) -> dict[str, str]:
        if point.audio:
            name, own = "SNR", _audio(point, point.audio)
        elif point.coded and is_judged_by_packets(point):
            name, own = "PER", _packets(point, point.coded) | _judgement(point)
        else:
            name, own = "BER", _errors(point)
        del own["Target"], own["Checks"]
        return {(f"{name}, {key}" if key.startswith("95") else key): text for key, text in own.items()}

    counted = [(point, cells(point)) for point in results.points]
    blank = dict.fromkeys((name for _, own in counted for name in own), "–")
    rows = [
        (
            point,
            blank
            | own
            | {
                "Outage, %": _outage(point),
                "Target": _target(point),
                "Checks": "FAIL" if verdict(point) == "FAIL" else "–",
            },
        )
        for point, own in counted
    ]
    return _table(results.title, results, rows)


def tables(results: Results) -> list[Table]:
    found = []
    if counted := [(point, _errors(point)) for point in results.points if not point.audio]:
        found.append(_table("Bit errors", results, counted))
    if heard := [(point, _audio(point, point.audio)) for point in results.points if point.audio]:
        found.append(_table("Sound", results, heard))
    if coded := [(point, _coded(point, point.coded)) for point in results.points if point.coded]:
        found.append(_table("Packets", results, coded))
    outages, fields = [], []
    for point in results.points:
        if placement := point.placement:
            snrs = (point.audio and point.audio.snr_percentiles) or {}
            percentiles = {
                f"BER, {rank}\u00a0%": rate(placement.ber_percentiles.get(rank)) for rank in _RANKS
            }
            percentiles |= {f"SNR in {rank}\u00a0%, dB": _level(snrs.get(rank), None) for rank in _RANKS}
            cells = {
                "Target BER": rate(placement.target_ber),
                "Target PER": rate(placement.target_per),
                "Outage, %": _outage(point),
                "Target": "–" if _has_ratio(point) else _target(point),
            }
            outages.append((point, percentiles | cells))
            for field in (placement, *placement.other_sources):
                cells = {
                    "Source": field.source,
                    "Measured, dB": _level(field.mean_db, field.std_db),
                    "Exact, dB": _level(field.theory_mean_db, field.theory_std_db),
                    "Synthesised": f"{field.synthesised:.0f}",
                    "Merged power,\u00a0%": f"{100 * field.merged_share:.1f}",
                }
                fields.append((point, cells))
    if outages:
        found.append(_table("Spread over placements", results, outages))
        found.append(
            _table("Power of the fields, over one emitter at the protection distance", results, fields)
        )
    return found


def checks_line(points: Iterable[Any]) -> list[str]:
    checks = Counter(check.verdict for point in points for check in point.checks)
    verdicts = f"{checks['pass']} passed, {checks['fail']} failed, {checks['inconclusive']} inconclusive"
    return [f"Checks of the counts against theory: {verdicts}."] * bool(checks)


def failures(results: Any) -> list[str]:
    """Of a run or a solution."""
    return [
        f"FAILED {check.name}{f' at {describe(results, point)}' * bool(point.labels)}: {check.detail}"
        for point in results.points
        for check in point.checks
        if check.verdict == "fail"
    ]


def warnings_first(notes: Iterable[str]) -> list[str]:
    """Each once."""
    return sorted(dict.fromkeys(notes), key=lambda note: "Warning" not in note)


def inputs_table(results: Any) -> Table:
    """Of a run or a solution. A key that differs between the points has its first few values."""
    values: dict[str, dict[str, None]] = {key: {_input(value): None} for key, value in results.inputs.items()}
    for point in results.points:
        swept = {key: quantity(value, results.label_units[key]) for key, value in point.labels.items()}
        for key, value in (swept | point.inputs).items():
            values.setdefault(key, {})[_input(value)] = None
    names, cases = words.phrases(values), value_at(results.scenario, ["cases"])
    holders = [results.scenario, *(cases.values() if isinstance(cases, dict) else ())]

    def origin(key: str) -> str:
        if key in results.label_units:
            return "swept"
        is_stated = any(
            value_at(own, steps_of(own, key)) is not None for own in holders if isinstance(own, dict)
        )
        return "stated" if is_stated else "drawn" if key == "seed" else "default"

    rows = [
        [
            words.capital(names[key]),
            "; ".join([*list(own)[:_MOST_VALUES], *["…"] * (len(own) > _MOST_VALUES)]),
            origin(key),
            key,
        ]
        for key, own in sorted(values.items())
    ]
    return Table("", ["Input", "Value", "From", "In a scenario"], rows, "<<<<")


def _input(value: Any) -> str:
    text = (
        ", ".join(map(_input, value))
        if isinstance(value, list)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )
    return text if len(text) <= 200 else text[:200] + "…"


def notes(results: Any) -> list[str]:
    """Of a run or a solution: each distinct note once, with its case, swept value or point unless every point has it."""
    counts = Counter(note for point in results.points for note in set(point.notes))
    sizes = Counter(point.case for point in results.points)
    by_case = Counter((point.case, note) for point in results.points for note in set(point.notes))
    settings = [
        [
            words.settings_text({key: value}, results.label_units)
            for key, value in point.labels.items()
            if isinstance(value, str)
        ]
        for point in results.points
    ]
    sharing = Counter(setting for own in settings for setting in own)
    by_setting = Counter(
        (setting, note)
        for point, own in zip(results.points, settings, strict=True)
        for setting in own
        for note in set(point.notes)
    )
    common = {
        note: setting
        for (setting, note), count in by_setting.items()
        if 1 < count == sharing[setting] == counts[note] and not setting.startswith("case =")
    }

    def where(point: Any, note: str) -> str:
        if counts[note] == len(results.points):
            return ""
        if note in common:
            return f"With {common[note]}: "
        return (
            f"In {point.case}: "
            if by_case[point.case, note] == sizes[point.case]
            else f"At {describe(results, point)}: "
        )

    return warnings_first(where(point, note) + note for point in results.points for note in point.notes)


def preview_table(points: list[dict[str, Any]]) -> Table:
    """The table of a dry run."""
    sources = list(dict.fromkeys(name for point in points for name in point["sir_db"]))
    header = [
        *["Case"] * (points[0]["case"] is not None),
        *words.headings(points[0]["parameters"]),
        "Es/N0, dB",
        *(f"SIR of {name}, dB" for name in sources),
    ]
    rows = [
        [
            *[point["case"]] * (point["case"] is not None),
            *(quantity(value, units.unit_of(value)) for value in point["parameters"].values()),
            *(_level(level, None) for level in (point["esn0_db"], *map(point["sir_db"].get, sources))),
            _level(point["margin_db"], None),
            rate(point["theory_ber"]),
            rate(point["max_bits"]),
        ]
        for point in points
    ]
    header += ["Margin if Gaussian, dB", "Exact BER", "Most bits"]
    kept = [n for n in range(len(header)) if any(row[n] != "–" for row in rows)]
    return Table("", [header[n] for n in kept], [[row[n] for n in kept] for row in rows])


def budget_table(sections: dict[str, list[dict[str, Any]]], title: str = "") -> Table:
    rows = []
    for section, lines in sections.items():
        for number, line in enumerate(lines):
            step = line["unit"] == "dB" and section != "Ratios"
            value = "–" if line["value"] is None else format(line["value"], "+.2f" if step else ".2f")
            part = section.replace("noise.", "Source ", 1) if section.startswith("noise.") else section
            rows.append(
                [
                    part * (number == 0),
                    line["name"].replace("propagation_coefficient", "coefficient"),
                    value,
                    line["unit"],
                ]
            )
    return Table(title, ["Part", "Step", "Value", "Unit"], rows, align="<<><")
