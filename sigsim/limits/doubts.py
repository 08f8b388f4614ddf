"""What a file says of its traces that stands in the way of a pass."""

import re
from collections.abc import Iterator

import numpy as np

from sigsim.errors import InputError
from sigsim.files.tables import words
from sigsim.files.tables.block import DETECTOR, MODE
from sigsim.files.tables.grid import listed
from sigsim.files.tables.survey import Source
from sigsim.files.tables.traces import Trace
from sigsim.limits.kinship import telling_words
from sigsim.limits.lines import spans_text
from sigsim.units import IMPEDANCE

_MINIMUM = re.compile(r"(?i)(?<![a-z])(?<!\d )(?<!\d)min(im\w*|.?hold)?(?![a-z])|最小|최소|минимум")
_OVERLOAD = re.compile(
    r"(?i)over.?(load|range|flow|driv)\w*|\b(if.?)?ovl\w*|\bovr\b|\buncal\b|clipp\w*|saturat\w*|^invalid"
    r"|übersteuer\w*|過(負荷|大入力)|オーバー(ロード|レンジ)|过载|과부하|перегруз\w*"
)
_DENIED = r"no(ne|t)?|n|off|false|ok|nein|0+([.,]0+)?|-*|n/a|なし|無|无|否|нет"
_STATUS = re.compile(r"(?i)status|flags?|validity|quality|warnings?|errors?|状[態态]|상태|статус")
_SOUND = re.compile(
    rf"(?i){_DENIED}|okay|p|f|pass\w*|fail\w*|ng|valid|good|normal|final|done|measured|compl\w*|margin\w*"
    r"|(over|under|above|below|within)( limit)?|i\.?o\.?"
    r"|不?合格|正常|通过|정상|норма"
)
_OHMS = re.compile(r"(?i)(?<![\d.,])(\d{1,7}(?:[.,]\d+)?)\s*(?:ohms?|Ω|ом\b)")
_IMPEDANCE = re.compile(
    r"(?i)(?:^|[\t,;#] ?|  )(?:(?:rf |input |system |ref\w*\.? |eingangs|入力|输入)*"
    r"(?:imped\w*|インピーダンス|阻抗|임피던스)"
    r"|(?:rf )?input(?: z| termination)?(?=\W+\d+\W*(?:ohm|Ω))|input z|z ?(?:0|in|ref))"
    r"(?: ?[(\[]\w+[)\]])?[\s:=]+(\d{1,7}(?:[.,]\d+)?)(?![\d.,]*\s?[kM])"
)
_OF_LIMITS = re.compile(
    r"(?i)\b(?:[ck]lasse?|group|gruppe)[ _]?[ab1-5]\b|(?:cispr|\ben|vcci|\bgb|part|fcc)[ _-]?[\d.]*(?: ?[ab])?\b|[cr]e10[12]"
    r"|\d+ ?m\b|\b(?:radiated|conducted|mains)\b|线"
)


def _texts(source: Source) -> list[str]:
    return [*source.block.preamble(), *source.block.remarks, *source.block.grid.cover]


def impedance_of(trace: Trace) -> float:
    """In which its power is a voltage, in Ω."""
    if not trace.source:
        return IMPEDANCE
    texts = _texts(trace.source)
    stated = _OHMS.findall(trace.source.column.heading) or [
        own for text in texts for own in _IMPEDANCE.findall(text)
    ]
    found = {float(own.replace(",", ".")) for own in stated or _OHMS.findall("\n".join(texts))} - {0.0}
    if len(found) > 1 or (not stated and found - {IMPEDANCE}):
        raise trace.source.block.error(
            f"it names {listed([f'{own:g} Ω' for own in sorted(found)])}, so the receiver's impedance is unclear. "
            "State it in one row, such as 'Input impedance: 50 ohm', or export the levels in dBuV."
        )
    return found.pop() if found else IMPEDANCE


