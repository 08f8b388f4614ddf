"""From the levels that a scenario states to powers relative to the signal."""

from dataclasses import dataclass

from links import Link
from sigsim import units
from sigsim.study.noise_tables import NoiseTable
from sigsim.study.reception import ReceiverTable
from sigsim.study.settings import Settings, SignalTable
from sigsim.study.tables import KeyedError


@dataclass(frozen=True)
class Levels:
    settings: Settings
    link: Link

    @property
    def _receiver(self) -> ReceiverTable:
        return self.settings.receiver or ReceiverTable()

    @property
    def _thermal_dbm(self) -> float:
        return (
            units.to_db(units.THERMAL_NOISE * self.link.bandwidth) + 30 + (self._receiver.noise_figure or 0)
        )

    def stated_dbm(self, table: SignalTable | NoiseTable) -> float | None:
        """The table's level at the receiver's input, if it is an absolute one."""
        if table.field_strength is None:
            return table.power
        if not self.settings.link.frequency:
            raise KeyedError("link.frequency", "is needed to turn a field strength into a power. Add it.")
        return units.received_dbm(
            table.field_strength, self.settings.link.frequency, self._receiver.antenna_gain
        )

    @property
    def is_absolute(self) -> bool:
        tables = [*self.settings.noise.values(), self.settings.signal]
        return any(table and self.stated_dbm(table) is not None for table in tables)

    @property
    def esn0_db(self) -> float | None:
        """Es/N0 at the decision point; None for a receiver without noise."""
        signal = self.settings.signal
        if signal is None:
            return None
        if signal.ebn0 is not None:
            coded = self.settings.link.coded()
            return signal.ebn0 + units.to_db(
                self.link.constellation.bits_per_symbol * (coded.code.rate if coded else 1)
            )
        if signal.cnr is not None:
            return signal.cnr + units.to_db(
                getattr(self.link, "occupied_bandwidth", self.link.bandwidth) / self.link.bandwidth
            )
        stated = self.stated_dbm(signal)
        return signal.esn0 if stated is None else stated - self._thermal_dbm

    @property
    def signal_dbm(self) -> float:
        if self.esn0_db is None:
            raise KeyedError(
                "signal",
                "is needed beside a source with an absolute level. Add it, or give the source's sir.",
            )
        return self.esn0_db + self._thermal_dbm

    @property
    def notes(self) -> list[str]:
        if self.is_absolute and self.settings.signal and self._receiver.noise_figure is None:
            return ["receiver.noise_figure is not given, so the receiver's noise is kT₀ at 290 K (0 dB)."]
        return []
