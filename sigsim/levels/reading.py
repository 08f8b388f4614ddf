"""A source's reading on a measuring receiver, by which a level like "30 dBµV/m quasi-peak" is set."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigsim import units
from sigsim.kernels.lattice import ROTATIONS
from sigsim.keys.tables import KeyedError
from sigsim.levels.watching import SILENT_DB, Readings, Tuning, Watch, worst_readings
from sigsim.measure.receiver import read_detectors
from sigsim.noise import Playback
from sigsim.noise.placement import spread_parameters
from sigsim.noise.source import Emitters, Model, variants

_DWELLS = 3  # over which a random source's readings are averaged
_FEWEST_EVENTS, _MANY_EVENTS = 3, 200
_SECONDS = 3.0  # of work for one source


class MeanReadings(NamedTuple):
    levels_db: Readings
    errors_db: Readings
    """How well each is known, where emitters differ."""
    notes: tuple[str, ...] = ()


@lru_cache(maxsize=256)
def readings(model: Model, tuning: Tuning, spread: tuple[tuple[str, float], ...] = ()) -> MeanReadings:
    """Each detector's reading at the worst frequency. With a `spread`, the mean in power over the emitters."""
    if isinstance(model, Playback):
        read = read_detectors(
            model.recording, tuning.frequencies(model)[0], tuning.band.name, repeat=True
        ).levels_db
        return MeanReadings({name: SILENT_DB if level is None else level for name, level in read.items()}, {})
    if model.white and tuning.detector == "rms":  # its density is 1, however seldom it comes
        return MeanReadings({"rms": units.to_db(tuning.band.noise_bandwidth)}, {})
    spread = tuple(own for own in spread if tuning.measured_at is not None or own[0] not in model.shifting)
    if spread:
        # Tuned to one place, the receiver sees some emitters and not others, which takes more of them to average.
        wanted = 128 if tuning.measured_at is not None else 32 * min(len(spread), 2)
        each = Watch.of(model, tuning, 0, _SECONDS / 4 / wanted if model.repeats else _SECONDS).seconds
        emitters = sample_emitters(model, spread, 4 * int(np.clip(_SECONDS / each, 4, wanted) / 4))
    else:
        emitters = [model] * (_DWELLS if model.white and tuning.band.charge else 1)
    share = _SECONDS / 4 / len(emitters) if spread and model.repeats else _SECONDS / min(len(emitters), 4)
    watches = [Watch.of(own, tuning, seed, share) for seed, own in enumerate(emitters)]
    events, dwell = (
        float(np.median([watch.events for watch in watches])),
        units.engineering(float(f"{watches[0].duration:.2g}"), "s"),
    )
    if events < _FEWEST_EVENTS:
        raise KeyedError(
            "detector",
            f"the source's impulses are too rare to have a reading: a watch of {dwell} meets {events:.2g} of them. "
            'State its mean power, or use detector = "rms".',
        )
    found = worst_readings(watches, tuning)
    levels, errors = {}, {}
    half = np.isin(np.arange(len(emitters)) % 4, (0, 3))  # centred like the whole, so that a trend cancels
    for name in found[0]:
        worst_db = np.array([own[name] for own in found])
        powers = 10 ** (worst_db / 10)
        levels[name] = 10 * math.log10(powers.mean()) if spread else float(worst_db.mean())
        errors[name] = 4.343 * abs(float(powers[half].mean() / powers.mean()) - 1) if spread else 0.0
    short = [watch.duration for watch in watches if watch.is_cut_short]
    notes: tuple[str, ...] = (
        (f"Its reading is of {units.engineering(min(short), 's')} of it, played in a loop.",) if short else ()
    )
    if events < _MANY_EVENTS:
        notes += (
            f"Its reading is the highest in {dwell}, which hold about {events:.0f} impulses. "
            "A longer watch would read some dB higher.",
        )
    return MeanReadings(levels, errors, notes)


def sample_emitters(model: Any, spread: tuple[tuple[str, float], ...], count: int) -> list[Model]:
    """Emitters that fill the spread evenly. Each parameter takes the middles of `count` equal steps."""
    orders = [np.arange(count), *(np.argsort(np.argsort(np.arange(count) * step % 1)) for step in ROTATIONS)]
    return emitters_at(model, spread, (np.column_stack(orders[: len(spread)]) + 0.5) / count)


def emitters_at(model: Any, spread: tuple[tuple[str, float], ...], uniforms: NDArray) -> list[Model]:
    """One for each row of places in the spread, from 0 to 1."""
    count = len(uniforms)
    emitters = Emitters(
        np.ones(count), np.zeros(count), np.zeros((count, 3)), spread_parameters(model, spread, uniforms)
    )
    return list(variants(model, emitters))
