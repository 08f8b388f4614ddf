"""Results as rows, arrays, data frames and pictures."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWING = "sigsim.report.notebook"  # a layer above this one, and slow to import


class Labelled:
    """A point of a run or a solve."""

    parameters: dict[str, Any]
    case: str | None

    @property
    def labels(self) -> dict[str, Any]:
        """What tells it from the other points: its case, if it has one, and its parameters."""
        return self.parameters if self.case is None else {"case": self.case} | self.parameters


class Tabular(ABC):
    """What the results of a run and of a solve have in common."""

    points: Sequence[Labelled]
    units: dict[str, str]

    @property
    def label_units(self) -> dict[str, str]:
        """The unit of each of the points' `labels`."""
        return {key: self.units.get(key, "") for key in self.points[0].labels}

    @abstractmethod
    def rows(self) -> list[dict[str, Any]]:
        """A flat dictionary for each point, as in the CSV file."""

    def column(self, name: str) -> NDArray:
        """One column of `rows`, such as "ber" or "signal.ebn0". A missing number is NaN."""
        rows = self.rows()
        if name not in rows[0]:
            raise InputError(f"there is no column {name!r}. {suggest(name, rows[0])}")
        return _column(rows, name)

    def to_numpy(self) -> np.recarray:
        """A structured array, with a field for each column."""
        rows = self.rows()
        columns = [_column(rows, name) for name in rows[0]]
        return np.rec.fromarrays(
            columns, [(name, own.dtype) for name, own in zip(rows[0], columns, strict=True)]
        )

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`, with a row for each point."""
        try:
            pandas = import_module("pandas")
        except ImportError:
            raise ImportError("to_pandas needs pandas. Run: pip install pandas") from None
        return pandas.DataFrame(self.to_numpy())

    def plot(
        self, axes: "Axes | None" = None, figure: str | None = None, *, label: str | None = None
    ) -> "Axes":
        """Draw one of the report's figures, by default the BER or else the first, onto `axes` or a new pyplot figure.

        A figure's name is that of its file, such as "ber", "apd" or "emitters". `label` names its curves, so that
        several results can share one Axes.
        """
        return import_module(_DRAWING).plot(self, axes, figure, label)

    def to_latex(self) -> str:
        """The main table, as a `tabular` that needs no package. Its text is escaped."""
        return import_module("sigsim.report.latex").main_table(self)

    def _repr_html_(self) -> str:
        return import_module(_DRAWING).fragment(self)


def _column(rows: list[dict[str, Any]], name: str) -> NDArray:
    values = [row[name] for row in rows]
    if all(isinstance(value, int | float | None) for value in values):
        return np.array(values, float)
    return np.array(["" if value is None else str(value) for value in values])


def flat_rows(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Any case, the parameters, and the nested fields under dotted names, with the same columns in every row."""
    cases = [{} if (case := point.pop("case")) is None else {"case": case} for point in points]
    rows = [
        case | point.pop("parameters") | dict(_flatten(point))
        for case, point in zip(cases, points, strict=True)
    ]
    names = dict.fromkeys(name for row in rows for name in row)
    groups = {name[:end] for name in names for end in range(len(name)) if name[end] == "."}
    kept = [name for name in names if name not in groups or any(row.get(name) is not None for row in rows)]
    return [{name: row.get(name) for name in kept} for row in rows]


def _flatten(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
