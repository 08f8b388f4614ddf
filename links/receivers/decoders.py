"""From received symbols to data bits."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from links.coding.code import SymbolDecoding
from links.coding.coded import Acquired, Acquiring, Coded
from links.modems.link import Differential, row_symbols
from links.receivers.soft import mixture_soft_bits, soft_bits
from links.receivers.victim import KnownNoise, Samples

_MOST_STATES = 8


class EqualisedBlock(NamedTuple):
    """A block at the decision point, after any equaliser."""

    noise: Samples
    """The noise alone. For a single carrier's equaliser, with the echoes that it leaves."""
    gains: NDArray | None = None
    """The channel's power gain on each symbol."""
    received: Samples | None = None
    """None where it is just the symbols plus `noise`. A decoder is always given it."""
    waveform: Samples | None = None
    signal_power: float | None = None
    """As it arrived, where that was measured."""
    noise_powers: NDArray | None = None
    """On each of `received`, where the receiver has estimated them."""


class Decoder(Protocol):
    def decode(self, block: EqualisedBlock, known: KnownNoise) -> Acquired: ...


def takes_soft_values(coded: Coded) -> bool:
    return not isinstance(coded.modem, Acquiring | Differential) and not isinstance(
        coded.code, SymbolDecoding
    )


def decoder_for(coded: Coded, hard: bool) -> Decoder:
    if isinstance(coded.modem, Acquiring):
        return _AcquiringDecoder(coded.modem)
    if isinstance(coded.code, SymbolDecoding):
        return _SymbolDecoder(coded.code, coded.modem_frames * coded.modem.frame_symbols)
    return _SoftDecoder(coded, hard)


@dataclass(frozen=True)
class _AcquiringDecoder:
    modem: Acquiring

    def decode(self, block: EqualisedBlock, known: KnownNoise) -> Acquired:
        assert block.waveform is not None
        return Acquired(*self.modem.acquire(block.waveform))


@dataclass(frozen=True)
class _SymbolDecoder:
    code: SymbolDecoding
    frame_symbols: int

    def decode(self, block: EqualisedBlock, known: KnownNoise) -> Acquired:
        assert block.received is not None
        return Acquired(self.code.decode_symbols(block.received.reshape(-1, self.frame_symbols)), 0, 0)


@dataclass(frozen=True)
class _SoftDecoder:
    coded: Coded
    hard: bool

    def decode(self, block: EqualisedBlock, known: KnownNoise) -> Acquired:
        constellation, gains = self.coded.modem.constellation, block.gains
        assert block.received is not None
        if known.states:
            likeliest = np.argsort(-known.states[1])[:_MOST_STATES]
            powers, chances = (values[likeliest] for values in known.states)
            soft = mixture_soft_bits(
                constellation, block.received, powers, chances, 1.0 if gains is None else gains
            )
        else:
            noise = self._noise_powers(known, block.received.size)
            soft = soft_bits(constellation, block.received, noise if gains is None else noise / gains)
        return Acquired(self.coded.decode(np.copysign(np.float32(3), soft) if self.hard else soft), 0, 0)

    def _noise_powers(self, known: KnownNoise, count: int) -> NDArray | float:
        """What the metric knows of the noise's power on each symbol."""
        floor = 1e-6 * known.mean_power
        if known.carrier_powers is not None:
            return np.resize(known.carrier_powers + floor, count)
        if known.interference is None:
            return known.mean_power
        # An impulse loads all subcarriers of its row alike. But a row's samples also scatter by chance, and a
        # metric that followed that would be told the noise itself. So a row counts only as far as rows truly differ.
        row = row_symbols(self.coded.modem)
        trust = 1 - 1 / (1 + row * known.row_variance)
        measured = (np.abs(known.interference) ** 2).reshape(-1, row).mean(axis=1) + known.gaussian_power
        return np.repeat(trust * measured + (1 - trust) * known.mean_power + floor, row)
