"""The kinds of source that a scenario can name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from sigsim.keys.declared import table_for
from sigsim.keys.tables import KeyedError, by_kind, keyed
from sigsim.names import key_name
from sigsim.noise.registry import SOURCES
from sigsim.scenario.file_tables import ApdNoiseTable, RecordingTable
from sigsim.scenario.noise_tables import AmbientTable, CustomNoiseTable, NoiseTable
from sigsim.scenario.spectrum_table import SpectrumTable
from sigsim.scenario.transmitter_table import TransmitterTable

KINDS: dict[str, type[NoiseTable]] = {name: table_for(model, NoiseTable) for name, model in SOURCES.items()}
# These need more than their keys: an environment's level, a file, a link, or a Python object.
KINDS |= {
    "ambient": AmbientTable,
    "recording": RecordingTable,
    "apd": ApdNoiseTable,
    "spectrum": SpectrumTable,
    "transmitter": TransmitterTable,
    "custom": CustomNoiseTable,
}


def noise_table(given: object) -> NoiseTable:
    custom = isinstance(given, Mapping) and "model" in map(key_name, given)
    return by_kind(KINDS, given, "custom" if custom else None)


@contextmanager
def in_source(name: str) -> Iterator[None]:
    """Name the source's key in any complaint."""
    try:
        yield
    except KeyedError as error:
        raise error.below(f"noise.{name}") from None
    except ValueError as error:
        if own := keyed(error):
            raise own.below(f"noise.{name}") from None
        raise KeyedError(f"noise.{name}", str(error).rstrip(".") + ".") from None
