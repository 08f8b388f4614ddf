"""A scenario with one source, block by block.

Blocks are independent: each has its own placement, start, fades, data and noise. A block holds the signal and
the noises apart, so that it can be received at any levels.
"""

from typing import Any, NamedTuple

import numpy as np

from tests.reference import budget, standards
from tests.reference.channel import Channel
from tests.reference.emitters import Emitters
from tests.reference.maths import from_db, gaussian


class Block(NamedTuple):
    data: Any
    sent: Any
    signal: Any
    thermal: Any
    interference: Any
    channel: Any
    total_gain: float
    """Of the placement's emitters."""
    cell_powers: Any


class Reference:
    def __init__(self, scenario, block_samples=8192):
        self.receiver, self.link = scenario["receiver"], standards.build(scenario["link"])
        self.metric = self.receiver.get("metric", "gaussian")
        self.channel = Channel(scenario.get("channel", {"fading": "none"}), self.link)
        (table,) = scenario["noise"].values()
        self.emitters = Emitters(table, self.link.modem, scenario["link"]["frequency"], scenario["seed"])
        self.rng = np.random.default_rng([scenario["seed"], 0])
        if "burst_length" in table:
            block_samples = max(block_samples, 3 * self.emitters.source.period * self.link.modem.rate)
        if "mains" in table:  # a whole cycle, or as many as it takes to hold a few pulses
            seconds = max(1 / table["mains"], 25 / table["rate"] if "rate" in table else 0)
            block_samples = max(block_samples, seconds * self.link.modem.rate)
        unit = np.lcm(self.link.modem_frames, self.channel.frames) // self.link.modem_frames
        self.frames = int(unit * max(1, round(block_samples / (unit * self.link.frame_samples))))
        """The code's frames in a block: whole fades."""

    def levels(self, scenario):
        """Es/N0 and SIR, of a scenario that differs from this one's in the size of its levels at most."""
        return budget.esn0_db(scenario, self.link), budget.sir_db(scenario, self.link, self.emitters)

    def block(self):
        (mapping, modem, code), rng = self.link, self.rng
        data, sent = code.draw(rng, self.frames)
        loaded = modem.load(mapping.cells(sent).reshape(-1, modem.frame_cells), rng)
        taps = self.channel.draw(rng, len(loaded))
        signal = self.channel.carry(loaded, taps)
        thermal = gaussian(rng, signal.size).reshape(signal.shape) * np.sqrt(modem.oversampling)
        placed = self.emitters.place(rng)
        interference = self.emitters.noise(placed, len(signal), signal.size // modem.oversampling, rng)
        cell_powers = self.emitters.cell_powers(placed) if self.metric == "subcarrier" else None
        total = sum(emitter.gain for emitter in placed)
        return Block(data, sent, signal, thermal, interference, self.channel.known(taps), total, cell_powers)

    def alone(self, waveform):
        """A noise at the decision point, without any equaliser."""
        return self.link.modem.cells(self.link.modem.sample(waveform))

    def rates(self, block, esn0_db, sir_db):
        """The block's BER before decoding, its BER after it, and its PER."""
        (mapping, modem, code), thermal, source = self.link, from_db(-esn0_db), from_db(-sir_db)
        waveform = block.signal + np.sqrt(thermal) * block.thermal + np.sqrt(source) * block.interference
        if self.link.is_direct:
            return code.rates(block.data, block.sent, self._front_end(waveform, block.signal))
        ratio = (thermal + source * block.total_gain) * modem.rate / modem.bandwidth
        received, gains = self.channel.undo(
            modem.sample(self._front_end(waveform, block.signal)),
            block.channel,
            0.0 if self.receiver.get("equaliser") == "zero-forcing" else ratio,
        )
        zero, one = mapping.distances(received.ravel())
        raw = np.mean((one < zero).ravel() != block.sent.ravel())
        soft = self._soft(zero * gains.reshape(-1, 1), one * gains.reshape(-1, 1), block, thermal, source)
        wrong = code.wrong(block.data, soft.reshape(self.frames, -1), received)
        if not code.has_packets:
            return raw, wrong.mean(), np.nan
        wrong_bytes = wrong.reshape(len(wrong), -1, 8).any(axis=2).sum(axis=1)
        return raw, wrong.mean(), np.mean(wrong_bytes > code.correctable_bytes)

    def _front_end(self, waveform, signal):
        """The receiver makes up for how much the signal shrinks on average."""
        modem, size = self.link.modem, np.abs(waveform)
        if "clip" in self.receiver:
            kept = np.minimum(
                np.sqrt(from_db(self.receiver["clip"]) * modem.bandwidth / modem.rate) / size, 1
            )
        elif "blank" in self.receiver:
            kept = size**2 <= from_db(self.receiver["blank"]) * modem.bandwidth / modem.rate
        else:
            return waveform
        return waveform * kept / max(np.average(kept, weights=np.abs(signal) ** 2), 1e-6)

    def _soft(self, zero, one, block, thermal, source):
        """Max-log, from squared distances in the noise's own scale."""
        if self.metric == "gaussian":
            return one - zero
        if self.metric == "hard":
            return np.sign(one - zero)
        if self.metric == "subcarrier":
            powers = np.resize(thermal + source * block.cell_powers, len(zero))
        elif self.link.modem.multicarrier:
            powers = thermal + source * self._symbol_powers(block)
        else:
            states, chances = self.emitters.source.states
            powers = (thermal + source * states)[:, None, None]
            offsets = np.log(powers / chances[:, None, None])
            return np.min(one / powers + offsets, axis=0) - np.min(zero / powers + offsets, axis=0)
        return (one - zero) / powers[:, None]

    def _symbol_powers(self, block):
        """For each cell, its OFDM symbol's realised power, shrunk to the mean as far as that is only chance."""
        cells = self.link.modem.carriers.shape[1]
        realised = np.mean(np.abs(self.alone(block.interference).reshape(-1, cells)) ** 2, axis=1)
        variance = 0.0
        if self.emitters.source.floor < 1 and block.total_gain:
            variance = max(np.mean((realised / block.total_gain - 1) ** 2) - 1 / cells, 0.0)
        weight = variance / (variance + 1 / cells)
        return np.repeat(weight * realised + (1 - weight) * block.total_gain, cells)
