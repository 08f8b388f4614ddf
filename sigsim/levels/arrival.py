"""From the levels that a scenario states to powers at the receiver's input, step by step."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import aggregation
from aggregation.surroundings import ambient_cautions, wall_cautions
from links.modems.link import AnyLink, occupied_bandwidth
from links.modems.sampled import AudioLink, PacketLink, constellation_of, processing_gain
from sigsim import units
from sigsim.keys.path import build_propagation, cautions, has_entry_loss, law_name, slope_db
from sigsim.keys.tables import KeyedError
from sigsim.levels.level import PER_DECADE, Line, SignalLevel
from sigsim.scenario.noise_tables import AmbientTable, NoiseTable
from sigsim.scenario.receiver_tables import ReceiverTable
from sigsim.scenario.settings import Settings, SignalTable


@dataclass
class Arrival:
    """An absolute level on its way to the receiver. The last line is the power at its input, in dBm."""

    lines: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    level: float = 0.0

    def start(self, name: str, level: float, unit: str) -> None:
        self.level = float(level)
        self.lines.append(Line(name, self.level, unit))

    def add(self, name: str, step_db: float | None) -> None:
        if step_db:
            self.level += float(step_db)
            self.lines.append(Line(name, float(step_db)))

    def start_field(self, name: str, level: float) -> None:
        self.start(name, level, units.unit_of(level) or units.FIELD_STRENGTH.unit)
        if units.unit_of(level) == units.MAGNETIC_FIELD.unit:
            self.add("From a magnetic field to 120π·H", units.MAGNETIC_TO_ELECTRIC_DB)
            self.notes.append(
                "A magnetic field counts as the electric one of a plane wave, 120π·H, as on a loop antenna."
            )

    def travel(self, name: str, step_db: float, law: str, model: Any, distance: float) -> None:
        """A path that ends at a distance."""
        self.add(name, step_db)
        slope, end = slope_db(model, distance), units.engineering(distance, "m")
        self.lines.append(Line(f"Its law, {law}, falls at {end} by", slope, PER_DECADE))
        self.notes.append(f"The path's law is {law}, which falls by {slope:g} dB a decade at {end}.")


@dataclass(frozen=True)
class LinkBudget:
    """`noise_only` lets absolute sources do without a signal, by taking one of 0 dBm."""

    settings: Settings
    link: AnyLink
    folder: Path
    noise_only: bool = False

    @property
    def _receiver(self) -> ReceiverTable:
        return self.settings.receiver or ReceiverTable()

    @property
    def _frequency(self) -> float:
        if not self.settings.link.frequency:
            raise KeyedError("/link.frequency", "is needed to turn a field into a power. Add it.")
        return float(self.settings.link.frequency)

    @property
    def _kt_dbm(self) -> float:
        return units.to_db(units.THERMAL_NOISE * self.link.bandwidth) + 30

    @property
    def thermal_dbm(self) -> float:
        return self._kt_dbm + (self._receiver.noise_figure or 0)

    def arrival(self, table: SignalTable | NoiseTable) -> Arrival | None:
        """None for a level that is only a ratio."""
        way = Arrival()
        if isinstance(table, AmbientTable):
            self._ambient(table, way)
        elif table.power is not None:
            way.level = table.power
        elif table.is_radiated:
            self._field(table, way)
            factor = self._receiver.antenna_factor
            if factor is None:
                gain = self._receiver.antenna_gain or 0.0
                way.add(
                    f"Antenna of {gain:g} dBi, from field to power",
                    units.received_dbm(0, self._frequency, gain),
                )
            else:
                way.add(
                    f"Antenna factor of {factor:g} dB/m, from field to power", -factor - units.DBUV_PER_DBM
                )
            way.add("Cable", -self._receiver.cable_loss)
        else:
            return None
        way.start("At the receiver's input", way.level, "dBm")
        return way

    def _ambient(self, table: AmbientTable, way: Arrival) -> None:
        fa_db = aggregation.ambient_noise_db(table.environment, self._frequency, table.level)
        way.start("kT₀ in the link's bandwidth", self._kt_dbm, "dBm")
        way.add(f"Fa, {table.environment}, {table.level}", fa_db)
        way.add(
            "Less the kT₀ that the receiver's noise already holds",
            units.to_db(max(1 - units.from_db(-fa_db), 1e-9)),
        )
        # Fa is what a lossless antenna of 0 dBi delivers. Gain above that is directivity, which gains nothing
        # from noise that comes from all sides. A factor only calibrates, so it holds for every field alike.
        if (factor := self._receiver.antenna_factor) is not None:
            step_db = -factor - units.DBUV_PER_DBM - units.received_dbm(0, self._frequency, 0.0)
            way.add(f"Antenna factor of {factor:g} dB/m, over an antenna of 0 dBi", step_db)
        else:
            way.add("Antenna's loss", min(self._receiver.antenna_gain or 0.0, 0.0))
        way.add("Cable", -self._receiver.cable_loss)
        way.notes += ambient_cautions(table.environment, self._frequency)

    def _field(self, table: SignalTable | NoiseTable, way: Arrival) -> None:
        """Up to the field at the antenna."""
        model = build_propagation(table.propagation, self.settings.link.frequency, self.folder)
        distance = table.path_length
        if table.source_dbm is not None:
            _from_power(table, model, _needed(distance), way)
        elif isinstance(table, SignalTable):
            assert table.field_strength is not None
            way.start_field("Field", table.field_strength)
        elif table.current is not None:
            _from_current(table.current, _needed(distance), way)
        else:
            _from_field(table, model, distance, way)
        if table.building:
            self._building(table, distance, way)
        way.add("Wall", -(table.wall_loss or 0))
        if len(way.lines) > 1:
            way.start("Field at the antenna", way.level, "dBµV/m")

    def _building(self, table: SignalTable | NoiseTable, distance: float | None, way: Arrival) -> None:
        name, *others = table.building or {}
        if others:
            raise KeyedError("building", "one path has one building. Name one; only a placement takes a mix.")
        way.notes += wall_cautions([name], self._frequency)
        if not has_entry_loss(table.building):
            loss_db = aggregation.wall_loss(name, self._frequency, distance or 10.0).moments[0]
            way.add(f"Building, {name}", -loss_db)
            return
        share = table.building_probability or 0.5
        loss_db = float(aggregation.entry_loss_db(name, self._frequency, share, table.elevation or 0.0))
        way.add(f"Building, {name}, {100 * share:g} % point of ITU-R P.2109", -loss_db)
        note = f"The building's loss is one figure, which {100 * share:g} % of such paths stay below."
        if isinstance(table, NoiseTable) and table.placement:
            note += " To give each emitter its own, move building into the placement."
        way.notes.append(note)

    @property
    def is_absolute(self) -> bool:
        return self.signal is not None or any(table.sir is None for table in self.settings.noise.values())

    @cached_property
    def signal(self) -> Arrival | None:
        try:
            return self.arrival(self.settings.signal) if self.settings.signal else None
        except KeyedError as error:
            raise error.below("/signal") from None

    @cached_property
    def decision_db(self) -> float | None:
        """The signal over the receiver's noise at the decision point; None for a receiver without noise."""
        signal, link = self.settings.signal, self.link
        if signal is None:
            return None
        if signal.cnr is not None:
            return signal.cnr + units.to_db(occupied_bandwidth(link) / link.bandwidth)
        if self.signal:
            return self.signal.level - self.thermal_dbm
        if isinstance(link, AudioLink):
            key = "esn0" if signal.ebn0 is None else "ebn0"
            raise KeyedError(
                f"/signal.{key}", "this link has no bits or symbols. Give cnr, a power or a field."
            )
        esn0_db = signal.esn0 if signal.ebn0 is None else signal.ebn0 + units.to_db(self._bits_in_symbol)
        assert esn0_db is not None
        return esn0_db - units.to_db(processing_gain(link))

    @property
    def _bits_in_symbol(self) -> float:
        if isinstance(self.link, PacketLink):
            return self.link.symbol_bits * self.link.code_rate
        coded, constellation = self.settings.link.coded(), constellation_of(self.link)
        assert constellation
        return constellation.bits_per_symbol * (coded.code.rate if coded else 1)

    @property
    def signal_dbm(self) -> float:
        if self.decision_db is None:
            if self.noise_only and all(table.sir is None for table in self.settings.noise.values()):
                return 0.0
            raise KeyedError(
                "/signal",
                "is needed beside a source with an absolute level. Add it, or give the source's sir.",
            )
        return self.decision_db + self.thermal_dbm

    @property
    def receiver_noise(self) -> float:
        return 0.0 if self.decision_db is None else units.from_db(-self.decision_db)

    def signal_level(self) -> SignalLevel:
        if not self.is_absolute:
            return SignalLevel(self.receiver_noise)
        notes = [f"signal: {note}" for note in self.signal.notes] if self.signal else []
        if self._receiver.noise_figure is None and self.settings.signal:
            notes.append(
                "receiver.noise_figure is not given, so the receiver's noise is kT₀ at 290 K (0 dB)."
            )
        noise = (
            Line(f"kT₀ in {units.engineering(self.link.bandwidth, 'Hz')}", self._kt_dbm, "dBm"),
            Line("Noise figure", float(self._receiver.noise_figure or 0)),
            Line("At the receiver's input", self.thermal_dbm, "dBm"),
        )
        signal = (
            self.signal.lines if self.signal else [Line("At the receiver's input", self.signal_dbm, "dBm")]
        )
        sections = ("Signal", tuple(signal)), ("Receiver's noise", noise)
        return SignalLevel(self.receiver_noise, self.signal_dbm, sections, tuple(notes))


