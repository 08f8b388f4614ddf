"""Working out the plan of each point from its settings."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from links import MODULATIONS, Link
from sigsim import units
from sigsim.errors import InputError
from sigsim.measure.bands import band_at, band_named
from sigsim.noise import Band, Carrier, ClassA, Clock, Gaussian, Oven, Playback
from sigsim.noise._random import derive
from sigsim.noise.placement import Placement
from sigsim.noise.source import Model
from sigsim.study.inputs.levels import Levels
from sigsim.study.inputs.noise_tables import NoiseTable
from sigsim.study.inputs.reception import ReceiverTable, Reception, is_multicarrier, reception
from sigsim.study.inputs.scenario import Variant
from sigsim.study.inputs.settings import RunTable, Settings, TargetTable
from sigsim.study.inputs.tables import KeyedError
from sigsim.study.planning.assumptions import reception_notes, source_notes
from sigsim.study.planning.calibration import Calibration, calibrate
from sigsim.study.planning.estimator import beside_carrier
from sigsim.study.planning.plan import Part, Plan
from sigsim.study.planning.reading import readings_db
from sigsim.study.planning.schedule import Schedule
from sigsim.study.planning.semi_analytic import semi_analytic
from sigsim.study.planning.theory import noise_mixture

_MOST_REQUESTED = 1_000_000


@dataclass
class Planner:
    """Makes the plans of one scenario, and measures each source only once for each link."""

    folder: Path
    seed: int
    _calibrations: dict[Any, tuple[Any, Calibration]] = field(default_factory=dict)

    def resolved(self, settings: Settings) -> Settings:
        """The settings, with a level for each source that takes its own from a file."""
        tables = {}
        for name, table in settings.noise.items():
            with _at(name):
                tables[name] = table.resolved(self.folder, settings.link.build())
                tables[name] = tables[name].at_limit(settings.link.frequency, self.folder)
        return settings.model_copy(update={"noise": tables})

    def plan(self, variant: Variant, signal_dbm: float | None = None) -> Plan:
        """`signal_dbm` stands in for the signal's level where only the noise is wanted."""
        settings, run = self.resolved(variant.settings), variant.settings.run or RunTable()
        link, coded = settings.link.build(), settings.link.coded()
        way = reception(link, coded, settings.channel, settings.receiver or ReceiverTable())
        waveform, way = _path(run.waveform, link, way)
        if settings.target and settings.target.per and not coded:
            raise KeyedError("target.per", "needs packets. Add link.packet_bytes or a code, or give a ber.")
        levels = Levels(settings, link, self.folder)
        models = {}
        for name, table in settings.noise.items():
            with _at(name):
                models[name] = table.build(self.folder)
        band = Band(_centre(settings, models), float(link.sample_rate), link.receive_filter)
        receiver_noise = 0.0 if levels.esn0_db is None else units.from_db(-levels.esn0_db)
        parts, sections, notes = [], levels.lines(), levels.notes
        for name, table in settings.noise.items():
            with _at(name):
                stated, own = None, table.notes(self.folder, link)
                if arrival := levels.arrival(table):
                    stated = arrival.level - (levels.signal_dbm if signal_dbm is None else signal_dbm)
                    reads = f", as {table.detector} reading" if table.detector else ""
                    sections[f"noise.{name}"] = [
                        dataclasses.replace(arrival.lines[0], name=arrival.lines[0].name + reads),
                        *arrival.lines[1:],
                    ]
                    own += arrival.notes
                parts.append(self._part(name, table, models[name], link, band, stated, receiver_noise))
                own += table.placed.cautions(band.centre, self.folder) if table.placed else []
            notes += [
                *(f"noise.{name}: {note}" for note in dict.fromkeys(own)),
                *source_notes(parts[-1], link, band),
            ]

        placed = any(part.placement for part in parts)
        frame_bits = (
            coded.code.data_bits if coded else link.frame_symbols * link.constellation.bits_per_symbol
        )
        cycles = [[period * band.sample_rate for period in part.model.periods] for part in parts]
        schedule = Schedule(
            band.sample_rate,
            link.frame_samples * (coded.modem_frames if coded else 1),
            max(1, (run.max_bits or (10**6 if placed else 10**8)) // frame_bits),
            tuple(own[0] for own in cycles if own),
            tuple(cycle for own in cycles for cycle in own[1:]),
            # Enough impulses to measure a placement's power within a few tenths of a dB.
            max(_samples_to_measure(part, link) for part in parts) if placed else 1 << 16,
            1 << 15 if placed else 1 << 17,
        )
        steady = None
        plain = not (way.channel or way.front_end) and link.constellation.name in MODULATIONS
        if (
            plain
            and run.method == "count"
            and any(isinstance(part.model, Oven | Clock | Carrier) for part in parts)
        ):
            gaussian = receiver_noise + sum(part.power for part in parts if part.is_gaussian)
            steady = beside_carrier(link.constellation, (gaussian,), (1.0,))
        seed = self.seed if settings.seed is None else settings.seed
        plan = Plan(
            link,
            band,
            receiver_noise,
            tuple(parts),
            schedule,
            seed,
            derive(seed, sorted((key, str(value)) for key, value in variant.parameters.items())),
            run.placements if placed else 0,
            run.min_errors,
            settings.target or TargetTable(),
            waveform,
            steady,
            (*notes, *reception_notes(way, waveform, link)),
            coded,
            way,
            tuple((name, tuple(lines)) for name, lines in sections.items()),
            levels.signal_dbm if levels.is_absolute and settings.signal else None,
            settings.link.text,
        )
        if way.metric == "class-a" and not is_multicarrier(link) and noise_mixture(plan) is None:
            raise KeyedError(
                "receiver.metric",
                "on a single carrier, 'class-a' knows only unplaced Gaussian, Class A, Bernoulli and Markov noise.",
            )
        return plan if run.method == "count" else semi_analytic(plan)

    def _part(
        self,
        name: str,
        table: NoiseTable,
        model: Model,
        link: Link,
        band: Band,
        over_signal_db: float | None,
        receiver_noise: float,
    ) -> Part:
        if not model.has_power and (table.placement or table.detector):
            raise KeyedError(
                "placement" if table.placement else "detector", "needs a source with a mean power. Remove it."
            )
        placement = table.build_placement(model, band.centre, self.folder)
        calibration = self._calibrate(model, link, band, placement)
        total = model.total_power(band.centre)
        nominal_db = -(table.sir or 0) if over_signal_db is None else over_signal_db
        if over_signal_db is not None and table.detector:
            reading_db, bandwidth = _reading_db(table, model, link, band.centre)
            nominal_db += units.to_db(link.bandwidth / bandwidth)
            scale = units.from_db(over_signal_db - reading_db) * link.bandwidth / link.sample_rate
        elif over_signal_db is not None and total and table.level_in == "emission":
            scale = units.from_db(over_signal_db) * link.bandwidth / link.sample_rate / total
        elif calibration.power > (total or 0.0) * model.dynamic_range:
            scale = units.from_db(nominal_db) / calibration.power
        else:
            raise InputError(
                f"puts next to nothing into the channel at {units.engineering(band.centre, 'Hz')}, so a level "
                "in the channel cannot be set. Check the frequencies, or state the whole emission's power."
            )
        if placement is None or table.placement is None:
            return Part(name, model, scale, calibration, nominal_db=nominal_db)

        power = max(scale * calibration.power, 1e-100)
        harmless = link.constellation.half_distance**2 / 10
        needed = placement.needed(calibration.peak, receiver_noise / power, harmless / power)
        wanted = table.placement.synthesised
        if isinstance(wanted, int):
            synthesised = min(float(wanted), placement.field.mean_count)
        elif wanted == "all":
            synthesised = placement.field.mean_count
        else:
            synthesised = min(needed, most_synthesised(model))
        if synthesised > _MOST_REQUESTED:
            raise KeyedError(
                "placement.synthesised",
                f"the ring holds {synthesised:.3g} emitters, and at most {_MOST_REQUESTED} can be synthesised. "
                'Use "auto", or a smaller outer_radius.',
            )
        return Part(name, model, scale, calibration, placement, synthesised, needed, nominal_db)

    def _calibrate(self, model: Model, link: Link, band: Band, placement: Placement | None) -> Calibration:
        behaviour = placement and (placement.mains_phases, placement.spread)
        key = (_identity(getattr(model, "source", model)), _identity(link), band, behaviour)
        if key not in self._calibrations:  # the objects are kept, so that their ids stay theirs
            self._calibrations[key] = (model, link), calibrate(model, link, band, placement)
        return self._calibrations[key][1]


def _path(wanted: bool, link: Link, way: Reception) -> tuple[bool, Reception]:
    """Whether the waveform itself must go through the receiver, and the channel as that path can make it."""
    if way.spreads and not is_multicarrier(link):
        if wanted:
            raise KeyedError("run.waveform", "with multipath it needs OFDM. Remove it.")
        return False, way
    waveform = wanted or way.spreads or bool(way.front_end) or hasattr(link, "acquire")
    if waveform and way.channel:
        delays = tuple(round(delay * link.sample_rate) / link.sample_rate for delay in way.channel.delays)
        way = dataclasses.replace(way, channel=dataclasses.replace(way.channel, delays=delays))
    return waveform, way


def most_synthesised(model: Model) -> int:
    """The most emitters that are synthesised unasked. Those of Class A cost only their impulses."""
    return 200_000 if isinstance(model, ClassA | Gaussian) else 4096


def _reading_db(table: NoiseTable, model: Model, link: Link, centre: float) -> tuple[float, float]:
    """What the unscaled source reads at its worst frequency near the link, and in which bandwidth."""
    if not (table.band or table.measured_at or centre):
        raise KeyedError("band", "is needed for a detector, as the link has no frequency. Add either.")
    band = band_named(table.band) if table.band else band_at(table.measured_at or centre)
    if table.detector == "quasi-peak" and not band.charge:
        raise KeyedError(
            "detector", "band E, above 1 GHz, has no quasi-peak. Use peak or average, or name another band."
        )
    frequencies = (
        model.strongest_at(centre, band.bandwidth) if table.measured_at is None else (table.measured_at,)
    )
    reading_db = readings_db(model, band, frequencies, link.sample_rate)[
        str(table.detector).replace("-", "_")
    ]
    if reading_db < units.to_db((model.total_power(centre) or 0) * model.dynamic_range + 1e-35):
        raise KeyedError(
            "measured_at", "the source reads next to nothing there. Give a frequency at which it is."
        )
    return reading_db, band.bandwidth


def _identity(thing: object) -> object:
    try:
        hash(thing)
    except TypeError:
        return id(thing)
    return thing


@contextmanager
def _at(name: str) -> Iterator[None]:
    """Name the source's key in any complaint."""
    try:
        yield
    except KeyedError as error:
        raise error.below(f"noise.{name}") from None
    except ValueError as error:
        key, _, rest = str(error).partition(" must ")
        if key.isidentifier():
            raise KeyedError(f"noise.{name}.{key}", f"must {rest}.") from None
        raise KeyedError(f"noise.{name}", str(error).rstrip(".") + ".") from None


def _centre(settings: Settings, models: dict[str, Model]) -> float:
    """The link's frequency. Without one, the link is tuned to the recordings."""
    if settings.link.frequency is not None:
        return float(settings.link.frequency)
    tuned = set()
    for name, model in models.items():
        if isinstance(model, Playback):
            tuned |= {model.recording.frequency} - {None}
        if len(tuned) > 1 or model.needs_frequency:
            raise KeyedError(
                "link.frequency", f'is needed by noise.{name}. Add it, as in frequency = "2437 MHz".'
            )
    return float(tuned.pop() or 0) if tuned else 0.0


def _samples_to_measure(part: Part, link: Link) -> float:
    if part.placement is None or not isinstance(part.model, ClassA):
        return 0.0
    return (
        200 * part.calibration.peak * (link.decision_samples + (part.model.duration or 0) * link.sample_rate)
    )
