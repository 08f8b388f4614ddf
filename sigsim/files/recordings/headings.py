"""What the heading of a column of samples says."""

import re

from sigsim.files.recordings import settings, unit_names

_TIME = re.compile(
    r"(?i)\b(time\w*|t|x|seconds?|secs?|[pnuμm]?s|zeit|temps|tiempo|tempo|время)\b|時間|時刻|时间|시간"
)
INDEX = re.compile(r"(?i)\b(sequence|index|samples?|n|no|points?)\b")
TABLE = re.compile(r"(?i)(?<![a-z])(db|[kmg]?hz|freq|prob|apd|ccdf|exceed|percent|trace)|%|確率|周波数")
IN_PHASE = re.compile(r"(?i)(?<![a-z])(i|re|real|in[ -]?phase)(?![a-z])")
QUADRATURE = re.compile(r"(?i)(?<![a-z])(q|im|imag\w*|quadrature)(?![a-z])")
MAGNITUDE = re.compile(
    r"(?i)(?<![a-z])(mag|ampl?\b|amplitud|abs|env|betrag|r\b)|振幅|幅[度值]|진폭|크기|амплитуд|модуль"
)
PHASE = re.compile(
    r"(?i)(?<![a-z])(?<!in[ -])(phase|phi\b|angle|arg\b|theta|winkel)|[φθ]|位相|相位|위상|фаза"
)
_NUMERIC_SETTING = re.compile(f"{settings.RATE}|{settings.STEP}|{settings.CENTRE}")
_SETTING = re.compile(
    f"{settings.AXIS_UNIT}|{settings.VALUE_UNIT}|timestring|timebase|inputzoom|firmware|waveformdata"
    "|(horizontal|vertical|trigger)(mode|scale|position|offset|level)"
)
_DATE_OR_CLOCK = re.compile(r"\d:\d\d|\d[-/.]\w{1,3}[-/.]\d")


def is_time(heading: str) -> bool:
    return bool(_TIME.search(heading) or unit_names.seconds(heading))


def names_in(preamble: list[list[str]], width: int) -> list[str]:
    """Each column's name, joined to its unit where a row of units follows."""
    last_two = preamble[-2:]
    if width == 1:  # Rigol's settings follow the heading, as in CH1V,t0=0,tInc=1e-9.
        last_two = [[re.sub(r",\s*\w+ *=.*", "", row[0]), *row[1:]] for row in last_two]
    last_two = [row for row in last_two if not is_setting(row)]
    rows = [row for row in last_two if len(row) >= width and not _are_numbers(row[1:width] or row)]
    rows = [row for row in rows if width > 1 or not re.search(r"[:=,;\t]\s*\d", row[0])]
    if not rows and preamble[-1:] == last_two[-1:]:
        rows = [
            row for row in last_two[-1:] if len(row) == width and (is_time(row[0]) or INDEX.fullmatch(row[0]))
        ]
    if (
        len(last_two) == 2
        and re.fullmatch(r"(?i)x(-axis)?|time", last_two[0][0])
        and len(last_two[0]) >= width
    ):
        rows = [row + [""] * width for row in last_two]
    elif len(rows) == 2 and not _is_row_of_units(rows[1][:width], rows[0]):
        rows = rows[1:]
    return [" ".join(row[column] for row in rows).replace("_", " ").strip() for column in range(width)]


def _is_row_of_units(row: list[str], above: list[str]) -> bool:
    if TABLE.search(" ".join(above)) or (is_time(above[0]) and not is_time(row[0])):
        return True
    return all(
        re.fullmatch(r"(?i)[(\[].*[)\]]|[pnuμmk]?(?:s|sec|v|a)|(?:milli|micro|nano)\w+|", cell)
        for cell in row
    )


def is_setting(row: list[str]) -> bool:
    """Whether a row of text that could pass for headings is a label and its value."""
    cells = re.split(r" *[:=,;\t]+ *", ",".join(row[:2])[:200])
    keys = [settings.key_of(cell) for cell in cells]
    has_number = any(cell[:1].isdigit() for cell in cells)
    has_date = any(_DATE_OR_CLOCK.search(cell[:40]) for cell in row[1:2])
    return (
        has_date
        or bool(_SETTING.fullmatch(keys[0]))
        or (has_number and any(map(_NUMERIC_SETTING.fullmatch, keys)))
    )


def _are_numbers(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[-+]?[\d.,]*(?:[eE][-+]?\d+)?", cell) for cell in cells)
