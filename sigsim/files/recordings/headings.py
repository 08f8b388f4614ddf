"""What the heading of a column of samples says."""

import re

from sigsim.files.recordings import settings, unit_names

_TIME = re.compile(r"(?i)\b(time\w*|t|x|seconds?|secs?|[pnuμm]?s|zeit|temps)\b|時間|時刻|时间")
INDEX = re.compile(r"(?i)\b(sequence|index|samples?|n|no|points?)\b")
TABLE = re.compile(r"(?i)(?<![a-z])(db|[kmg]?hz|freq|prob|apd|ccdf|exceed|percent|trace)|%|確率|周波数")
IN_PHASE = re.compile(r"(?i)(?<![a-z])(i|re|real|in[ -]?phase)(?![a-z])")
QUADRATURE = re.compile(r"(?i)(?<![a-z])(q|im|imag\w*|quadrature)(?![a-z])")
_SETTING = re.compile(
    "|".join([settings.RATE, settings.STEP, settings.CENTRE, settings.AXIS_UNIT, settings.VALUE_UNIT])
    + r"|timestring|timebase|input\w+|(horizontal|vertical|trigger)(mode|scale|position|offset|level)"
    + r"|mode|model|firmware\w*|waveformdata"
)
_DATE_OR_CLOCK = re.compile(r"\d:\d\d|\d[-/.]\w{1,3}[-/.]\d")


def is_time(heading: str) -> bool:
    return bool(_TIME.search(heading) or unit_names.seconds(heading))


def names_in(preamble: list[list[str]], width: int) -> list[str]:
    """Each column's name, joined to its unit where a row of units follows."""
    last_two = [row for row in preamble[-2:] if not _is_setting(row)]
    if width == 1:  # Rigol's settings follow the heading, as in CH1V,t0=0,tInc=1e-9.
        last_two = [[re.sub(r",\s*\w+ *=.*", "", row[0]), *row[1:]] for row in last_two]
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


def _is_setting(row: list[str]) -> bool:
    label = re.split(r"[:=,;\t]", row[0])[0]
    has_date = any(_DATE_OR_CLOCK.search(cell[:40]) for cell in row[1:2])
    return has_date or bool(_SETTING.fullmatch(settings.key_of(label)))


def _are_numbers(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[-+]?[\d.,]*(?:[eE][-+]?\d+)?", cell) for cell in cells)
