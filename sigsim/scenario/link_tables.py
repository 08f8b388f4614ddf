"""The [link] table."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from pydantic import PlainValidator, model_validator

from links import MODULATIONS, Coded, Constellation, CustomConstellation, Link, Ofdm, SingleCarrier
from links.coding import block_codes, interleavers
from links.coding.code import Code, Framed
from links.coding.convolutional import RATES, Convolutional
from links.coding.reed_solomon import ReedSolomon
from links.keys import declared_keys
from links.modems.link import AnyLink, Multicarrier
from links.modems.sampled import SampledLink
from links.standards import STANDARDS
from sigsim.errors import InputError
from sigsim.keys.declared import table_for
from sigsim.keys.tables import (
    Fraction,
    Frequency,
    KeyedError,
    Rate,
    Table,
    by_kind,
    count,
    keyed,
    one_of,
)
from sigsim.names import choose, key_name

CODES = ("none", "convolutional", "reed-solomon", "ldpc", "bch")
_CODE_DEFAULTS: dict[str, dict[str, Any]] = {
    "convolutional": {"packet_bytes": 1000, "code_rate": "1/2"},
    "reed-solomon": {"code_length": 204, "corrects": 8},
    "ldpc": {"code_length": 1008, "code_rate": "1/2"},
    "bch": {"code_length": 255, "corrects": 8},
}
_DEPTHS = {"block": 16, "convolutional": 12, "time": 1}
_MOST_FRAME_BITS = 1 << 25


def _points(given: object) -> CustomConstellation:
    try:
        points = np.asarray(given, complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError("must be a list of points, each as [I, Q], in the order of their labels.") from None
    return CustomConstellation.of(points @ [1, 1j] if points.shape[1:] == (2,) else points)


Modulation = Annotated[str, one_of(*MODULATIONS)]
CodeRate = Annotated[str, one_of(*RATES)]


class LinkTable(Table):
    frequency: Frequency | None = None
    """The centre of the channel; by default that of a recording. Needed only where something depends on it."""

    def coded(self) -> Coded | None:
        raise NotImplementedError

    @property
    def text(self) -> str | None:
        given = self.given()
        return (
            repr(given)
            if all(isinstance(v, str | int | float | CustomConstellation) for v in given.values())
            else None
        )

    def build(self) -> AnyLink:
        raise NotImplementedError

    @model_validator(mode="after")
    def _possible(self) -> Self:
        try:
            self.build()
            self.coded()
        except ValueError as error:
            if (own := keyed(error)) is None or own.key not in type(self).model_fields:
                raise
            raise own from None
        return self


class OwnLinkTable(LinkTable):
    """A link that is put together from a modem, a code and an interleaver."""

    kind: str
    """The modem. By default `ofdm` where `fft_size` is given, and else `single-carrier`."""
    code: Annotated[
        Any, PlainValidator(lambda code: choose(code, CODES) if isinstance(code, str) else code)
    ] = None
    """The error-correcting code. By default `none`, or `convolutional` where `code_rate` is given."""
    code_rate: CodeRate | None = None
    """Of `convolutional` or `ldpc`; 1/2 by default."""
    code_length: Annotated[int, count(7, 8192)] | None = None
    """Of `ldpc` (1008 by default) or `bch` (255) in bits, or of `reed-solomon` (204) in symbols."""
    corrects: Annotated[int, count(1, 256)] | None = None
    """The errors that a word of `bch` or `reed-solomon` repairs; 8 by default."""
    packet_bytes: Annotated[int, count(1, 1 << 17)] | None = None
    """Of `convolutional` (1000 by default), or of `none`, which then has a PER."""
    interleaver: Annotated[str, one_of("none", "block", "convolutional", "time")] = "none"
    """Between the code and the modem."""
    interleaver_depth: Annotated[int, count(1, 4096)] | None = None
    """The rows of `block` (16 by default), the branches of `convolutional` (12), or ISDB-T's I for `time` (1)."""

    def build(self) -> Link:
        raise NotImplementedError

    def implied(self) -> dict[str, Any]:
        name = self.code or ("convolutional" if self.code_rate else "none")
        defaults = _CODE_DEFAULTS.get(name, {}) if isinstance(name, str) else {}
        if name == "none" and self.interleaver != "none":
            defaults = {"packet_bytes": 1000}
        if name == "reed-solomon" and self.corrects not in (None, 8):
            defaults = {"code_length": 255}
        return {"code": name, "interleaver_depth": _DEPTHS.get(self.interleaver)} | defaults

    def coded(self) -> Coded | None:
        values = self.effective()
        name = values["code"]
        keys = {
            "none": ["packet_bytes"],
            "convolutional": ["packet_bytes", "code_rate"],
            "ldpc": ["code_length", "code_rate"],
        }
        allowed = keys.get(name, ["code_length", "corrects"]) if isinstance(name, str) else []
        for key in ("code_rate", "code_length", "corrects", "packet_bytes"):
            if getattr(self, key) is not None and key not in allowed:
                raise KeyedError(
                    key, f"does not apply to this code, which takes {' and '.join(allowed) or 'no keys'}."
                )
        if self.interleaver_depth and self.interleaver == "none":
            raise KeyedError("interleaver", "is needed beside interleaver_depth. Add it.")
        if name == "none" and self.packet_bytes is None and self.interleaver == "none":
            return None
        modem = self.build()
        if isinstance(name, str):
            code = _code(
                name,
                8 * values.get("packet_bytes", 0),
                values.get("code_rate", ""),
                values.get("code_length", 0),
                values.get("corrects", 0),
            )
        else:
            code = cast(Code, name) if isinstance(name, Framed) else block_codes.from_commpy(name)
        width = modem.constellation.bits_per_symbol
        carriers = max(modem.row_symbols, 2) if isinstance(modem, Multicarrier) else 96
        interleave = _interleaved if isinstance(name, str) else _interleaved.__wrapped__
        return Coded(
            modem, interleave(code, self.interleaver, values.get("interleaver_depth", 0), width, carriers)
        )


