"""What a link needs to know of a code."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_bits, as_soft, frames_of, numbers

Bits = NDArray[np.uint8]


class Code(Protocol):
    """Frames of data bits to frames of coded bits, and back. Frames are independent of each other.

    A code may also be `Packetised`, `OuterCoded` or `SymbolDecoding`.
    """

    def __hash__(self) -> int: ...

    @property
    def data_bits(self) -> int:
        """In one frame."""

    @property
    def coded_bits(self) -> int:
        """In one frame."""

    @property
    def rate(self) -> float:
        """The nominal rate, without tail and padding. It turns Eb/N0 into Es/N0."""

    def encode(self, bits: Bits) -> Bits:
        """Shape (frames, data_bits) to (frames, coded_bits)."""

    def decode(self, soft: NDArray[np.float32]) -> Bits:
        """From ln(P(0)/P(1)) of each coded bit. Shape (frames, coded_bits) to (frames, data_bits)."""


def encoder(encode: Callable[[Any, Bits], Bits]) -> Callable[[Any, ArrayLike], Bits]:
    """Lets a code's method for frames check its input, and take any leading axes."""

    @wraps(encode)
    def checked(self: Code, bits: ArrayLike) -> Bits:
        given = as_bits(bits)
        return encode(self, frames_of(given, self.data_bits, "bits")).reshape(
            *given.shape[:-1], self.coded_bits
        )

    return checked


def decoder(decode: Callable[[Any, NDArray[np.float32]], Bits]) -> Callable[[Any, ArrayLike], Bits]:
    @wraps(decode)
    def checked(self: Code, soft: ArrayLike) -> Bits:
        given = numbers(soft, "soft", real=True)
        return decode(self, as_soft(given, self.coded_bits)).reshape(*given.shape[:-1], self.data_bits)

    return checked


@runtime_checkable
class Framed(Protocol):
    """What tells a `Code` from one of commpy's objects."""

    @property
    def coded_bits(self) -> int: ...


@runtime_checkable
class Packetised(Protocol):
    """A code whose frame holds several packets. Any other's frame is one packet."""

    @property
    def packet_bits(self) -> int: ...


@runtime_checkable
class OuterCoded(Protocol):
    """A code inside a Reed–Solomon code, whose parity is twice the bytes that it can repair."""

    @property
    def correctable_bytes(self) -> int: ...


@runtime_checkable
class SymbolDecoding(Protocol):
    """A code that takes the received symbols instead of soft values."""

    def decode_symbols(self, received: NDArray) -> Bits:
        """Shape (frames, symbols) to (frames, data_bits)."""


@runtime_checkable
class Slow(Protocol):
    """A code whose decoder is far slower than the compiled ones."""

    @property
    def decode_seconds(self) -> float:
        """Roughly, for a damaged frame."""


def decode_seconds(code: Code) -> float:
    return code.decode_seconds if isinstance(code, Slow) else 1e-8 * code.coded_bits
