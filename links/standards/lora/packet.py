"""From a payload to the chirps' shifts, and back. No specification is public: see docs/models/low-power.md."""

import binascii
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]

_HEADER_NIBBLES = 5
_HEADER_CHECKS = (0xF00, 0x8E1, 0x49A, 0x257, 0x12F)
_PARITIES = (0b0111, 0b1110, 0b1011, 0b1101)


class _Blocks(NamedTuple):
    """Interleaved alike: each has `words` code words of `length` bits, and becomes `length` symbols."""

    number: int
    words: int
    length: int


@cache
def _whitening() -> Bytes:
    states = [0xFF]
    for _ in range(254):
        states.append((states[-1] << 1 & 0xFF) | (states[-1] & 0xB8).bit_count() & 1)
    return np.array(states, np.uint8)


@cache
def code_words(length: int) -> Bytes:
    """Shape (16, length): a nibble's bits, lowest first, and then its parities."""
    masks = (1, 2, 4, 8, *((0b1111,) if length == 5 else _PARITIES[: length - 4]))
    return np.bitwise_count(np.arange(16, dtype=np.uint8)[:, None] & np.array(masks, np.uint8)) & 1


@cache
def _corrected(length: int) -> Bytes:
    """The nibble for each received word, first bit lowest. Only 4/7 and 4/8 can mend a bit."""
    received = np.arange(1 << length)
    distances = np.bitwise_count(received[:, None] ^ code_words(length) @ (1 << np.arange(length)))
    is_mended = (length >= 7) & (distances.min(axis=1) <= 1)
    return np.where(is_mended, distances.argmin(axis=1), received & 15).astype(np.uint8)


def _crc(payloads: Bytes) -> Bytes:
    """Shape (frames, 2). The last two bytes are added to the CRC of those before them."""
    sums = [
        binascii.crc_hqx(row[:-2].tobytes(), 0) ^ int.from_bytes(row[-2:].tobytes(), "big")
        for row in payloads
    ]
    return np.array(sums, "<u2").view(np.uint8).reshape(-1, 2)


def _diagonals(blocks: _Blocks) -> tuple[NDArray, NDArray]:
    """The code word and the bit that each bit of each symbol comes from, highest first. Shapes (length, words)."""
    symbol, bit = np.indices((blocks.length, blocks.words))
    return (symbol - bit - 1) % blocks.words, symbol


@dataclass(frozen=True)
class Packet:
    """With an explicit header and a CRC. `word_bits` is the 5 to 8 of the code's rate."""

    spreading_factor: int
    payload_bytes: int
    word_bits: int
    is_low_rate: bool
    """Whether every symbol leaves out its two lowest bits, as those of the first block always do."""

    @cached_property
    def symbol_count(self) -> int:
        return sum(blocks.number * blocks.length for blocks in self._parts)

    def encode(self, payloads: Bytes) -> NDArray[np.uint16]:
        """Shape (frames, payload_bytes) to (frames, symbol_count)."""
        body = np.c_[payloads ^ _whitening()[: self.payload_bytes], _crc(payloads)]
        nibbles = np.zeros((len(body), sum(blocks.number * blocks.words for blocks in self._parts)), np.uint8)
        nibbles[:, :_HEADER_NIBBLES] = self._header
        nibbles[:, self._body] = np.stack([body & 15, body >> 4], axis=2).reshape(len(body), -1)
        parts = zip(self._parts, np.split(nibbles, [self._parts[0].words], axis=1), strict=True)
        return np.concatenate([self._shifts(*part) for part in parts], axis=1)

    def decode(self, shifts: NDArray[np.uint16]) -> tuple[Bytes, NDArray[np.bool_]]:
        """The payloads, and for each whether its header or its CRC is wrong."""
        parts = zip(self._parts, np.split(shifts, [self._parts[0].length], axis=1), strict=True)
        nibbles = np.concatenate([self._nibbles(*part) for part in parts], axis=1)
        pairs = nibbles[:, self._body]
        body = pairs[:, ::2] | pairs[:, 1::2] << 4
        payloads = (body[:, :-2] ^ _whitening()[: self.payload_bytes]).astype(np.uint8)
        wrong = np.c_[nibbles[:, :_HEADER_NIBBLES] != self._header, _crc(payloads) != body[:, -2:]]
        return payloads, wrong.any(axis=1)

    @cached_property
    def _parts(self) -> tuple[_Blocks, _Blocks]:
        first = _Blocks(1, self.spreading_factor - 2, 8)
        words = self.spreading_factor - 2 * self.is_low_rate
        return first, _Blocks(max(-((first.words - self._body.stop) // words), 0), words, self.word_bits)

    @property
    def _body(self) -> slice:
        return slice(_HEADER_NIBBLES, _HEADER_NIBBLES + 2 * self.payload_bytes + 4)

    @cached_property
    def _header(self) -> tuple[int, ...]:
        fields = self.payload_bytes << 4 | (self.word_bits - 4) << 1 | 1
        check = sum(((fields & mask).bit_count() & 1) << 4 - n for n, mask in enumerate(_HEADER_CHECKS))
        return fields >> 8, fields >> 4 & 15, fields & 15, check >> 4, check & 15

    def _shifts(self, blocks: _Blocks, nibbles: Bytes) -> NDArray[np.uint16]:
        words = code_words(blocks.length)[nibbles.reshape(len(nibbles), blocks.number, blocks.words)]
        word, bit = _diagonals(blocks)
        # The bits are the Gray code of the shift, so that a neighbouring shift spoils only one.
        binary = np.bitwise_xor.accumulate(words[:, :, word, bit], axis=3)
        values = binary @ (1 << self.spreading_factor - 1 - np.arange(blocks.words))
        return ((values + 1) % (1 << self.spreading_factor)).astype(np.uint16).reshape(len(nibbles), -1)

    def _nibbles(self, blocks: _Blocks, shifts: NDArray[np.uint16]) -> Bytes:
        step = 1 << self.spreading_factor - blocks.words
        values = (shifts.astype(int) - 1 + step // 2) % (1 << self.spreading_factor) // step
        gray = (values ^ values >> 1).reshape(len(shifts), blocks.number, blocks.length, 1)
        words = np.empty((len(shifts), blocks.number, blocks.words, blocks.length), int)
        word, bit = _diagonals(blocks)
        words[:, :, word, bit] = gray >> np.arange(blocks.words)[::-1] & 1
        return _corrected(blocks.length)[words @ (1 << np.arange(blocks.length))].reshape(len(shifts), -1)
