"""Markdown that reads alike in MkDocs, on a forge and as plain text."""

import re
from collections.abc import Iterable, Sequence

_CODE = re.compile(r"(`[^`]*`)")


def page(title: str, origin: str, blocks: Iterable[str]) -> str:
    head = [f"# {title}", f"`make generated` writes this page from {origin}."]
    return "\n\n".join(filter(None, [*head, *blocks])) + "\n"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Nothing, if there are no rows."""
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"| {' | '.join(headings)} |", "|---" * len(headings) + "|", *lines]) if lines else ""


def prose(text: str) -> str:
    """A docstring's paragraph on one line, in which no sign of a formula is taken for markup.

    >>> print(prose("2 * `a*b`\\n  <c>"))
    2 \\* `a*b` &lt;c>
    """
    parts = _CODE.split(" ".join(text.split()))
    for number in range(0, len(parts), 2):
        own = parts[number].replace("*", r"\*").replace("](", r"]\(")
        parts[number] = re.sub(r"<(?=\w)", "&lt;", own)
    return "".join(parts)
