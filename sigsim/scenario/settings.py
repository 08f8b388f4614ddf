"""The checked settings of one point of a scenario."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

from pydantic import PlainValidator, field_validator, model_validator

from links.modems.link import AnyLink
from links.modems.sampled import AudioLink
from sigsim import units
from sigsim.errors import InputError
from sigsim.keys.path import PathTable
from sigsim.keys.tables import Decibels, FieldStrength, KeyedError, Power, Table, count, one_of, within
from sigsim.keys.toml import FORMAT, Format
from sigsim.scenario.channel_table import ChannelTable
from sigsim.scenario.link_tables import LinkTable, link_table
from sigsim.scenario.noise_kinds import noise_table
from sigsim.scenario.noise_tables import NoiseTable
from sigsim.scenario.receiver_tables import ReceiverTable

RATIOS = {"c_over_i": "C/I", "i_over_n": "I/N", "c_over_n_plus_i": "C/(N+I)"}
COUNTED = {"ber": "BER", "per": "PER", "audio_snr": "audio SNR", "weighted_snr": "weighted audio SNR"}
USUAL_BER, USUAL_AUDIO_SNR = 1e-3, units.DECIBELS.parse("26 dB")
AudioSnr = Annotated[float, within(units.DECIBELS, 3, 100)]


class SignalTable(PathTable):
    ebn0: Decibels | None = None
    esn0: Decibels | None = None
    cnr: Decibels | None = None
    power: Power | None = None
    field_strength: FieldStrength | None = None
    transmit_power: Power | None = None
    antenna_gain: Annotated[float, within(units.GAIN, -150, 100)] | None = None

    @model_validator(mode="after")
    def _has_level(self) -> Self:
        self.exactly_one("ebn0", "esn0", "cnr", "power", "field_strength", "transmit_power")
        self.only_with(
            self.source_dbm is not None, "antenna_gain distance propagation", "goes only with transmit_power."
        )
        self.only_with(
            self.is_radiated, "building wall_loss", "goes only with transmit_power or field_strength."
        )
        return self

    def implied(self) -> dict[str, Any]:
        sent = {"antenna_gain": 0.0, "propagation": "free-space"} if self.transmit_power is not None else {}
        return super().implied() | sent

    @property
    def source_dbm(self) -> float | None:
        return self.transmit_power

    @property
    def is_radiated(self) -> bool:
        return self.transmit_power is not None or self.field_strength is not None


class Ratio(NamedTuple):
    """A target in mean powers: C is the signal, I all the emitters, and N the receiver's and the ambient noise."""

    key: str
    wanted_db: float

    @property
    def name(self) -> str:
        return RATIOS[self.key]

    @property
    def is_ceiling(self) -> bool:
        return self.key == "i_over_n"


class TargetTable(Table):
    ber: Annotated[float, within(units.FRACTION, 1e-30, 0.5)] | None = None
    per: Annotated[float, within(units.FRACTION, 1e-30, 0.99)] | None = None
    audio_snr: AudioSnr | None = None
    weighted_snr: AudioSnr | None = None
    c_over_i: Decibels | None = None
    i_over_n: Decibels | None = None
    c_over_n_plus_i: Decibels | None = None
    probability: Annotated[float, within(units.FRACTION, 1e-6, 1)] = 0.8
    protection_ratio: Decibels | None = None

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if len(counted := [key for key in COUNTED if dict(self)[key]]) > 1:
            raise KeyedError(counted[1], f"the target is either {counted[0]} or {counted[1]}. Remove one.")
        if len(ratios := self._ratios) > 1:
            raise KeyedError(ratios[1], f"stands beside {ratios[0]}. Remove one, or give each a case.")
        return self

    def implied(self) -> dict[str, Any]:
        return {"ber": None if self.counted or self.ratio else USUAL_BER}

    @property
    def counted(self) -> str | None:
        """The key of the stated target that takes a demodulator."""
        return next((key for key in COUNTED if dict(self)[key]), None)

    def for_link(self, link: AnyLink) -> Self:
        """With the default of a link whose output is sound."""
        if self.counted or self.ratio or not isinstance(link, AudioLink):
            return self
        return self.model_copy(update={"audio_snr": USUAL_AUDIO_SNR})

    @property
    def _ratios(self) -> list[str]:
        return [key for key in RATIOS if dict(self)[key] is not None]

    @property
    def ratio(self) -> Ratio | None:
        return next((Ratio(key, float(dict(self)[key])) for key in self._ratios), None)


class RunTable(Table):
    placements: Annotated[int, count(1, 1e7)] = 200
    min_errors: Annotated[int, count(0, 1e18)] = 1000
    max_bits: Annotated[int, count(1, 1e18)] | None = None
    method: Annotated[str, one_of("count", "semi-analytic")] = "count"
    waveform: bool = False
    precision: Annotated[float, within(units.DECIBELS, 0.02, 20)] | None = None


class Settings(Table):
    format: Format = FORMAT
    title: Annotated[str, PlainValidator(str)] = ""
    seed: Annotated[int, count(0, 2**64)] | None = None
    link: Annotated[LinkTable, PlainValidator(link_table)]
    signal: SignalTable | None = None
    channel: ChannelTable | None = None
    receiver: ReceiverTable | None = None
    noise: dict[str, Annotated[NoiseTable, PlainValidator(noise_table)]] = {}  # noqa: RUF012 (copied)
    target: TargetTable | None = None
    run: RunTable | None = None
    sweep: Any = None
    cases: Any = None

    def implied(self) -> dict[str, Any]:
        return {"receiver": ReceiverTable(), "target": TargetTable(), "run": RunTable(), "title": None}

    def effective(self) -> dict[str, Any]:
        values = super().effective()
        return values | {
            "receiver": values["receiver"].for_link(self.link.build()),
            "target": values["target"].for_link(self.link.build()),
            "run": values["run"].model_copy(update={"max_bits": self.max_bits}),
        }

    @property
    def max_bits(self) -> int:
        """For a point, or for each of its placements."""
        placed = any(table.placement for table in self.noise.values())
        return (self.run and self.run.max_bits) or (10**6 if placed else 10**8)

    @field_validator("noise", mode="before")
    @classmethod
    def _sources_are_named(cls, given: object) -> object:
        if not isinstance(given, Mapping) or not all(isinstance(v, Mapping) for v in given.values()):
            raise InputError("each source needs a table with a name of its own, such as [noise.lamps].")
        if len(given) > 1000:
            raise InputError("holds over 1000 sources. Use a placement for many emitters.")
        return given

    @model_validator(mode="after")
    def _has_noise(self) -> Self:
        if self.signal is None and not self.noise:
            raise KeyedError("signal", "there is no noise at all. Add [signal], or a [noise.NAME] source.")
        return self
