"""The [link] table."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import model_validator

from links import MODULATIONS, Constellation, Link, Ofdm, SingleCarrier
from sigsim.study.tables import Fraction, Frequency, Rate, Table, by_kind, count, key_name, one_of

Modulation = Annotated[str, one_of(*MODULATIONS)]


class LinkTable(Table):
    kind: str
    frequency: Frequency | None = None

    def build(self) -> Link:
        raise NotImplementedError

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.build()
        return self


class SingleCarrierTable(LinkTable):
    modulation: Modulation
    symbol_rate: Rate = 1e6
    rolloff: Fraction = 0.25

    def build(self) -> Link:
        return SingleCarrier(Constellation(self.modulation), float(self.symbol_rate), float(self.rolloff))


class OfdmTable(LinkTable):
    modulation: Modulation
    fft_size: Annotated[int, count(2, 1 << 17)] = 64
    subcarriers: Annotated[int, count(1, 1 << 17)] | None = None
    cyclic_prefix: Annotated[int, count(0, 1 << 17)] | None = None
    sample_rate: Rate = 20e6

    def build(self) -> Link:
        prefix = self.fft_size // 4 if self.cyclic_prefix is None else self.cyclic_prefix
        used = self.subcarriers or self.fft_size
        return Ofdm(Constellation(self.modulation), self.fft_size, used, prefix, float(self.sample_rate))


class CustomLinkTable(LinkTable):
    """From Python: any object that follows `links.Link`."""

    model: Any

    def build(self) -> Link:
        if missing := [name for name in vars(Link) if name[0] != "_" and not hasattr(self.model, name)]:
            raise ValueError(f"model must be a Python object like links.Link; it lacks {', '.join(missing)}")
        return self.model


KINDS: dict[str, type[LinkTable]] = {
    "single-carrier": SingleCarrierTable,
    "ofdm": OfdmTable,
    "custom": CustomLinkTable,
}


def link_table(given: object) -> LinkTable:
    keys = set(map(key_name, given)) if isinstance(given, Mapping) else set()
    default = "custom" if "model" in keys else "ofdm" if "fft_size" in keys else "single-carrier"
    return by_kind(KINDS, given, default)
