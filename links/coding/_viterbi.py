"""Compiled loops of the K = 7 code.

A state is the last six bits, newest lowest. The decoder keeps all 64 path metrics in two vectors of 32
whole numbers, of 16, 32 or 64 bits. numba cannot express the shuffle between steps, so that loop is written in
LLVM's own portable vector instructions, which compile for any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from links.kernels import compiler, kernel

HEADROOM = 6
"""Bits above the greatest soft value. Metrics spread by 24 of those, and grow by 8 between normalisations.

A frame that starts in state 0 needs one more, as the other states start 24 behind.
"""
_TAPS = (0o155, 0o117)  # 133 and 171 octal, reversed as the newest bit is lowest
_SIGNS = [[1 - 2 * ((2 * state & taps).bit_count() & 1) for state in range(32)] for taps in _TAPS]
_WINDOW, _OVERLAP = 1 << 14, 448


@intrinsic
def _forward(context: Any, soft: Any, decisions: Any, count: Any, handicap: Any) -> Any:
    """Run `count` steps. Word 2t + b holds, by bit j, whether state 2j + b came from j + 32 at step t."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, words = (
            context.make_array(signature.args[n])(context, builder, args[n]).data for n in (0, 1)
        )
        metric, word = ir.IntType(signature.args[0].dtype.bitwidth), ir.IntType(32)
        lanes = ir.VectorType(metric, 32)

        def shuffle(first: Any, second: Any, picks: list[int]) -> Any:
            return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(word, 32), picks))

        def splat(value: Any) -> Any:
            return shuffle(builder.insert_element(lanes(None), value, word(0)), lanes(None), [0] * 32)

        behind = splat(builder.neg(args[3]))
        lower = cgutils.alloca_once_value(builder, builder.insert_element(behind, metric(0), word(0)))
        upper = cgutils.alloca_once_value(builder, behind)
        with cgutils.for_range(builder, args[2]) as loop:
            constant = loop.index.type
            places = [builder.add(builder.shl(loop.index, constant(1)), constant(n)) for n in (0, 1)]
            terms = [
                builder.mul(splat(builder.load(builder.gep(values, [place]))), lanes(signs))
                for place, signs in zip(places, _SIGNS, strict=True)
            ]
            branch, low, high, best = builder.add(*terms), builder.load(lower), builder.load(upper), []
            for place, (same, other) in zip(
                places, [(builder.add, builder.sub), (builder.sub, builder.add)], strict=True
            ):
                stay, cross = same(low, branch), other(high, branch)
                crossed = builder.icmp_signed(">", cross, stay)
                builder.store(builder.bitcast(crossed, word), builder.gep(words, [place]))
                best.append(builder.select(crossed, cross, stay))
            for half, metrics in enumerate((lower, upper)):
                builder.store(
                    shuffle(best[0], best[1], [16 * half + n // 2 + 32 * (n % 2) for n in range(32)]), metrics
                )
            with builder.if_then(
                builder.icmp_signed("==", builder.and_(loop.index, constant(3)), constant(3))
            ):
                reference = shuffle(builder.load(lower), lanes(None), [0] * 32)
                for metrics in (lower, upper):
                    builder.store(builder.sub(builder.load(metrics), reference), metrics)
        return context.get_dummy_value()

    return types.void(soft, decisions, types.int64, soft.dtype), build


@kernel
def _trace(decisions: NDArray, count: int, bits: NDArray) -> None:
    """Back from state 0. The state is kept turned by one place, which makes it the decision's own index."""
    words, place = decisions.view(np.uint64), np.uint64(0)
    for step in range(count - 1, -1, -1):
        bits[step] = place >> np.uint64(5)
        came = (words[step] >> place) & np.uint64(1)
        rest = ((place & np.uint64(1)) << np.uint64(5)) | ((place >> np.uint64(1)) & np.uint64(15))
        place = rest | (came << np.uint64(4))


@compiler(fastmath=False)
def _scaled(row: NDArray, whole: NDArray, bits: int, least: int) -> int:
    """Make whole numbers of up to so many bits, none of which loses its sign. Returns how many are below `least`."""
    patterns, largest = row.view(np.int32), np.int32(0)
    for n in range(row.size):  # the patterns of positive floats are in the order of their values
        size = np.int32(patterns[n] & np.int32(0x7FFFFFFF))
        largest = max(largest, size if size < np.int32(0x7F800000) else np.int32(0))
    top = max(np.float64(np.int32(largest).view(np.float32)), 1e-45) if largest else 1.0
    root = np.float32((0.998 * 2.0**bits / top) ** 0.5)  # applied twice, as its square may not fit a float32
    limit, weak = np.float32(0.998 * 2.0**bits).view(np.int32), np.int32(0)
    for n in range(row.size):
        pattern = np.int32(patterns[n] & np.int32(0x7FFFFFFF))
        scaled = np.float32(np.int32(pattern).view(np.float32) * root) * root
        size = min(np.float32(scaled).view(np.int32), np.int32(limit))
        rounded = whole.dtype.type(max(np.rint(np.int32(size).view(np.float32)), np.float32(pattern != 0)))
        whole[n] = -rounded if patterns[n] < 0 else rounded
        weak += np.int32((pattern != 0) & (rounded < np.int32(least)))
    return int(weak)


@kernel
def _has_weak_stretch(mother: NDArray) -> bool:
    """Whether any 16 steps hold more values that were rounded to the last unit than chance would put there."""
    most = np.int16(0)
    for first in range(0, mother.size - 31, 32):
        part, weak = mother[first : first + 32], np.int16(0)
        for n in range(32):
            weak = np.int16(weak + np.int16((part[n] == 1) | (part[n] == -1)))
        most = max(most, weak)
    return bool(most > (4 if mother.size < 1 << 19 else 5))


@kernel
def decode(
    soft: NDArray, order: NDArray, end: int, tail_biting: bool, whole: NDArray, out: NDArray
) -> NDArray:
    """Decode into `out`, in the width of `whole`, which is space for one frame. Returns the frames left undone.

    Values near 0 occur by chance in any frame, and rounding those is harmless. 16 bits serve where they are
    few and far apart, as in steady Gaussian noise. 32 bits serve unless more than a few lie 60 dB below the greatest.
    """
    steps, width = out.shape[1], 8 * whole.itemsize - HEADROOM - (not tail_biting)
    pad, undone = _OVERLAP if tail_biting else 0, np.zeros(soft.shape[0], np.bool_)
    least = 2 if whole.itemsize == 2 else 32 if whole.itemsize == 4 else 0
    allowed = order.size // 40 if whole.itemsize == 2 else 2 + (order.size >> 14)
    padded = np.zeros(2 * (steps + 2 * pad) + 32, whole.dtype)
    mother = padded[2 * pad :]
    size = min(steps, _WINDOW) + 2 * pad if tail_biting else end
    decisions, bits = np.empty(2 * size, np.uint32), np.empty(size, np.uint8)
    for frame in range(soft.shape[0]):
        undone[frame] = _scaled(soft[frame], whole, width, least) > allowed
        if undone[frame]:
            continue
        for n in range(order.size):
            mother[order[n]] = whole[n]
        undone[frame] = whole.itemsize == 2 and _has_weak_stretch(mother[: 2 * steps + 31])
        if undone[frame]:
            continue
        if not tail_biting:
            _forward(mother, decisions, end, 24 << width)
            _trace(decisions, end, out[frame])
            continue
        for n in range(2 * pad):
            padded[n], mother[2 * steps + n] = mother[(n - 2 * pad) % (2 * steps)], mother[n % (2 * steps)]
        for first in range(0, steps, _WINDOW):
            count = min(_WINDOW, steps - first)
            _forward(padded[2 * first :], decisions, count + 2 * pad, 0)
            _trace(decisions, count + 2 * pad, bits)
            out[frame, first : first + count] = bits[pad : pad + count]
    return undone


@kernel
def encode(bits: NDArray, order: NDArray, tail_biting: bool) -> NDArray:
    steps = bits.shape[1]
    out = np.empty((bits.shape[0], order.size), np.uint8)
    b, mother = np.zeros(steps + 6, np.uint8), np.empty(2 * steps, np.uint8)
    for frame in range(bits.shape[0]):
        given, row = bits[frame], out[frame]
        for n in range(steps):
            b[n + 6] = given[n]
        if tail_biting:
            for n in range(6):
                b[n] = given[(n - 6) % steps]
        for n in range(steps):
            shared = b[n + 6] ^ b[n + 4] ^ b[n + 3] ^ b[n]
            mother[2 * n], mother[2 * n + 1] = shared ^ b[n + 1], shared ^ b[n + 5]
        for n in range(order.size):
            row[n] = mother[order[n]]
    return out
