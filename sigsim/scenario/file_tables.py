"""The [noise.NAME] tables of sources that come from files."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from links.modems.link import AnyLink
from sigsim import units
from sigsim.errors import InputError
from sigsim.files import Recording, open_recording
from sigsim.files.recordings.formats import FORMATS
from sigsim.files.tables.apd_table import ApdTable, read_apd
from sigsim.keys.tables import KeyedError, Offset, Rate, count, one_of
from sigsim.noise import Band, Playback
from sigsim.noise.tabulated import Tabulated
from sigsim.scenario.noise_tables import NoiseTable
from sigsim.text import locate

_NO_LEVEL = "is missing, and the file has no absolute unit. Give one of sir, power, field_strength."


class FileTable(NoiseTable):
    knows_level = True
    path: Path
    """The file, relative to the scenario's."""

    def _read(self, reader: Callable[..., Any], folder: Path, **options: Any) -> Any:
        """Without options, the reader gets the table's own keys."""
        try:
            path = locate(folder, self.path)
            stem = path.name.split(".")[0]
            files = sorted(
                file for file in path.parent.glob("*") if file.name.startswith(stem) and file.is_file()
            )
            state = tuple(
                (file.stat().st_ctime_ns, file.stat().st_mtime_ns, file.stat().st_size) for file in files
            )
            return _cached(
                reader, path.absolute(), state, **options or self.given("path", *NoiseTable.model_fields)
            )
        except (InputError, OSError) as error:
            raise KeyedError("path", str(error)) from None


@lru_cache(maxsize=16)
def _cached(reader: Callable[..., Any], path: Path, state: tuple, **options: Any) -> Any:
    """One object for each state of a file, so that a sweep's points share what is learnt about it."""
    return reader(path, **options)


def absolute_level(level_db: float, unit: str | None) -> dict[str, Any]:
    """The key that would state a level in a file's unit."""
    for dimension in (units.POWER, units.FIELD_STRENGTH, units.MAGNETIC_FIELD):
        if unit in dimension.offsets:
            key = "power" if dimension is units.POWER else "field_strength"
            return {key: units.Quantity(level_db + dimension.offsets[unit], dimension.unit)}
    raise KeyedError("sir", f'{_NO_LEVEL} Or name the file\'s unit, as in unit = "dBuV".')


class _ChannelsTable(FileTable):
    channel: Annotated[int, count(0, 1e6)] | None = None
    """Which of the file's channels, from 0; by default the first."""

    def implied(self) -> dict[str, Any]:
        return super().implied() | {"channel": 0}


class RecordingTable(_ChannelsTable):
    format: Annotated[str, one_of(*FORMATS)] | None = None
    """By default recognised from the file."""
    sample_rate: Rate | None = None
    """By default the file's."""
    frequency: Offset | None = None
    """Its centre; by default the file's. Without one it is centred on the link."""
    capture: Annotated[int, count(0, 1e9)] | None = None
    """Which of the file's captures, from 0; by default all, joined."""

    def build(self, folder: Path) -> Playback:
        return Playback(self._read(open_recording, folder))

    def check_beside(self, folder: Path, band: Band, link: AnyLink) -> None:
        recording: Recording = self._read(open_recording, folder)
        stretch = link.sample_rate / recording.sample_rate
        if stretch > 1000 and stretch * recording.count > 1e9:
            raise KeyedError(
                "sample_rate",
                f"at {units.engineering(recording.sample_rate, 'Hz')}, the recording lasts over 1e9 of the link's "
                "samples. Check the rate's unit, or shorten the recording.",
            )

    def own_level(self, folder: Path, band: Band, link: AnyLink) -> dict[str, Any]:
        recording: Recording = self._read(open_recording, folder)
        if recording.unit != "V" or not recording.mean_power:
            raise KeyedError("sir", _NO_LEVEL)
        power_dbm = units.to_db(recording.mean_power * recording.rms_scale**2 / units.IMPEDANCE) + 30
        return {"power": power_dbm, "level_in": "emission"}

    def notes(self, folder: Path, band: Band, link: AnyLink) -> list[str]:
        return list(self._read(open_recording, folder).notes)


class ApdNoiseTable(_ChannelsTable):
    unit: str | None = None
    """Of the levels; by default the file's."""
    probability: Annotated[str, one_of("percent", "fraction")] | None = None
    """How the probabilities are written, where the file does not show it."""
    bandwidth: Rate | None = None
    """In which it was measured; by default the file's. The result warns unless it is the link's sample rate."""

    def build(self, folder: Path) -> Tabulated:
        table: ApdTable = self._read(read_apd, folder)
        return Tabulated(tuple(table.levels_db.tolist()), tuple(table.shares.tolist()))

    def own_level(self, folder: Path, band: Band, link: AnyLink) -> dict[str, Any]:
        unit = self._read(read_apd, folder).unit
        level_db = self.build(folder).mean_power_db + units.to_db(link.bandwidth / link.sample_rate)
        return absolute_level(level_db, unit)

    def notes(self, folder: Path, band: Band, link: AnyLink) -> list[str]:
        table: ApdTable = self._read(read_apd, folder)
        notes = [
            *table.notes,
            "An APD has no timing, so its samples are independent, and end at its highest level.",
        ]
        rate = units.engineering(link.sample_rate, "Hz")
        if not table.bandwidth:
            notes.append(
                f"Warning: this holds only if the APD was measured in the link's {rate}. Give its bandwidth."
            )
        elif not 0.9 < table.bandwidth / link.sample_rate < 1.1:
            own = units.engineering(table.bandwidth, "Hz")
            notes.append(
                f"Warning: the APD's bandwidth is {own} and the link's {rate}, so the result does not hold."
            )
        return notes
