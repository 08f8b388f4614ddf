"""A report's main table, for a paper."""

import re

from sigsim.report import solve_page, tables
from sigsim.simulation.outcome.results import Results
from sigsim.solving.solution import Solution
from sigsim.text import printable

_ESCAPES = str.maketrans(
    {own: f"\\{own}" for own in "&%$#_{}"}
    | {own: f"{{{own}}}" for own in "[]*"}  # which a row's end would take for its options
    | {
        own: f"\\text{name}{{}}"
        for own, name in zip(
            '\\~^<>|"`µ±²·°',
            [
                "backslash",
                "asciitilde",
                "asciicircum",
                "less",
                "greater",
                "bar",
                "quotedbl",
                "asciigrave",
                "mu",
                "pm",
                "twosuperior",
                "periodcentered",
                "degree",
            ],
            strict=True,
        )
    }
    | {"\u00a0": "~", "–": "--", "−": "$-$", "Γ": r"$\Gamma$", "\n": " ", "\ufffd": "?"}
)


def escaped(text: str) -> str:
    r"""
    >>> print(escaped(r"50 % & \input{x}"))
    50 \% \& \textbackslash{}input\{x\}
    """
    return re.sub("-(?=-)", "-\x00", printable(text)).translate(_ESCAPES).replace("\x00", "{}")


def _number(text: str) -> str:
    if found := re.fullmatch(r"(\d\.\d+)e(-?\d+)", text):
        return rf"${found[1]}\times10^{{{found[2]}}}$"
    return f"${text}$" if re.fullmatch(r"[-+][\d.]+", text) else escaped(text)


def main_table(found: Results | Solution) -> str:
    table = tables.paper_table(found) if isinstance(found, Results) else solve_page.tables(found)[0]
    named = len(found.label_units)
    rows = [[*map(escaped, row[:named]), *map(_number, row[named:])] for row in table.rows]
    header, *body = (" & ".join(cells) + r" \\" for cells in [list(map(escaped, table.header)), *rows])
    columns = "l" * named + "r" * (len(table.header) - named)
    lines = [
        f"% {escaped(table.title)}",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        header,
        r"\hline",
        *body,
    ]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])
