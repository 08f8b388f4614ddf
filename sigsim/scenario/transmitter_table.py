"""The [noise.NAME] table of another link's transmitter."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from links.modems.link import AnyLink
from sigsim import units
from sigsim.errors import InputError
from sigsim.keys.tables import Frequency, KeyedError, Time, keyed, one_of, within
from sigsim.noise import Band, Transmitter
from sigsim.scenario.link_tables import LinkTable, link_table
from sigsim.scenario.noise_tables import NoiseTable


class TransmitterTable(NoiseTable):
    link: Annotated[LinkTable, PlainValidator(link_table)]
    """Any `[link]` table. Its data are random. An AM station sends noise as loud as its tone."""
    frequency: Frequency | None = None
    """Its centre; by default the victim's."""
    duty_cycle: Annotated[float, within(units.FRACTION, 1e-6, 1)] = 1.0
    """The share of the time in which it sends."""
    burst_length: Time | None = None
    """By default one frame, or 1 ms where a frame is one symbol. Each burst begins with a frame, and they
    come at even intervals of at most 100 s."""
    aclr: Annotated[float, within(units.DECIBELS, 0, 200)] | None = None
    """Adds white noise to each burst at all frequencies, so far below it in a channel of its own width."""
    level_in: Annotated[str, one_of("emission", "channel", "burst")] = "emission"
    """As for any source, a level is the long-term mean. With `burst`, a power or a field is that while it sends."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.only_with(self.link.frequency is None, "frequency", "is given in its link too. Remove one.")
        if "receiver" in self.link.model_fields_set:
            raise KeyedError("link.receiver", "a transmitter has none. Remove it.")
        if self.level_in == "burst" and (self.sir is not None or self.detector or self.limit):
            raise KeyedError("level_in", '"burst" is for a power or a field without a detector. Remove it.')
        if (
            self._centre is None
            and self.placement
            and self.placement.spread
            and dict(self.placement.spread)["frequency"]
        ):
            raise KeyedError("frequency", "is needed beside a spread of it. Add it.")
        try:
            self.build(Path())
        except InputError as error:
            raise keyed(error) or error from None
        return self

    @property
    def _centre(self) -> float | None:
        given = self.link.frequency if self.frequency is None else self.frequency
        return None if given is None else float(given)

    def implied(self) -> dict[str, Any]:
        burst = self.build(Path()).burst_seconds if self.duty_cycle < 1 else None
        return super().implied() | {"burst_length": burst}

    def build(self, folder: Path) -> Transmitter:
        burst, aclr = (None if own is None else float(own) for own in (self.burst_length, self.aclr))
        return Transmitter(self.link.build(), self._centre, float(self.duty_cycle), burst, aclr)

    def stated_power(self, folder: Path, band: Band, link: AnyLink) -> float | None:
        return 1 / self.duty_cycle if self.level_in == "burst" else None

    def notes(self, folder: Path, band: Band, link: AnyLink) -> list[str]:
        source = self.build(folder)
        edge, offset = source.emission.filter.edge, abs((self._centre or band.centre) - band.centre)
        reach = units.engineering(float(f"{edge:.3g}"), "Hz")
        notes = [f"It has its waveform's own sidelobes up to ±{reach}, and "]
        if self.aclr is not None:
            notes[0] += (
                f"at all frequencies a floor of white noise, {self.aclr:g} dB below it in a channel of its width."
            )
        else:
            notes[0] += "emits nothing beyond."
            if offset > link.bandwidth / 2 and offset > source.emission.link.bandwidth / 2:
                notes.append(
                    "Warning: it lies beside the channel, where a real amplifier's own distortion and noise often "
                    "outweigh those sidelobes. Give them as aclr."
                )
        if self._centre is None:
            notes.append("It has no frequency, so it lies in the middle of the channel.")
        if self.duty_cycle < 1:
            burst, cycle = (
                units.engineering(float(f"{own:.4g}"), "s") for own in (source.burst_seconds, *source.periods)
            )
            notes.append(f"It sends a burst of {burst} every {cycle}, without listening first.")
            if self.level_in != "burst" and not (self.detector or self.limit):
                notes[-1] += (
                    f" Its level is the long-term mean, so a burst is {-units.to_db(self.duty_cycle):.1f} dB stronger."
                )
                notes[-1] += ' To state that of a burst, set level_in = "burst".' * (self.sir is None)
        elif self.burst_length is not None:
            notes.append("burst_length has no effect without a duty_cycle below 1.")
        return notes
