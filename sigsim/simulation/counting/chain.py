"""A placement's noise handed to its victim, block by block, and the counts that come back."""

import dataclasses
from typing import NamedTuple

import numpy as np

from links.receivers.victim import Decisions, Knowledge, KnownNoise, LinearVictim, PacketErrors, Samples
from sigsim.kernels.random import Streams, add_gaussian, derive
from sigsim.noise.placement import Placed
from sigsim.simulation.counting.counts import Counts, Rate, Tally
from sigsim.simulation.counting.scene import Block, Scene
from sigsim.simulation.planning.estimator import Estimator, weighted_powers
from sigsim.simulation.planning.plan import Plan
from sigsim.simulation.planning.theory import noise_mixture


class BlockCounts(NamedTuple):
    """Counted or expected. The first three are before any decoding."""

    bit_errors: float
    symbol_errors: float
    exceedances: float
    energies: list[float]
    steady_errors: float = 0.0
    """The bit errors of the steady-carrier approximation."""
    decoded: PacketErrors | None = None


class Chain:
    """One placement's way from the sources to the counts."""

    def __init__(self, plan: Plan, placement: int) -> None:
        self.plan, self.victim, self.scene = plan, plan.victim, Scene(plan, placement)
        self.shortcut = plan.victim if isinstance(plan.victim, LinearVictim) else None
        states = noise_mixture(plan) if self.victim.knowledge is Knowledge.STATES else None
        self.known = KnownNoise(self.scene.mean_power, plan.gaussian_power, states)

    def count_round(self, number: int, frames: int) -> Counts:
        blocks, tables = list(self.scene.blocks(number, frames)), self.plan.estimator
        found = [self._estimate(block, tables) if tables else self._count(block) for block in blocks]
        sizes, passes = np.array([(block.frames, block.cycle_pass) for block in blocks]).T
        frame = self.plan.frame
        symbols = sizes * frame.symbols
        bits = symbols * self.plan.link.constellation.bits_per_symbol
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
                Tally.of(energy, symbols) for energy in zip(*(own.energies for own in found), strict=True)
            ),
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
            bursts=tuple(np.sum([own.bursts for own in decoded], axis=0).tolist()),
        )

    def observe(self, block: Block) -> Decisions:
        samples, seed = self.scene.interference(block).samples, Streams(block.seed)
        if self.shortcut:
            noise = self._with_gaussian(self._at_decisions(samples, block), block)
            return self.shortcut.observe_decisions(noise, block.frames, seed)
        return self.victim.observe(self.scene.with_gaussian(samples, block), block.frames, seed, self.known)

    def _count(self, block: Block) -> BlockCounts:
        samples, energies = self.scene.interference(block)
        steady, known, seed = self.plan.steady, self.known, Streams(block.seed)
        is_told = self.victim.knowledge in (Knowledge.ROW_POWERS, Knowledge.CARRIER_POWERS)
        expected = 0.0
        if self.shortcut or steady or is_told:
            alone = self._at_decisions(samples, block)
            expected = steady.summed(alone) * self.plan.link.constellation.bits_per_symbol if steady else 0.0
            known = dataclasses.replace(known, interference=alone.copy()) if is_told else known
        if self.shortcut:
            found = self.shortcut.count_decisions(
                self._with_gaussian(alone, block), block.frames, seed, known
            )
        else:
            found = self.victim.count(self.scene.with_gaussian(samples, block), block.frames, seed, known)
        return BlockCounts(*found.raw, energies, expected, found.decoded)

    def _estimate(self, block: Block, tables: Estimator) -> BlockCounts:
        link, symbols = self.plan.link, block.frames * self.plan.frame.symbols
        if tables.by_power:
            rng, total, weights, energies = np.random.default_rng(block.seed), np.zeros(1), np.ones(1), []
            for _, source in self.scene.sources:
                placed = self.scene.placed.get(source.name) or Placed.single()
                powers, own = weighted_powers(source.model, placed, link.decision_samples, rng)
                total, weights = total + source.power * powers, weights * own
                energies += [symbols * source.power * float(np.mean(powers * own))] * bool(source.placement)
            wrong, beyond = (
                symbols * float(np.mean(table.at(total) * weights)) for table in (tables.ber, tables.apd)
            )
        else:
            samples, energies = self.scene.interference(block)
            interference = self._at_decisions(samples, block)
            wrong, beyond = tables.ber.summed(interference), tables.apd.summed(interference)
        return BlockCounts(wrong * link.constellation.bits_per_symbol, 0.0, beyond, energies)

    def _at_decisions(self, samples: Samples | None, block: Block) -> Samples:
        if samples is None:
            return np.zeros(block.frames * self.plan.frame.symbols, np.complex64)
        return self.victim.decisions(samples)

    def _with_gaussian(self, decisions: Samples, block: Block) -> Samples:
        """In place. White noise is as white after the receiver as before it."""
        if self.scene.gaussian:
            add_gaussian(decisions, derive(block.seed, 0), 0, self.scene.gaussian)
        return decisions
