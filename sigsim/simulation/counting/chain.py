"""A placement's noise handed to its victim, block by block, and the counts that come back."""

import dataclasses
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.modems.sampled import Heard
from links.receivers.victim import (
    Audible,
    Decisions,
    Knowledge,
    KnownNoise,
    LinearVictim,
    PacketErrors,
    Samples,
    Transmission,
)
from sigsim.kernels.random import Streams, add_gaussian, derive, paired_gaussian
from sigsim.noise.placement import Placed
from sigsim.simulation.counting.counts import FIRST_SOURCE, GAUSSIAN, SIGNAL, Counts, Rate, Tally
from sigsim.simulation.counting.knowledge import known_noise
from sigsim.simulation.counting.scene import Block, Interference, Scene, energy
from sigsim.simulation.planning.estimator import Estimator, weighted_powers
from sigsim.simulation.planning.plan import Plan


class BlockCounts(NamedTuple):
    """Counted or expected. The first three are before any decoding."""

    bit_errors: float
    symbol_errors: float
    exceedances: float
    energies: dict[int, float]
    """Those that were measured, by their place in `Counts.levels`."""
    steady_errors: float = 0.0
    """The bit errors of the steady-carrier approximation."""
    decoded: PacketErrors | None = None
    heard: Heard | None = None


