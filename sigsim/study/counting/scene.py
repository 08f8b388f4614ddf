"""The noise of one placement, block by block, as a pure function of the plan and a number."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from links import FlatFilter
from sigsim.noise import Band, ClassA
from sigsim.noise._maths import kernel
from sigsim.noise._random import add_gaussian, derive, words
from sigsim.noise.placement import Placed
from sigsim.noise.source import Emitters
from sigsim.study.planning.plan import Part, Plan
from sigsim.study.planning.schedule import ROTATIONS

Samples = NDArray[np.complex64]
_PHASE_STEPS = np.delete(ROTATIONS, 1)  # that one is the timing's


@dataclass(frozen=True)
class Block:
    start: float
    frames: int
    seed: int
    turns: NDArray[np.float64]
    """For each source, a carrier phase. Oscillators run free, so it is new in every block."""
    sweep: int = 0
    """Which of its round's passes over the main cycle it belongs to."""


def add_source(
    out: Samples, part: Part, band: Band, start: float, placed: Placed | None, turn: float, seed: int
) -> None:
    """Add a source, or the synthesised emitters of its placement."""
    if placed is None:
        emitters = Emitters.single(part.scale, turn)
    elif placed.emitters.powers.size:
        own = placed.emitters
        phases = own.phases
        if not part.model.white:
            phases = phases + turn + np.r_[0, words(derive(seed, "phases"), phases.size - 1) * 2.0**-64]
        emitters = Emitters(own.powers * part.scale, phases, own.timing, own.parameters)
    else:
        return
    part.model.add(out, band, start, emitters, seed)


def add_merged(out: Samples, part: Part, band: Band, start: float, placed: Placed | None, seed: int) -> None:
    """Add the Gaussian noise that stands for a placement's weak emitters."""
    if placed and (power := placed.merged_power * part.scale):
        if part.model.white:
            add_gaussian(out, derive(seed, "merged"), math.floor(start), power * band.sample_rate)
        elif part.calibration.profile:
            part.calibration.profile.add(out, start, power, derive(seed, "merged"))


class Scene:
    """The noise at one placement's receiver. On the waveform path it is oversampled, with guards at both ends."""

    def __init__(self, plan: Plan, placement: int) -> None:
        self.plan, self.link, self.placement, self.placed = plan, plan.link, placement, plan.place(placement)
        self.gaussian = plan.gaussian_power
        folded = plan.estimator.folded if plan.estimator else ()
        self.parts = [
            (n, part) for n, part in enumerate(plan.parts) if not (part.is_gaussian or part.name in folded)
        ]
        self.factor = self.link.oversampling if plan.waveform else 1
        self.guard = 0
        if self.factor > 1:
            rate, response = plan.band.sample_rate * self.factor, plan.band.response
            self.wide = Band(plan.band.centre, rate, FlatFilter(response.edge * 1.1, rate / 2))
            self.guard = math.ceil(2 * response.reach * plan.band.sample_rate / self.link.frame_samples)
        if not (plan.estimator or plan.waveform or plan.steady or plan.reception.knows_noise):
            self._absorb_gaussian()

    @property
    def mean_power(self) -> float:
        """Of all the noise at the decision point."""
        totals = {name: placed.total_power for name, placed in self.placed.items()}
        return self.plan.receiver_noise + sum(
            part.power * totals.get(part.name, 1.0) for part in self.plan.parts
        )

    def _absorb_gaussian(self) -> None:
        """Class A plus Gaussian noise is Class A with a larger Γ, which halves the random numbers."""
        for position, (order, part) in enumerate(self.parts):
            if isinstance(part.model, ClassA) and part.placement is None and self.gaussian:
                ratio = self.gaussian / part.power
                model = dataclasses.replace(
                    part.model, gamma=part.model.gamma + ratio * (1 + part.model.gamma)
                )
                self.parts[position] = (
                    order,
                    dataclasses.replace(part, model=model, scale=part.scale * (1 + ratio)),
                )
                self.gaussian = 0.0

    def _add(self, out: Samples, order: int, part: Part, block: Block) -> None:
        """Add one source to the receiver's input."""
        band, start = self.plan.band, block.start - self.guard * self.link.frame_samples
        placed, seed, turn = self.placed.get(part.name), derive(block.seed, part.name), block.turns[order]
        narrow = out if self.factor == 1 else np.zeros(out.size // self.factor, np.complex64)
        if self.factor == 1 or part.model.at_receiver_rate:
            add_source(narrow, part, band, start, placed, turn, seed)
        else:
            add_source(out, part, self.wide, start * self.factor, placed, turn, seed)
        add_merged(narrow, part, band, start, placed, seed)
        if narrow is not out and narrow.any():  # shaped like symbols, it leaves the matched filter unchanged
            out += self.link.modulate(self.link.receive(narrow))

    def _silence(self, block: Block) -> Samples:
        count = block.frames * self.plan.frame_samples + 2 * self.guard * self.link.frame_samples
        return np.zeros(count * self.factor, np.complex64)

    def receive(self, samples: Samples) -> Samples:
        """From the receiver's input to the decision point."""
        if not self.plan.waveform:
            return self.link.receive(samples)
        decisions, guard = self.link.demodulate(samples), self.guard * self.link.frame_symbols
        return decisions[guard : decisions.size - guard]

    def interference(self, block: Block) -> tuple[Samples | None, list[float]]:
        """All but the plain Gaussian noise at the receiver's input, and each field's energy in the decisions."""
        total, energies = None, []
        for order, part in self.parts:
            own = self._silence(block) if total is None or part.placement else total
            self._add(own, order, part, block)
            if part.placement:
                energies.append(_energy(self.receive(own).view(np.float32)))
            if total is None:
                total = own
            elif own is not total:
                total += own
        return total, energies

    def noise(self, block: Block) -> Samples:
        """All the noise at the receiver's input."""
        return self.with_gaussian(self.interference(block)[0], block)

    def with_gaussian(self, samples: Samples | None, block: Block) -> Samples:
        samples = self._silence(block) if samples is None else samples
        add_gaussian(samples, derive(block.seed, 0), 0, self.gaussian * self.factor)
        return samples

    def blocks(self, number: int, frames: int) -> Iterator[Block]:
        """The blocks of one round."""
        key = derive(self.plan.key, self.placement, number)
        rng = np.random.default_rng(key)
        starts, sizes, sweeps = (array.tolist() for array in self.plan.schedule.blocks(frames, rng))
        steps = np.resize(_PHASE_STEPS, len(self.plan.parts))
        turns = rng.random(steps.size) + np.arange(len(sizes))[:, None] * steps
        for order, size in enumerate(sizes):
            yield Block(starts[order], size, derive(key, order), turns[order], sweeps[order])


@kernel
def _energy(flat: NDArray) -> float:
    total = 0.0
    for value in flat:
        total += np.float64(value) ** 2
    return total
