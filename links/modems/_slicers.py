"""Compiled mappers and slicers.

Each loop is free of branches and tables, and keeps to 32-bit values, so that LLVM vectorises it.
Complex arrays arrive as float32 views, I and Q alternating.
"""

import math
from typing import Any

from numba.extending import intrinsic
from numpy import float32 as f32
from numpy import int32 as i32
from numpy.typing import NDArray

from links.kernels import bare_kernel, inline

_TAN_EIGHTH = f32(math.tan(math.pi / 8))
# Rounding must not let a symbol error slip under the APD's threshold.
_JUST_BELOW = 1 - 1e-5


@intrinsic
def _ones(context: Any, word: Any) -> Any:
    """Number of set bits."""
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def _fold(context: Any, word: Any, places: Any) -> Any:
    """word ^ (word >> places), in the word's own width: numba would widen it to 64 bits."""
    return word(word, word), lambda context, builder, signature, args: builder.xor(
        args[0], builder.lshr(*args)
    )


@inline
def _level(label: Any) -> Any:
    """Position along an axis of a Gray label of up to 8 bits."""
    return _fold(_fold(_fold(label, 1), 2), 4)


@inline
def _slice_axis(position: Any, top: Any) -> Any:
    """Gray label of the level whose cell [n, n + 1) holds the position."""
    return _fold(i32(min(max(position, f32(0)), top)), 1)


@inline
def _slice_psk(x: Any, y: Any) -> Any:
    """Four-bit Gray label of a sixteenth of the circle; its leading bits label the coarser sectors."""
    across, up = abs(x), abs(y)
    return i32(
        (i32(8) if y < 0 else i32(0))
        | (i32(4) if x < 0 else i32(0))
        | (i32(2) if up > across else i32(0))
        | (i32(1) if min(across, up) > _TAN_EIGHTH * max(across, up) else i32(0))
    )


@bare_kernel
def count_qam(labels: NDArray, noise: NDArray, bits: int, half_distance: float) -> tuple[int, int, int]:
    """Map, disturb and decide square QAM: bit errors, symbol errors and noise samples beyond h."""
    side = i32(1 << (bits // 2))
    mask, both, top, per_side = i32(side - 1), i32(side * side - 1), f32(side - 1), f32(1 / side)
    scale, threshold = f32(0.5 / half_distance), f32(half_distance**2 * _JUST_BELOW)
    bit_errors = symbol_errors = beyond = i32(0)
    for n in range(labels.size):
        x, y = noise[2 * n], noise[2 * n + 1]
        sent_i, sent_q = i32(f32(i32(labels[n] & both)) * per_side), i32(labels[n] & mask)
        got_i = _slice_axis(f32(_level(sent_i)) + f32(0.5) + x * scale, top)
        got_q = _slice_axis(f32(_level(sent_q)) + f32(0.5) + y * scale, top)
        wrong = i32(i32(i32(got_i ^ sent_i) << 8) | i32(got_q ^ sent_q))
        bit_errors = i32(bit_errors + _ones(wrong))
        symbol_errors = i32(symbol_errors + i32(wrong != 0))
        beyond = i32(beyond + i32(x * x + y * y > threshold))
    return int(bit_errors), int(symbol_errors), int(beyond)


@bare_kernel
def count_psk(labels: NDArray, noise: NDArray, bits: int, half_distance: float) -> tuple[int, int, int]:
    """The same for PSK, in a frame turned by half a sector so that the axes are boundaries."""
    half_sector = math.pi / (1 << bits)
    cos1, sin1 = f32(math.cos(half_sector)), f32(math.sin(half_sector))
    cos3, sin3 = f32(math.cos(3 * half_sector)), f32(math.sin(3 * half_sector))
    widen = i32(1 << (4 - bits))
    mask, threshold = i32(16 - widen), f32(half_distance**2 * _JUST_BELOW)
    bit_errors = symbol_errors = beyond = i32(0)
    for n in range(labels.size):
        x, y = noise[2 * n], noise[2 * n + 1]
        sent = i32((i32(labels[n]) * widen) & mask)
        a, b = (cos3 if sent & 1 else cos1), (sin3 if sent & 1 else sin1)
        across, up = (b if sent & 2 else a), (a if sent & 2 else b)
        got = _slice_psk(
            (-across if sent & 4 else across) + x * cos1 - y * sin1,
            (-up if sent & 8 else up) + x * sin1 + y * cos1,
        )
        wrong = i32((got ^ sent) & mask)
        bit_errors = i32(bit_errors + _ones(wrong))
        symbol_errors = i32(symbol_errors + i32(wrong != 0))
        beyond = i32(beyond + i32(x * x + y * y > threshold))
    return int(bit_errors), int(symbol_errors), int(beyond)


@bare_kernel
def count_bpsk(labels: NDArray, noise: NDArray, bits: int, half_distance: float) -> tuple[int, int, int]:
    errors = beyond = i32(0)
    for n in range(labels.size):
        x, y = noise[2 * n], noise[2 * n + 1]
        errors = i32(errors + i32((x if labels[n] & 1 else -x) > f32(1)))
        beyond = i32(beyond + i32(x * x + y * y > f32(_JUST_BELOW)))
    return int(errors), int(errors), int(beyond)


@bare_kernel
def count_beyond(noise: NDArray, half_distance: float) -> int:
    threshold, beyond = f32(half_distance**2 * _JUST_BELOW), 0
    for n in range(noise.size // 2):
        beyond += noise[2 * n] * noise[2 * n] + noise[2 * n + 1] * noise[2 * n + 1] > threshold
    return beyond


@bare_kernel
def decide_qam(received: NDArray, bits: int, half_distance: float, labels: NDArray) -> None:
    side = 1 << (bits // 2)
    scale, middle, top = f32(0.5 / half_distance), f32(side / 2), f32(side - 1)
    for n in range(labels.size):
        got_i = _slice_axis(middle + received[2 * n] * scale, top)
        labels[n] = got_i * side + _slice_axis(middle + received[2 * n + 1] * scale, top)


@bare_kernel
def decide_psk(received: NDArray, bits: int, half_distance: float, labels: NDArray) -> None:
    half_sector = math.pi / (1 << bits)
    cos1, sin1 = f32(math.cos(half_sector)), f32(math.sin(half_sector))
    for n in range(labels.size):
        x, y = received[2 * n], received[2 * n + 1]
        labels[n] = _slice_psk(x * cos1 - y * sin1, x * sin1 + y * cos1) >> (4 - bits)
