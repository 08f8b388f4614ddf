"""From received symbols to data bits."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from links.coding.code import SymbolDecoding
from links.coding.coded import Acquired, Acquiring, Coded
from links.modems.link import Multicarrier, row_symbols
from links.receivers.soft import mixture_soft_bits, soft_bits
from links.receivers.victim import Knowledge, KnownNoise, Samples

_MOST_STATES = 8
_LEAST_ROWS = 8


class EqualisedBlock(NamedTuple):
    """A block at the decision point, after any equaliser."""

    noise: Samples
    """The noise alone. For a single carrier's equaliser, with the echoes that it leaves."""
    gains: NDArray | None = None
    """The channel's power gain on each symbol."""
    received: Samples | None = None
    """None where it is just the symbols plus `noise`. A decoder is always given it."""
    waveform: Samples | None = None


class Decoder(Protocol):
    def decode(self, block: EqualisedBlock, known: KnownNoise) -> Acquired: ...


def takes_soft_values(coded: Coded) -> bool:
    return not isinstance(coded.modem, Acquiring) and not isinstance(coded.code, SymbolDecoding)


def decoder_for(coded: Coded, hard: bool, knowledge: Knowledge) -> Decoder:
    if isinstance(coded.modem, Acquiring):
        return _AcquiringDecoder(coded.modem)
    if isinstance(coded.code, SymbolDecoding):
        return _SymbolDecoder(coded.code, coded.modem_frames * coded.modem.frame_symbols)
    return _SoftDecoder(coded, hard, knowledge)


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
    knowledge: Knowledge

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
            noise = self._noise_powers(known)
            soft = soft_bits(constellation, block.received, noise if gains is None else noise / gains)
        return Acquired(self.coded.decode(np.copysign(np.float32(3), soft) if self.hard else soft), 0, 0)

    @cached_property
    def _columns(self) -> NDArray:
        assert isinstance(self.coded.modem, Multicarrier)
        return np.unique(self.coded.modem.symbol_frequencies, return_inverse=True)[1]

    def _noise_powers(self, known: KnownNoise) -> NDArray | float:
        """What the metric knows of the noise's power on each symbol."""
        if known.interference is None:
            return known.mean_power
        powers, row = np.abs(known.interference) ** 2, row_symbols(self.coded.modem)
        if (
            self.knowledge is Knowledge.ROW_POWERS
        ):  # an impulse loads all subcarriers of its OFDM symbol alike
            measured = np.repeat(powers.reshape(-1, row).mean(axis=1), row)
        else:
            columns, frame = self._columns, self.coded.modem_frames * self.coded.modem.frame_symbols
            span = frame if frame >= _LEAST_ROWS * row else powers.size
            cells = (
                np.arange(powers.size // span)[:, None] * (columns.max() + 1) + np.resize(columns, span)
            ).ravel()
            measured = (np.bincount(cells, powers) / np.maximum(np.bincount(cells), 1))[cells]
        return measured + known.gaussian_power + 1e-6 * known.mean_power