def understatement(trace: Trace) -> str | None:
    """How a trace was made to read less than its detector does."""
    if not trace.source:
        return None
    block, column = trace.source.block, trace.source.column
    mode = block.setting(f"{MODE}|(trace)?function|(display|hold)mode|mode", column)
    named = f"{mode} {block.setting(DETECTOR, column)} {trace.source.name} {column.heading}"
    if _MINIMUM.search(named) or "min-peak" in (trace.detector, words.detector_named(column.heading)):
        return "holds the lowest readings"
    if trace.detector in ("peak", "quasi-peak") and words.detector_named(mode) in ("average", "rms"):
        return "is averaged over sweeps"
    return None


def overloads(trace: Trace) -> Iterator[str]:
    """Sentences on the readings that the file itself marks as unsound."""
    if not trace.source or trace.rows is None:
        return
    block, remedy = trace.source.block, "Measure again, or remove the mark if the reading is sound."
    for label in block.labels:
        is_flag, is_status = _OVERLOAD.search(label.heading), _STATUS.fullmatch(label.heading)
        marks = {
            cell
            for cell in label.words
            if _says_overload(cell)
            or (is_flag and not re.fullmatch(_DENIED, cell.lower()))
            or (is_status and not (_SOUND.fullmatch(cell) or words.detector_named(cell)))
        }
        if marks and (points := np.flatnonzero([label.cells[row] in marks for row in trace.rows])).size:
            mark = f"{label.heading} {label.cells[trace.rows[points[0]]]}".strip()[:60]
            at = spans_text((own, own) for own in np.unique(trace.frequencies[points]))
            yield f"{trace.name} is marked {mark!r} at {at}, so its level may be too low. {remedy}"
    beside = {cell for label in block.labels for cell in (label.heading, *label.words)}
    texts = [text for text in _texts(trace.source) if not beside >= set(filter(None, text.split("\t")))]
    texts += [own.heading for own in block.columns if np.nan_to_num(own.values).any()]
    for text in filter(_says_overload, texts):
        yield f"The file says {' '.join(text.split())[:60]!r}, so its levels may be too low. {remedy}"


def _says_overload(text: str) -> bool:
    return any(
        not re.search(r"(?i)\b(no|not|without|keine?)\W*$|[無无]$", text[: found.start()])
        and not re.match(rf"(?i)[^\t:=]{{0,20}}?[\s:=]+({_DENIED}|pass\w*)(?<=\S)(\s|$)", text[found.end() :])
        for found in _OVERLOAD.finditer(text)
    )


def may_be_measured(source: Source) -> bool:
    """Whether a column that was set aside could as well be a trace, for all that its name and its shape show."""
    name, unit = (
        f"{source.block.grid.sheet} | {source.column.heading}",
        source.block.stated_unit(source.column),
    )
    if source.role != "limit":
        is_unclear = (
            unit in (None, "dB") if source.role == "level" else source.role == "correction" and unit != "dB"
        )
        return is_unclear and bool(words.detector_named(source.column.heading))
    name = (
        source.column.heading if words.role_of(source.column.heading) == "limit" else f"{name} {source.name}"
    )
    rest = re.sub(
        rf"(?i)(?:{words.LIMIT.pattern[4:]})[a-zа-я]*", " ", _OF_LIMITS.sub(" ", name.replace("_", " "))
    )
    steps = np.diff(source.column.values[~np.isnan(source.column.values)])
    is_plain = re.search(r"(?i)limit|grenz|限|한계|предел", name) and 2 * (steps == 0).sum() >= steps.size
    return bool(telling_words(rest)[1]) and not is_plain


def check_distance(trace: Trace, stated: np.ndarray, path: object) -> None:
    """Refuse to take a trace as measured at a limit's distances, if its file names others."""
    if not trace.distance and not all(np.isclose(stated, length).any() for length in trace.lengths):
        raise InputError(
            f"{path}: names {listed([f'{length:g} m' for length in trace.lengths])}, so the distance of {trace.name} "
            "is unclear. Give --distance."
        )
