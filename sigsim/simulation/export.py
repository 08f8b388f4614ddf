"""A scenario's summed noise as a stream of samples, or as a recording."""

import dataclasses
import math
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from links import Constellation, Ofdm
from sigsim import units
from sigsim.errors import InputError
from sigsim.files import Recording
from sigsim.files.inputs import existing, named_files
from sigsim.files.recording_output import names_of, size_of
from sigsim.files.recordings.formats import write_recording
from sigsim.kernels.memory import keep_freed_memory
from sigsim.kernels.random import add_gaussian, derive
from sigsim.levels.calibration import calibrate
from sigsim.noise import Band
from sigsim.noise.synthesised import Synthesised
from sigsim.saving.destination import Destination
from sigsim.scenario.scenario import Scenario, ScenarioLike, as_scenario
from sigsim.simulation.counting.scene import add_merged, add_source
from sigsim.simulation.planning.plan import ScaledSource
from sigsim.simulation.planning.planner import Planner, most_synthesised


class SummedNoise:
    """The sum of a scenario's sources around the link's frequency, as a `Source`.

    Where the scenario has an absolute level, samples are rms volts across 50 Ω (`unit` is "V").
    Otherwise they are relative to a signal of power 1. A sweep is taken at its first point, and placed
    sources at the placement with the given number.
    """

    def __init__(self, scenario: ScenarioLike, *, placement: int = 0, receiver_noise: bool = False) -> None:
        self._scenario = scenario = as_scenario(scenario)
        variant = next(iter(scenario))
        settings, planner = variant.settings, Planner(scenario.folder, secrets.randbits(32))
        with scenario.naming_errors():
            if not settings.noise and not receiver_noise:
                raise InputError("has no source. Add a [noise.NAME] table, or ask for the receiver's noise.")
            self._plan = plan = planner.plan(variant, noise_only=True)
        absolute = plan.signal.dbm is not None
        self.title, self.seed, self.unit = settings.title, plan.seed, "V" if absolute else "signal rms"
        self.frequency = plan.band.centre if plan.band.centre or settings.link.frequency is not None else None
        self.periods = tuple(cycle / plan.band.sample_rate for cycle in plan.schedule.cycles)
        self.notes = list(plan.notes)
        if variant.case and any(own.case != variant.case for own in scenario):
            self.notes.append(f"Of the cases, the first is taken: {variant.case}.")
        if sum(own.case == variant.case for own in scenario) > 1:
            self.notes.append(f"The sweep is taken at its first point, {variant.parameters}.")
        signal = 1.0 if plan.signal.dbm is None else units.from_db(plan.signal.dbm - 30) * units.IMPEDANCE
        self._scale = signal * plan.link.sample_rate / plan.link.bandwidth
        self._density = plan.receiver_noise / plan.band.sample_rate if receiver_noise else 0.0
        self._number = placement
        self._prepared: dict[Band, tuple] = {}

    def _in_band(self, source: ScaledSource, band: Band) -> ScaledSource:
        """A field for a band other than the link's. With no receiver known, only its own power hides it."""
        if source.placement is None:
            return source
        sampler = Ofdm(Constellation("bpsk"), 1, 1, 0, band.sample_rate)
        calibration = calibrate(source.model, sampler, band, source.placement)
        needed = source.placement.needed(calibration.peak, 0.0, 0.0)
        synthesised = max(source.synthesised, min(needed, most_synthesised(source.model)))
        level = dataclasses.replace(source.level, calibration=calibration)
        return dataclasses.replace(source, level=level, synthesised=synthesised)

    def samples(self, band: Band, start: float, count: int, seed: int = 0) -> NDArray[np.complex64]:
        """`count` samples in the band, from `start` seconds on."""
        with self._scenario.naming_errors():
            if band not in self._prepared:
                plan = dataclasses.replace(
                    self._plan, sources=tuple(self._in_band(p, band) for p in self._plan.sources)
                )
                self._prepared[band] = plan.sources, plan.place(self._number)
            sources, placed = self._prepared[band]
            out = np.zeros(count, np.complex64)
            for source in sources:
                key = derive(self.seed, seed, source.name)
                add_source(out, source, band, float(start), placed.get(source.name), key / 2**63, key)
                add_merged(out, source, band, float(start), placed.get(source.name), key)
        if self._density:
            add_gaussian(out, derive(self.seed, seed, 0), math.floor(start), self._density * band.sample_rate)
        return out * np.float32(math.sqrt(self._scale))

    def recording(self, sample_rate: float, duration: float) -> Recording:
        """The first `duration` seconds, synthesised as they are read."""
        if not 0 < sample_rate <= 1e12 or not 1 <= sample_rate * duration + 0.5 <= 1e12:
            raise InputError(
                "the rate must be at most 1 THz, and rate times duration between 1 and 1e12 samples."
            )
        store = Synthesised(
            self, Band(self.frequency or 0.0, float(sample_rate)), round(sample_rate * duration)
        )
        unit = "V" if self.unit == "V" else "FS"
        return Recording(
            self._scenario.name, store, sample_rate, self.frequency, unit=unit, notes=tuple(self.notes)
        )


@dataclass(frozen=True)
class Written:
    """What `write_noise` wrote."""

    files: list[str]
    samples: int
    sample_rate: float
    frequency: float | None
    unit: str
    mean_power_db: float | None
    gain: float
    """Stored values over the samples, where a format of whole numbers needs scaling."""
    seed: int
    notes: list[str]


def noise_destination(scenario: Scenario, path: Path, force: bool) -> Destination:
    inputs = existing(scenario.name) | named_files(scenario.tables, scenario.folder)
    return Destination(path.parent, "noise", inputs, force)


def write_noise(
    scenario: ScenarioLike,
    path: str | PathLike[str],
    sample_rate: float,
    duration: float,
    *,
    placement: int = 0,
    receiver_noise: bool = False,
    progress: Callable[[float], None] | None = None,
    force: bool = False,
) -> Written:
    """Stream `duration` seconds of a scenario's `SummedNoise` to a recording, in the format of its suffix.

    A file in the way that was edited or is not sigsim's moves to `earlier/`, unless `force` lets it be replaced.
    """
    keep_freed_memory()
    scenario, path = as_scenario(scenario), Path(path)
    destination = noise_destination(scenario, path, force)
    destination.check(names_of(path))
    noise = SummedNoise(scenario, placement=placement, receiver_noise=receiver_noise)
    recording, energy = noise.recording(sample_rate, duration), 0.0
    destination.check_space(path.name, size_of(path, recording.count))

    def blocks() -> Iterator[NDArray[np.complex64]]:
        nonlocal energy
        energy, done = 0.0, 0
        for block in recording.blocks():
            energy += float(np.square(block.view(np.float32), dtype=float).sum())
            done += block.size
            yield block
            if progress:
                progress(done / recording.count)

    description = (
        f"{noise.title or 'Simulated noise'}. Seed {noise.seed}. An rms envelope; unit: {noise.unit}."
    )
    with destination.writing():
        files, gain = write_recording(path, blocks, sample_rate, noise.frequency, description)
    notes = noise.notes + [
        f"The stored values are {20 * math.log10(gain):+.2f} dB from the unit, to fit full scale."
    ] * (gain != 1)
    power_db = units.to_db(energy / recording.count) if energy else None
    names = [str(file) for file in files]
    return Written(
        names, recording.count, sample_rate, noise.frequency, noise.unit, power_db, gain, noise.seed, notes
    )