@lru_cache(maxsize=32)
def _code(name: str, bits: int, rate: str, length: int, corrects: int) -> Code:
    if name == "convolutional":
        return Convolutional(bits, rate)
    if name == "ldpc":
        row_weight = 3 * int(rate[-1])
        if length % row_weight:
            raise KeyedError("code_length", f"must be a multiple of {row_weight} at this rate.")
        return block_codes.ldpc(length, 3, row_weight)
    if name == "none":
        return block_codes.Uncoded(bits)
    if name == "reed-solomon" and (length, corrects) == (204, 8):
        return ReedSolomon()
    if length & (length + 1) or 2 * corrects >= length:
        raise KeyedError("code_length", "must be one less than a power of 2, and over twice corrects.")
    return (
        block_codes.bch(length, corrects)
        if name == "bch"
        else block_codes.reed_solomon(length, length - 2 * corrects)
    )


@lru_cache(maxsize=32)
def _interleaved(code: Code, kind: str, depth: int, width: int, carriers: int) -> Code:
    """A frame takes as many packets as the interleaver spans."""
    if kind == "none":
        return code
    unit, span = {
        "block": (1, depth**2),
        "convolutional": (depth, 17 * depth**2),
        "time": (carriers * width, 96 * depth * carriers * width),
    }[kind]
    packets = math.ceil(span / code.coded_bits)
    size = math.ceil(packets * code.coded_bits / unit) * unit
    if size > _MOST_FRAME_BITS:
        raise KeyedError("interleaver_depth", f"makes frames of over {_MOST_FRAME_BITS} bits. Lower it.")
    if kind == "time":
        order = (
            interleavers.time_order(size // unit, carriers, depth)[:, None] * width + np.arange(width)
        ).ravel()
    else:
        order = (
            interleavers.block_order(size, depth)
            if kind == "block"
            else interleavers.convolutional_order(size, depth, 17)
        )
    return interleavers.Interleaved(code, order, packets)


class ModemTable(OwnLinkTable):
    modulation: Modulation | None = None
    """The constellation, by name."""
    constellation: Annotated[CustomConstellation, PlainValidator(_points)] | None = None
    """Instead, 2 to 4096 points as `[I, Q]`, in the order of their labels."""

    def _constellation(self) -> Constellation:
        if (self.modulation is None) == (self.constellation is None):
            raise KeyedError("modulation", f"give one of {', '.join(MODULATIONS)}, or else a constellation.")
        return self.constellation or Constellation(str(self.modulation))


class SingleCarrierTable(ModemTable):
    symbol_rate: Rate = 1e6
    """Symbols a second."""
    rolloff: Fraction = 0.25
    """Of the root-raised-cosine filter."""

    def build(self) -> Link:
        return SingleCarrier(self._constellation(), float(self.symbol_rate), float(self.rolloff))


class OfdmTable(ModemTable):
    fft_size: Annotated[int, count(2, 1 << 17)] = 64
    """The FFT's length."""
    subcarriers: Annotated[int, count(1, 1 << 17)] | None = None
    """The used ones, centred; by default all. The middle one is empty unless all are used."""
    cyclic_prefix: Annotated[int, count(0, 1 << 17)] | None = None
    """In samples; by default a quarter of `fft_size`."""
    sample_rate: Rate = 20e6
    """At the FFT's input."""

    def implied(self) -> dict[str, Any]:
        return super().implied() | {"subcarriers": self.fft_size, "cyclic_prefix": self.fft_size // 4}

    def build(self) -> Link:
        used, prefix = (self.effective()[key] for key in ("subcarriers", "cyclic_prefix"))
        return Ofdm(self._constellation(), self.fft_size, used, prefix, float(self.sample_rate))


class CustomLinkTable(OwnLinkTable):
    """From Python: any object that follows `links.Link`, or a `links.Coded`."""

    model: Any
    """From Python: your own link."""

    def build(self) -> Link:
        link = self.model.modem if isinstance(self.model, Coded) else self.model
        if isinstance(link, SampledLink):
            raise ValueError("model must have a constellation. Give this link as a preset")
        wanted = [name for name in vars(AnyLink) | vars(Link) if name[0] != "_"]
        if missing := [name for name in wanted if not hasattr(link, name)]:
            raise ValueError(f"model must be a Python object like links.Link; it lacks {', '.join(missing)}")
        return link

    def coded(self) -> Coded | None:
        return self.model if isinstance(self.model, Coded) else super().coded()


class PresetTable(LinkTable):
    preset: str
    """The standard."""

    maker: ClassVar[Callable[..., Coded | SampledLink]]

    def implied(self) -> dict[str, Any]:
        keys = declared_keys(type(self).maker)
        return {own.name: own.key.implied(self.given()) for own in keys if own.key.implied}

    def coded(self) -> Coded | None:
        made = self._made()
        return made if isinstance(made, Coded) else None

    def build(self) -> AnyLink:
        made = self._made()
        return made.modem if isinstance(made, Coded) else made

    def _made(self) -> Coded | SampledLink:
        given = self.given("preset", "frequency")
        return type(self).maker(**{k: float(v) if isinstance(v, float) else v for k, v in given.items()})


KINDS: dict[str, type[LinkTable]] = {
    "single-carrier": SingleCarrierTable,
    "ofdm": OfdmTable,
    "custom": CustomLinkTable,
}
_TABLES = {build: table_for(build, PresetTable) for build in dict.fromkeys(STANDARDS.values())}
PRESETS: dict[str, type[LinkTable]] = {name: _TABLES[build] for name, build in STANDARDS.items()}


def link_table(given: object) -> LinkTable:
    if not isinstance(given, Mapping):
        raise InputError('must be a table, such as { preset = "lora" } or { modulation = "qpsk" }.')
    keys = set(map(key_name, given))
    if "preset" in keys:
        return by_kind(PRESETS, given, key="preset")
    return by_kind(
        KINDS, given, "custom" if "model" in keys else "ofdm" if "fft_size" in keys else "single-carrier"
    )
