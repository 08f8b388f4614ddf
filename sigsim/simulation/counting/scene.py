"""The noise of one placement, block by block, as a pure function of the plan and a number."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from links import FlatFilter
from links.modems.link import Estimated, felt_cells
from links.receivers.victim import Knowledge
from sigsim.kernels.lattice import ROTATIONS
from sigsim.kernels.maths import power_sums
from sigsim.kernels.random import add_gaussian, derive, words
from sigsim.noise import Band, ClassA
from sigsim.noise.placement import Placed
from sigsim.noise.source import Emitters
from sigsim.simulation.planning.plan import Counting, Plan, ScaledSource

Samples = NDArray[np.complex64]
_PHASE_STEPS = np.delete(ROTATIONS, 1)  # that one is the timing's


@dataclass(frozen=True)
class Block:
    start: float
    frames: int
    seed: int
    turns: NDArray[np.float64]
    """For each source, a carrier phase. Oscillators run free, so it is new in every block."""
    cycle_pass: int = 0
    """Which of its round's passes over the main cycle it belongs to."""
    audited: bool = False
    """Whether every level is measured in it."""


class Interference(NamedTuple):
    """All of a block's noise but the plain Gaussian."""

    samples: Samples | None
    """At the receiver's input; None if there is none."""
    energies: dict[int, float]
    """In the decisions, by the source's number: of every field, and in an audited block of every source."""
    decisions: Samples | None = None
    """The samples at the decision point, if measuring has brought them there."""


def is_audited(placement: int, number: int, order: int) -> bool:
    """A run's whole first round, then one block in 16, and once the rounds have grown one in 64."""
    return placement == number == 0 or (order % 16 == 0 and (number < 4 or number % 4 == 0))


def gaussian_absorber(plan: Plan) -> ScaledSource | None:
    """The source that is drawn together with the Gaussian noise, where nothing needs the two apart."""
    victim = plan.victim
    if plan.method != Counting() or victim.knowledge is not Knowledge.MEAN_POWER or victim.oversampling > 1:
        return None
    able = (own for own in plan.sources if isinstance(own.model, ClassA) and own.placement is None)
    return next(able, None) if plan.gaussian_power else None


def _with_gaussian(source: ScaledSource, power: float) -> ScaledSource:
    """Class A plus Gaussian noise is Class A with a larger Γ, which halves the random numbers."""
    assert isinstance(source.model, ClassA)
    ratio = power / source.power
    model = dataclasses.replace(source.model, gamma=source.model.gamma + ratio * (1 + source.model.gamma))
    level = dataclasses.replace(source.level, scale=source.level.scale * (1 + ratio))
    return dataclasses.replace(source, model=model, level=level)


def add_source(
    out: Samples,
    source: ScaledSource,
    band: Band,
    start: float,
    placed: Placed | None,
    turn: float,
    seed: int,
) -> None:
    """Add a source, or the synthesised emitters of its placement."""
    if placed is None:
        emitters = Emitters.single(source.level.scale, turn)
    elif placed.emitters.powers.size:
        own = placed.emitters
        phases = own.phases
        if not source.model.white:
            phases = phases + turn
            phases[1:] += words(derive(seed, "phases"), phases.size - 1) * 2.0**-64
        emitters = Emitters(own.powers * source.level.scale, phases, own.timing, own.parameters)
    else:
        return
    source.model.add(out, band, start, emitters, seed)


def add_merged(
    out: Samples, source: ScaledSource, band: Band, start: float, placed: Placed | None, seed: int
) -> None:
    """Add the Gaussian noise that stands for a placement's weak emitters."""
    if placed and (power := placed.merged_power * source.level.scale):
        if source.model.white:
            add_gaussian(out, derive(seed, "merged"), math.floor(start), power * band.sample_rate)
        elif source.level.calibration.profile:
            source.level.calibration.profile.add(out, start, power, derive(seed, "merged"))


