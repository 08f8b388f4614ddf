"""From the levels that a scenario states to powers at the receiver's input, step by step."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import aggregation
from aggregation.surroundings import ambient_cautions, wall_cautions
from links import Link
from sigsim import units
from sigsim.study.inputs.noise_tables import AmbientTable, NoiseTable
from sigsim.study.inputs.path_tables import build_propagation, cautions
from sigsim.study.inputs.reception import ReceiverTable
from sigsim.study.inputs.settings import Settings, SignalTable
from sigsim.study.inputs.tables import KeyedError


@dataclass(frozen=True)
class Line:
    """A line of a link budget: a level or a result in its own unit, or a step in dB."""

    name: str
    value: float | None
    unit: str = "dB"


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


@dataclass(frozen=True)
class Levels:
    settings: Settings
    link: Link
    folder: Path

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
        way.add("Cable", -self._receiver.cable_loss)
        way.notes += ambient_cautions(table.environment, self._frequency)

    def _field(self, table: SignalTable | NoiseTable, way: Arrival) -> None:
        """Up to the field at the antenna."""
        frequency, measured, placement = (
            self.settings.link.frequency,
            getattr(table, "measuring_distance", None),
            getattr(table, "placement", None),
        )
        distance = placement.protection_distance if placement else table.distance or measured
        model, eirp = build_propagation(table.propagation, frequency, self.folder), table.source_dbm
        if (eirp is not None or getattr(table, "current", None) is not None) and not distance:
            raise KeyedError("distance", "is needed beside a radiated power or a current. Add it.")
        if eirp is not None and distance:
            if isinstance(model, aggregation.LongLine):
                raise KeyedError(
                    "propagation", "a long line has no radiated power. Give its current, or a field."
                )
            way.start(
                "Transmit power" if isinstance(table, SignalTable) else "Radiated power (EIRP)", eirp, "dBm"
            )
            way.add("Transmit antenna", getattr(table, "antenna_gain", None))
            way.add(
                f"Path of {units.engineering(distance, 'm')}, from power to field",
                float(model(distance)) + 90,
            )
            way.notes += cautions(model, distance)
        elif isinstance(table, NoiseTable) and table.current is not None and distance:
            way.start("Current in a long line", table.current, "dBµA")
            way.add(
                f"Path of {units.engineering(distance, 'm')}, from current to field",
                20 * math.log10(aggregation.line_field(1, distance)),
            )
            way.notes += cautions(aggregation.LongLine(), distance)
        else:
            assert table.field_strength is not None
            name = f"Limit {table.limit}" if isinstance(table, NoiseTable) and table.limit else "Field"
            way.start(f"{name} at {measured:g} m" if measured else name, table.field_strength, "dBµV/m")
            way.add("Over the limit", getattr(table, "over_limit", None))
            if measured and distance and distance != measured:
                way.add(
                    f"From {measured:g} m to {units.engineering(distance, 'm')}",
                    float(model(distance) - model(measured)),
                )
                way.notes += cautions(model, measured, distance)
        if table.building:
            if len(table.building) > 1:
                raise KeyedError("building", "one path has one building. Put a mix under a placement.")
            loss_db = aggregation.wall_loss(table.building, self._frequency, distance or 10.0).moments[0]
            way.add(f"Building, {next(iter(table.building))}", -loss_db)
            way.notes += wall_cautions(self._frequency)
        way.add("Wall", -(table.wall_loss or 0))
        if len(way.lines) > 1:
            way.start("Field at the antenna", way.level, "dBµV/m")

    @property
    def is_absolute(self) -> bool:
        tables = [*self.settings.noise.values(), self.settings.signal]
        return any(
            t and (t.power is not None or t.is_radiated or isinstance(t, AmbientTable)) for t in tables
        )

    @cached_property
    def signal(self) -> Arrival | None:
        try:
            return self.arrival(self.settings.signal) if self.settings.signal else None
        except KeyedError as error:
            raise error.below("signal") from None

    @cached_property
    def esn0_db(self) -> float | None:
        """Es/N0 at the decision point; None for a receiver without noise."""
        signal, link = self.settings.signal, self.link
        if signal is None:
            return None
        if signal.ebn0 is not None:
            coded = self.settings.link.coded()
            return signal.ebn0 + units.to_db(
                link.constellation.bits_per_symbol * (coded.code.rate if coded else 1)
            )
        if signal.cnr is not None:
            return signal.cnr + units.to_db(
                getattr(link, "occupied_bandwidth", link.bandwidth) / link.bandwidth
            )
        return self.signal.level - self.thermal_dbm if self.signal else signal.esn0

    @property
    def signal_dbm(self) -> float:
        if self.esn0_db is None:
            raise KeyedError(
                "/signal",
                "is needed beside a source with an absolute level. Add it, or give the source's sir.",
            )
        return self.esn0_db + self.thermal_dbm

    @property
    def notes(self) -> list[str]:
        notes = list(self.signal.notes) if self.signal else []
        if self.is_absolute and self.settings.signal and self._receiver.noise_figure is None:
            notes.append(
                "receiver.noise_figure is not given, so the receiver's noise is kT₀ at 290 K (0 dB)."
            )
        return notes

    def lines(self) -> dict[str, list[Line]]:
        """The signal's and the receiver noise's sections of the budget."""
        if not (self.is_absolute and self.settings.signal):
            return {}
        noise = [
            Line(f"kT₀ in {units.engineering(self.link.bandwidth, 'Hz')}", self._kt_dbm, "dBm"),
            Line("Noise figure", float(self._receiver.noise_figure or 0)),
            Line("At the receiver's input", self.thermal_dbm, "dBm"),
        ]
        signal = (
            self.signal.lines if self.signal else [Line("At the receiver's input", self.signal_dbm, "dBm")]
        )
        return {"Signal": signal, "Receiver's noise": noise}
