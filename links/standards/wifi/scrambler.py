"""The polynomial x⁷ + x⁴ + 1. A state's lowest bit is the latest one sent."""

import numpy as np

from links.coding.code import Bits
from links.kernels import kernel


@kernel
def scramble(bits: Bits, state: int) -> Bits:
    """The self-synchronising scrambler, with every row from the same state. Shape (frames, n)."""
    out = np.empty_like(bits)
    for row in range(bits.shape[0]):
        register = state
        for n in range(bits.shape[1]):
            bit = (bits[row, n] ^ register >> 3 ^ register >> 6) & 1
            register = (register << 1 | bit) & 127
            out[row, n] = bit
    return out


def descramble(bits: Bits) -> Bits:
    """The inverse of `scramble`, whose state is in the first seven bits. (frames, 7 + n) to (frames, n)"""
    return bits[:, 7:] ^ bits[:, 3:-4] ^ bits[:, :-7]


def sequence(state: int, count: int) -> Bits:
    """What the scrambler sends when it runs free. Shape (count,)."""
    return np.tile(scramble(np.zeros((1, 127), np.uint8), state)[0], count // 127 + 1)[:count]


def state_after(bits: Bits) -> int:
    """The state of a scrambler that has just sent these bits."""
    return int(np.packbits(bits[-7:])[0]) >> 1