class Scene:
    """The noise at one placement's receiver. On the waveform path it is oversampled, with guards at both ends."""

    def __init__(self, plan: Plan, placement: int) -> None:
        self.plan, self.link, self.placement, self.placed = plan, plan.link, placement, plan.place(placement)
        self.gaussian = plan.gaussian_power
        folded = plan.estimator.folded if plan.estimator else ()
        self.sources = [
            (n, source)
            for n, source in enumerate(plan.sources)
            if not (source.is_gaussian or source.name in folded)
        ]
        self.factor, self.guard = plan.victim.oversampling, plan.victim.guard
        self.feels_pilots = isinstance(self.link, Estimated)
        if self.factor > 1:
            rate, response = plan.band.sample_rate * self.factor, plan.band.response
            self.wide = Band(plan.band.centre, rate, FlatFilter(response.edge * 1.1, rate / 2))
        if absorber := gaussian_absorber(plan):
            self.sources = [
                (n, _with_gaussian(own, self.gaussian) if own is absorber else own) for n, own in self.sources
            ]
            self.gaussian = 0.0

    @property
    def mean_power(self) -> float:
        """Of all the noise at the decision point."""
        return self.plan.receiver_noise + sum(
            source.power * self.total_power(source) for source in self.plan.sources
        )

    def total_power(self, source: ScaledSource) -> float:
        """Of its emitters in this placement, over that of one at the protection distance."""
        return self.placed[source.name].total_power if source.placement else 1.0

    def _add(self, out: Samples, order: int, source: ScaledSource, block: Block) -> None:
        """Add one source to the receiver's input."""
        band, start = self.plan.band, block.start - self.guard * self.link.frame_samples
        placed, seed, turn = self.placed.get(source.name), derive(block.seed, source.name), block.turns[order]
        narrow = out if self.factor == 1 else np.zeros(out.size // self.factor, np.complex64)
        if self.factor == 1 or source.model.at_receiver_rate:
            add_source(narrow, source, band, start, placed, turn, seed)
        else:
            add_source(out, source, self.wide, start * self.factor, placed, turn, seed)
        add_merged(narrow, source, band, start, placed, seed)
        if narrow is not out and narrow.any():  # shaped like symbols, it leaves the matched filter unchanged
            out += self.link.modulate(self.link.receive(narrow))

    def silence(self, block: Block) -> Samples:
        count = block.frames * self.plan.frame.samples + 2 * self.guard * self.link.frame_samples
        return np.zeros(count * self.factor, np.complex64)

    def alone(self, order: int, source: ScaledSource, block: Block) -> Samples:
        """One source at the receiver's input."""
        own = self.silence(block)
        self._add(own, order, source, block)
        return own

    def interference(self, block: Block) -> Interference:
        total, energies, decisions, is_lone = None, {}, None, len(self.sources) == 1
        for order, source in self.sources:
            # A source that comes and goes needs every block to show its mean, and alone it costs no more.
            measured = block.audited or source.placement or (is_lone and not source.model.white)
            if total is not None and not measured:
                self._add(total, order, source, block)
                continue
            own = self.alone(order, source, block)
            if measured and self.feels_pilots:
                margin = self.guard * self.link.frame_samples
                cells = felt_cells(self.link, own[margin : own.size - margin])
                energies[order] = energy(cells) / cells.size * block.frames * self.plan.frame.symbols
            elif measured:
                decisions = self.plan.victim.decisions(own)
                energies[order] = energy(decisions)
            if total is None:
                total = own
            else:
                total += own
        return Interference(total, energies, decisions if is_lone else None)

    def neighbours(self, block: Block) -> Samples | None:
        """The bands beside the channel that the victim feels, a row each. The victim feels only their power."""
        if not (felt := [(n, source) for n, source in self.sources if self.plan.is_neighbour(source)]):
            return None
        own, start = self.plan.band, block.start - self.guard * self.link.frame_samples
        rows = np.stack([self.silence(block) for _ in self.plan.victim.neighbours])
        for row, offset in zip(rows, self.plan.victim.neighbours, strict=True):
            band = dataclasses.replace(own, centre=own.centre + offset)
            for order, source in felt:
                placed, seed = self.placed.get(source.name), derive(block.seed, source.name)
                add_source(row, source, band, start, placed and placed.unmerged(), block.turns[order], seed)
        return rows

    def noise(self, block: Block) -> Samples:
        """All the noise at the receiver's input."""
        return self.with_gaussian(self.interference(block).samples, block)

    def with_gaussian(self, samples: Samples | None, block: Block) -> Samples:
        samples = self.silence(block) if samples is None else samples
        add_gaussian(samples, derive(block.seed, 0), 0, self.gaussian * self.factor)
        return samples

    def blocks(self, number: int, frames: int) -> Iterator[Block]:
        """The blocks of one round."""
        key = derive(self.plan.key, self.placement, number)
        rng = np.random.default_rng(key)
        starts, sizes, passes = (array.tolist() for array in self.plan.schedule.blocks(frames, rng))
        steps = np.resize(_PHASE_STEPS, len(self.plan.sources))
        turns = rng.random(steps.size) + np.arange(len(sizes))[:, None] * steps
        for order, size in enumerate(sizes):
            yield Block(
                starts[order],
                size,
                derive(key, order),
                turns[order],
                passes[order],
                is_audited(self.placement, number, order),
            )


def energy(samples: Samples) -> float:
    return power_sums(np.ascontiguousarray(samples, np.complex64).view(np.float32), 4096)[0]