class Chain:
    """One placement's way from the sources to the counts."""

    def __init__(self, plan: Plan, placement: int) -> None:
        self.plan, self.victim, self.scene = plan, plan.victim, Scene(plan, placement)
        self.shortcut = plan.victim if isinstance(plan.victim, LinearVictim) else None

    @cached_property
    def known(self) -> KnownNoise:
        return known_noise(self.scene)

    def count_round(self, number: int, frames: int) -> Counts:
        blocks, tables = list(self.scene.blocks(number, frames)), self.plan.estimator
        found = [self._estimate(block, tables) if tables else self._count(block) for block in blocks]
        sizes, passes = np.array([(block.frames, block.cycle_pass) for block in blocks]).T
        frame = self.plan.frame
        symbols = sizes * frame.symbols
        bits = sizes * frame.raw_bits
        raw = Rate.of([own.bit_errors for own in found], bits, passes)
        surplus = [own.bit_errors - own.steady_errors for own in found]
        counts = Counts(
            errors=raw,
            raw=raw,
            symbols=int(symbols.sum()),
            symbol_errors=int(sum(own.symbol_errors for own in found)),
            beyond=Rate.of([own.exceedances for own in found], symbols, passes),
            surplus=Tally.of(surplus, bits) if self.plan.steady else Tally(),
            energies=tuple(
                Tally.of([own.energies[FIRST_SOURCE + order] for own in found], symbols)
                for order, source in enumerate(self.plan.sources)
                if source.placement
            ),
            levels=self._levels(number, found, symbols),
        )
        if heard := [own.heard for own in found if own.heard]:
            tone, noise, weighted = np.maximum(heard, 1e-30).T
            return dataclasses.replace(
                counts, audio=Rate.of(noise, tone, passes), weighted=Rate.of(weighted, tone, passes)
            )
        if not (decoded := [own.decoded for own in found if own.decoded]):
            return counts
        return dataclasses.replace(
            counts,
            errors=Rate.of([own.bits for own in decoded], sizes * frame.bits, passes),
            packets=Rate.of([own.packets for own in decoded], sizes * frame.packets, passes),
            missed=sum(own.missed for own in decoded),
            false=sum(own.false for own in decoded),
            worst=max(own.worst for own in decoded),
            clean=sum(own.clean for own in decoded),
            invented=sum(own.invented for own in decoded),
            bursts=tuple(np.sum([own.bursts for own in decoded], axis=0).tolist()),
        )

    def observe(self, block: Block) -> Decisions:
        block = dataclasses.replace(block, audited=False)
        interference, sent = self.scene.interference(block), self._sent(block)
        if self.shortcut:
            noise = self._with_gaussian(self._at_decisions(interference, block), block, {})
            return self.shortcut.observe_decisions(noise, sent)
        return self.victim.observe(self.scene.with_gaussian(interference.samples, block), sent, self.known)

    def listen(self, block: Block) -> NDArray[np.float32]:
        assert isinstance(self.victim, Audible)
        return self.victim.listen(self.scene.noise(block), self._sent(block))

    def _sent(self, block: Block) -> Transmission:
        return Transmission(block.frames, Streams(block.seed), block.audited, self.scene.neighbours(block))

    def _levels(self, number: int, found: list[BlockCounts], symbols: NDArray) -> tuple[Rate, ...]:
        """Each field's energy is over its emitters' total, and from the first round, which no stopping rule has picked."""
        totals = [1.0] * FIRST_SOURCE
        totals += [
            self.scene.total_power(own) if number == 0 or not own.placement else 0.0
            for own in self.plan.sources
        ]
        levels = []
        for place, total in enumerate(totals):
            rows = [row for row, own in enumerate(found) if place in own.energies] if total else []
            energies = [found[row].energies[place] / total for row in rows]
            levels.append(
                Rate(Tally.of(energies, symbols[rows]), Tally.of([sum(energies)], [symbols[rows].sum()]))
                if rows
                else Rate()
            )
        return tuple(levels)

    def _count(self, block: Block) -> BlockCounts:
        interference, steady, known = self.scene.interference(block), self.plan.steady, self.known
        energies = {FIRST_SOURCE + order: own for order, own in interference.energies.items()}
        sent, is_told = self._sent(block), self.victim.knowledge is Knowledge.ROW_POWERS
        expected, alone = 0.0, None
        if steady or is_told or (self.shortcut and interference.samples is not None):
            alone = self._at_decisions(interference, block)
            expected = steady.summed(alone) * self.plan.frame.symbol_bits if steady else 0.0
            known = dataclasses.replace(known, interference=alone.copy()) if is_told else known
        if self.shortcut:
            found = self.shortcut.count_decisions(self._with_gaussian(alone, block, energies), sent, known)
        else:
            found = self.victim.count(self._at_input(interference, block, energies), sent, known)
        if found.signal_power is not None:
            energies[SIGNAL] = found.signal_power * block.frames * self.plan.frame.symbols
        return BlockCounts(*found.raw, energies, expected, found.decoded, found.heard)

    def _estimate(self, block: Block, tables: Estimator) -> BlockCounts:
        link, symbols = self.plan.link, block.frames * self.plan.frame.symbols
        if tables.by_power:
            rng, total, weights, energies = np.random.default_rng(block.seed), np.zeros(1), np.ones(1), {}
            for order, source in self.scene.sources:
                placed = self.scene.placed.get(source.name) or Placed.single()
                powers, own = weighted_powers(source.model, placed, link.decision_samples, rng)
                total, weights = total + source.power * powers, weights * own
                energies[order] = symbols * source.power * float(np.mean(powers * own))
            wrong, beyond = (
                symbols * float(np.mean(table.at(total) * weights)) for table in (tables.ber, tables.apd)
            )
        else:
            interference = self.scene.interference(block)
            alone, energies = self._at_decisions(interference, block), interference.energies
            wrong, beyond = tables.ber.summed(alone), tables.apd.summed(alone)
        measured = {FIRST_SOURCE + order: own for order, own in energies.items()}
        return BlockCounts(wrong * self.plan.frame.symbol_bits, 0.0, beyond, measured)

    def _at_decisions(self, interference: Interference, block: Block) -> Samples:
        if interference.samples is None:
            return np.zeros(block.frames * self.plan.frame.symbols, np.complex64)
        return (
            self.victim.decisions(interference.samples)
            if interference.decisions is None
            else interference.decisions
        )

    def _with_gaussian(self, decisions: Samples | None, block: Block, energies: dict[int, float]) -> Samples:
        """In place. White noise is as white after the receiver as before it."""
        count, key, power = block.frames * self.plan.frame.symbols, derive(block.seed, 0), self.scene.gaussian
        if power and self.plan.pairs_gaussian:
            own = paired_gaussian(count, key, power)
        else:
            own = np.zeros(count, np.complex64) if decisions is None or block.audited else decisions
            if power:
                add_gaussian(own, key, 0, power)
        if power and block.audited:
            energies[GAUSSIAN] = energy(own)
        if decisions is not None and own is not decisions:
            own += decisions
        return own

    def _at_input(self, interference: Interference, block: Block, energies: dict[int, float]) -> Samples:
        if not (block.audited and self.scene.gaussian):
            return self.scene.with_gaussian(interference.samples, block)
        own = self.scene.with_gaussian(None, block)
        energies[GAUSSIAN] = energy(self.victim.decisions(own))
        return own if interference.samples is None else own + interference.samples
