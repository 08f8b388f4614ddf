"""Compiled loops of the K = 7 code.

A state is the last six bits, newest lowest. The decoder keeps all 64 path metrics in two vectors of 32
int16. numba cannot express the shuffle between steps, so that loop is written in LLVM's own portable
vector instructions, which compile for any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from links.kernels import kernel

LARGEST = 511
"""The greatest soft value. Metrics then spread by 24 of them, and grow by 16 between normalisations."""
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
        lanes, word = ir.VectorType(ir.IntType(16), 32), ir.IntType(32)

        def shuffle(first: Any, second: Any, picks: list[int]) -> Any:
            return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(word, 32), picks))

        def splat(value: Any) -> Any:
            return shuffle(builder.insert_element(lanes(None), value, word(0)), lanes(None), [0] * 32)

        behind = splat(builder.neg(args[3]))
        lower = cgutils.alloca_once_value(builder, builder.insert_element(behind, ir.IntType(16)(0), word(0)))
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
                builder.icmp_signed("==", builder.and_(loop.index, constant(7)), constant(7))
            ):
                reference = shuffle(builder.load(lower), lanes(None), [0] * 32)
                for metrics in (lower, upper):
                    builder.store(builder.sub(builder.load(metrics), reference), metrics)
        return context.get_dummy_value()

    return types.void(soft, decisions, types.int64, types.int16), build


@kernel
def _trace(decisions: NDArray, count: int, bits: NDArray) -> None:
    """Back from state 0. The state is kept turned by one place, which makes it the decision's own index."""
    words, place = decisions.view(np.uint64), np.uint64(0)
    for step in range(count - 1, -1, -1):
        bits[step] = place >> np.uint64(5)
        came = (words[step] >> place) & np.uint64(1)
        rest = ((place & np.uint64(1)) << np.uint64(5)) | ((place >> np.uint64(1)) & np.uint64(15))
        place = rest | (came << np.uint64(4))


@kernel
def decode(
    soft: NDArray, scales: NDArray, order: NDArray, steps: int, end: int, tail_biting: bool
) -> NDArray:
    out = np.zeros((soft.shape[0], steps), np.uint8)
    pad = _OVERLAP if tail_biting else 0
    padded = np.zeros(2 * (steps + 2 * pad), np.int16)
    mother, whole = padded[2 * pad :], np.empty(order.size, np.int16)
    size = min(steps, _WINDOW) + 2 * pad if tail_biting else end
    decisions, bits = np.empty(2 * size, np.uint32), np.empty(size, np.uint8)
    for frame in range(soft.shape[0]):
        row, scale, top = soft[frame], scales[frame], np.float32(LARGEST)
        for n in range(order.size):
            whole[n] = np.int32(np.rint(min(max(row[n] * scale, -top), top)))
        for n in range(order.size):
            mother[order[n]] = whole[n]
        if not tail_biting:
            _forward(mother, decisions, end, 24 * LARGEST)
            _trace(decisions, end, out[frame])
            continue
        for n in range(2 * pad):
            padded[n], mother[2 * steps + n] = mother[(n - 2 * pad) % (2 * steps)], mother[n % (2 * steps)]
        for first in range(0, steps, _WINDOW):
            count = min(_WINDOW, steps - first)
            _forward(padded[2 * first :], decisions, count + 2 * pad, 0)
            _trace(decisions, count + 2 * pad, bits)
            out[frame, first : first + count] = bits[pad : pad + count]
    return out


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
