"""Comparing decoded packets with those that were sent."""

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.coding.coded import Acquired, Coded
from links.kernels import kernel
from links.modems.constellation import Constellation
from links.receivers.victim import PacketErrors

BURST_GAP = 16
"""So many right bits in a row end an error burst."""
_BURST_BINS = 32
_FIRST_LOOK = 64  # symbols


def packet_errors(coded: Coded, sent: Bits, found: Acquired) -> PacketErrors:
    errors = wrong_packets((found.bits ^ sent).reshape(-1, coded.packet_bits), coded.correctable_bytes)
    return errors._replace(missed=found.missed, false=found.false)


def wrong_packets(wrong: Bits, correctable_bytes: int = 0) -> PacketErrors:
    """From a row for each packet, with 1 for each wrong bit."""
    bursts = np.zeros(_BURST_BINS, np.int64)
    bit_errors, lost, worst = _inspect(np.packbits(wrong, axis=1), correctable_bytes, bursts)
    return PacketErrors(bit_errors, lost, 0, 0, worst, bursts)


@kernel
def _inspect(wrong: NDArray, correctable: int, bursts: NDArray) -> tuple[int, int, int]:
    """Bit errors, lost packets and the worst packet's errors, from a row of packed bits for each packet."""
    total = lost = worst = 0
    for row in wrong:
        errors = bytes_hit = 0
        first = last = -BURST_GAP - 1
        for place in range(row.size):
            if row[place]:
                bytes_hit += 1
                for bit in range(8 * place, 8 * place + 8):
                    if row[place] >> (7 - bit % 8) & 1:
                        if bit - last > BURST_GAP:
                            bursts[int(np.log2(last - first + 1.5))] += errors > 0
                            first = bit
                        errors, last = errors + 1, bit
        bursts[int(np.log2(last - first + 1.5))] += errors > 0
        total, lost, worst = total + errors, lost + (bytes_hit > correctable), max(worst, errors)
    return total, lost, worst


def clean_among(constellation: Constellation, labels: NDArray, received: NDArray, frames: NDArray) -> int:
    """How many of some frames, which are rows of the two arrays, have no raw error. Most show one early."""
    begin, end = 0, _FIRST_LOOK
    while frames.size and begin < labels.shape[1]:
        values, sent = received[frames, begin:end], labels[frames, begin:end]
        # A value on a boundary could be read either way, so it is pushed over it.
        right = (
            constellation.decide(values + 1e-3 * (values - constellation.points[sent])).reshape(sent.shape)
            == sent
        )
        frames, begin, end = frames[right.all(axis=1)], end, 4 * end
    return frames.size
