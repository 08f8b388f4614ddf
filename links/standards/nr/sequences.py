"""The checksums of 3GPP TS 38.212, section 5.1, and the scrambling sequence of TS 38.211, section 5.2.1."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.kernels import kernel

CRC_24A, CRC_24B, CRC_16 = 0x1864CFB, 0x1800063, 0x11021


def with_crc(bits: Bits, polynomial: int) -> Bits:
    """Each row with its checksum behind it."""
    size = polynomial.bit_length() - 1
    whole = np.pad(bits, ((0, 0), (-bits.shape[1] % 8, 0))) if bits.shape[1] % 8 else bits
    checks = _remainders(np.packbits(whole, axis=1), _table(polynomial))
    return np.hstack([bits, np.unpackbits(checks.astype(">u4").view(np.uint8)).reshape(-1, 32)[:, :size]])


@cache
def _table(polynomial: int) -> NDArray[np.uint32]:
    """What each byte leaves, in the highest bits of a word."""
    aligned, rests = polynomial << 33 - polynomial.bit_length(), np.arange(256) << 24
    for _ in range(8):
        rests = rests << 1 ^ (rests >> 31) * aligned
    return rests.astype(np.uint32)


@kernel
def _remainders(rows: NDArray, table: NDArray) -> NDArray:
    out = np.zeros(rows.shape[0], np.uint32)
    for n in range(rows.shape[0]):
        rest = np.uint32(0)
        for byte in rows[n]:
            rest = np.uint32(rest << 8) ^ table[rest >> 24 ^ byte]
        out[n] = rest
    return out


@kernel
def gold(seed: int, count: int) -> Bits:
    first, second, out = 1, seed, np.empty(1600 + count, np.uint8)
    for n in range(out.size):
        out[n] = (first ^ second) & 1
        first = first >> 1 | ((first ^ first >> 3) & 1) << 30
        second = second >> 1 | ((second ^ second >> 1 ^ second >> 2 ^ second >> 3) & 1) << 30
    return out[1600:]
