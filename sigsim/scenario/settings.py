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
    """Eb/N0 at the decision point."""
    esn0: Decibels | None = None
    """Es/N0 at the decision point, which for OFDM is a data subcarrier after the FFT."""
    cnr: Decibels | None = None
    """C/N in the occupied bandwidth."""
    power: Power | None = None
    """The mean power at the receiver's input."""
    field_strength: FieldStrength | None = None
    """The field at the antenna, electric or magnetic."""
    transmit_power: Power | None = None
    """The power of a transmitter at `distance`."""
    antenna_gain: Annotated[float, within(units.GAIN, -150, 100)] | None = None
    """Of that transmitter; 0 dBi by default."""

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
    """The greatest bit error rate. Without any target, 1e-3 is assumed."""
    per: Annotated[float, within(units.FRACTION, 1e-30, 0.99)] | None = None
    """Instead, the greatest packet error rate."""
    audio_snr: AudioSnr | None = None
    """Instead, for AM: the least audio SNR. Without any target, 26 dB is assumed."""
    weighted_snr: AudioSnr | None = None
    """Instead, for AM: the same behind the filter of ITU-R BS.468."""
    c_over_i: Decibels | None = None
    """The least C/I in mean powers, instead of a rate or beside it."""
    i_over_n: Decibels | None = None
    """Or the greatest I/N."""
    c_over_n_plus_i: Decibels | None = None
    """Or the least C/(N+I)."""
    probability: Annotated[float, within(units.FRACTION, 1e-6, 1)] = 0.8
    """The share of placements that must meet the target."""
    protection_ratio: Decibels | None = None
    """Only for the statistical model's limits, which otherwise measure it. It does not judge the link."""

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
    """How many placements are demodulated."""
    min_errors: Annotated[int, count(0, 1e18)] = 1000
    """A point, or each placement, ends at so many bit errors."""
    max_bits: Annotated[int, count(1, 1e18)] | None = None
    """Or at so many bits, rounded down to whole frames: by default 1e8, or 1e6 with placements."""
    method: Annotated[str, one_of("count", "semi-analytic")] = "count"
    """Count errors, or integrate the Gaussian noise exactly, for a BER too low to count."""
    waveform: bool = False
    """Send the modulated waveform through the receiver. Slower; only a strong tone at the filter's edge differs."""
    precision: Annotated[float, within(units.DECIBELS, 0.02, 20)] | None = None
    """`solve` goes on until its interval is within so many dB, either way."""


class Settings(Table):
    format: Format = FORMAT
    """The version of this format."""
    title: Annotated[str, PlainValidator(str)] = ""
    """The heading of the report."""
    seed: Annotated[int, count(0, 2**64)] | None = None
    """The same seed gives the same counts. Without it one is drawn, and recorded in the results."""
    link: Annotated[LinkTable, PlainValidator(link_table)]
    """The victim: a standard's `preset`, or a modem and a code."""
    signal: SignalTable | None = None
    """The wanted signal's level. Without it the receiver has no noise of its own."""
    channel: ChannelTable | None = None
    """Fading and echoes, which act on the wanted signal alone."""
    receiver: ReceiverTable | None = None
    """The victim's antenna, noise figure and front end."""
    noise: dict[str, Annotated[NoiseTable, PlainValidator(noise_table)]] = {}  # noqa: RUF012 (copied)
    """The sources, each under a name of your choice. Any number add."""
    target: TargetTable | None = None
    """What the link must achieve."""
    run: RunTable | None = None
    """How long to count, and by which method."""
    sweep: Any = None
    """Dotted keys, each with a list or a range. Several make a grid."""
    cases: Any = None
    """Named variants of the scenario, each crossed with the sweep."""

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
