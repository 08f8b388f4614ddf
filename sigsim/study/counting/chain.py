"""The signal's side of a block: bits through the channel and the noise, decided, decoded and counted."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.channel import floored
from links.constellation import Errors
from sigsim.noise._random import add_gaussian, derive, words
from sigsim.noise.placement import Placed
from sigsim.study.counting.counts import Counts, Rate, Tally
from sigsim.study.counting.decoding import Decoded, Decoder
from sigsim.study.counting.scene import Block, Samples, Scene
from sigsim.study.planning.estimator import weighted_powers
from sigsim.study.planning.plan import Plan


class Seen(NamedTuple):
    """A block at the decision point, after any equaliser."""

    noise: Samples
    """The noise alone. For a single carrier's equaliser, with the echoes that it leaves."""
    gains: NDArray | None = None
    """The channel's power gain on each symbol."""
    received: Samples | None = None
    """Where it is not just the symbols plus `noise`."""
    waveform: Samples | None = None


class Chain:
    """One placement's link.

    The receiver is linear, so by default the noise goes through it alone and meets the symbols at the
    decision point. With `plan.waveform` the modulated signal and the noise go through it together.
    """

    def __init__(self, plan: Plan, placement: int) -> None:
        self.plan, self.link, self.scene = plan, plan.link, Scene(plan, placement)
        self.channel = plan.reception.channel
        self.points = self.link.constellation.points.astype(np.complex64)
        self.decoder = Decoder(plan, self.scene.mean_power) if plan.coded and not plan.by_apd else None

    def count_round(self, number: int, frames: int) -> Counts:
        blocks = list(self.scene.blocks(number, frames))
        found, decoded = zip(
            *map(self._estimate if self.plan.estimator else self._count, blocks), strict=True
        )
        bit_errors, symbol_errors, exceedances, expected, *energies = np.array(found, float).T
        sizes, passes = np.array([(block.frames, block.sweep) for block in blocks]).T
        symbols = sizes * self.plan.frame_symbols
        bits = symbols * self.link.constellation.bits_per_symbol
        raw = Rate.of(bit_errors, bits, passes)
        counts = Counts(
            errors=raw,
            raw=raw,
            symbols=int(symbols.sum()),
            symbol_errors=int(symbol_errors.sum()),
            beyond=Rate.of(exceedances, symbols, passes),
            surplus=Tally.of(bit_errors - expected, bits) if self.plan.steady else Tally(),
            energies=tuple(Tally.of(energy, symbols) for energy in energies),
        )
        if not self.decoder:
            return counts
        wrong_bits, lost, missed, false, worst, bursts = zip(*decoded, strict=True)
        return dataclasses.replace(
            counts,
            errors=Rate.of(wrong_bits, sizes * self.plan.frame_bits, passes),
            packets=Rate.of(lost, sizes * (self.plan.frame_bits // self.decoder.coded.packet_bits), passes),
            missed=sum(missed),
            false=sum(false),
            worst=max(worst),
            bursts=tuple(np.sum(bursts, axis=0).tolist()),
        )

    def _count(self, block: Block) -> tuple[tuple[float, ...], Decoded | None]:
        """Errors before decoding, the steady-carrier's, and the fields' energies; and those after it."""
        plan, constellation = self.plan, self.link.constellation
        samples, energies = self.scene.interference(block)
        bits, labels = self.data(block)
        interference = self._alone(samples, block)
        expected = plan.steady.summed(interference) * constellation.bits_per_symbol if plan.steady else 0.0
        known = self.decoder.noise_powers(interference) if self.decoder else 0.0
        seen = self.see(block, labels, samples, interference)
        errors: Errors
        if seen.received is None:
            errors = constellation.count_errors(labels, seen.noise)
        else:
            errors = constellation.compare(labels % self.points.size, seen.received, seen.noise)
        decoded = None
        if self.decoder:
            received = self.points.take(labels) + seen.noise if seen.received is None else seen.received
            decoded = self.decoder.count(bits, received, known, seen.gains, seen.waveform)
        return (*errors, expected, *energies), decoded

    def _estimate(self, block: Block) -> tuple[tuple[float, ...], None]:
        """The same figures as expectations."""
        tables, symbols = self.plan.estimator, block.frames * self.plan.frame_symbols
        assert tables
        if tables.by_power:
            rng, total, weights, energies = np.random.default_rng(block.seed), np.zeros(1), np.ones(1), []
            for _, part in self.scene.parts:
                placed = self.scene.placed.get(part.name) or Placed.single()
                powers, own = weighted_powers(part.model, placed, self.link.decision_samples, rng)
                total, weights = total + part.power * powers, weights * own
                energies += [symbols * part.power * float(np.mean(powers * own))] * bool(part.placement)
            wrong, beyond = (
                symbols * float(np.mean(table.at(total) * weights)) for table in (tables.ber, tables.apd)
            )
        else:
            samples, energies = self.scene.interference(block)
            interference = self._alone(samples, block)
            wrong, beyond = tables.ber.summed(interference), tables.apd.summed(interference)
        return (wrong * self.link.constellation.bits_per_symbol, 0.0, beyond, 0.0, *energies), None

    def data(self, block: Block) -> tuple[Any, NDArray[np.uint16]]:
        """The data bits of a coded link, and the symbols' labels."""
        if not (self.plan.coded and self.decoder):
            return None, _random_labels(derive(block.seed, 1), block.frames * self.plan.frame_symbols)
        count = block.frames * self.plan.frame_bits
        bits = np.unpackbits(words(derive(block.seed, 1), count // 64 + 1).view(np.uint8), count=count)
        return bits.reshape(block.frames, -1), self.plan.coded.labels(bits.reshape(block.frames, -1))

    def _alone(self, samples: Samples | None, block: Block) -> Samples:
        """The interference at the decision point."""
        if samples is None:
            return np.zeros(block.frames * self.plan.frame_symbols, np.complex64)
        return self.scene.receive(samples)

    def look(self, block: Block) -> tuple[Samples, Samples]:
        """The noise and the received symbols of a block."""
        samples, labels = self.scene.interference(block)[0], self.data(block)[1]
        seen = self.see(block, labels, samples, self._alone(samples, block))
        return seen.noise, self.points[
            labels % self.points.size
        ] + seen.noise if seen.received is None else seen.received

    def see(self, block: Block, labels: NDArray, samples: Samples | None, interference: Samples) -> Seen:
        """Adds the Gaussian noise, in place."""
        if self.plan.waveform:
            return self._through_waveform(block, labels, self.scene.with_gaussian(samples, block))
        if self.plan.reception.spreads:
            return self._through_equaliser(block, labels, self.scene.with_gaussian(samples, block))
        if self.scene.gaussian:  # white noise is as white after the receiver as before it
            add_gaussian(interference, derive(block.seed, 0), 0, self.scene.gaussian)
        if self.channel is None:
            return Seen(interference)
        gains = self._gains(self._taps(block), labels.size)
        return Seen(interference / gains, np.abs(gains) ** 2)

    def _fade(self, block: Block) -> tuple[int, int]:
        """The modem's frames in a fade, and the fades in a block. None outlasts its block."""
        frames = block.frames * self.plan.frame_symbols // self.link.frame_symbols
        length = min(self.plan.reception.fade_frames, frames)
        return length, -(-frames // length)

    def _taps(self, block: Block) -> NDArray[np.complex64]:
        assert self.channel
        return self.channel.draw(np.random.default_rng(derive(block.seed, 2)), self._fade(block)[1])

    def _gains(self, taps: NDArray, count: int) -> NDArray[np.complex64]:
        """The channel on each of so many symbols."""
        assert self.channel
        frames = count // self.link.frame_symbols
        if self.channel.is_flat:
            by_fade = np.repeat(floored(taps.sum(axis=1, keepdims=True)), self.link.frame_symbols, axis=1)
        else:
            frequencies, columns = self.plan.carriers
            by_fade = floored(self.channel.response(taps, frequencies)).take(columns, axis=1)
        return np.repeat(by_fade, min(self.plan.reception.fade_frames, frames), axis=0)[:frames].ravel()

    def _through_equaliser(self, block: Block, labels: NDArray, noise: Samples) -> Seen:
        assert self.channel
        symbols, frames = self.points[labels % self.points.size], self._fade(block)[0]
        sent = self.link.modulate(symbols) if self.link.oversampling == 1 else symbols
        ratio = (
            self.scene.mean_power * self.link.sample_rate / self.link.bandwidth
            if self.plan.reception.mmse
            else 0.0
        )
        left, gains = self.channel.equalised(
            self.link, sent, noise, self._taps(block), frames * self.link.frame_samples, ratio
        )
        return Seen(
            self.link.receive(left), np.repeat(gains, frames * self.link.frame_symbols)[: labels.size]
        )

    def _through_waveform(self, block: Block, labels: NDArray, noise: Samples) -> Seen:
        link, guard = self.link, self.scene.guard * self.link.frame_symbols
        around = _random_labels(derive(block.seed, 3), 2 * guard)
        symbols = self.points[np.r_[around[:guard], labels, around[guard:]] % self.points.size]
        gains = None
        if self.channel:
            taps = self._taps(block)
            gains = self._gains(taps, labels.size)
        if self.channel and link.oversampling == 1:
            length = self._fade(block)[0] * link.frame_samples
            signal = self.channel.convolve(link.modulate(symbols), taps, length, link.sample_rate)
        else:
            symbols[guard : guard + labels.size] *= 1 if gains is None else gains
            signal = link.modulate(symbols)
        waveform, shrink = signal + noise, 1.0
        if front_end := self.plan.reception.front_end:
            before, waveform = np.abs(waveform), front_end.apply(waveform, link.bandwidth / link.sample_rate)
            # The receiver knows by how much the signal shrinks on average. Rounding is no shrinking.
            kept = np.abs(
                dataclasses.replace(front_end, adc_bits=None).apply(
                    signal + noise, link.bandwidth / link.sample_rate
                )
            )
            weights = np.abs(signal) ** 2
            shrink = max(float(np.sum(weights * kept / np.maximum(before, 1e-20)) / weights.sum()), 1e-6)
        received, alone = self.scene.receive(waveform) / np.float32(shrink), self.scene.receive(noise)
        if gains is None:
            return Seen(alone, None, received, waveform)
        return Seen(alone / gains, np.abs(gains) ** 2, received / gains, waveform)


def _random_labels(key: int, count: int) -> NDArray[np.uint16]:
    return words(key, count // 4 + 1).view(np.uint16)[:count]