def _needed(distance: float | None) -> float:
    if not distance:
        raise KeyedError("distance", "is needed beside a radiated power or a current. Add it.")
    return distance


def _from_power(table: SignalTable | NoiseTable, model: Any, distance: float, way: Arrival) -> None:
    if isinstance(model, aggregation.LongLine):
        raise KeyedError("propagation", "a long line has no radiated power. Give its current, or a field.")
    if isinstance(table, SignalTable):
        way.start("Transmit power", table.source_dbm or 0.0, "dBm")
        way.add("Transmit antenna", table.antenna_gain)
    else:
        way.start("Radiated power (EIRP)", table.source_dbm or 0.0, "dBm")
    name = f"Path of {units.engineering(distance, 'm')}, from power to field"
    way.travel(name, float(model(distance)) + 90, law_name(table.propagation), model, distance)
    way.notes += cautions(model, distance)


def _from_current(current_dbua: float, distance: float, way: Arrival) -> None:
    way.start("Current in a long line", current_dbua, "dBµA")
    step_db = 20 * math.log10(aggregation.line_field(1, distance))
    name = f"Path of {units.engineering(distance, 'm')}, from current to field"
    way.travel(name, step_db, "long-line", aggregation.LongLine(), distance)
    way.notes += cautions(aggregation.LongLine(), distance)


def _from_field(table: NoiseTable, model: Any, distance: float | None, way: Arrival) -> None:
    assert table.field_strength is not None
    name, measured = f"Limit {table.limit}" if table.limit else "Field", table.measuring_distance
    way.start_field(f"{name} at {measured:g} m" if measured else name, table.field_strength)
    is_magnetic = units.unit_of(table.field_strength) == units.MAGNETIC_FIELD.unit
    if is_magnetic and isinstance(model, aggregation.SmallDipole) and model.field == "electric":
        raise KeyedError(
            "propagation", 'follows the electric field, and the level is magnetic. Add field = "magnetic".'
        )
    way.add("Over the limit", table.over_limit)
    if measured and distance and distance != measured:
        name = f"From {measured:g} m to {units.engineering(distance, 'm')}"
        way.travel(
            name, float(model(distance) - model(measured)), law_name(table.propagation), model, distance
        )
        way.notes += cautions(model, measured, distance)
