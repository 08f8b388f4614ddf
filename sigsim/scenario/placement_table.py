"""The [noise.NAME.placement] table."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PlainValidator, create_model

from aggregation.limit_model import with_factors
from links.keys import declared_keys
from sigsim.keys.declared import value_type
from sigsim.keys.field import FieldTable
from sigsim.keys.tables import KeyedError, Table, count, one_of
from sigsim.names import choose
from sigsim.noise.placement import Placement
from sigsim.noise.registry import SOURCES
from sigsim.noise.source import Model
from sigsim.noise.transmitter import Transmitter


def _synthesised(value: object) -> int | str:
    if isinstance(value, str) and not value.strip()[:1].isdigit():
        return choose(value, ("auto", "all"))
    return count(1, 1e6).func(value)  # type: ignore[call-arg]


def _kinds_that_vary(key: str) -> str:
    kinds: dict[str, type[Model]] = {**SOURCES, "transmitter": Transmitter}
    return ", ".join(f"`{kind}`" for kind, model in kinds.items() if key in model.variable)


def _spread_table() -> type[Table]:
    """By how much, either way, each parameter varies between emitters."""
    fields: dict[str, Any] = {
        own.name: (
            value_type(dataclasses.replace(own.key, low=0, high=1e15), float) | None,
            Field(None, description=f"Either way, for {_kinds_that_vary(own.name)}"),
        )
        for model in SOURCES.values()
        for own in declared_keys(model)
        if own.name in model.variable
    }
    return create_model("SpreadTable", __base__=Table, __module__=__name__, **fields)


if TYPE_CHECKING:
    SpreadTable = Table
else:
    SpreadTable = _spread_table()


class PlacementTable(FieldTable):
    timing: Annotated[str, one_of("independent", "mains")] = "independent"
    """`mains` keeps ovens or lamps in step."""
    mains_phases: Annotated[int, count(1, 6)] = 1
    """With `mains`: 2 for either plug polarity, 3 for three phases, 6 for both."""
    spread: SpreadTable | None = None
    """Keys of the source, and by how much either way each varies uniformly between emitters."""
    synthesised: Annotated[int | str, PlainValidator(_synthesised)] = "auto"
    """The mean number of emitters to synthesise one by one. The rest merge into Gaussian noise."""

    def build(self, frequency: float | None, folder: Path) -> Placement:
        if 6 % self.mains_phases or (self.mains_phases > 1 and self.timing != "mains"):
            raise KeyedError("mains_phases", 'must be 1, 2, 3 or 6, and needs timing = "mains".')
        factors = self.named_factors(folder)
        if capped := [name for name, table in self.factors.items() if table.cap is not None]:
            raise KeyedError(f"factors.{capped[0]}.cap", "applies only to 'sigsim limit'. Remove it.")
        spread = tuple((k, float(v)) for k, v in self.spread.given().items() if v) if self.spread else ()
        phases = self.mains_phases if self.timing == "mains" else None
        return Placement(with_factors(self.field(frequency, folder), factors), phases, spread)
