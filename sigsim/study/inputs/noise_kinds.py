"""The kinds of source that a scenario can name."""

from collections.abc import Mapping

from sigsim.study.inputs import file_tables, noise_tables
from sigsim.study.inputs.tables import by_kind, key_name

KINDS: dict[str, type[noise_tables.NoiseTable]] = {
    "gaussian": noise_tables.GaussianTable,
    "ambient": noise_tables.AmbientTable,
    "class-a": noise_tables.ClassATable,
    "bernoulli-gaussian": noise_tables.BernoulliTable,
    "markov-middleton": noise_tables.MarkovTable,
    "alpha-stable": noise_tables.AlphaStableTable,
    "oven": noise_tables.OvenTable,
    "clock": noise_tables.ClockTable,
    "carrier": noise_tables.CarrierTable,
    "pulses": noise_tables.PulsesTable,
    "recording": file_tables.RecordingTable,
    "apd": file_tables.ApdNoiseTable,
    "custom": noise_tables.CustomNoiseTable,
}


def noise_table(given: object) -> noise_tables.NoiseTable:
    custom = isinstance(given, Mapping) and "model" in map(key_name, given)
    return by_kind(KINDS, given, "custom" if custom else None)
