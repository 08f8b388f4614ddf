"""The parity checks of NR's and Wi-Fi's codes."""

import tomllib
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Row = tuple[tuple[int, int], ...]
_SETS = (2, 3, 5, 7, 9, 11, 13, 15)
NR_LIFTINGS = tuple(sorted(a << j for a in _SETS for j in range(8) if a << j <= 384))
WIFI_LENGTHS, WIFI_RATES = (648, 1296, 1944), ("1/2", "2/3", "3/4", "5/6")


@dataclass(frozen=True)
class Graph:
    """Rows of (column, shift): check k of a row touches bit (k + shift) mod `lifting` of that column.

    The data's columns come first. The first `core` rows add up to one with a single parity column, and from there on
    each row brings at most one more.
    """

    rows: tuple[Row, ...]
    lifting: int
    data_columns: int
    core: int

    @property
    def data_bits(self) -> int:
        return self.data_columns * self.lifting

    @property
    def length(self) -> int:
        return self.data_bits + len(self.rows) * self.lifting

    def reaching(self, bit: int) -> "Graph":
        """Without the rows whose own parity lies wholly beyond this bit. Unsent, they would tell nothing."""
        count = max(bit // self.lifting + 1 - self.data_columns, self.core)
        return Graph(self.rows[:count], self.lifting, self.data_columns, self.core)

    def encoding_steps(self) -> NDArray[np.int64]:
        """Rows of (column, shift, is_last). Each run of steps adds up to 0, and only its last column is new."""
        summed = Counter(edge for row in self.rows[: self.core] for edge in row)
        known, steps = set(range(self.data_columns)), []
        for row in ([edge for edge, count in summed.items() if count % 2], *self.rows):
            if new := [edge for edge in row if edge[0] not in known]:
                (last,) = new
                steps += [*((*edge, 0) for edge in row if edge != last), (*last, 1)]
                known.add(last[0])
        return np.array(steps)


@cache
def _tables() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def _rows(text: str, lifting: int, choice: int = 0) -> tuple[Row, ...]:
    def edge(word: str) -> tuple[int, int]:
        column, shifts = word.split(":")
        return int(column), int(shifts.split(",")[choice]) % lifting

    return tuple(tuple(map(edge, line.split())) for line in text.splitlines())


@cache
def nr_graph(base_graph: int, lifting: int) -> Graph:
    if base_graph not in (1, 2):
        raise ValueError(f"base_graph must be 1 or 2, not {base_graph!r}")
    if lifting not in NR_LIFTINGS:
        raise ValueError(f"lifting must be one of {', '.join(map(str, NR_LIFTINGS))}, not {lifting!r}")
    lifting = int(lifting)
    own_set = _SETS.index(max(lifting // (lifting & -lifting), 2))
    rows = _rows(_tables()["nr"][f"{base_graph:.0f}"], lifting, own_set)
    return Graph(rows, lifting, 22 if base_graph == 1 else 10, 4)


@cache
def wifi_graph(length: int, rate: str) -> Graph:
    if length not in WIFI_LENGTHS:
        raise ValueError(f"length must be 648, 1296 or 1944, not {length!r}")
    if rate not in WIFI_RATES:
        raise ValueError(f"rate must be one of {', '.join(map(repr, WIFI_RATES))}, not {rate!r}")
    rows = _rows(_tables()["wifi"][f"{length:.0f} {rate}"], int(length) // 24)
    return Graph(rows, int(length) // 24, 24 - len(rows), len(rows))
