"""The work itself: noise into the link, block by block, as a pure function of the plan and a number."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from links import FlatFilter
from links.constellation import Errors
from sigsim.noise import Band, ClassA
from sigsim.noise._maths import kernel
from sigsim.noise._random import add_gaussian, derive, words
from sigsim.noise.placement import Placed
from sigsim.noise.source import Emitters
from sigsim.study.counts import Counts, Tally
from sigsim.study.plan import Part, Plan
from sigsim.study.schedule import ROTATIONS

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


class Chain:
    """One placement's path from the sources to the decisions.

    The receiver is linear, so by default the noise goes through it alone and meets the symbols at the
    decision point. With `plan.waveform` the modulated signal and the noise go through it together.
    """

    def __init__(self, plan: Plan, placement: int) -> None:
        self.plan, self.link, self.placement, self.placed = plan, plan.link, placement, plan.place(placement)
        self.gaussian = plan.gaussian_power
        self.parts = [(order, part) for order, part in enumerate(plan.parts) if not part.is_gaussian]
        self.factor = self.link.oversampling if plan.waveform else 1
        self.guard = 0
        if self.factor > 1:
            rate, response = plan.band.sample_rate * self.factor, plan.band.response
            self.wide = Band(plan.band.centre, rate, FlatFilter(response.edge * 1.1, rate / 2))
            self.guard = math.ceil(2 * response.reach * plan.band.sample_rate / self.link.frame_samples)
        if not plan.waveform and not plan.steady:
            self._absorb_gaussian()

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
        return np.zeros((block.frames + 2 * self.guard) * self.link.frame_samples * self.factor, np.complex64)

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
        return self._with_gaussian(self.interference(block)[0], block)

    def _with_gaussian(self, samples: Samples | None, block: Block) -> Samples:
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

    def count_round(self, number: int, frames: int) -> Counts:
        rows = np.array([(block.sweep, *self._count(block)) for block in self.blocks(number, frames)], float)
        sweeps, symbols, bit_errors, symbol_errors, exceedances, expected, *energies = rows.T
        bits, passes = symbols * self.link.constellation.bits_per_symbol, sweeps.astype(int)
        return Counts(
            Tally.of(bit_errors, bits),
            Tally.of(np.bincount(passes, bit_errors), np.bincount(passes, bits)),
            int(symbols.sum()),
            int(symbol_errors.sum()),
            int(exceedances.sum()),
            Tally.of(bit_errors - expected, bits) if self.plan.steady else Tally(),
            tuple(Tally.of(energy, symbols) for energy in energies),
        )

    def _count(self, block: Block) -> tuple[float, ...]:
        """Symbols, bit errors, symbol errors, exceedances, steady-carrier errors, and the fields' energies."""
        plan, constellation = self.plan, self.link.constellation
        symbols = block.frames * self.link.frame_symbols
        samples, energies = self.interference(block)
        noise = np.zeros(symbols, np.complex64) if samples is None else self.receive(samples)
        expected = plan.steady.summed_ber(noise) * constellation.bits_per_symbol if plan.steady else 0.0
        if plan.waveform:
            errors = self._count_waveform(self._with_gaussian(samples, block), block)
        else:
            if self.gaussian:  # white noise is as white after the receiver as before it
                add_gaussian(noise, derive(block.seed, 0), 0, self.gaussian)
            errors = constellation.count_errors(_labels(block.seed, symbols), noise)
        return symbols, *errors, expected, *energies

    def _count_waveform(self, noise: Samples, block: Block) -> Errors:
        constellation, guard = self.link.constellation, self.guard * self.link.frame_symbols
        sent = (
            _labels(block.seed, block.frames * self.link.frame_symbols + 2 * guard)
            % constellation.points.size
        )
        received = self.receive(self.link.modulate(constellation.points[sent]) + noise)
        wrong = constellation.decide(received) ^ sent[guard : sent.size - guard]
        beyond = np.abs(self.receive(noise)) > constellation.half_distance
        return Errors(int(np.bitwise_count(wrong).sum()), int(np.count_nonzero(wrong)), int(beyond.sum()))


def _labels(seed: int, count: int) -> NDArray[np.uint16]:
    return words(derive(seed, 1), count // 4 + 1).view(np.uint16)[:count]


@kernel
def _energy(flat: NDArray) -> float:
    total = 0.0
    for value in flat:
        total += np.float64(value) ** 2
    return total
