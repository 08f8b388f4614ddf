"""What a link needs to know of a code."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]


class Code(Protocol):
    """Frames of data bits to frames of coded bits, and back. Frames are independent of each other.

    A frame is one packet, unless the code has `packet_bits`. With `correctable_bytes`, an outer
    Reed–Solomon code repairs a packet with up to so many wrong bytes, and takes twice as many as parity.
    A code with `decode_symbols(received)`, of shape (frames, symbols), gets those instead of soft values.
    """

    def __hash__(self) -> int: ...

    @property
    def data_bits(self) -> int: ...

    @property
    def coded_bits(self) -> int: ...

    @property
    def rate(self) -> float:
        """The nominal rate, without tail and padding. It turns Eb/N0 into Es/N0."""

    def encode(self, bits: Bits) -> Bits:
        """Shape (frames, data_bits) to (frames, coded_bits)."""

    def decode(self, soft: NDArray[np.float32]) -> Bits:
        """From ln(P(0)/P(1)) of each coded bit. Shape (frames, coded_bits) to (frames, data_bits)."""
