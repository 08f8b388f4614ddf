"""The OFDM receiver that compares each cell with the one before it, and so needs no estimate of the channel."""

import dataclasses
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from links.channels.moving import leaks
from links.coding.coded import Acquired
from links.kernels import kernel
from links.modems.constellation import Errors
from links.modems.link import Differential, row_symbols
from links.receivers.base import mean_power
from links.receivers.scoring import packet_errors
from links.receivers.victim import BlockErrors, Decisions, Frame, KnownNoise, Samples, Seed, Transmission
from links.receivers.waveform import WaveformReceiver

SOFT_LIMIT = 1.5
"""Times a frame's median. It costs nothing in Gaussian noise, and stops a carrier or burst outvoting the rest."""
_STRIDE = 37  # of the soft values that the median is taken of


class DifferentialReceiver(WaveformReceiver):
    """For QPSK, with a 0 on the positive side of each axis."""

    @cached_property
    def frame(self) -> Frame:
        whole = super().frame
        decided = whole.symbols - whole.symbols // self.link.frame_symbols * row_symbols(self.link)
        return dataclasses.replace(whole, raw_symbols=decided, raw_bits=2 * decided)

    @property
    def obeys_apd_bound(self) -> bool:
        return False

    @property
    def trusts_clean_frames(self) -> bool:
        return True

    @property
    def is_plain(self) -> bool:
        return False

    @property
    def notes(self) -> list[str]:
        return [
            "The receiver knows the signal's timing and frequency, and decides each cell by its turn from the "
            f"symbol before. Its soft values are limited to {SOFT_LIMIT:g} times their median, which is an "
            "assumption: under carriers and impulses, a receiver that weighs its cells by their noise does better."
        ]

    def gain_law(self) -> tuple[NDArray, NDArray] | None:
        return None if self.doppler else super().gain_law()

    def symbols(self, labels: NDArray) -> Samples:
        return cast(Differential, self.link).turned(labels)

    def count(self, noise: Samples, sent: Transmission, known: KnownNoise) -> BlockErrors:
        bits, labels = self.data(sent.frames, sent.seed)
        cells, power = self._cells(labels, noise, sent.seed, sent.audited)
        turns, wrong_bits, wrong_symbols = self._turns(cells, labels)
        raw = Errors(wrong_bits, wrong_symbols, 0)
        if bits is None or self.coded is None:
            return BlockErrors(raw, None, power)
        soft = turns.view(np.float32).reshape(sent.frames, -1)
        limit = SOFT_LIMIT * np.median(np.abs(soft[:, ::_STRIDE]), axis=1, keepdims=True)
        limit = np.where(limit > 0, limit, np.float32(1))  # most samples were blanked
        found = Acquired(self.coded.decode(np.clip(soft, -limit, limit, out=soft)), 0, 0)
        decoded = packet_errors(self.coded, bits, found)
        if not wrong_bits:
            decoded = decoded._replace(
                clean=sent.frames, invented=int((found.bits != bits).any(axis=1).sum())
            )
        return BlockErrors(raw, decoded, power)

    def observe(self, noise: Samples, sent: Transmission, known: KnownNoise) -> Decisions:
        labels, width = self.data(sent.frames, sent.seed)[1], row_symbols(self.link)
        turns = self._turns(self._cells(labels, noise, sent.seed, False)[0], labels)[0]
        turns[:, :width] = turns[:, width : 2 * width]  # a frame's first row has no turn to show
        return Decisions(self.decisions(noise), turns.ravel())

    def _cells(
        self, labels: NDArray, noise: Samples, seed: Seed, audited: bool
    ) -> tuple[Samples, float | None]:
        """As received, and the signal's power in them."""
        way = self.reception
        if way.front_end or way.spreads or leaks(way.channel, self.link):
            signal, gains = self._arriving(labels, seed)
            power = self._signal_power([signal], labels, gains) if audited else None
            return self.decisions(self._through_front_end(signal, noise)[0]), power
        cells = self.symbols(labels)
        if way.channel:
            cells *= self._channel_gains(labels.size, seed)
        return cells + self.decisions(noise), mean_power(cells) if audited else None

    def _turns(self, cells: Samples, labels: NDArray) -> tuple[Samples, int, int]:
        shape = -1, self.link.frame_symbols
        return _compare(cells.reshape(shape), labels.reshape(shape), row_symbols(self.link))


@kernel
def _compare(cells: NDArray, labels: NDArray, width: int) -> tuple[NDArray, int, int]:
    """Each cell times the conjugate of that a row before, and the wrong bits and symbols."""
    turns, bits, symbols = np.zeros_like(cells), 0, 0
    for frame in range(len(cells)):
        before, now, sent, out = (
            cells[frame],
            cells[frame, width:],
            labels[frame, width:],
            turns[frame, width:],
        )
        for n in range(now.size):
            out[n] = turn = now[n] * np.conj(before[n])
            first, second = (turn.real < 0) != (sent[n] & 2 != 0), (turn.imag < 0) != (sent[n] & 1 != 0)
            bits += int(first) + int(second)
            symbols += first | second
    return turns, bits, symbols
